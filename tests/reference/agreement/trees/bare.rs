//! A tree whose segments are not coded, and the way from it to a frame.

use crate::agreement::frame::{Frame, numbers};
use crate::fields::{Fields, crc};
use crate::methods::unmask;
use crate::tree::description::Tree;
use crate::tree::{self, limits};

/// A mutant that would make more is put into a part of another length, where it is bad.
const LONGEST_PART: usize = 100_000;

#[derive(Clone)]
pub struct Bare {
    pub printed: usize,
    pub entries: Vec<u8>,
    /// The bytes for leaves, so the first is without the description.
    pub segments: Vec<Vec<u8>>,
}

impl Bare {
    pub fn of_entries(entries: Vec<u8>) -> Self {
        Self {
            printed: 0,
            entries,
            segments: vec![Vec::new()],
        }
    }

    pub fn of_segments(mut segments: Vec<Vec<u8>>) -> Self {
        let first = segments[0].clone();
        let mut fields = Fields::new(&first);
        let len = fields.count().unwrap();
        let mut description = Fields::new(fields.bytes(len).unwrap());
        segments[0] = fields.rest().to_vec();
        Self {
            printed: description.count().unwrap(),
            entries: description.rest().to_vec(),
            segments,
        }
    }

    /// The segments as a decoder finds them.
    pub fn described(&self) -> Vec<Vec<u8>> {
        let description = [&numbers(&[self.printed as u64])[..], &self.entries].concat();
        let mut segments = self.segments.clone();
        let len = numbers(&[description.len() as u64]);
        segments[0].splice(..0, [len, description].concat());
        segments
    }

    /// The tree, if it is quick to run.
    fn read(&self) -> Option<Tree> {
        let tree = Tree::read(&self.described()).ok()?;
        (1..=LONGEST_PART).contains(&tree.len()).then_some(tree)
    }

    /// What the tree makes, and how much it prints.
    fn run(&self) -> Option<(Vec<u8>, usize)> {
        let tree = self.read()?;
        limits::check(&tree, LONGEST_PART).ok()?;
        tree::run(&tree, LONGEST_PART).ok()
    }

    /// Takes `printed` from whatever the tree now prints, or most mutants would fail on that.
    pub fn adopt_printed(&mut self) {
        self.printed = self.run().map_or(self.printed, |(_, printed)| printed);
    }

    /// A block that starts with whatever the tree makes, from stored segments. A second part of
    /// zeros brings it to `len`, or else to enough for its payload.
    pub fn frame(&self, len: Option<usize>) -> Frame {
        let of_its_len = || vec![0; self.read().map_or(100, |tree| tree.len())];
        let mut block = self.run().map_or_else(of_its_len, |(bytes, _)| bytes);
        let (part_len, segments) = (block.len(), self.described());
        let stored_len: usize = segments.iter().map(|segment| 4 + segment.len()).sum();
        block.resize(len.unwrap_or(part_len + stored_len + 20), 0);

        let (crc, zeros) = (crc(&block), block.len() - part_len);
        let mut payload = numbers(&[1, 2, 0, part_len as u64, 1, zeros as u64]);
        payload.extend(numbers(&[segments.len() as u64]));
        for segment in &segments {
            payload.extend(numbers(&[0, segment.len() as u64]));
        }
        payload.extend(segments.iter().flat_map(|segment| unmask(segment, crc)));
        payload.extend([0, 1, 0]);
        Frame {
            recipe: 7,
            len: block.len() as u64,
            crc,
            payload,
        }
    }
}

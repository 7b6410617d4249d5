//! Looks ahead in a file for the blocks that will be copied from. A reader then keeps the literals of
//! those, and spends nothing on the others.

use std::collections::BTreeSet;

use crate::container::{Item, MAX_ITEM_LEN};
use crate::long::payload::{MAX_SOURCE_BYTES, MAX_SOURCES, take_sources};
use crate::long::read_at::read_most;
use crate::long::{Shared, has_copies};

/// A reader's cache seldom holds a source for more blocks than this.
const BLOCKS_AHEAD: u64 = 256;

pub(super) struct Scout {
    input: Shared,
    /// That of the next item, unless the scout has given up.
    pos: Option<u64>,
    /// How far it has come in the stream's data, and the sources on the way.
    offset: u64,
    sources: BTreeSet<u64>,
}

impl Scout {
    /// `pos` is that of an item in the stream.
    pub(super) fn new(input: Shared, pos: u64) -> Self {
        Self {
            input,
            pos: Some(pos),
            offset: 0,
            sources: BTreeSet::new(),
        }
    }

    /// Whether a block soon after this one, which is at `offset` in its stream, copies from it. Blocks
    /// are asked about in order. A wrong answer costs only time.
    pub(super) fn is_source(&mut self, offset: u64, len: u64) -> bool {
        while self.offset < offset + BLOCKS_AHEAD * len
            && let Some(pos) = self.pos
        {
            self.pos = self.pass_item(pos, offset);
        }
        while self.sources.first().is_some_and(|&first| first < offset) {
            self.sources.pop_first();
        }
        self.sources.contains(&offset)
    }

    /// Notes the sources from `floor` on of the item at `pos`, and returns where the next one is.
    fn pass_item(&mut self, pos: u64, floor: u64) -> Option<u64> {
        let mut head = [0; MAX_ITEM_LEN];
        let len = read_most(&self.input, &mut head, pos).ok()?;
        let (item, len) = Item::parse(&head[..len]).ok()?;
        let payload_pos = pos + len as u64;
        let frame = match item {
            Item::Frame(frame) if frame.offset >= self.offset => frame,
            Item::Skippable(own) => return Some(payload_pos + own.payload_len),
            _ => return None,
        };
        self.offset = frame.offset + frame.len;
        if has_copies(&frame) && self.sources.len() < MAX_SOURCES * BLOCKS_AHEAD as usize {
            let mut start = vec![
                0;
                frame
                    .payload_len
                    .min((MAX_SOURCES * MAX_SOURCE_BYTES) as u64)
                    as usize
            ];
            read_most(&self.input, &mut start, payload_pos).ok()?;
            let sources = take_sources(&mut &start[..], &frame, 0).ok()?;
            self.sources.extend(
                sources
                    .iter()
                    .map(|own| own.offset)
                    .filter(|&own| own >= floor),
            );
        }
        Some(payload_pos + frame.payload_len)
    }
}

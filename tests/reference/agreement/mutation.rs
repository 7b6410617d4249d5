//! The decoders agree on frames that are changed and then sealed again, so that no CRC hides the
//! change from the code behind it.

use super::frame::{Frame, numbers};
use super::golden::golden_files;
use super::random::Random;
use super::verdict::{Verdict, agreed_verdict};
use crate::fields::{Fields, crc};
use crate::methods::{self, Recipe, unmask};
use crate::structure::records::Records;
use crate::structure::{Inverse, lines, segments};

const MUTANTS_PER_FILE: usize = 100;
const INNER_MUTANTS_PER_FILE: usize = 400;
const LONGEST_BLOCK: u64 = 3000;

impl Frame {
    fn mutate(&mut self, random: &mut Random) {
        let size = self.payload.len();
        // The fields that steer a decoder are at the start, and the padding is at the end.
        let at = match random.below(4) {
            0 => random.below(size.min(8)),
            1 => random.below(size.min(40)),
            2 => size - 1 - random.below(size.min(4)),
            _ => random.below(size),
        };
        match random.below(16) {
            0 => self.recipe ^= 1 << random.below(14),
            1 => self.len ^= 1 << random.below(12),
            2 => self.payload.truncate(at.max(1)),
            3 => self.payload.push(0),
            4 => self.payload.insert(at, random.byte()),
            5 => self.payload[at] = random.byte(),
            6 => self.payload[at..size.min(at + 4)].fill(0x00),
            7 => self.payload[at..size.min(at + 4)].fill(0xFF),
            8 => self.payload.swap(at, random.below(size)),
            _ => self.payload[at] ^= 1 << random.below(8),
        }
    }

    /// Takes `len` and `crc` from whatever the payload now decodes to, so that a library that is
    /// too strict shows. If it does not decode they stay, so that one that is too lax shows.
    fn adopt_block(&mut self) {
        if let Some(recipe) = Recipe::new(self.recipe)
            && let Ok(block) = methods::decode(&recipe, &self.payload, self.len as usize, self.crc)
        {
            self.len = block.len() as u64;
            self.crc = crc(&block);
        }
    }

    /// Makes `body`, after a length, the output of this frame's structure filter, in one stored
    /// segment. It takes `len` and `crc` from whatever the body gives before its first fault.
    fn adopt_body(&mut self, inverse: Inverse, body: &[u8]) {
        let (fields, max_len) = (Fields::new(body), 2 * LONGEST_BLOCK as usize);
        let block = match inverse {
            Inverse::Lines => lines::undo(fields, max_len),
            Inverse::Records => Records::new(fields, max_len).map(|mut records| {
                while records.read_record().is_ok() {}
                records.output
            }),
        };
        if let Ok(block) = block {
            (self.len, self.crc) = (block.len() as u64, crc(&block));
        }
        let segment = unmask(&[&numbers(&[self.len]), body].concat(), self.crc);
        let len = segment.len() as u64;
        self.payload = [numbers(&[1, 0, len, len]), segment].concat();
    }
}

/// The name and the first frame of each good file in which that is short.
fn small_frames() -> impl Iterator<Item = (String, Frame)> {
    golden_files().into_iter().filter_map(|file| {
        let is_good = matches!(file.verdict, Verdict::Good { .. });
        let small = |frame: &Frame| is_good && frame.len <= LONGEST_BLOCK;
        Some((file.name, Frame::first_of(&file.bytes).filter(small)?))
    })
}

/// How many mutants had each verdict. Broken sealing would make every mutant bad, and the decoders
/// would agree on that.
#[derive(Debug, Default)]
struct Tally {
    other_data: usize,
    bad: usize,
    unsupported: usize,
}

impl Tally {
    /// Holds both decoders to `count` frames that `change` makes of `original`.
    fn add(
        &mut self,
        (name, original): &(String, Frame),
        count: usize,
        change: impl Fn(&mut Frame, &mut Random),
    ) {
        // A seed for each file keeps its mutants the same when other files are added.
        let mut random = Random(u64::from(crc(name.as_bytes())));
        for _ in 0..count {
            let mut frame = original.clone();
            change(&mut frame, &mut random);
            let mutant = frame.seal();
            match agreed_verdict(&mutant, 1) {
                Ok(Verdict::Good { crc, .. }) => {
                    self.other_data += usize::from(crc != original.crc)
                }
                Ok(Verdict::Bad) => self.bad += 1,
                Ok(Verdict::Unsupported) => self.unsupported += 1,
                Err(difference) => panic!("{name}: {difference}, for {mutant:02X?}"),
            }
        }
    }
}

#[test]
fn both_decoders_give_each_mutant_the_same_verdict() {
    let mut tally = Tally::default();
    for file in small_frames() {
        tally.add(&file, MUTANTS_PER_FILE, |frame, random| {
            for _ in 0..1 + random.below(4) / 3 {
                frame.mutate(random);
            }
            frame.adopt_block();
        });
    }
    assert!(
        tally.other_data >= 100 && tally.bad >= 100 && tally.unsupported >= 10,
        "{tally:?}"
    );
}

/// Most changes keep the length, since the streams after any other would be out of place.
pub fn mutate_body(body: &mut Vec<u8>, random: &mut Random) {
    // The forms are at the start, and the ids and the differences at the end.
    let size = body.len();
    let at = match random.below(3) {
        0 => random.below(size.min(40)),
        1 => size - 1 - random.below(size.min(40)),
        _ => random.below(size),
    };
    match random.below(16) {
        0 => body.insert(at, random.byte()),
        1 => drop(body.remove(at)),
        2 | 3 => body.swap(at, random.below(size)),
        4 | 5 => body[at] = random.byte(),
        6 | 7 => body[at] = [0, 1, 2, 3, 10, 32, 105, 210, 242, 255][random.below(10)],
        8..=10 => body[at] = body[at].wrapping_add([1, 255][random.below(2)]),
        _ => body[at] ^= 1 << random.below(8),
    }
}

/// A change to a coded segment, or to the `crc` that masks a stored one, leaves only noise for the
/// filter. So this changes what the segments decode to.
#[test]
fn both_decoders_agree_on_mutants_of_a_structure_filters_output() {
    let mut files = 0;
    for file @ (name, frame) in &Vec::from_iter(small_frames()) {
        let Some(Recipe::Structured { method, inverse }) = Recipe::new(frame.recipe) else {
            continue;
        };
        let joined = segments::join(&frame.payload, method, frame.len as usize, frame.crc).unwrap();
        if joined.len() + 8 > frame.len as usize {
            // Stored, it would be longer than a payload may be.
            continue;
        }
        let mut tally = Tally::default();
        tally.add(file, INNER_MUTANTS_PER_FILE, |frame, random| {
            let mut body = joined[numbers(&[frame.len]).len()..].to_vec();
            for _ in 0..1 + random.below(3) {
                mutate_body(&mut body, random);
            }
            frame.adopt_body(inverse, &body);
        });
        assert!(
            tally.other_data >= 10 && tally.bad >= 10,
            "{name}: {tally:?}"
        );
        files += 1;
    }
    assert!(files >= 30, "{files} files");
}

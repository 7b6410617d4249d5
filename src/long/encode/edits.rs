//! Remembers *edits*: short literals between two matches.
//!
//! No copy points at a copy, so each later version of the data repeats all earlier edits. They are too
//! short for an anchor, but each comes after the same place in the history as it did at first.

use std::collections::HashMap;

use super::search::Match;
use crate::long::payload::Source;
use crate::stage::bytes::common_prefix;

/// A shorter one costs less as literals, and a longer one has anchors.
const MIN_LEN: usize = 12;
const MAX_LEN: usize = 1024;
/// Once they take this much, no more are remembered, but for those that take another's place.
const MAX_BYTES: usize = 20 << 20;
/// What each takes besides its bytes, in a table that is half empty.
const ENTRY_BYTES: usize = 2 * size_of::<(Place, Edit)>() + 16;
/// Those out of reach are removed after so many blocks.
const SWEEP_BLOCKS: usize = 64;

/// A history, and an offset in it.
pub(super) type Place = (usize, u64);

struct Edit {
    bytes: Box<[u8]>,
    source: Source,
    /// Its place among the literals of `source`, and in that block.
    place: u32,
    start: u32,
    /// Where the match after it started.
    next: Place,
}

#[derive(Default)]
pub(super) struct Edits {
    /// By the end of the match before each.
    known: HashMap<Place, Edit>,
    bytes: usize,
    /// Those of the current block.
    pending: Vec<(Place, Edit)>,
    /// No block before this offset can be copied from.
    floor: u64,
    blocks: usize,
}

impl Edits {
    pub(super) fn memory(&self) -> u64 {
        self.bytes as u64
    }

    /// Takes the `matches` of `span`, which starts at `start` in its block and after `place` literals.
    pub(super) fn add(
        &mut self,
        span: &[u8],
        matches: &[Match],
        (start, mut place): (usize, usize),
    ) {
        place += matches.first().map_or(0, |first| first.start);
        for (before, after) in matches.iter().zip(matches.iter().skip(1)) {
            let bytes = &span[before.end()..after.start];
            if (MIN_LEN..=MAX_LEN).contains(&bytes.len())
                && self.pending.len() < MAX_BYTES / MAX_LEN
            {
                let edit = Edit {
                    bytes: bytes.into(),
                    source: Source::default(),
                    place: place as u32,
                    start: (start + before.end()) as u32,
                    next: (after.history, after.offset),
                };
                self.pending.push((before.end_place(), edit));
            }
            place += bytes.len();
        }
    }

    /// Says what the literals of the current block have come to.
    pub(super) fn end_block(&mut self, source: Source) {
        let bytes_of = |edit: &Edit| ENTRY_BYTES + edit.bytes.len();
        for (after, edit) in self.pending.drain(..) {
            self.bytes -= self.known.remove(&after).as_ref().map_or(0, bytes_of);
            if self.bytes < MAX_BYTES {
                self.bytes += bytes_of(&edit);
                self.known.insert(after, Edit { source, ..edit });
            }
        }
        self.blocks += 1;
        if self.bytes >= MAX_BYTES && self.blocks.is_multiple_of(SWEEP_BLOCKS) {
            self.known
                .retain(|_, edit| edit.source.offset >= self.floor);
            self.bytes = self.known.values().map(bytes_of).sum();
        }
    }

    /// Forgets the blocks that start before `offset`.
    pub(super) fn forget_before(&mut self, offset: u64) {
        self.floor = self.floor.max(offset);
    }

    /// The edit with which `span` goes on after `last`, as a match in history `which`. If all of it is
    /// there, also where the match after it started.
    pub(super) fn recall(
        &self,
        span: &[u8],
        last: &Match,
        which: usize,
    ) -> Option<(Match, Option<Place>)> {
        let edit = self
            .known
            .get(&last.end_place())
            .filter(|edit| edit.source.offset >= self.floor)?;
        let found = Match {
            start: last.end(),
            len: common_prefix(&edit.bytes, &span[last.end()..]),
            history: which,
            offset: edit.source.offset + u64::from(edit.start),
            source: edit.source,
            place: edit.place.into(),
        };
        (found.len >= MIN_LEN)
            .then_some((found, (found.len == edit.bytes.len()).then_some(edit.next)))
    }
}

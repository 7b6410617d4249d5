//! Picks the sources of a block. A reader may have to decode a whole source for a few bytes, and
//! damage to it takes those bytes along, so each must be worth that.

use std::collections::BTreeMap;

use crate::long::decode::CACHE_BYTES;
use crate::long::lru::Lru;
use crate::long::payload::{Source, may_have_sources};

/// A source that gives this share of its literals is always worth decoding again.
const RICH_SHARE: u64 = 16;
/// One that gives less than this share is not, if a reader still has it or if not.
const POOR_SHARE: u64 = 512;
const POOR_UNCACHED_SHARE: u64 = 128;
/// Nor is one that gives hardly more than its entry takes.
const MIN_GIVEN_LEN: u64 = 24;
/// For the others, each block earns so many times its length, and can save up for so many blocks.
const CREDIT_PER_BYTE: u64 = 16;
const SAVED_BLOCKS: u64 = 256;

pub(super) struct Sources {
    block_size: u64,
    /// Those of the current block, and its length.
    chosen: Vec<Source>,
    block_len: usize,
    /// What a reader that goes through in order still has at hand.
    cached: Lru<()>,
    credit: u64,
}

impl Sources {
    pub(super) fn new(block_size: u64) -> Self {
        Self {
            block_size,
            chosen: Vec::new(),
            block_len: 0,
            cached: Lru::default(),
            credit: SAVED_BLOCKS * block_size,
        }
    }

    pub(super) fn start_block(&mut self, len: usize) {
        self.block_len = len;
        self.credit =
            (self.credit + CREDIT_PER_BYTE * len as u64).min(SAVED_BLOCKS * self.block_size);
    }

    pub(super) fn chosen(&self) -> &[Source] {
        &self.chosen
    }

    /// Chooses among the sources of some matches, each of which comes with its length.
    pub(super) fn choose(&mut self, matches: impl Iterator<Item = (Source, usize)>) {
        let mut offers = BTreeMap::new();
        for (source, len) in matches {
            offers.entry(source.offset).or_insert((source, 0)).1 += len as u64;
        }
        let gives = |share: u64, &(source, len): &(Source, u64)| len * share >= source.len as u64;
        // A long repeat ends somewhere in the block next to a rich one.
        let is_rich = |offset: u64| offers.get(&offset).is_some_and(|it| gives(RICH_SHARE, it));
        let mut ranked: Vec<_> = offers.values().collect();
        ranked.sort_by_key(|(source, len)| std::cmp::Reverse((len << 28) / source.len as u64));
        for offer @ &(source, _) in ranked {
            let neighbours = [0, self.block_size, self.block_size.wrapping_neg()];
            let is_near_rich = neighbours.map(|step| is_rich(source.offset.wrapping_add(step)));
            let price = match is_near_rich.contains(&true) {
                _ if offer.1 < MIN_GIVEN_LEN => continue,
                true => 0,
                false if !gives(POOR_SHARE, offer) => continue,
                false if self.cached.has(source) => 0,
                false if !gives(POOR_UNCACHED_SHARE, offer) => continue,
                false => source.len as u64,
            };
            if price <= self.credit && !self.chosen.contains(&source) && self.has_room_for(source) {
                self.credit -= price;
                self.chosen.push(source);
            }
        }
    }

    fn has_room_for(&self, source: Source) -> bool {
        may_have_sources(self.block_len, self.chosen.iter().chain([&source]))
    }

    /// Forgets all but the first `count` that were chosen.
    pub(super) fn truncate(&mut self, count: usize) {
        self.chosen.truncate(count);
    }

    /// Returns the sources of the block, whose own literals are `own`.
    pub(super) fn end_block(&mut self, own: Source) -> Vec<Source> {
        for &source in self.chosen.iter().chain([&own]) {
            self.cached.insert(source, ());
        }
        // Blocks in flight take some of a reader's cache, and this list must stay short.
        let room = (CACHE_BYTES * 3 / 4).min(1024 * self.block_size);
        self.cached.shrink_to(room, |()| false);
        std::mem::take(&mut self.chosen)
    }
}

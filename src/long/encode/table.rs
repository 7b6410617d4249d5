//! The latest offset of each anchor's hash. The table grows to a fixed size. From then on it *thins
//! out*: it takes only every second hash, then every fourth, and so still finds a long repeat.

use crate::stage::simd::prefetch;

const MIN_INDEX_BITS: u32 = 16;
const MAX_INDEX_BITS: u32 = 22;
/// An entry has the low bits of an offset, and above them the bits of the hash that follow those of
/// the smallest index. So a larger index can be made from it.
const OFFSET_BITS: u32 = 40;
const CHECK_BITS: u32 = 64 - OFFSET_BITS;
const MAX_THINNING: u32 = 14;

pub(super) const MAX_DISTANCE: u64 = (1 << OFFSET_BITS) - 1;

pub(super) struct Table {
    entries: Vec<u64>,
    index_bits: u32,
    /// A hash is taken only if its check has these bits clear.
    thinning_mask: u64,
}

fn check_of(hash: u64) -> u64 {
    hash << MIN_INDEX_BITS >> OFFSET_BITS
}

impl Table {
    pub(super) fn new() -> Self {
        Self {
            entries: vec![0; 1 << MIN_INDEX_BITS],
            index_bits: MIN_INDEX_BITS,
            thinning_mask: 0,
        }
    }

    pub(super) fn memory(&self) -> u64 {
        size_of_val(&self.entries[..]) as u64
    }

    /// Makes it fit for so many anchors.
    pub(super) fn fit(&mut self, anchors: u64) {
        let wanted_bits = anchors.next_power_of_two().ilog2();
        self.thinning_mask =
            (1 << wanted_bits.saturating_sub(MAX_INDEX_BITS).min(MAX_THINNING)) - 1;
        // Each step makes it four times as large.
        let bits = wanted_bits.next_multiple_of(2).min(MAX_INDEX_BITS);
        if bits <= self.index_bits {
            return;
        }
        let more = bits - self.index_bits;
        let old = std::mem::replace(&mut self.entries, vec![0; 1 << bits]);
        for (index, entry) in old.into_iter().enumerate().filter(|own| own.1 != 0) {
            let next_bits = entry << (self.index_bits - MIN_INDEX_BITS) >> (64 - more);
            self.entries[index << more | next_bits as usize] = entry;
        }
        self.index_bits = bits;
    }

    fn index_of(&self, hash: u64) -> Option<usize> {
        (check_of(hash) & self.thinning_mask == 0)
            .then_some((hash >> (64 - self.index_bits)) as usize)
    }

    pub(super) fn prefetch(&self, hash: u64) {
        if let Some(index) = self.index_of(hash) {
            prefetch(&self.entries, index);
        }
    }

    pub(super) fn insert(&mut self, hash: u64, offset: u64) {
        if let Some(index) = self.index_of(hash) {
            self.entries[index] = check_of(hash) << OFFSET_BITS | offset & MAX_DISTANCE;
        }
    }

    /// Where `hash` may have been last, if all offsets are below `end`.
    pub(super) fn get(&self, hash: u64, end: u64) -> Option<u64> {
        const _: () = assert!(CHECK_BITS >= MAX_INDEX_BITS - MIN_INDEX_BITS + MAX_THINNING);
        let entry = self.entries[self.index_of(hash)?];
        let distance = end.wrapping_sub(entry) & MAX_DISTANCE;
        end.checked_sub(distance)
            .filter(|_| entry >> OFFSET_BITS == check_of(hash))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn it_keeps_its_entries_as_it_grows_and_a_share_as_it_thins_out() {
        let (mut table, mut rng, base) = (Table::new(), Rng(9), 3 << OFFSET_BITS);
        let hashes: Vec<u64> = (0..4000).map(|_| rng.next()).collect();
        (hashes.iter().zip(base..)).for_each(|(&hash, offset)| table.insert(hash, offset));
        let found = |table: &Table| {
            let is_found =
                |&(&hash, offset): &(&u64, u64)| table.get(hash, base + 5000) == Some(offset);
            hashes.iter().zip(base..).filter(is_found).count()
        };
        let at_first = found(&table);
        assert!(at_first > 3800);
        for anchors in [100_000, 4_000_000] {
            table.fit(anchors);
            assert_eq!(found(&table), at_first);
        }
        table.fit(30_000_000);
        assert!((400..600).contains(&found(&table)));
        assert_eq!(table.memory(), 32 << 20);
    }
}

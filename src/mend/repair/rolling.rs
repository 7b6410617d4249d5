//! Finds a group's shards again after damage, which may have moved them, by a rolling CRC.

use std::array::from_fn;
use std::io;
use std::ops::Range;

use super::bytes::Bytes;
use crate::container::parity::Shape;

/// Positions tried for each read.
pub(super) const STEP_LEN: u64 = 8 << 10;
const FILTER_BITS: usize = 1 << 20;

/// Looks for two neighbouring shards at once. One CRC would match noise every few hundred kB.
pub(super) struct Search {
    shard_len: usize,
    /// The CRCs of a shard and the next, one of which is lost, with its number; sorted.
    pairs: Vec<([u32; 2], usize)>,
    /// A bit for the low bits of each first CRC.
    filter: Vec<u64>,
    /// What a byte does to a window's CRC as it enters, and as it leaves.
    entering: [u32; 256],
    leaving: [u32; 256],
}

impl Search {
    /// A search for the shards that have no place in `places`.
    pub(super) fn new(shape: Shape, table: &[u32], places: &[Option<u64>]) -> Self {
        let whole = &table[..shape.len / shape.shard_len];
        let pairs = whole.windows(2).map(|w| [w[0], w[1]]).zip(0..);
        let has_lost_one = |&(_, first): &(_, usize)| places[first..][..2].contains(&None);
        let mut pairs: Vec<_> = pairs.filter(has_lost_one).collect();
        pairs.sort_unstable();
        let mut filter = vec![0; (64 * table.len()).next_power_of_two().min(FILTER_BITS) / 64];
        let mask = filter.len() - 1;
        for &([crc, _], _) in &pairs {
            filter[(crc as usize >> 6) & mask] |= 1 << (crc & 63);
        }
        // The CRC is linear, but for a term that depends on the length alone.
        let entering = effects(0);
        let of_zeros = crc32fast::hash(&vec![0; shape.shard_len]);
        let constant = of_zeros ^ of_zeros >> 8 ^ entering[usize::from(of_zeros as u8)];
        Self {
            shard_len: shape.shard_len,
            pairs,
            filter,
            entering,
            leaving: effects(shape.shard_len).map(|effect| effect ^ constant),
        }
    }

    /// The number and the place of such a pair that starts in `range`, near its start.
    ///
    /// Data that repeats matches in more ways than one. Of the matches within a shard's length of
    /// the first, this takes the one that moves the start of the group least from `origin`.
    pub(super) fn find(
        &self,
        view: &mut dyn Bytes,
        mut range: Range<u64>,
        origin: i64,
    ) -> io::Result<Option<(usize, u64)>> {
        let len = self.shard_len;
        let mut best: Option<(u64, usize, u64)> = None;
        while !range.is_empty() && !self.pairs.is_empty() {
            let step = (range.end - range.start).min(STEP_LEN) as usize;
            let bytes = view.read(range.start, step + 2 * len)?;
            if bytes.len() < 2 * len {
                break;
            }
            let mut crcs = [0, len].map(|at| crc32fast::hash(&bytes[at..at + len]));
            for at in 0..step {
                let pos = range.start + at as u64;
                if let Some((shift, shard)) = self.look_up(crcs, pos as i64 - origin) {
                    if shift == 0 {
                        return Ok(Some((shard, pos)));
                    }
                    range.end = range.end.min(pos + len as u64);
                    best = best.into_iter().chain([(shift, shard, pos)]).min();
                }
                if at + 2 * len == bytes.len() || pos + 1 == range.end {
                    break;
                }
                let (first, second, third) = (bytes[at], bytes[at + len], bytes[at + 2 * len]);
                crcs = [
                    self.roll(crcs[0], first, second),
                    self.roll(crcs[1], second, third),
                ];
            }
            range.start += step as u64;
        }
        Ok(best.map(|(_, shard, pos)| (shard, pos)))
    }

    fn roll(&self, crc: u32, leaving: u8, entering: u8) -> u32 {
        let leaving = self.leaving[usize::from(leaving)];
        crc >> 8 ^ leaving ^ self.entering[usize::from(crc as u8 ^ entering)]
    }

    /// Of the shards with these CRCs, the nearest to `offset` in the group, and how far off it is.
    #[inline]
    fn look_up(&self, crcs: [u32; 2], offset: i64) -> Option<(u64, usize)> {
        let word = self.filter[(crcs[0] as usize >> 6) & (self.filter.len() - 1)];
        if word >> (crcs[0] & 63) & 1 == 0 {
            return None;
        }
        let expected = usize::try_from(offset).unwrap_or(0) / self.shard_len;
        let after = self.pairs.partition_point(|&pair| pair <= (crcs, expected));
        let near = self.pairs[after.saturating_sub(1)..].iter().take(2);
        near.filter(|pair| pair.0 == crcs)
            .map(|&(_, shard)| (offset.abs_diff((shard * self.shard_len) as i64), shard))
            .min()
    }
}

/// What each value of a byte adds to a CRC, if so many bytes follow it.
fn effects(following: usize) -> [u32; 256] {
    let mut bytes = vec![0; following + 1];
    let of_zeros = crc32fast::hash(&bytes);
    let bits: [u32; 8] = from_fn(|bit| {
        bytes[0] = 1 << bit;
        crc32fast::hash(&bytes) ^ of_zeros
    });
    let mut effects = [0; 256];
    for byte in 1..256usize {
        effects[byte] = effects[byte & (byte - 1)] ^ bits[byte.trailing_zeros() as usize];
    }
    effects
}

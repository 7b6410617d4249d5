//! A quick look that spares photos, archives and ciphertext the sort.
//!
//! A flat histogram proves little. A block is only given up on when no byte predicts the next one
//! and no stretch of it occurs twice.

use crate::stage::bytes::word_from;
use crate::stage::entropy::{histogram, log2_fixed};
use crate::stage::filter::estimate;
use crate::stage::simd::{Isa, dispatch};

/// A shorter block sorts in no time, and is too small a sample.
const MIN_LEN: usize = 1 << 14;
/// Redundancy, in 256ths of a bit a byte, that each method's own overhead would eat.
const HUFFMAN_FLOOR: u64 = 20;
const EXTREME_FLOOR: u64 = 4;

pub(super) fn may_shrink(block: &[u8], extreme: bool) -> bool {
    let floor = if extreme {
        EXTREME_FLOOR
    } else {
        HUFFMAN_FLOOR
    };
    block.len() < MIN_LEN
        || is_plainly_skewed(block)
        || redundancy(block) > floor
        || has_repeats(block)
}

/// Settles ordinary data from a thousand bytes or so.
fn is_plainly_skewed(block: &[u8]) -> bool {
    let sample: Vec<u8> = block
        .chunks_exact(block.len() / 64)
        .flat_map(|chunk| &chunk[..16])
        .copied()
        .collect();
    let collisions: usize = histogram(&sample)
        .iter()
        .map(|&count| (count * count) as usize)
        .sum();
    (collisions - sample.len()) * 256 > sample.len() * sample.len() * 3 / 2
}

/// Eight bits, less the entropy of a byte given the top bits of the one before it.
fn redundancy(block: &[u8]) -> u64 {
    // Few enough contexts for eight bytes to a cell.
    let context_bits = (block.len() / (8 * 256)).ilog2().min(8);
    let mut counts = vec![0u32; 256 << context_bits];
    for pair in block.windows(2) {
        counts[usize::from(pair[0] >> (8 - context_bits)) << 8 | usize::from(pair[1])] += 1;
    }
    let weigh = |count: u32| u64::from(count) * u64::from(log2_fixed(count.max(1)));
    let cost =
        |row: &[u32]| weigh(row.iter().sum()) - row.iter().map(|&count| weigh(count)).sum::<u64>();
    // A sample's entropy falls short of its source's by 0.72 bits for each cell.
    let entropy = counts.chunks(256).map(cost).sum::<u64>() + 185 * counts.len() as u64;
    (8 * 256u64).saturating_sub(entropy / block.len() as u64)
}

/// Whether more than one position in 512 starts four bytes that occur earlier. Only positions whose
/// bytes hash alike are tried, so that both ends of a repeat are.
fn has_repeats(block: &[u8]) -> bool {
    const TABLE_BITS: u32 = 16;
    // One position in 16 or fewer, so that the table holds them all.
    let skip_bits = block.len().ilog2().saturating_sub(TABLE_BITS - 1).max(4);
    let mut table = vec![0u32; 1 << TABLE_BITS];
    let (mut picked, mut tried, mut found) = ([0u32; 1024], 0usize, 0usize);
    for start in (0..block.len() - 3).step_by(picked.len()) {
        let mut count = 0;
        for bytes in block[start..].windows(4).take(picked.len()) {
            let hash = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
                .wrapping_mul(0x9e37_79b1);
            picked[count % 1024] = hash;
            count += usize::from(hash >> (32 - skip_bits) == 0);
        }
        for &hash in &picked[..count] {
            let slot = &mut table[(hash << skip_bits >> (32 - TABLE_BITS)) as usize];
            found += usize::from(std::mem::replace(slot, hash) == hash);
        }
        tried += count;
    }
    // Random data has one pair in 2^32 equal by chance.
    let by_chance = ((tried as u64 * block.len() as u64) >> 33) as usize;
    found > tried / 512 + by_chance
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Worth {
    Little,
    Unclear,
    Much,
}

/// What the sort would gain on a stream, over coding each byte alone.
pub(super) fn worth_of_order(bytes: &[u8], is_text: bool) -> Worth {
    const SAMPLE_LEN: usize = 4096;
    let sample =
        &bytes[bytes.len().saturating_sub(SAMPLE_LEN) / 2..][..bytes.len().min(SAMPLE_LEN)];
    let alone = estimate::order_0(&histogram(sample));
    let sorted = estimate::sorted::<1>(sample).min(estimate::sorted::<3>(sample));
    // Trying both ways is cheap only for a short stream.
    let gains = if is_text && bytes.len() > 2 * SAMPLE_LEN {
        Worth::Much
    } else {
        Worth::Unclear
    };
    match (sorted * 100 / alone.max(1)) as usize {
        ..50 => Worth::Much,
        50..90 => gains,
        _ if is_text && pairs_tell(sample) => Worth::Unclear,
        90..98 => Worth::Unclear,
        _ => match percent_repeated(bytes) {
            ..5 => Worth::Little,
            5..30 => Worth::Unclear,
            _ => gains,
        },
    }
}

/// Whether so many lines of `block` repeat far ones that the sort may beat a structure filter that
/// has coded it in `coded_len` bytes. No sample would show that.
pub(super) fn lines_come_again(block: &[u8], coded_len: usize) -> bool {
    const TABLE_BITS: u32 = 12;
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    // A line that comes again costs the sort over two bytes. Below that, only whole passages count.
    let lines = memchr::memchr_iter(b'\n', block).count();
    let shift = if coded_len * 2 > lines * 5 { 64 } else { 8 };
    let skip_bits = (lines >> TABLE_BITS).max(1).ilog2() + 1;
    let mut table = vec![(0u32, 0u32); 1 << TABLE_BITS];
    let (mut start, mut passage, mut tried, mut found) = (0, 0u64, 0, 0);
    for end in memchr::memchr_iter(b'\n', block) {
        let words = block[start..end].as_chunks().0.iter();
        let last = word_from(block, start.max(end.saturating_sub(8)));
        let own = words.fold(last, |hash, &word| {
            hash.rotate_left(11) ^ u64::from_le_bytes(word)
        });
        passage = passage.unbounded_shl(shift) ^ (own ^ own >> 32).wrapping_mul(MULTIPLIER) >> 32;
        let hash = passage.wrapping_mul(MULTIPLIER);
        if hash >> (64 - skip_bits) == 0 {
            let slot = &mut table[(hash << skip_bits >> (64 - TABLE_BITS)) as usize];
            found += usize::from(slot.0 == (hash >> 16) as u32 && end - slot.1 as usize > 4000);
            (*slot, tried) = (((hash >> 16) as u32, end as u32), tried + 1);
        }
        start = end + 1;
    }
    found * 4 > tried
}

/// Whether pairs of bytes repeat clearly more often than chance has it, as letters do in words.
fn pairs_tell(sample: &[u8]) -> bool {
    let (mut counts, mut pairs) = (vec![0u16; 1 << 14], 0);
    for pair in sample.windows(2) {
        let count = &mut counts[usize::from(pair[0] & 127) << 7 | usize::from(pair[1] & 127)];
        pairs += u64::from(*count);
        *count += 1;
    }
    let singles: u64 = histogram(sample)
        .iter()
        .map(|&count| u64::from(count).pow(2))
        .sum();
    let by_chance = (singles / sample.len() as u64).pow(2) / 2;
    pairs * 10 > by_chance * 13
}

/// How many places in a hundred start 12 bytes that occur earlier. Only places whose
/// bytes hash alike are tried, so that both ends of a repeat are.
fn percent_repeated(bytes: &[u8]) -> usize {
    const LANES: usize = 64;
    let bytes = &bytes[..bytes.len().min(1 << 18)];
    let table_bits = (bytes.len() / 8).max(64).ilog2();
    let mut table = vec![0u32; 1 << table_bits];
    let (mut tried, mut found) = (0, 0);
    let windows = bytes.windows(LANES + 12).step_by(LANES);
    dispatch!(isa => for window in windows {
        // This hash vectorises, and picks about one place in 16, but none in a run.
        let mut hashes = [0; LANES];
        for (at, hash) in hashes.iter_mut().enumerate() {
            let step = |hash: u8, &byte: &u8| hash.wrapping_add(hash.wrapping_add(hash)).wrapping_add(byte);
            *hash = window[at..at + 8].iter().fold(0, step) % 16;
        }
        let mut picked = isa.equal_mask(&hashes, &[1; LANES]);
        tried += picked.count_ones() as usize;
        while picked != 0 {
            let at = picked.trailing_zeros() as usize;
            picked &= picked - 1;
            let head = word_from(window, at).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let hash = (head >> 8 ^ word_from(window, at + 4)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = &mut table[(hash >> (64 - table_bits)) as usize];
            found +=
                usize::from(std::mem::replace(slot, (hash >> 16) as u32) == (hash >> 16) as u32);
        }
    });
    found * 100 / tried.max(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn only_noise_is_given_up_on() {
        let mut rng = Rng(11);
        for len in [MIN_LEN, 100_000, 900_000, 5_000_000] {
            let noise = rng.bytes(len, 256);
            let repeated = [&noise[..len * 49 / 50], &noise[5..][..len / 50]].concat();
            let mut level = 0u8;
            let wander = |&step: &u8| {
                level = level.wrapping_add(step / 2);
                level
            };
            let wandering: Vec<u8> = noise.iter().map(wander).collect();
            for extreme in [false, true] {
                assert!(!may_shrink(&noise, extreme), "{len}");
                assert!(may_shrink(&repeated, extreme), "{len}");
                assert!(may_shrink(&wandering, extreme), "{len}");
            }
        }
    }
}

//! A quick look that spares photos, archives and ciphertext the sort.
//!
//! A flat histogram proves little. A block is only given up on when no byte predicts the next one
//! and no stretch of it occurs twice.

use crate::codec::segment::Effort;
use crate::stage::entropy::{histogram, log2_fixed};

/// A shorter block sorts in no time, and is too small a sample.
const MIN_LEN: usize = 1 << 14;
/// Redundancy, in 256ths of a bit a byte, that each method's own overhead would eat.
const HUFFMAN_FLOOR: u64 = 20;
const EXTREME_FLOOR: u64 = 4;

pub(super) fn may_shrink(block: &[u8], effort: Effort) -> bool {
    let floor = match effort {
        Effort::Default => HUFFMAN_FLOOR,
        Effort::Extreme => EXTREME_FLOOR,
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
            for effort in [Effort::Default, Effort::Extreme] {
                assert!(!may_shrink(&noise, effort), "{len}");
                assert!(may_shrink(&repeated, effort), "{len}");
                assert!(may_shrink(&wandering, effort), "{len}");
            }
        }
    }
}

//! Cheap guesses at what a stream will cost, in 256ths of a bit.

use crate::stage::entropy::log2_fixed;

pub(crate) const BIT: u64 = 256;

/// Codes, and the low bits that go with them.
pub(crate) struct Tally {
    counts: [u32; 256],
    low_bits: u64,
}

impl Tally {
    pub(crate) fn new() -> Self {
        Self {
            counts: [0; 256],
            low_bits: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, code: u8, low_bits: u32) {
        self.counts[usize::from(code)] += 1;
        self.low_bits += u64::from(low_bits);
    }

    pub(crate) fn cost(&self) -> u64 {
        order_0(&self.counts) + self.low_bits * BIT
    }
}

/// The entropy of symbols with these counts, and a little for each that a sample has too few of.
pub(crate) fn order_0(counts: &[u32]) -> u64 {
    let weigh = |count: u32| u64::from(count) * u64::from(log2_fixed(count.max(1)));
    let (mut total, mut weights, mut kinds) = (0, 0, 0);
    // Most counts are zero, and lie together.
    let used = counts
        .chunks(8)
        .filter(|chunk| chunk.iter().fold(0, |any, count| any | count) > 0);
    for &count in used.flatten() {
        (total, weights) = (total + count, weights + weigh(count));
        kinds += u64::from(count > 0);
    }
    weigh(total).saturating_sub(weights) + kinds * BIT
}

/// What the sort makes of `bytes`: each is the one that last followed the `ORDER` before it, or
/// else is coded alone.
pub(crate) fn sorted<const ORDER: u32>(bytes: &[u8]) -> u64 {
    let (mut followers, mut misses) = ([0u8; 4096], [0; 256]);
    // Hits, by whether the two bytes before were hits.
    let (mut outcomes, mut history, mut context) = ([[0; 2]; 4], 0, 0u32);
    for &byte in bytes {
        let slot = (context << (32 - 8 * ORDER)).wrapping_mul(0x9e37_79b1) >> 20;
        let slot = if ORDER == 1 { context % 256 } else { slot };
        let is_hit = std::mem::replace(&mut followers[slot as usize], byte) == byte;
        outcomes[history][usize::from(is_hit)] += 1;
        misses[usize::from(byte)] += u32::from(!is_hit);
        history = (history * 2 + usize::from(is_hit)) % 4;
        context = context << 8 | u32::from(byte);
    }
    outcomes.iter().map(|pair| order_0(pair)).sum::<u64>() + order_0(&misses)
}

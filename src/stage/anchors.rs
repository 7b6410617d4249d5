//! Picks places of a text by the bytes there, so that both ends of a repeat are picked, and a search
//! for repeats can pass over all the others.

use super::bytes::word_from;
use super::simd::{Isa, dispatch, lanes};

const LANES: usize = 64;
/// So many bytes from a place decide whether it is an anchor, and make its hash.
pub(crate) const SPAN: usize = 16;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Calls `visit` with the place and the hash of about one place in 2^`skip_bits`, which is 1 to 8.
/// It picks none among the last 80.
#[inline(always)]
pub(crate) fn for_each_anchor(text: &[u8], skip_bits: u32, mut visit: impl FnMut(usize, u64)) {
    let mask = u8::MAX << (8 - skip_bits);
    dispatch!(isa => for (base, window) in (0..).step_by(LANES).zip(text.windows(LANES + SPAN).step_by(LANES)) {
        let mut hashes = [0u8; LANES];
        for offset in (0..SPAN).step_by(2) {
            let pairs = lanes(window, offset).iter().zip(lanes(window, offset + 1));
            for (hash, (&first, &second)) in hashes.iter_mut().zip(pairs) {
                *hash = (hash.wrapping_mul(3) ^ first).wrapping_add(second);
            }
        }
        // A product's top bits are its best.
        hashes.iter_mut().for_each(|hash| *hash = hash.wrapping_mul(157).wrapping_add(113) & mask);
        let mut picked = isa.equal_mask(&hashes, &[0; LANES]);
        while picked != 0 {
            let at = picked.trailing_zeros() as usize;
            picked &= picked - 1;
            let head = word_from(window, at).wrapping_mul(MULTIPLIER);
            visit(base + at, (head.rotate_left(29) ^ word_from(window, at + 8)).wrapping_mul(MULTIPLIER));
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn anchors_match_their_definition() {
        on_every_level(|| {
            let text = Rng(52).bytes(64 * 500 + SPAN, 26);
            let is_anchor = |&at: &usize| {
                let step =
                    |hash: u8, pair: &[u8]| (hash.wrapping_mul(3) ^ pair[0]).wrapping_add(pair[1]);
                let hash = text[at..at + SPAN].chunks(2).fold(0, step);
                hash.wrapping_mul(157).wrapping_add(113) < 16
            };
            let mut found = Vec::new();
            for_each_anchor(&text, 4, |at, _| found.push(at));
            assert_eq!(found, (0..64 * 500).filter(is_anchor).collect::<Vec<_>>());
            assert!((1800..2200).contains(&found.len()));
        });
    }
}

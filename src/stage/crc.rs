//! CRC-32 for a CPU with no carry-less product, which is to say for WebAssembly.
//!
//! The CRC's polynomial divides y^300 + y^155 + y^117 + y^89 + 1, where y is x, or x to any power of
//! two. With a shift of 16 bytes as y, a byte can so be removed from a message by adding it to four
//! later ones. That *fold* takes only vector XORs, and leaves 4,800 bytes for a table.

use crc32fast::Hasher;

const UNIT: usize = 16;
const SPAN: usize = 300 * UNIT;
/// A byte gets those at these places among the `SPAN` before it.
const TAPS: [usize; 4] = [0, 89 * UNIT, 117 * UNIT, 155 * UNIT];
/// No byte depends on one that is nearer than this.
const STEP: usize = SPAN - TAPS[3];
const MIN_FOLDED_LEN: usize = 3 * SPAN;

/// zlib's CRC of a block or a payload.
#[inline]
pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    match cfg!(target_family = "wasm") {
        true => extend(0, bytes, |byte| byte),
        false => crc32fast::hash(bytes),
    }
}

/// Extends zlib's `crc` over `bytes`, with the bits of each in the order that `turn` gives.
pub(crate) fn extend(crc: u32, bytes: &[u8], turn: impl Fn(u8) -> u8) -> u32 {
    let by_table = |crc: u32, bytes: &[u8]| {
        let (mut hasher, mut turned) = (Hasher::new_with_initial(crc), [0; 256]);
        for chunk in bytes.chunks(turned.len()) {
            for (turned, &byte) in turned.iter_mut().zip(chunk) {
                *turned = turn(byte);
            }
            hasher.update(&turned[..chunk.len()]);
        }
        hasher.finalize()
    };
    match bytes.len() < MIN_FOLDED_LEN {
        true => by_table(crc, bytes),
        // A CRC's register is the inverse of its value, and counts as added to the next four bytes.
        false => by_table(!0, &fold((!crc).to_le_bytes().map(&turn), bytes)),
    }
}

/// A message with the same remainder as `bytes`, once `register` is added to their start.
fn fold(mut register: [u8; 4], bytes: &[u8]) -> [u8; SPAN] {
    let (body, &(mut last)) = bytes.split_last_chunk().expect("they are long");
    // The bytes that have been removed. The latest `SPAN` of them start at `start`.
    let (mut removed, mut start) = ([0u8; SPAN + 8 * STEP], 0);
    for step in body.chunks(STEP) {
        let len = step.len();
        if start + SPAN + len > removed.len() {
            removed.copy_within(start..start + SPAN, 0);
            start = 0;
        }
        let (earlier, new) = removed[start..].split_at_mut(SPAN);
        let [a, b, c, d] = TAPS.map(|tap| &earlier[tap..][..len]);
        for (at, new) in new[..len].iter_mut().enumerate() {
            *new = step[at] ^ a[at] ^ b[at] ^ c[at] ^ d[at];
        }
        add(&mut new[..len], &std::mem::take(&mut register));
        start += len;
    }
    for tap in TAPS {
        add(&mut last, &removed[start + tap..start + SPAN]);
    }
    last
}

fn add(sum: &mut [u8], term: &[u8]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum ^= term;
    }
}

#[cfg(test)]
mod tests {
    use crc_fast::{CrcAlgorithm, checksum};

    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn folding_gives_the_crcs_of_zlib_and_bzip2() {
        let mut rng = Rng(32);
        let edges = [
            0,
            1,
            MIN_FOLDED_LEN - 1,
            MIN_FOLDED_LEN,
            SPAN + 8 * STEP + 1,
        ];
        for len in edges.into_iter().chain((1..100).map(|n| n * 1009)) {
            let first_len = rng.below(2) * rng.below(40_000);
            let bytes = rng.bytes(first_len + len, 256);
            let (first, second) = bytes.split_at(first_len);
            let of_both = |turn: fn(u8) -> u8| extend(extend(0, first, turn), second, turn);
            assert_eq!(of_both(|byte| byte), crc32fast::hash(&bytes));
            assert_eq!(
                u64::from(of_both(u8::reverse_bits).reverse_bits()),
                checksum(CrcAlgorithm::Crc32Bzip2, &bytes)
            );
        }
    }
}

//! How much of a text is new, and not a repeat of what came before.
//!
//! The sort pays for new text, and next to nothing for repeats however far apart. So what it makes
//! of a sample, times the novelty of the whole over the sample's, is about what it makes of the whole.

use crate::stage::anchors::for_each_anchor;

/// About so many places are tried at the most, so that the table holds them all.
const MAX_TRIED_BITS: u32 = 12;

/// About how many places of `text` start 16 bytes that have not come before.
pub(super) fn novelty(text: &[u8]) -> u64 {
    novelty_within(text, text.len())
}

/// The same, by the places that would be tried in a text of `whole_len` bytes that `text` is taken from.
pub(crate) fn novelty_within(text: &[u8], whole_len: usize) -> u64 {
    let skip_bits = (whole_len >> (MAX_TRIED_BITS - 1)).max(16).ilog2();
    let table_bits = (whole_len >> skip_bits).max(64).ilog2() + 2;
    // A slot keeps its first hash and its latest.
    let (mut table, mut new) = (vec![[0u16; 2]; 1 << table_bits], 0);
    for_each_anchor(text, skip_bits.min(8), |_, hash| {
        if (hash >> 16).trailing_zeros() + 8 >= skip_bits {
            let (slot, check) = (
                &mut table[(hash >> (64 - table_bits)) as usize],
                (hash >> 30) as u16,
            );
            new += u64::from(!slot.contains(&check));
            slot[usize::from(slot[0] != 0 && slot[0] != check)] = check;
        }
    });
    new << skip_bits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn repeats_are_not_counted_however_far_apart() {
        on_every_level(|| {
            for (len, times) in [(30_000, 1), (100_000, 9), (1_500_000, 2)] {
                let found = novelty(&Rng(51).bytes(len, 26).repeat(times));
                assert!(
                    found.abs_diff(len as u64) < len as u64 / 5,
                    "{found} of {len}"
                );
            }
        });
    }
}

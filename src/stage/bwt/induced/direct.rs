//! Sorts the valleys by the text that follows them, at least as far as their phrases reach.

use super::prefix_sort::{self, TIED, index_of};
use super::ring::{Ring, Symbol, compare_phrases};
use crate::stage::buffer::carve;

/// Returns the valleys as sorted items, and the number of groups. Tied ones have equal phrases.
pub(super) fn sort_phrases<'a, S: Symbol>(
    ring: &Ring<S>,
    valleys: &[u32],
    mut scratch: &'a mut [u8],
) -> (&'a mut [u64], usize) {
    let (count, text, bits) = (valleys.len() - 1, ring.text(), ring.bits());
    let items = carve::<u64>(&mut scratch, count);
    let compared = S::PREFIX_LEN.min((prefix_sort::sorted_bits(count) / bits) as usize);
    let phrase_len =
        |item: &u64| (valleys[index_of(*item) + 1] - valleys[index_of(*item)]) as usize + 1;
    prefix_sort::sort(
        items,
        |index| S::prefix(&text[valleys[index] as usize..], bits),
        |run| {
            let len = phrase_len(&run[0]);
            if len > compared || run[1..].iter().any(|item| phrase_len(item) != len) {
                prefix_sort::sort_run(run, |a, b| {
                    compare_phrases(ring.phrase(valleys, a), ring.phrase(valleys, b))
                });
            }
        },
    );
    let distinct = items.iter().filter(|&item| item & TIED == 0).count();
    (items, distinct)
}

//! Breaks the ties among sorted valleys by the ranks of the valleys that follow them.
//!
//! Groups are taken from the end of the text to its start. By then the valleys that follow have
//! mostly been told apart, so a long repeat unzips in one sweep, where doubling needs many.

use super::prefix_sort::{INDEX_BITS, KEY_SHIFT, TIED, index_of};
use crate::stage::simd::prefetch;

/// How many times over the valleys may be sorted again.
const BUDGET: usize = 3;

/// Sorts the valleys of `items` fully, and leaves their indexes in `out`. Past the budget it
/// returns false, and leaves in `out` a text that sorts the same way: the rank of each valley.
pub(super) fn sort(items: &mut [u64], out: &mut [u32]) -> bool {
    let count = items.len();
    // The rank of a valley is the place where its group starts, above a bit that says "tied".
    let ranks = out;
    rank_groups(items, 0, ranks, |item, _| item & TIED != 0);

    let mut budget = BUDGET * count + 1024;
    let mut any_tied = true;
    // Ties that span the end of the ring take another sweep.
    while std::mem::take(&mut any_tied) {
        for index in (0..count).rev() {
            prefetch(items, (ranks[index.saturating_sub(16)] >> 1) as usize);
            if ranks[index] & 1 == 0 {
                continue;
            }
            let start = (ranks[index] >> 1) as usize;
            let len = (items[start] >> KEY_SHIFT) as usize;
            let Some(left) = budget.checked_sub(len) else {
                ranks.iter_mut().for_each(|rank| *rank >>= 1);
                return false;
            };
            budget = left;
            let group = &mut items[start..][..len];
            for item in group.iter_mut() {
                let at = index_of(*item);
                let rank = |ahead: usize| {
                    u64::from(
                        *ranks
                            .get(at + ahead)
                            .unwrap_or_else(|| &ranks[(at + ahead) % count]),
                    )
                };
                *item = (rank(1) << (INDEX_BITS + 1) | rank(2)) << KEY_SHIFT | at as u64;
            }
            match group {
                [a, b] => (*a, *b) = ((*a).min(*b), (*a).max(*b)),
                _ => group.sort_unstable(),
            }
            rank_groups(group, start, ranks, |item, previous| {
                (item ^ previous) >> KEY_SHIFT == 0
            });
            any_tied |= ranks[index] & 1 == 1;
        }
        budget = budget.saturating_sub(count / 8);
    }
    ranks
        .iter_mut()
        .zip(items)
        .for_each(|(slot, item)| *slot = index_of(*item) as u32);
    true
}

/// Ranks the sorted `items`, which start at place `base`. The key of a group's first item
/// becomes the length of the group.
#[inline(always)]
fn rank_groups(
    items: &mut [u64],
    base: usize,
    ranks: &mut [u32],
    is_tied: impl Fn(u64, u64) -> bool,
) {
    let (mut start, mut first, mut tied) = (0, 0, false);
    for at in 0..items.len() {
        let item = items[at];
        let next_is_tied = items.get(at + 1).is_some_and(|&next| is_tied(next, item));
        (start, first) =
            std::hint::select_unpredictable(tied, (start, first), (at, index_of(item)));
        ranks[index_of(item)] = ((base + start) as u32) << 1 | u32::from(tied | next_is_tied);
        items[start] = ((at + 1 - start) as u64) << KEY_SHIFT | first as u64;
        tied = next_is_tied;
    }
}

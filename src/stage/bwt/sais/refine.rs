//! Breaks the ties among sorted LMS positions by the ranks of those that follow them.
//!
//! Groups are taken from the end of the text to its start. By then the positions that follow have
//! mostly been told apart, so a long repeat unzips in one sweep, where prefix doubling needs many.

use std::hint::select_unpredictable;

use super::prefix_sort::TIED;
use crate::stage::quicksort::{self, KEY_BITS};
use crate::stage::simd::{dispatch, prefetch};
use crate::stage::team::{Scattered, Team, for_each};

/// How many times over the items may be sorted again.
const BUDGET: usize = 3;
/// Set on the rank of an item that is in a tie. The rest of a rank is the place where that starts.
const IN_TIE: u32 = 1 << 31;

/// Sorts `items` further, and says whether no tie is left. `ranks` has room for one each.
///
/// # Safety
/// No two items have the same index.
pub(super) unsafe fn sort(items: &mut [u64], ranks: &mut [u32], team: &dyn Team) -> bool {
    let count = items.len();
    let (part_len, shared) = (
        count.div_ceil(team.threads()).max(1 << 15),
        Scattered::new(ranks),
    );
    for_each(team, (0..count).step_by(part_len), |first| {
        let (items, ranks) = (&*items, shared);
        let start = items[..=first].iter().rposition(|item| item & TIED == 0);
        let mut start = start.unwrap_or(0) as u32;
        for at in first..count.min(first + part_len) {
            ranks.prefetch(*items.get(at + 32).unwrap_or(&0) as u32 as usize);
            let (item, next) = (items[at], *items.get(at + 1).unwrap_or(&0));
            start = select_unpredictable(item & TIED != 0, start, at as u32);
            // SAFETY: by the caller's promise, only this item has this index.
            unsafe {
                ranks.set(
                    item as u32 as usize,
                    start | ((item | next) >> 1) as u32 & IN_TIE,
                )
            };
        }
    });
    let mut budget = BUDGET * count + 1024;
    // Ties that span the end of the text take another sweep.
    loop {
        match dispatch!(_ => sweep(items, ranks, &mut budget)) {
            Some(true) => return true,
            Some(false) => budget = budget.saturating_sub(count / 8),
            None => return false,
        }
    }
}

/// Says whether no tie is left, unless the budget runs out.
#[inline(always)]
fn sweep(items: &mut [u64], ranks: &mut [u32], budget: &mut usize) -> Option<bool> {
    let count = items.len();
    let bits = count.next_power_of_two().ilog2();
    // A key has the ranks of the next two positions, as far as they fit.
    let dropped = (3 * bits).saturating_sub(KEY_BITS);
    let mut any_tied = 0;
    for index in (0..count).rev() {
        prefetch(items, (ranks[index.saturating_sub(24)] & !IN_TIE) as usize);
        if ranks[index] & IN_TIE == 0 {
            continue;
        }
        let start = ranks[index] & !IN_TIE;
        let group = &mut items[start as usize..];
        let keyed = |item: u64| {
            let at = item as u32 as usize;
            let [next, after] = match ranks.get(at + 1..at + 3) {
                Some(&[next, after]) => [next, after],
                _ => [ranks[(at + 1) % count], ranks[(at + 2) % count]],
            };
            let key = u64::from(next & !IN_TIE) << bits | u64::from(after & !IN_TIE);
            quicksort::key(key >> dropped << bits | at as u64)
        };
        let len = 2 + group[2..]
            .iter()
            .take_while(|&item| item & TIED != 0)
            .count();
        *budget = budget.checked_sub(len)?;
        let group = &mut group[..len];
        group.iter_mut().for_each(|item| *item = keyed(*item));
        quicksort::sort(group, bits);

        let (mut rank, mut is_tied) = (start, false);
        for at in 0..len {
            let (item, next) = (group[at], *group.get(at + 1).unwrap_or(&0));
            let (member, next_is_tied) = (item & ((1 << bits) - 1), (item ^ next) >> bits == 0);
            rank = select_unpredictable(is_tied, rank, start + at as u32);
            ranks[member as usize] = rank | u32::from(is_tied | next_is_tied) << 31;
            group[at] = member | u64::from(is_tied) << 32;
            is_tied = next_is_tied;
        }
        any_tied |= ranks[index];
    }
    Some(any_tied & IN_TIE == 0)
}

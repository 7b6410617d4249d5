//! Sorts LMS positions by the text that follows them, at least as far as their substrings reach.
//!
//! A radix pass parts them by their first bits. Each then becomes an *item*: a word with the next
//! bits as its key, above its index. Items that tie are keyed again from further on.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::text::{Name, Symbol, Text};
use crate::stage::quicksort::{self, KEY_BITS};
use crate::stage::simd::{dispatch, prefetch};
use crate::stage::team::{Scattered, Team, for_each};

/// A sorted item has its index in its low half, and this if it ties with the item before it.
/// Tied items have equal substrings.
pub(super) const TIED: u64 = 1 << 32;
/// Threads take about so many items at a time.
const PART_LEN: usize = 1 << 12;

/// The starts of the substrings to sort.
#[derive(Clone, Copy)]
pub(super) enum Strings<'a> {
    /// Some that all differ.
    Distinct(&'a [u32]),
    /// All of them, in the order of the text, and two more of its next lap.
    All(&'a [u32]),
}

/// Fills `items` with the indexes of `strings` in order, and returns the number of tied groups.
pub(super) fn sort<S: Symbol>(
    text: Text<S>,
    strings: Strings,
    items: &mut [u64],
    team: &dyn Team,
) -> usize {
    let (Strings::Distinct(starts) | Strings::All(starts)) = strings;
    let index_bits = items.len().next_power_of_two().ilog2();
    let keys = Keys {
        text,
        starts,
        may_tie: matches!(strings, Strings::All(_)),
        index_bits,
    };
    let widest = if size_of::<S>() == 1 {
        16
    } else {
        text.bits.min(16)
    };
    let radix_bits = index_bits.saturating_sub(5).clamp(1, widest);
    let depth = text.symbols_in((radix_bits + keys.bits()).min(64));
    let ends = keys.distribute(radix_bits, depth, items, team);

    let (mut rest, mut ends, mut start) = (items, &ends[..], 0);
    let parts = std::iter::from_fn(|| {
        let short = ends.partition_point(|&end| end as usize <= start + PART_LEN);
        let ends = ends.split_off(..ends.len().min(short + 1))?;
        let base = std::mem::replace(&mut start, *ends.last()? as usize);
        Some((base, ends, rest.split_off_mut(..start - base)?))
    });
    let groups = AtomicUsize::new(0);
    for_each(team, parts, |(base, ends, items)| {
        let count = dispatch!(_ => keys.sort_buckets(base, ends, depth, items));
        groups.fetch_add(count, Relaxed);
    });
    groups.into_inner()
}

/// Names each index by the number of its group.
pub(super) fn write_names<N: Name>(items: &[u64], names: &mut [N]) {
    let mut groups = 0;
    for (at, &item) in items.iter().enumerate() {
        prefetch(names, *items.get(at + 32).unwrap_or(&0) as u32 as usize);
        groups += u32::from(item & TIED == 0);
        names[item as u32 as usize] = N::new(groups - 1);
    }
}

/// The number of groups in sorted `items`.
#[inline(always)]
pub(super) fn count_groups(items: &[u64]) -> usize {
    items.iter().filter(|&item| item & TIED == 0).count()
}

/// Makes items. Between the key and the index, a bit says that a tie would be *open*: that the
/// symbols so far may not show where the substring ends.
#[derive(Clone, Copy)]
struct Keys<'a, S> {
    text: Text<'a, S>,
    starts: &'a [u32],
    may_tie: bool,
    index_bits: u32,
}

/// Items whose first `depth` symbols are equal, and that are still to be sorted.
#[derive(Clone, Copy)]
struct Group {
    start: u32,
    end: u32,
    depth: u32,
}

impl<S: Symbol> Keys<'_, S> {
    fn bits(self) -> u32 {
        KEY_BITS - 1 - self.index_bits
    }

    /// The item with the top of `prefix` as its key.
    #[inline(always)]
    fn item(self, index: usize, prefix: u64, is_open: bool) -> u64 {
        let (open_bit, index) = (1u64 << self.index_bits, index as u64);
        let key = prefix >> (64 - KEY_BITS) & (2 * open_bit).wrapping_neg();
        quicksort::key(key + select_unpredictable(is_open, index + open_bit, index))
    }

    /// Whether a tie of `depth` symbols is open. An LMS position shows as one at the first symbol
    /// that differs from its own, which comes before the next LMS position.
    #[inline(always)]
    fn is_open(self, index: usize, depth: u32) -> bool {
        if !self.may_tie {
            return true;
        }
        let &[start, end, next_end] = self.starts[index..].first_chunk().expect("two more");
        let differs = self.text.at(end as usize) != self.text.at(end as usize + 1);
        select_unpredictable(differs, end + 2, next_end) > start + depth
    }

    /// Fills `items` bucket by bucket, and returns where each bucket ends.
    fn distribute(
        self,
        radix_bits: u32,
        depth: u32,
        items: &mut [u64],
        team: &dyn Team,
    ) -> Vec<u32> {
        // Each part of the strings has its own cursor in each bucket.
        let (len, buckets) = (items.len(), 1 << radix_bits);
        let part_len = len.div_ceil(team.threads()).max(8 * buckets);
        let part = |index: usize| index * part_len..len.min((index + 1) * part_len);
        let mut cursors = vec![0u32; len.div_ceil(part_len) * buckets];
        for_each(
            team,
            cursors.chunks_mut(buckets).enumerate(),
            |(index, counts)| {
                dispatch!(_ => self.count(part(index), counts));
            },
        );
        let mut total = 0;
        for bucket in 0..buckets {
            let mut at = bucket;
            while let Some(cursor) = cursors.get_mut(at) {
                total += std::mem::replace(cursor, total);
                at += buckets;
            }
        }
        let items = Scattered::new(items);
        for_each(
            team,
            cursors.chunks_mut(buckets).enumerate(),
            |(index, next)| {
                // SAFETY: the places that these cursors pass were counted for this part alone.
                dispatch!(_ => unsafe { self.place(part(index), next, depth, items) });
            },
        );
        cursors.drain(..cursors.len() - buckets);
        cursors
    }

    #[inline(always)]
    fn count(self, part: Range<usize>, counts: &mut [u32]) {
        let radix_bits = counts.len().ilog2();
        for &start in &self.starts[part] {
            let top = match size_of::<S>() {
                1 => self.text.prefix(start),
                _ => (self.text.at(start as usize).index() as u64) << (64 - self.text.bits),
            };
            counts[(top >> (64 - radix_bits)) as usize] += 1;
        }
    }

    /// Writes the items of some strings at the `next` places of their buckets.
    ///
    /// # Safety
    /// No other thread uses those places.
    #[inline(always)]
    unsafe fn place(self, part: Range<usize>, next: &mut [u32], depth: u32, items: Scattered<u64>) {
        const BATCH: usize = 256;
        let radix_bits = next.len().ilog2();
        let bits = if size_of::<S>() == 1 {
            8
        } else {
            self.text.bits
        };
        let with_next = !u64::MAX.unbounded_shr(bits * depth.saturating_sub(1));
        let (mut prefixes, mut batch) = ([0; BATCH], [0; BATCH]);
        for first in part.clone().step_by(BATCH) {
            let (starts, count) = (&self.starts[first..], BATCH.min(part.end - first));
            for (prefix, &start) in prefixes.iter_mut().zip(&starts[..count]) {
                *prefix = self.text.prefix(start);
            }
            // This loop vectorises, and finds in the prefix what `is_open` looks up.
            let (starts, ends) = (
                &starts[..count],
                &starts[usize::from(self.may_tie)..][..count],
            );
            for at in 0..count {
                let changes = (prefixes[at] ^ prefixes[at] << bits) & with_next;
                let before_end = ends[at].wrapping_sub(starts[at]).min(64) * bits;
                let is_open = !self.may_tie | (changes << before_end.min(63) == 0);
                batch[at] = self.item(first + at, prefixes[at] << radix_bits, is_open);
            }
            for (&prefix, &item) in prefixes.iter().zip(&batch[..count]) {
                let slot = &mut next[(prefix >> (64 - radix_bits)) as usize];
                // SAFETY: by the caller's promise.
                unsafe { items.set(*slot as usize, item) };
                *slot += 1;
                items.prefetch(*slot as usize + 7);
            }
        }
    }

    /// Sorts the buckets of `items`, which starts at place `base`, and counts its tied groups.
    #[inline(always)]
    fn sort_buckets(self, base: usize, ends: &[u32], depth: u32, items: &mut [u64]) -> usize {
        let (mut open, mut start) = (Vec::new(), 0);
        for end in ends.iter().map(|&end| end - base as u32) {
            if end > start {
                self.sort_group(Group { start, end, depth }, items, &mut open);
            }
            start = end;
        }
        let (step, mut batch) = (self.text.symbols_in(self.bits()), Vec::new());
        while !open.is_empty() {
            // Keying several groups before sorting any lets their cache misses overlap.
            batch.clear();
            batch.extend(open.drain(open.len().saturating_sub(64)..));
            for group in &mut batch {
                for item in &mut items[group.start as usize..group.end as usize] {
                    let index = *item as u32 as usize;
                    let prefix = self.text.prefix(self.starts[index] + group.depth);
                    *item = self.item(index, prefix, self.is_open(index, group.depth + step));
                }
                group.depth += step;
            }
            for &group in &batch {
                self.sort_group(group, items, &mut open);
            }
        }
        count_groups(items)
    }

    /// Sorts a group by its keys, turns those into [`TIED`] flags, and adds open ties to `open`.
    #[inline(always)]
    fn sort_group(self, group: Group, items: &mut [u64], open: &mut Vec<Group>) {
        let items = &mut items[group.start as usize..group.end as usize];
        quicksort::sort(items, self.index_bits);
        let open_bit = 1 << self.index_bits;
        let (mut previous, mut at) = (0, 0);
        while let Some(&item) = items.get(at) {
            let is_tied = item ^ previous < 2 * open_bit;
            items[at] = item & (open_bit - 1) | u64::from(is_tied) << 32;
            at += 1;
            // Closed items sort first, and one of them shows that its whole tie is closed.
            if is_tied & (previous & open_bit != 0) {
                let start = group.start + at as u32 - 2;
                while let Some(next) = items.get_mut(at).filter(|next| **next ^ item < open_bit) {
                    *next &= open_bit - 1;
                    at += 1;
                }
                let end = group.start + at as u32;
                open.push(Group {
                    start,
                    end,
                    ..group
                });
            }
            previous = select_unpredictable(is_tied, previous, item);
        }
    }
}

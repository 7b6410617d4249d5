//! From the sorted LMS positions of the block to its last column.
//!
//! A pass takes the rows of a bucket in two steps. It *gathers* the byte before each of them, which
//! writes the column, and is all the cache misses: those overlap, and threads can share them. Then
//! it *scatters* the positions before them to their buckets. A run of the column goes to one
//! bucket, so it moves with one vector store. That may overshoot, into a gap that each bucket has
//! between its L rows and its S rows.
//!
//! A row holds a *slot*: its position, counted from the first LMS one so that no step back wraps.

use std::ops::Range;

use crate::stage::buffer::carve;
use crate::stage::bwt::Entries;
use crate::stage::simd::{Isa, dispatch};
use crate::stage::team::{Team, for_each};

/// The most rows that move at once, and so the width of a gap.
const RUN: usize = 8;
/// Fewer rows than this go one by one.
const MIN_ROWS: usize = 12;
/// Rows that one thread gathers at a time.
const PART_LEN: usize = 1 << 12;

/// Replaces `block` with its last column. `work` starts with the `count` sorted LMS positions, of
/// which `first` is the least.
pub(super) fn induce(
    block: &mut [u8],
    counts: &[u32; 256],
    (count, first): (usize, usize),
    entries: &mut Entries,
    mut work: &mut [u8],
    team: &dyn Team,
) {
    const FITS: &str = "the work has five bytes for each position";
    let len = block.len();
    let rows = carve::<u32>(&mut work, len + 258 * RUN).expect(FITS);
    let before = carve::<u8>(&mut work, len + 1).expect(FITS);
    let (early, late) = block.split_at(first);
    before[1..][..late.len()].copy_from_slice(late);
    before[1 + late.len()..].copy_from_slice(early);
    before[0] = before[len];
    entries.aim(first);

    let buckets = place_lms(block, counts, (count, first), rows);
    let mut passes = Passes {
        before,
        column: block,
        rows,
        next: buckets.each_ref().map(|bucket| bucket.start as u32),
        team,
    };
    dispatch!(isa => {
        let buckets_in_use = || (0..=255).zip(&buckets).filter(|(byte, _)| counts[usize::from(*byte)] > 0);
        let mut l_ends = [0; 256];
        for (byte, bucket) in buckets_in_use() {
            let mut at = bucket.start;
            while at < passes.next(byte) {
                at = passes.drain::<true>(isa, byte, at);
            }
            l_ends[usize::from(byte)] = at;
            for at in (bucket.lms..bucket.end).step_by(passes.step()) {
                passes.follow::<true>(isa, byte, at..bucket.end.min(at + passes.step()), Rows::S);
            }
        }
        passes.next = buckets.each_ref().map(|bucket| bucket.end as u32);
        for (byte, bucket) in buckets_in_use().rev() {
            let mut at = bucket.end;
            while at > passes.next(byte) {
                let start = passes.drain::<false>(isa, byte, at);
                entries.scan(&passes.rows[start..at], Rows::S.in_column(byte, start));
                at = start;
            }
            let l_rows = bucket.start..l_ends[usize::from(byte)];
            passes.scatter::<false>(isa, byte, l_rows.clone(), Rows::L);
            entries.scan(&passes.rows[l_rows], Rows::L.in_column(byte, bucket.start));
        }
    });
}

/// Places in the rows, with the gaps.
struct Bucket {
    start: usize,
    /// Where its LMS positions start, during the first pass.
    lms: usize,
    end: usize,
}

/// Moves the sorted LMS positions from the front of `rows` to the ends of their buckets.
fn place_lms(
    block: &[u8],
    counts: &[u32; 256],
    (mut count, first): (usize, usize),
    rows: &mut [u32],
) -> [Bucket; 256] {
    let mut end = RUN;
    let mut buckets = counts.map(|count| {
        let start = end;
        end += count as usize + RUN;
        Bucket {
            start,
            lms: end,
            end,
        }
    });
    for (byte, bucket) in buckets.iter_mut().enumerate().rev() {
        let nearest = count.saturating_sub(counts[byte] as usize);
        let is_lower = |&position: &u32| usize::from(block[position as usize]) < byte;
        let start = nearest + rows[nearest..count].partition_point(is_lower);
        bucket.lms -= count - start;
        for row in &mut rows[start..count] {
            // The first one is reached from the end of the text.
            *row = match *row - first as u32 {
                0 => block.len() as u32,
                slot => slot,
            };
        }
        rows.copy_within(start..count, bucket.lms);
        count = start;
    }
    buckets
}

/// The side of a bucket's gap that some rows are on.
#[derive(Clone, Copy)]
enum Rows {
    L,
    S,
}

impl Rows {
    #[inline(always)]
    fn in_column(self, byte: u8, row: usize) -> usize {
        row - RUN * (1 + usize::from(byte) + self as usize)
    }
}

struct Passes<'a> {
    /// The byte before each slot.
    before: &'a [u8],
    column: &'a mut [u8],
    rows: &'a mut [u32],
    /// How far each bucket is filled.
    next: [u32; 256],
    team: &'a dyn Team,
}

impl Passes<'_> {
    #[inline(always)]
    fn next(&self, byte: u8) -> usize {
        self.next[usize::from(byte)] as usize
    }

    /// How many rows to follow at a time. Alone, they stay in the cache between the two steps.
    #[inline(always)]
    fn step(&self) -> usize {
        if self.team.threads() > 1 {
            64 * PART_LEN
        } else {
            PART_LEN
        }
    }

    /// Follows some of the rows that this pass has placed in the bucket of `byte`, from `at` on,
    /// and returns how far it got. Runs of `byte` add to those rows meanwhile.
    #[inline(always)]
    fn drain<const IS_L: bool>(&mut self, isa: impl Isa, byte: u8, mut at: usize) -> usize {
        let side = if IS_L { Rows::L } else { Rows::S };
        let waiting = self.next(byte).abs_diff(at).min(self.step());
        if waiting >= MIN_ROWS {
            let end = if IS_L { at + waiting } else { at - waiting };
            self.follow::<IS_L>(isa, byte, at.min(end)..at.max(end), side);
            return end;
        }
        // They do not get more, so the rest go one by one.
        while at != self.next(byte) {
            let row = at - usize::from(!IS_L);
            let slot = self.rows[row];
            let before = self.before[slot as usize];
            self.column[side.in_column(byte, row)] = before;
            if before == byte || (before > byte) == IS_L {
                let next = &mut self.next[usize::from(before)];
                let place = *next - u32::from(!IS_L);
                (self.rows[place as usize], *next) = (slot - 1, place + u32::from(IS_L));
            }
            at = row + usize::from(IS_L);
        }
        at
    }

    /// Writes the column for some rows of the bucket of `byte`, and places the positions before
    /// theirs if those are of the type of the pass.
    #[inline(always)]
    fn follow<const IS_L: bool>(
        &mut self,
        isa: impl Isa,
        byte: u8,
        range: Range<usize>,
        side: Rows,
    ) {
        let column = &mut self.column[side.in_column(byte, range.start)..][..range.len()];
        let (before, slots) = (self.before, &self.rows[range.clone()]);
        let parts = column.chunks_mut(PART_LEN).zip(slots.chunks(PART_LEN));
        for_each(self.team, parts, |(column, slots)| {
            gather(before, slots, column)
        });
        self.scatter::<IS_L>(isa, byte, range, side);
    }

    /// The second step of [`follow`](Self::follow).
    #[inline(always)]
    fn scatter<const IS_L: bool>(
        &mut self,
        isa: impl Isa,
        byte: u8,
        range: Range<usize>,
        side: Rows,
    ) {
        let column = &self.column[side.in_column(byte, range.start)..];
        let (last_run, windows) = (self.rows.len() - RUN, range.len().div_ceil(64));
        assert!(RUN <= range.start && range.end <= last_run);
        let rows = self.rows.as_mut_ptr();
        for window in 0..windows {
            let offset = 64 * if IS_L { window } else { windows - 1 - window };
            let (base, mut spare) = (range.start + offset, [0; 64]);
            let bytes = column[offset..].first_chunk().unwrap_or_else(|| {
                spare[..column.len() - offset].copy_from_slice(&column[offset..]);
                &spare
            });
            let valid = !u64::MAX.unbounded_shl((range.len() - offset) as u32);
            let followed = valid
                & match (IS_L, side) {
                    (true, _) => !isa.less_mask(bytes, &[byte; 64]),
                    (false, Rows::L) => isa.less_mask(bytes, &[byte; 64]),
                    (false, Rows::S) => !isa.less_mask(&[byte; 64], bytes),
                };
            // A run also ends with each word of eight bytes.
            let words: [u64; 8] = bytemuck::cast(*bytes);
            let following = bytemuck::cast(words.map(|word| (u64::from_le(word) >> 8).to_le()));
            let ends = !isa.equal_mask(bytes, &following) | 0x8080_8080_8080_8080 | !(valid >> 1);
            // In the order of the pass, as is the first row of each run.
            let (mut firsts, lasts) = match IS_L {
                true => ((ends << 1 | 1) & followed, ends),
                false => (
                    (ends & followed).reverse_bits(),
                    ends.reverse_bits() >> 1 | 1 << 63,
                ),
            };
            while firsts != 0 {
                let first = firsts.trailing_zeros();
                firsts &= firsts - 1;
                let len = (lasts >> first).trailing_zeros() + 1;
                let at = first as usize ^ if IS_L { 0 } else { 63 };
                let next = &mut self.next[usize::from(bytes[at])];
                let (from, to) = match IS_L {
                    true => (base + at, *next as usize),
                    false => (base + at + 1 - RUN, (*next as usize).wrapping_sub(RUN)),
                };
                *next = if IS_L { *next + len } else { *next - len };
                assert!(to <= last_run);
                // SAFETY: the hottest loop of the sort. `at` is a valid row of the range, which
                // has a run's room on both sides, and `to` has just been checked.
                unsafe {
                    let slots = rows.add(from).cast::<[u32; RUN]>().read();
                    rows.add(to)
                        .cast::<[u32; RUN]>()
                        .write(slots.map(|slot| slot.wrapping_sub(1)));
                }
            }
        }
    }
}

#[inline(never)]
fn gather(before: &[u8], slots: &[u32], column: &mut [u8]) {
    let (eights, rest) = column.as_chunks_mut::<8>();
    let (slots, other_slots) = slots.as_chunks::<8>();
    for (bytes, slots) in eights.iter_mut().zip(slots) {
        for at in 0..8 {
            bytes[at] = before[slots[at] as usize];
        }
    }
    for (byte, &slot) in rest.iter_mut().zip(other_slots) {
        *byte = before[slot as usize];
    }
}

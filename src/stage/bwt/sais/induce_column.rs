//! From the sorted LMS positions of the block to its last column.
//!
//! One pass down the buckets places the L positions, and one pass up places the rest. Each takes
//! many rows at a time, by the steps in `follow`.
//!
//! A row holds a *slot*: its position, counted from the first LMS one so that no step back wraps.

use std::ops::Range;
use std::slice;

use super::follow::{RUN, Rows, Source, gather};
use crate::stage::buffer::carve;
use crate::stage::bwt::Entries;
use crate::stage::simd::{Isa, dispatch};
use crate::stage::team::{Scattered, Team, for_each};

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
    let (head, tail) = before[1..].split_at_mut(late.len());
    for_each(
        team,
        head.chunks_mut(1 << 20).zip(late.chunks(1 << 20)),
        |(to, from)| to.copy_from_slice(from),
    );
    tail.copy_from_slice(early);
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
            1 << 30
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
        if self.team.threads() > 1 && range.len() > 2 * PART_LEN {
            return self.follow_together::<IS_L>(byte, range, side);
        }
        let column = &mut self.column[side.in_column(byte, range.start)..][..range.len()];
        gather(self.before, &self.rows[range.clone()], column);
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
        let source = Source {
            bytes: &self.column[side.in_column(byte, range.start)..],
            rows: range.clone(),
            byte,
            side,
        };
        // SAFETY: no other thread has the rows.
        unsafe { source.scatter::<IS_L>(isa, Scattered::new(self.rows), range, &mut self.next) };
    }

    /// [`follow`](Self::follow) by a team. Scattering must go in order, so one thread scatters a
    /// stretch while the others gather the next.
    #[inline(never)]
    fn follow_together<const IS_L: bool>(&mut self, byte: u8, range: Range<usize>, side: Rows) {
        enum Task<'a> {
            Scatter(Source<'a>, &'a mut [u32; 256]),
            Gather(usize, &'a mut [u8]),
        }
        assert!(range.end <= self.rows.len());
        let (before, rows) = (self.before, Scattered::new(self.rows));
        let column = &mut self.column[side.in_column(byte, range.start)..][..range.len()];
        let stretch_len = (range.len() / 4).clamp(2 * PART_LEN, 16 * PART_LEN);
        let mut stretches =
            (range.clone().step_by(stretch_len)).zip(column.chunks_mut(stretch_len));
        let mut gathered = None;
        loop {
            let mut stretch = if IS_L {
                stretches.next()
            } else {
                stretches.next_back()
            };
            let scatter = gathered.map(|source| Task::Scatter(source, &mut self.next));
            let gathers = stretch.iter_mut().flat_map(|(start, bytes)| {
                (*start..).step_by(PART_LEN).zip(bytes.chunks_mut(PART_LEN))
            });
            let tasks = scatter
                .into_iter()
                .chain(gathers.map(|(start, bytes)| Task::Gather(start, bytes)));
            // SAFETY: all only read the rows of `range`, and one thread alone uses any others.
            for_each(self.team, tasks, |task| unsafe {
                match task {
                    Task::Scatter(source, next) => {
                        dispatch!(isa => source.scatter::<IS_L>(isa, rows, range.clone(), next));
                    }
                    Task::Gather(start, bytes) => {
                        gather(
                            before,
                            slice::from_raw_parts(rows.as_ptr().add(start), bytes.len()),
                            bytes,
                        );
                    }
                }
            });
            let Some((start, bytes)) = stretch else {
                return;
            };
            gathered = Some(Source {
                rows: start..start + bytes.len(),
                bytes,
                byte,
                side,
            });
        }
    }
}

//! The two steps by which `induce_column` follows the rows of a bucket.
//!
//! It *gathers* the byte before each of them, which writes the column, and is all the cache misses:
//! those overlap, and threads can share them. Then it *scatters* the positions before them to their
//! buckets. A run of the column goes to one bucket, so it moves with one vector store. That may
//! overshoot, into a gap that each bucket has between its L rows and its S rows.

use std::ops::Range;

use bytemuck::cast;

use crate::stage::simd::{Isa, each};
use crate::stage::team::Scattered;

/// The most rows that move at once, and so the width of a gap.
pub(super) const RUN: usize = 8;

/// The side of a bucket's gap that some rows are on.
#[derive(Clone, Copy)]
pub(super) enum Rows {
    L,
    S,
}

impl Rows {
    #[inline(always)]
    pub(super) fn in_column(self, byte: u8, row: usize) -> usize {
        row - RUN * (1 + usize::from(byte) + self as usize)
    }
}

/// Writes the byte `before` each of the `slots`.
#[inline(never)]
pub(super) fn gather(before: &[u8], slots: &[u32], column: &mut [u8]) {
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

/// Some rows of the bucket of `byte`, whose bytes have been gathered.
pub(super) struct Source<'a> {
    pub rows: Range<usize>,
    /// The column from there on.
    pub bytes: &'a [u8],
    pub byte: u8,
    pub side: Rows,
}

impl Source<'_> {
    /// Places the positions before those of the rows, if they are of the type of the pass. They
    /// all go beyond `shared`, in the direction of the pass.
    ///
    /// # Safety
    /// Other threads do no more with `rows` than to read `shared`.
    #[inline(always)]
    pub(super) unsafe fn scatter<const IS_L: bool>(
        &self,
        isa: impl Isa,
        rows: Scattered<u32>,
        shared: Range<usize>,
        next: &mut [u32; 256],
    ) {
        let (range, column, byte) = (self.rows.clone(), self.bytes, self.byte);
        let (last_run, windows) = (rows.len() - RUN, range.len().div_ceil(64));
        assert!(RUN <= shared.start && shared.start <= range.start);
        assert!(range.end <= shared.end && shared.end <= last_run);
        let (least, most) = if IS_L {
            (shared.end, last_run)
        } else {
            (0, shared.start - RUN)
        };
        for window in 0..windows {
            let offset = 64 * if IS_L { window } else { windows - 1 - window };
            let (base, mut spare) = (range.start + offset, [0; 64]);
            let bytes = column[offset..].first_chunk().unwrap_or_else(|| {
                spare[..column.len() - offset].copy_from_slice(&column[offset..]);
                &spare
            });
            let valid = !u64::MAX.unbounded_shl((range.len() - offset) as u32);
            let followed = valid
                & match (IS_L, self.side) {
                    (true, _) => !isa.less_mask(bytes, &[byte; 64]),
                    (false, Rows::L) => isa.less_mask(bytes, &[byte; 64]),
                    (false, Rows::S) => !isa.less_mask(&[byte; 64], bytes),
                };
            // A run also ends with each word of eight bytes.
            let following = each::<u64, 8>(cast(*bytes), |word| (u64::from_le(word) >> 8).to_le());
            let ends =
                !isa.equal_mask(bytes, &cast(following)) | 0x8080_8080_8080_8080 | !(valid >> 1);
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
                let next = &mut next[usize::from(bytes[at])];
                let (from, to) = match IS_L {
                    true => (base + at, *next as usize),
                    false => (base + at + 1 - RUN, (*next as usize).wrapping_sub(RUN)),
                };
                *next = if IS_L { *next + len } else { *next - len };
                assert!(to.wrapping_sub(least) <= most - least);
                // SAFETY: the hottest loop of the sort. `at` is a valid row of the range, which
                // has a run's room on both sides, and `to` has just been checked.
                unsafe {
                    let run = |row: usize| rows.as_ptr().add(row).cast::<[u32; RUN]>();
                    run(to).write(each(run(from).read(), |slot| slot.wrapping_sub(1)));
                }
            }
        }
    }
}

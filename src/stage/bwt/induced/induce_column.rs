//! From the sorted valleys of a text of bytes to its last column.
//!
//! Each valley starts a chain that runs back through the text: over L positions up to a *peak*,
//! then over S positions down to the valley before. One pass down the buckets places the L
//! positions, and one pass up places the rest. Placing a position only writes its byte of the
//! column, and queues it in its bucket if the chain goes on, so the rows themselves are never
//! stored and each position is handled once.
//!
//! An *entry* of a queue is a placed position's slot, above the byte before that position.

use std::hint::select_unpredictable;

use super::ring::{Ring, VALLEY_SLACK};
use crate::stage::buffer::carve;
use crate::stage::bwt::Entries;
use crate::stage::simd::{dispatch, prefetch};

/// How many entries ahead the text is fetched.
const AHEAD: usize = 24;

// A bucket's three cursors share a word, so that a step moves them with one store.
const CURSOR_BITS: u32 = 21;
/// The next row of the column.
const ROW: u32 = 0;
/// The end of the queue, which grows up from the bucket's start.
const QUEUE: u32 = CURSOR_BITS;
/// The last of the peaks, which grow down from its end and wait for the second pass.
const PEAKS: u32 = 2 * CURSOR_BITS;

#[inline(always)]
fn cursor(cursors: u64, which: u32) -> usize {
    (cursors >> which) as usize % (1 << CURSOR_BITS)
}

/// Writes the last column of `ring`, and uses up `order`.
///
/// # Safety
/// `counts` counts the bytes of `ring`, and `order` has the index of each of its valleys once, in
/// the order of their rotations.
pub(super) unsafe fn induce(
    ring: &Ring<u8>,
    counts: &[u32; 256],
    order: &mut Vec<u32>,
    column: &mut [u8],
    entries: &mut Entries,
    mut scratch: &mut [u8],
) {
    let (slots, len, count) = (ring.slots(), ring.len(), order.len());
    assert!(column.len() == len && counts.iter().sum::<u32>() as usize == len);
    let queues = carve::<u32>(&mut scratch, len + VALLEY_SLACK.max(AHEAD));
    ring.list_valleys(queues);
    queues[0] = len as u32;
    for at in &mut queues[..count] {
        *at = (*at + 1) << 8 | u32::from(slots[*at as usize + 1]);
    }
    for index in order.iter_mut() {
        *index = queues[*index as usize];
    }
    let mut bounds = [(0, 0); 257];
    for byte in 0..256 {
        let is_before = |&entry: &u32| usize::from(slots[(entry >> 8) as usize + 1]) <= byte;
        let rows = bounds[byte].0 + counts[byte] as usize;
        bounds[byte + 1] = (rows, order.partition_point(is_before));
    }
    order.resize(count + AHEAD, 0);

    // The slot of a position is one more, as if the text were turned by one less.
    entries.aim(ring.turn(), 1);
    let mut passes = Passes {
        slots,
        column: column.as_mut_ptr(),
        queues: queues.as_mut_ptr(),
        cursors: [0; _],
        entries,
    };
    // SAFETY: by the caller's promise, `bounds` parts the rows and the valleys by their bytes.
    dispatch!(_ => unsafe { passes.run(&bounds, order.as_ptr()) });
}

struct Passes<'a> {
    slots: &'a [u8],
    column: *mut u8,
    queues: *mut u32,
    cursors: [u64; 256],
    entries: &'a mut Entries,
}

// These are the hottest loops of the compressor, so they check no bounds. The chains of different
// valleys share no position, and a position takes one row and at most one entry, both in the bucket
// of its own byte. So no bucket overflows. An entry is only followed once written, and its slot is
// then from 2 to `len + 1`. Both arrays of entries have `AHEAD` more after them.
impl Passes<'_> {
    /// # Safety
    /// `bounds` has the first row of each bucket, and its first entry in `valleys`.
    #[inline(always)]
    unsafe fn run(&mut self, bounds: &[(usize, usize); 257], valleys: *const u32) {
        for byte in 0..256 {
            let (start, end) = (bounds[byte].0 as u64, bounds[byte + 1].0 as u64);
            self.cursors[byte] = start << ROW | start << QUEUE | end << PEAKS;
        }
        // SAFETY: see above.
        unsafe {
            for byte in 0..256 {
                self.drain::<true>(byte, bounds[byte].0);
                self.follow::<true>(valleys, bounds[byte].1..bounds[byte + 1].1);
            }
            for byte in 0..256 {
                let (start, end) = (bounds[byte].0 as u64, bounds[byte + 1].0 as u64);
                let peaks = cursor(self.cursors[byte], PEAKS) as u64;
                self.cursors[byte] = end << ROW | start << QUEUE | peaks << PEAKS;
            }
            for byte in (0..256).rev() {
                self.drain::<false>(byte, bounds[byte].0);
                let peaks = cursor(self.cursors[byte], PEAKS)..bounds[byte + 1].0;
                self.follow::<false>(self.queues, peaks);
            }
        }
    }

    /// Follows the queue of `byte` from `at` on. It grows as it is read.
    #[inline(always)]
    unsafe fn drain<const IS_L: bool>(&mut self, byte: usize, mut at: usize) {
        while at < cursor(self.cursors[byte], QUEUE) {
            let end = cursor(self.cursors[byte], QUEUE);
            // SAFETY: see above.
            unsafe { self.follow::<IS_L>(self.queues, at..end) };
            at = end;
        }
    }

    /// Places the position before that of each entry.
    #[inline(always)]
    unsafe fn follow<const IS_L: bool>(&mut self, from: *const u32, range: std::ops::Range<usize>) {
        let (slots, column, queues) = (self.slots, self.column, self.queues);
        for at in range {
            // SAFETY: see above.
            unsafe {
                prefetch(slots, (*from.add(at + AHEAD) >> 8) as usize);
                let entry = *from.add(at);
                let (byte, slot) = (entry as u8, (entry >> 8) - 1);
                let before = *slots.get_unchecked(slot as usize);
                let cursors = &mut self.cursors[usize::from(byte)];
                let (row, place);
                if IS_L {
                    let goes_on = before >= byte;
                    let peak = (1u64 << ROW).wrapping_sub(1 << PEAKS);
                    let old = *cursors;
                    *cursors = old.wrapping_add(select_unpredictable(
                        goes_on,
                        1 << ROW | 1 << QUEUE,
                        peak,
                    ));
                    row = cursor(old, ROW);
                    place = cursor(
                        select_unpredictable(goes_on, old >> QUEUE, *cursors >> PEAKS),
                        0,
                    );
                } else {
                    // A valley ends its chain: its entry is written, but not counted.
                    place = cursor(*cursors, QUEUE);
                    *cursors = *cursors + (u64::from(before <= byte) << QUEUE) - (1 << ROW);
                    row = cursor(*cursors, ROW);
                }
                *column.add(row) = before;
                *queues.add(place) = slot << 8 | u32::from(before);
                self.entries.offer(slot, row);
            }
        }
    }
}

//! From the sorted valleys of a text of ranks to all its rows: one pass down for the L positions,
//! and one pass up for the rest.
//!
//! The buckets are too many and too small to have a queue each, so the passes scan the rows.
//! A row holds its slot above the symbol that precedes it, so finding the next bucket never waits
//! for the text. Neither pass asks for a position's type. Going down, a wrongly placed S position
//! lands in the still empty S part of a bucket already passed. Going up, all rows seen are final,
//! so an L position is rewritten where it already is.

use super::ring::{Ring, VALLEY_SLACK};
use crate::stage::buffer::carve;
use crate::stage::simd::prefetch;

/// How many rows ahead the text and the buckets are fetched.
const AHEAD: usize = 24;

/// Replaces the sorted indexes of the valleys in `order` with all positions of the text before it
/// was turned.
///
/// # Safety
/// `order` has the index of each valley of `ring` once, in the order of their rotations.
pub(super) unsafe fn induce(ring: &Ring<u16>, order: &mut Vec<u32>, mut scratch: &mut [u8]) {
    let (slots, len, alphabet) = (ring.slots(), ring.len(), ring.alphabet());
    let valleys = carve::<u32>(&mut &mut *scratch, order.len() + VALLEY_SLACK);
    ring.list_valleys(valleys);
    for index in order.iter_mut() {
        *index = valleys[*index as usize];
    }
    // One more bucket, of one row, takes what the empty rows induce.
    let rows = carve::<u64>(&mut scratch, len + 1);
    let empty = 1 << 32 | alphabet as u64;
    rows.fill(empty);
    let mut bounds = vec![0u32; alphabet + 1];
    ring.text()[..len]
        .iter()
        .for_each(|&symbol| bounds[usize::from(symbol) + 1] += 1);
    (1..=alphabet).for_each(|symbol| bounds[symbol] += bounds[symbol - 1]);

    let mut next = bounds.clone();
    for (index, &at) in order.iter().enumerate().rev() {
        prefetch(slots, order[index.saturating_sub(AHEAD)] as usize);
        let slot = if at == 0 { len } else { at as usize } + 1;
        let tail = &mut next[usize::from(slots[slot + 1]) + 1];
        *tail -= 1;
        rows[*tail as usize] = (slot as u64) << 32 | u64::from(slots[slot]);
    }

    // SAFETY: hot loops. `order` had each valley once, so each pass writes a position at most once,
    // into the bucket of its own symbol. Counting the symbols sized those buckets, and checked that
    // each is below `alphabet`. The bucket of the empty rows never advances, and the second pass
    // fills each row before it gets there. A row that is read holds a slot from 1 to `len + 1`, so
    // the slot before it is in the text: slot 0 is only written to a row already passed.
    unsafe {
        let before = |row: u64| {
            ((row >> 32) - 1) << 32 | u64::from(*slots.get_unchecked((row >> 32) as usize - 1))
        };
        next.copy_from_slice(&bounds);
        for at in 0..len {
            let ahead = *rows.get_unchecked((at + AHEAD).min(len));
            prefetch(slots, (ahead >> 32) as usize);
            prefetch(&next, ahead as u32 as usize);
            let row = *rows.get_unchecked(at);
            let head = next.get_unchecked_mut(row as u32 as usize);
            *rows.get_unchecked_mut(*head as usize) = before(row);
            *head += u32::from(row != empty);
        }
        for at in (0..len).rev() {
            let ahead = *rows.get_unchecked(at.saturating_sub(AHEAD));
            prefetch(slots, (ahead >> 32) as usize);
            prefetch(&bounds, ahead as u32 as usize);
            let row = *rows.get_unchecked(at);
            let tail = bounds.get_unchecked_mut(row as u32 as usize + 1);
            *tail -= 1;
            *rows.get_unchecked_mut(*tail as usize) = before(row);
        }
    }

    order.clear();
    order.extend(rows[..len].iter().map(|row| {
        let at = ring.position((row >> 32) as u32) + ring.turn() as u32;
        at.min(at.wrapping_sub(len as u32))
    }));
}

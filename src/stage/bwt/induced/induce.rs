//! From sorted valleys to all rows: one pass down for the L positions, one pass up for the rest.
//!
//! A row holds its slot above the symbol that precedes it, so finding the next bucket never waits
//! for the text. Neither pass asks for a position's type. Going down, a wrongly placed S position
//! lands in the still empty S part of a bucket already passed. Going up, all rows seen are final,
//! so an L position is rewritten where it already is.

use super::ring::Ring;
use crate::stage::buffer::carve;

/// Fills `rows` with `slot << 8 | byte before it`. `valleys` is sorted, and is used up.
pub(super) fn bytes(ring: &Ring<u8>, counts: &[u32; 256], valleys: &mut [u32], rows: &mut [u32]) {
    let (slots, len) = (ring.slots(), ring.len());
    assert!(rows.len() == len && counts.iter().sum::<u32>() as usize == len);
    let mut ends = *counts;
    (1..256).for_each(|byte| ends[byte] += ends[byte - 1]);
    let starts: [u32; 256] = std::array::from_fn(|byte| ends[byte] - counts[byte]);

    let valley_ends: [usize; 256] = std::array::from_fn(|byte| {
        valleys.partition_point(|&at| usize::from(ring.text()[at as usize]) <= byte)
    });
    for at in valleys.iter_mut() {
        let slot = if *at == 0 { len as u32 } else { *at } + 1;
        *at = slot << 8 | u32::from(slots[slot as usize]);
    }

    let rows = rows.as_mut_ptr();
    // SAFETY: these are the hottest loops of the compressor. A row is only read once written, and
    // holds a slot from 1 to `len + 1`, so the slot before it is in the text. Each pass writes a
    // position at most once, into the bucket of its own byte, and `counts` sizes the buckets.
    unsafe {
        let before = |row: u32| {
            ((row & !255) - 256) | u32::from(*slots.get_unchecked((row >> 8) as usize - 1))
        };
        let mut heads = starts;
        let mut valley_start = 0;
        for byte in 0..256 {
            let mut at = starts[byte];
            // The bucket grows as it is read.
            while at < heads[byte] {
                let end = heads[byte];
                for at in at..end {
                    let row = *rows.add(at as usize);
                    let head = &mut heads[row as usize & 255];
                    *rows.add(*head as usize) = before(row);
                    *head += 1;
                }
                at = end;
            }
            for &row in &valleys[valley_start..valley_ends[byte]] {
                let head = &mut heads[row as usize & 255];
                *rows.add(*head as usize) = before(row);
                *head += 1;
            }
            valley_start = valley_ends[byte];
        }
        let mut tails = ends;
        for at in (0..len).rev() {
            let row = *rows.add(at);
            let tail = &mut tails[row as usize & 255];
            *tail -= 1;
            *rows.add(*tail as usize) = before(row);
        }
    }
}

/// Replaces the sorted valleys in `order` with all positions of the text before it was turned.
pub(super) fn ranks(ring: &Ring<u16>, order: &mut Vec<u32>, mut scratch: &mut [u8]) {
    let (slots, len, alphabet) = (ring.slots(), ring.len(), ring.alphabet());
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
    for &at in order.iter().rev() {
        let slot = if at == 0 { len } else { at as usize } + 1;
        let tail = &mut next[usize::from(slots[slot + 1]) + 1];
        *tail -= 1;
        rows[*tail as usize] = (slot as u64) << 32 | u64::from(slots[slot]);
    }

    // SAFETY: hot loops, sound for the reasons given in `bytes`. Counting the symbols checked that
    // each is below `alphabet`, and the bucket of the empty rows never advances.
    unsafe {
        let before = |row: u64| {
            ((row >> 32) - 1) << 32 | u64::from(*slots.get_unchecked((row >> 32) as usize - 1))
        };
        next.copy_from_slice(&bounds);
        for at in 0..len {
            let row = *rows.get_unchecked(at);
            let head = next.get_unchecked_mut(row as u32 as usize);
            *rows.get_unchecked_mut(*head as usize) = before(row);
            *head += u32::from(row != empty);
        }
        for at in (0..len).rev() {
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

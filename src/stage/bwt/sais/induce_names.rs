//! From the sorted LMS positions of a reduced text to all its rows: one pass down for the L
//! positions, and one pass up for the rest.
//!
//! A row holds its position, under a flag that says which of the passes follows it. So a pass
//! picks its rows by a bit mask, 64 at a time, and each position is placed only once.

use super::text::{Symbol, Text};
use crate::stage::buffer::carve;
use crate::stage::simd::{Isa, dispatch, lanes, prefetch, rarely};

/// Set on a row if the position before its own is L.
const AFTER_L: u32 = 1 << 31;

/// A text of up to this size needs no prefetching.
const CACHED_BYTES: usize = 1 << 20;

/// The position in a row that [`induce`] has left.
#[inline(always)]
pub(super) fn position(row: u32) -> usize {
    (row & !AFTER_L) as usize
}

/// Replaces the `count` sorted LMS positions at the front of `work` with all the rows.
pub(super) fn induce<S: Symbol>(text: Text<S>, count: usize, mut work: &mut [u8]) -> Option<()> {
    let (symbols, len) = (text.symbols, text.len());
    let rows = carve::<u32>(&mut work, len.next_multiple_of(64) + 64)?;
    let next = carve::<u32>(&mut work, text.alphabet + 1)?;
    find_bounds(symbols, next);
    // With no room for a copy, the symbols are counted again for each pass.
    let bounds = carve::<u32>(&mut work, next.len()).map(|bounds| {
        bounds.copy_from_slice(next);
        &*bounds
    });
    let reset = |next: &mut [u32]| match bounds {
        Some(bounds) => next.copy_from_slice(bounds),
        None => find_bounds(symbols, next),
    };

    rows[count..].fill(0);
    for at in (0..count).rev() {
        prefetch(symbols, rows[at.saturating_sub(32)] as usize);
        let position = std::mem::take(&mut rows[at]);
        let end = &mut next[symbols[position as usize].index() + 1];
        *end -= 1;
        rows[*end as usize] = position | AFTER_L;
    }

    reset(next);
    dispatch!(isa => pass::<S, true>(isa, symbols, rows, next));
    reset(next);
    dispatch!(isa => pass::<S, false>(isa, symbols, rows, &mut next[1..]));
    Some(())
}

/// Writes the row at which each symbol's bucket starts, and then the number of rows.
fn find_bounds<S: Symbol>(symbols: &[S], bounds: &mut [u32]) {
    bounds.fill(0);
    symbols
        .iter()
        .for_each(|symbol| bounds[symbol.index() + 1] += 1);
    let mut total = 0;
    for bound in bounds {
        total += *bound;
        *bound = total;
    }
}

/// Places the L positions from the start of each bucket, or the S positions from its end.
#[inline(always)]
fn pass<S: Symbol, const IS_L: bool>(
    isa: impl Isa,
    symbols: &[S],
    rows: &mut [u32],
    next: &mut [u32],
) {
    let (len, windows) = (symbols.len(), symbols.len().div_ceil(64));
    let (befores, afters) = (&symbols[..len - 1], &symbols[1..]);
    for window in 0..windows {
        let base = 64 * if IS_L { window } else { windows - 1 - window };
        // The bits are in the order of the pass.
        let mut waiting = isa.sign_mask(lanes(rows, base));
        let flip = if IS_L { 0 } else { 63 };
        if !IS_L {
            waiting = (!waiting).reverse_bits() & u64::MAX << (base + 64).saturating_sub(len);
        }
        if size_of_val(symbols) > CACHED_BYTES {
            let ahead = if IS_L {
                base + 64
            } else {
                base.saturating_sub(64)
            };
            for &row in lanes(rows, ahead) {
                prefetch(symbols, position(row));
            }
        }
        while waiting != 0 {
            let row = rows[base + (waiting.trailing_zeros() as usize ^ flip)];
            waiting &= waiting - 1;
            let mut at = (row & !AFTER_L).wrapping_sub(2) as usize;
            let (before, symbol);
            if at < befores.len() {
                (before, symbol) = (befores[at], afters[at]);
                at += 1;
            } else {
                rarely();
                at = (position(row) + len - 1) % len;
                (before, symbol) = (symbols[(at + len - 1) % len], symbols[at]);
            }
            let next = &mut next[symbol.index()];
            let row = *next - u32::from(!IS_L);
            *next = row + u32::from(IS_L);
            // Of two equal neighbours, both have the type of the pass.
            let flag = symbol.into().wrapping_sub(before.into() + u32::from(IS_L)) & AFTER_L;
            rows[row as usize] = at as u32 | flag;
            if let place @ ..64 = (row as usize).wrapping_sub(base) {
                rarely();
                let bit = place ^ flip;
                waiting = waiting & !(1 << bit) | u64::from((flag != 0) == IS_L) << bit;
            }
        }
    }
}

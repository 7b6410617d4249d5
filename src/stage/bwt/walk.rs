//! The inverse transform from many entry rows: one cursor each, all in step.

use super::Links;
use super::cursors::{CURSORS, Cursors, STEPS};
use crate::stage::Malformed;
use crate::stage::simd::prefetch;

/// Pieces of the output, each with the row of the rotation that starts just after it.
pub(crate) struct Lanes<'a>(Vec<(&'a mut [u8], u32)>);

impl<'a> Lanes<'a> {
    /// Cuts `out` at every multiple of the stride; `rows` has the row of each cut.
    pub(crate) fn new(
        out: &'a mut [u8],
        rows: &[u32],
        stride_bits: u32,
    ) -> Result<Self, Malformed> {
        assert_eq!(rows.len(), out.len().div_ceil(1 << stride_bits));
        if rows.iter().any(|&row| row as usize >= out.len()) {
            return Err(Malformed("an entry row is past the end of the block"));
        }
        Ok(Self(
            out.chunks_mut(1 << stride_bits)
                .zip(rows.iter().cycle().skip(1).copied())
                .collect(),
        ))
    }

    /// Shares the lanes out among at most `parts` threads.
    pub(crate) fn split(mut self, parts: usize) -> Vec<Self> {
        let share = self.0.len().div_ceil(parts);
        let mut next = || {
            (!self.0.is_empty()).then(|| Self(self.0.drain(..share.min(self.0.len())).collect()))
        };
        std::iter::from_fn(&mut next).collect()
    }
}

/// Fills each lane, from its end backwards.
pub(crate) fn walk(links: &impl Links, lanes: Lanes) {
    let parts = lanes.0.len().div_ceil(CURSORS);
    for Lanes(lanes) in lanes.split(parts) {
        walk_together(links, lanes);
    }
}

fn walk_together(links: &impl Links, mut lanes: Vec<(&mut [u8], u32)>) {
    let mut cursors = Cursors::new(links);
    for (cursor, &(_, row)) in lanes.iter().enumerate() {
        cursors.place(cursor, row);
    }
    while !lanes.is_empty() {
        cursors.advance(lanes.len(), |_, _, _| ());
        for (cursor, (out, _)) in lanes.iter_mut().enumerate() {
            let bytes = cursors.bytes(cursor);
            let left = out.len().saturating_sub(STEPS);
            let (rest, done) = std::mem::take(out).split_at_mut(left);
            match <&mut [u8; STEPS]>::try_from(&mut *done) {
                Ok(whole) => *whole = *bytes,
                Err(_) => done.copy_from_slice(&bytes[STEPS - done.len()..]),
            }
            prefetch(rest, left.wrapping_sub(STEPS));
            *out = rest;
        }
        // Only the last lane can be shorter than the others.
        while lanes.pop_if(|(out, _)| out.is_empty()).is_some() {}
    }
}

//! The inverse transform from many entry rows: one cursor each, all in step.
//!
//! Every step of a cursor misses the cache, but the misses of different cursors overlap.

use super::Links;
use crate::stage::Malformed;

/// Cursors walked together. More than this no longer overlap.
const MAX_CURSORS: usize = 32;
/// Steps gathered before they are copied out. The lanes lie a power of two apart, so writing
/// straight to them would make every cursor fight for one set of the cache.
const BATCH: usize = 64;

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
    let parts = lanes.0.len().div_ceil(MAX_CURSORS);
    for Lanes(lanes) in lanes.split(parts) {
        walk_together(links, lanes);
    }
}

fn walk_together(links: &impl Links, lanes: Vec<(&mut [u8], u32)>) {
    let (mut outs, mut rows): (Vec<&mut [u8]>, Vec<u32>) = lanes.into_iter().unzip();
    assert!(rows.iter().all(|&row| (row as usize) < links.len()));
    let mut batches = [[0u8; BATCH]; MAX_CURSORS];
    // Only the last lane can be shorter than the others.
    while let Some(shortest) = outs.last() {
        let steps = shortest.len().min(BATCH);
        if steps == 0 {
            outs.pop();
            rows.pop();
            continue;
        }
        for step in (0..steps).rev() {
            for (row, batch) in rows.iter_mut().zip(&mut batches) {
                // SAFETY: the hottest loop of the decoder. The first rows were checked above, and
                // every later one comes from `follow`.
                (batch[step], *row) = unsafe { links.follow(*row) };
            }
        }
        for (out, batch) in outs.iter_mut().zip(&batches) {
            let done = out
                .split_off_mut(out.len() - steps..)
                .expect("no lane is shorter");
            match <&mut [u8; BATCH]>::try_from(&mut *done) {
                Ok(whole) => *whole = *batch,
                Err(_) => done.copy_from_slice(&batch[..steps]),
            }
        }
    }
}

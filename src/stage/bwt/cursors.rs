//! Many cursors that follow a column's links in step.
//!
//! Every step of a cursor misses the cache. So a step asks for the memory of the cursor's next one,
//! which arrives while the other cursors take theirs. A step stores only its link; the bytes are
//! taken from the links afterwards, with vector code.

use super::Links;
use crate::stage::simd::{Isa, dispatch, four_times, prefetch_at};

/// Enough to wait out main memory, and few enough for the trail to fit the first-level cache.
pub(super) const CURSORS: usize = 64;
/// Steps taken at a time: a cache line of output for each cursor.
pub(super) const STEPS: usize = 64;

#[repr(C, align(64))]
pub(super) struct Cursors<'a, L> {
    /// The link of each cursor after each step, in the order of the text: the newest first.
    trail: [[u32; CURSORS]; STEPS],
    bytes: [[[u32; 8]; STEPS / 32]; CURSORS],
    /// The address of each cursor's next link.
    next: [*const u32; CURSORS],
    links: &'a L,
}

impl<'a, L: Links> Cursors<'a, L> {
    /// `links` is not empty.
    pub(super) fn new(links: &'a L) -> Self {
        Self {
            trail: [[0; _]; _],
            next: [links.address(links.link_to(0)); _],
            bytes: [[[0; _]; _]; _],
            links,
        }
    }

    pub(super) fn place(&mut self, cursor: usize, row: u32) {
        self.next[cursor] = self.links.address(self.links.link_to(row));
    }

    /// Moves the first `count` cursors, and perhaps some more, back by [`STEPS`] bytes.
    pub(super) fn advance(&mut self, count: usize) {
        self.follow(count.div_ceil(4));
        dispatch!(isa => self.gather_bytes(isa, count));
    }

    #[inline(never)]
    fn follow(&mut self, fours: usize) {
        let (links, next) = (self.links, &mut self.next.as_chunks_mut::<4>().0[..fours]);
        for trail in self.trail.iter_mut().rev() {
            for (next, trail) in next.iter_mut().zip(trail.as_chunks_mut::<4>().0) {
                four_times!(cursor => {
                    // SAFETY: the hottest loop of the decoder. Each address came from `links`.
                    let link = unsafe { *next[cursor] };
                    (trail[cursor], next[cursor]) = (link, links.address(link));
                    prefetch_at(next[cursor]);
                });
            }
        }
    }

    #[inline(always)]
    fn gather_bytes(&mut self, isa: impl Isa, count: usize) {
        let mut words = [[0u32; CURSORS]; STEPS / 4];
        for (words, steps) in words.iter_mut().zip(self.trail.as_chunks::<4>().0) {
            for (cursor, word) in words[..count.next_multiple_of(32).min(CURSORS)]
                .iter_mut()
                .enumerate()
            {
                let byte = |step: usize| (self.links.byte(steps[step][cursor]) & 255) << (8 * step);
                *word = (byte(0) | byte(1) | byte(2) | byte(3)).to_le();
            }
        }
        let eights = self.bytes.as_chunks_mut::<8>().0;
        for (eight, bytes) in eights.iter_mut().enumerate().take(count.div_ceil(8)) {
            for (half, words) in words.as_chunks::<8>().0.iter().enumerate() {
                let mut square = [[0; 8]; 8];
                for (row, words) in square.iter_mut().zip(words) {
                    *row = words.as_chunks().0[eight];
                }
                for (bytes, words) in bytes.iter_mut().zip(&isa.transpose(square)) {
                    bytes[half] = *words;
                }
            }
        }
    }

    /// The bytes that `cursor` has just passed, in the order of the text.
    pub(super) fn bytes(&self, cursor: usize) -> &[u8; STEPS] {
        bytemuck::cast_ref(&self.bytes[cursor])
    }

    /// The links of those bytes.
    pub(super) fn trail(&self) -> &[[u32; CURSORS]] {
        &self.trail
    }
}

//! Many cursors that follow a column's links in step.
//!
//! Every step of a cursor misses the cache, but the misses of different cursors overlap, and the
//! fewer instructions a step has, the more of them do. So a step only stores its link, where the
//! next step finds it. The bytes are taken from the links afterwards, with vector code.

use super::Links;
use crate::stage::simd::{Isa, dispatch};

/// More than this no longer overlap.
pub(super) const CURSORS: usize = 32;
/// Steps taken at a time: a cache line of output for each cursor.
pub(super) const STEPS: usize = 64;

#[repr(C, align(64))]
pub(super) struct Cursors<'a, L> {
    /// The link of each cursor after each step, in the order of the text: the newest first.
    trail: [[u32; CURSORS]; STEPS + 1],
    bytes: [[[u32; 8]; STEPS / 32]; CURSORS],
    links: &'a L,
}

impl<'a, L: Links> Cursors<'a, L> {
    /// `links` is not empty.
    pub(super) fn new(links: &'a L) -> Self {
        Self {
            trail: [[links.link_to(0); _]; _],
            bytes: [[[0; _]; _]; _],
            links,
        }
    }

    pub(super) fn place(&mut self, cursor: usize, row: u32) {
        self.trail[0][cursor] = self.links.link_to(row);
    }

    /// Moves the first `count` cursors, and perhaps some more, back by [`STEPS`] bytes.
    pub(super) fn advance(&mut self, count: usize) {
        match count {
            ..=4 => self.follow::<4>(),
            5..=12 => self.follow::<12>(),
            13..=20 => self.follow::<20>(),
            21..=28 => self.follow::<28>(),
            _ => self.follow::<CURSORS>(),
        }
        dispatch!(isa => self.gather_bytes(isa, count));
    }

    #[inline(never)]
    fn follow<const COUNT: usize>(&mut self) {
        let links = self.links;
        self.trail[STEPS] = self.trail[0];
        for step in (0..STEPS).rev() {
            for cursor in 0..COUNT {
                // SAFETY: the hottest loop of the decoder. All of the trail came from `links`. The
                // read is volatile so that the compiler does not try to hold it all in registers.
                self.trail[step][cursor] =
                    unsafe { links.follow(std::ptr::read_volatile(&self.trail[step + 1][cursor])) };
            }
        }
    }

    #[inline(always)]
    fn gather_bytes(&mut self, isa: impl Isa, count: usize) {
        let mut words = [[0u32; CURSORS]; STEPS / 4];
        for (words, steps) in words.iter_mut().zip(self.trail.as_chunks::<4>().0) {
            for (cursor, word) in words.iter_mut().enumerate() {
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
        &self.trail[..STEPS]
    }
}

//! The move-to-front list for any CPU: the first 16 entries in a 128-bit integer.

use super::{FastList, ListIsa, Move, Tail};
use crate::stage::simd::Portable;

/// Entry i covers bytes 0 to i.
static THROUGH: [u128; 16] = {
    let mut masks = [0; 16];
    let mut rank = 0;
    while rank < 16 {
        masks[rank] = u128::MAX >> (120 - 8 * rank);
        rank += 1;
    }
    masks
};

pub(crate) struct WordList<'a> {
    head: u128,
    tail: &'a mut [u8; 256],
}

impl ListIsa for Portable {
    type List<'a> = WordList<'a>;

    #[inline(always)]
    fn list(self, tail: &mut Tail) -> WordList<'_> {
        WordList {
            head: u128::from_le_bytes(tail.0.as_chunks().0[0]),
            tail: &mut tail.0,
        }
    }
}

impl WordList<'_> {
    /// Puts `byte` at rank `to`, and moves the entries from there up to `from` back by one.
    #[inline(always)]
    fn insert(&mut self, byte: u8, from: usize, to: usize) {
        let front = std::hint::select_unpredictable(
            to == 0,
            u64::from(byte) | (self.head as u64 & 255) << 8,
            self.head as u64 & 255 | u64::from(byte) << 8,
        );
        let moved = self.head << 8 & !0xffff | u128::from(front);
        self.head ^= (self.head ^ moved) & THROUGH[from & 15];
    }
}

impl FastList for WordList<'_> {
    const HEAD: usize = 16;

    #[inline(always)]
    fn promote_head(&mut self, step: Move) {
        let byte = (self.head >> (8 * (step.from() & 15))) as u8;
        self.insert(byte, step.from(), step.to());
    }

    #[inline(always)]
    fn promote_tail(&mut self, step: Move) {
        let byte = self.tail[step.from()];
        self.tail.copy_within(16..step.from(), 17);
        self.tail[16] = (self.head >> 120) as u8;
        self.insert(byte, 15, step.to());
    }

    #[inline(always)]
    fn front(&self) -> u32 {
        self.head as u32
    }

    #[inline(always)]
    fn park(self) {
        self.tail[..16].copy_from_slice(&self.head.to_le_bytes());
    }
}

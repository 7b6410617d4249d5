//! The move-to-front list in NEON: the first 32 entries in two registers, moved by table look-ups.

use std::arch::aarch64::*;

use bytemuck::{cast, cast_mut, cast_ref};

use super::{FastList, ListIsa, Move, Tail};
use crate::stage::simd::Neon;

/// For each move, the old rank of each entry of the head.
static MOVES: [[u8; 32]; 64] = {
    let mut moves = [[0; 32]; 64];
    let mut cell = 0;
    while cell < 64 * 32 {
        moves[cell / 32][cell % 32] = Move::old_rank(cell / 64, cell / 32 % 2, cell % 32) as u8;
        cell += 1;
    }
    moves
};

/// Only `Neon` makes one, so holding it proves NEON.
pub(crate) struct TableList<'a> {
    head: [uint8x16_t; 2],
    /// Entry 0 is stale: its place is the head's.
    tail: &'a mut [[uint8x16_t; 2]; 8],
}

impl ListIsa for Neon {
    type List<'a> = TableList<'a>;

    #[inline(always)]
    fn list(self, tail: &mut Tail) -> TableList<'_> {
        let tail: &mut [[uint8x16_t; 2]; 8] = cast_mut(&mut tail.0);
        TableList {
            head: tail[0],
            tail,
        }
    }
}

impl FastList for TableList<'_> {
    const HEAD: usize = 32;

    #[inline(always)]
    fn promote_head(&mut self, step: Move) {
        let [low, high]: [uint8x16_t; 2] = cast(MOVES[usize::from(step.0) / 64 % 64]);
        let head = uint8x16x2_t(self.head[0], self.head[1]);
        // SAFETY: `self` proves NEON.
        self.head = unsafe { [vqtbl2q_u8(head, low), vqtbl2q_u8(head, high)] };
    }

    #[inline(always)]
    fn promote_tail(&mut self, step: Move) {
        let from = step.from() & 255;
        let byte = cast_ref::<_, [u8; 256]>(self.tail)[from];
        // SAFETY: `self` proves NEON.
        unsafe {
            // Every chunk is rewritten, so there is no branch to mispredict.
            let (mut before, last) = (self.head[1], vdupq_n_u8(from as u8));
            let mut ranks: uint8x16_t = cast(0x2f2e_2d2c_2b2a_2928_2726_2524_2322_2120_u128);
            for chunk in self.tail[1..].as_flattened_mut() {
                let old = *chunk;
                *chunk = vbslq_u8(vcleq_u8(ranks, last), vextq_u8::<15>(before, old), old);
                (before, ranks) = (old, vaddq_u8(ranks, vdupq_n_u8(16)));
            }
            self.head[1] = vsetq_lane_u8::<15>(byte, self.head[1]);
        }
        self.promote_head(Move::new(31, step.to() as u16));
    }

    #[inline(always)]
    fn front(&self) -> u32 {
        cast::<_, [u32; 4]>(self.head[0])[0]
    }

    #[inline(always)]
    fn park(self) {
        self.tail[0] = self.head;
    }
}

//! The move-to-front list in AVX-512: all of it in four registers, the first of which is the head.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{FastList, ListIsa, Move, Tail};
use crate::stage::simd::Avx512;

/// For each move within the head, the old rank of each entry.
#[repr(align(64))]
struct Moves([[u8; 64]; 128]);

static MOVES: Moves = {
    let mut moves = [[0; 64]; 128];
    let mut cell = 0;
    while cell < 128 * 64 {
        let (from, to, rank) = (cell / 128, cell / 64 % 2, cell % 64);
        moves[2 * from + to][rank] = Move::old_rank(from, to, rank) as u8;
        cell += 1;
    }
    Moves(moves)
};

/// Only `Avx512` makes one, so holding it proves AVX-512.
pub(crate) struct WideList<'a> {
    quarters: [__m512i; 4],
    home: &'a mut Tail,
}

impl ListIsa for Avx512 {
    type List<'a> = WideList<'a>;

    #[inline(always)]
    fn list(self, home: &mut Tail) -> WideList<'_> {
        WideList {
            quarters: cast(home.0),
            home,
        }
    }
}

impl FastList for WideList<'_> {
    const HEAD: usize = 64;

    #[inline(always)]
    fn promote_head(&mut self, step: Move) {
        let old_ranks = cast(MOVES.0[usize::from(step.0) / 64 % 128]);
        // SAFETY: `self` proves AVX-512.
        self.quarters[0] = unsafe { _mm512_permutexvar_epi8(old_ranks, self.quarters[0]) };
    }

    #[inline(always)]
    fn promote_tail(&mut self, step: Move) {
        let old = self.quarters;
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let from = _mm512_set1_epi8(step.from() as i8);
            let byte = _mm512_mask_blend_epi8(
                _mm512_movepi8_mask(from),
                _mm512_permutexvar_epi8(from, old[1]),
                _mm512_permutex2var_epi8(old[2], from, old[3]),
            );
            let ranks: [__m512i; 4] = cast(std::array::from_fn::<u8, 256, _>(|rank| rank as u8));
            let earlier = _mm512_add_epi8(ranks[0], _mm512_set1_epi8(63));
            for at in 1..4 {
                let moved = _mm512_permutex2var_epi8(old[at - 1], earlier, old[at]);
                let through = _mm512_cmple_epu8_mask(ranks[at], from);
                self.quarters[at] = _mm512_mask_blend_epi8(through, old[at], moved);
            }
            let old_ranks = cast(MOVES.0[126 + step.to()]);
            self.quarters[0] =
                _mm512_mask_permutexvar_epi8(byte, !(1 << step.to()), old_ranks, old[0]);
        }
    }

    #[inline(always)]
    fn front(&self) -> u32 {
        cast::<_, [u32; 16]>(self.quarters[0])[0]
    }

    #[inline(always)]
    fn park(self) {
        self.home.0 = cast(self.quarters);
    }
}

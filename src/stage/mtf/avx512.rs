//! The move-to-front list in AVX-512: all of it in four registers, the first of which is the head.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{FastList, ListIsa, Move, Tail};
use crate::stage::simd::{Avx512, rarely};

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

impl WideList<'_> {
    #[inline(always)]
    fn matches(&self, quarter: usize, byte: u8) -> u64 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(self.quarters[quarter], _mm512_set1_epi8(byte as i8)) }
    }
}

impl FastList for WideList<'_> {
    const HEAD: usize = 64;

    #[inline(always)]
    fn head_rank(&self, byte: u8) -> usize {
        self.matches(0, byte).trailing_zeros() as usize
    }

    #[inline(always)]
    fn tail_rank(&self, byte: u8) -> usize {
        let mut rank = 0;
        for quarter in (1..4).rev() {
            let found = self.matches(quarter, byte);
            let here = 64 * quarter + found.trailing_zeros() as usize;
            rank = std::hint::select_unpredictable(found == 0, rank, here);
        }
        rank
    }

    /// Moves by the mask of the match, which is ready long before a shuffle for the rank is.
    #[inline(always)]
    fn promote_byte(&mut self, byte: u8, to: u16) -> usize {
        let found = self.matches(0, byte);
        if found == 0 {
            rarely();
            let rank = self.tail_rank(byte);
            self.promote_tail(Move::new(rank as u16, to));
            return rank;
        }
        let head = self.quarters[0];
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let moved = _mm512_mask_permutexvar_epi8(
                _mm512_set1_epi8(byte as i8),
                !(1 << to),
                cast(MOVES.0[126 + usize::from(to & 1)]),
                head,
            );
            let through = _kxor_mask64(found, _kadd_mask64(found, !0));
            self.quarters[0] = _mm512_mask_blend_epi8(through, head, moved);
        }
        found.trailing_zeros() as usize
    }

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

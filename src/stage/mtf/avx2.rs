//! The move-to-front list in AVX2: the first 32 entries in two registers, moved by byte shuffles.
//!
//! Two 16-byte halves beat one 32-byte register, whose shuffles across halves are slow.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_mut, cast_ref};

use super::{FastList, ListIsa, Move, Tail};
use crate::stage::simd::Avx2;

/// For each move, the shuffles that make the new low half from the old low and high halves, then
/// the new high half from the same two.
#[repr(align(64))]
struct Moves([[[u8; 16]; 4]; 64]);

static MOVES: Moves = {
    let mut moves = [[[0x80; 16]; 4]; 64];
    let mut cell = 0;
    while cell < 32 * 2 * 32 {
        let (from, to, rank) = (cell / 64, cell / 32 % 2, cell % 32);
        let old = Move::old_rank(from, to, rank);
        moves[2 * from + to][rank / 16 * 2 + old / 16][rank % 16] = (old % 16) as u8;
        cell += 1;
    }
    Moves(moves)
};

/// 256 bytes of ones, then zeros: read from `255 - rank`, it marks the ranks up to `rank`.
static THROUGH: [u8; 512] = {
    let mut marks = [0; 512];
    let mut at = 0;
    while at < 256 {
        marks[at] = 0xff;
        at += 1;
    }
    marks
};

/// Only `Avx2` makes one, so holding it proves AVX2.
pub(crate) struct ShuffleList<'a> {
    low: __m128i,
    high: __m128i,
    /// Entry 0 is stale: its place is the head's.
    tail: &'a mut [__m256i; 8],
}

impl ListIsa for Avx2 {
    type List<'a> = ShuffleList<'a>;

    #[inline(always)]
    fn list(self, tail: &mut Tail) -> ShuffleList<'_> {
        let tail: &mut [__m256i; 8] = cast_mut(&mut tail.0);
        let [low, high] = cast(tail[0]);
        ShuffleList { low, high, tail }
    }
}

impl FastList for ShuffleList<'_> {
    const HEAD: usize = 32;

    #[inline(always)]
    fn promote_head(&mut self, step: Move) {
        let shuffles: [__m128i; 4] = cast(MOVES.0[usize::from(step.0) / 64 % 64]);
        let Self { low, high, .. } = *self;
        // SAFETY: `self` proves AVX2.
        unsafe {
            self.low = _mm_or_si128(
                _mm_shuffle_epi8(low, shuffles[0]),
                _mm_shuffle_epi8(high, shuffles[1]),
            );
            self.high = _mm_or_si128(
                _mm_shuffle_epi8(low, shuffles[2]),
                _mm_shuffle_epi8(high, shuffles[3]),
            );
        }
    }

    #[inline(always)]
    fn promote_tail(&mut self, step: Move) {
        let from = step.from() & 255;
        let byte = cast_ref::<_, [u8; 256]>(self.tail)[from];
        let (marks, _) = THROUGH[255 - from..][..256].as_chunks::<32>();
        // SAFETY: `self` proves AVX2.
        unsafe {
            // Every chunk is rewritten, whole and aligned: there is no branch to mispredict, and
            // the next move can load straight from these stores.
            let mut before = _mm256_set_m128i(self.high, self.low);
            for (chunk, &marks) in self.tail[1..].iter_mut().zip(&marks[1..]) {
                let old = *chunk;
                let moved =
                    _mm256_alignr_epi8::<15>(old, _mm256_permute2x128_si256::<0x21>(before, old));
                *chunk = _mm256_blendv_epi8(old, moved, cast(marks));
                before = old;
            }
            self.high = _mm_insert_epi8::<15>(self.high, i32::from(byte));
        }
        self.promote_head(Move::new(31, step.to() as u16));
    }

    #[inline(always)]
    fn front(&self) -> u32 {
        cast::<_, [u32; 4]>(self.low)[0]
    }

    #[inline(always)]
    fn park(self) {
        self.tail[0] = cast([self.low, self.high]);
    }
}

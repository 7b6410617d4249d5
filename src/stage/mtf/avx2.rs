//! The inverse move-to-front in AVX2.

use std::arch::x86_64::*;

use super::slots::Shuffle;
use crate::stage::simd::Avx2;

impl Shuffle for Avx2 {
    type Half = __m128i;
    type Row = __m256i;

    #[inline(always)]
    fn shuffle(self, table: Self::Half, indexes: Self::Half) -> Self::Half {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm_shuffle_epi8(table, indexes) }
    }

    #[inline(always)]
    fn look_up(self, table: Self::Half, indexes: Self::Row) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), indexes) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn shift_in(self, row: Self::Row, byte: u8) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let before = _mm256_set_m128i(_mm256_castsi256_si128(row), _mm_set1_epi8(byte as i8));
            _mm256_alignr_epi8::<15>(row, before)
        }
    }

    #[inline(always)]
    fn greater(self, a: Self::Row, b: Self::Row) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_cmpgt_epi8(a, b) }
    }

    #[inline(always)]
    fn equal_within(self, mask: Self::Row, a: Self::Row, b: Self::Row) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_and_si256(mask, _mm256_cmpeq_epi8(a, b)) }
    }

    #[inline(always)]
    fn select(self, mask: Self::Row, marked: Self::Row, other: Self::Row) -> Self::Row {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blendv_epi8(other, marked, mask) }
    }
}

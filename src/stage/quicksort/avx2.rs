//! Four keys in an AVX2 register.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::network::Quad;
use crate::stage::simd::Avx2;

/// For each mask of lanes, the shuffle of half-lanes that puts those lanes first.
#[repr(align(32))]
struct Shuffles([[u32; 8]; 16]);

static PARTS: Shuffles = {
    let mut shuffles = [[0; 8]; 16];
    let mut cell = 0;
    while cell < 16 * 8 {
        shuffles[cell / 8][cell % 8] =
            (2 * super::parted_lane(cell / 8, cell % 8 / 2) + cell % 2) as u32;
        cell += 1;
    }
    Shuffles(shuffles)
};

impl Quad for Avx2 {
    type Lanes = __m256d;

    #[inline(always)]
    fn min_max(self, a: __m256d, b: __m256d) -> (__m256d, __m256d) {
        // SAFETY: `self` proves AVX2.
        unsafe { (_mm256_min_pd(a, b), _mm256_max_pd(a, b)) }
    }

    #[inline(always)]
    fn zip_lanes(self, a: __m256d, b: __m256d) -> (__m256d, __m256d) {
        // SAFETY: `self` proves AVX2.
        unsafe { (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)) }
    }

    #[inline(always)]
    fn zip_halves(self, a: __m256d, b: __m256d) -> (__m256d, __m256d) {
        // SAFETY: `self` proves AVX2.
        unsafe {
            (
                _mm256_permute2f128_pd::<0x20>(a, b),
                _mm256_permute2f128_pd::<0x31>(a, b),
            )
        }
    }

    #[inline(always)]
    fn swap_lanes(self, a: __m256d) -> __m256d {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_permute_pd::<0b0101>(a) }
    }

    #[inline(always)]
    fn reverse(self, a: __m256d) -> __m256d {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_permute4x64_pd::<0b00_01_10_11>(a) }
    }

    #[inline(always)]
    fn part(self, a: __m256d, pivot: u64) -> (__m256d, usize) {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let below = _mm256_movemask_pd(cast(_mm256_sub_epi64(cast(a), cast([pivot; 4]))));
            let parted = _mm256_permutevar8x32_epi32(cast(a), cast(PARTS.0[below as usize & 15]));
            (cast(parted), below.count_ones() as usize)
        }
    }
}

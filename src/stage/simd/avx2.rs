//! The vector operations in AVX2.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Isa;
use super::level::may_run_vectors;

/// Proof that the CPU has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        may_run_vectors().then_some(Self(()))
    }

    /// Runs `kernel`, compiled for this instruction set.
    #[inline(always)]
    pub(crate) fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn wide<R>(isa: Avx2, kernel: impl FnOnce(Avx2) -> R) -> R {
            kernel(isa)
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { wide(self, kernel) }
    }

    /// Saturates 32 signed words to bytes.
    #[inline(always)]
    fn narrow(self, [a, b, c, d]: [__m256i; 4]) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            _mm256_permutevar8x32_epi32(bytes, cast([0, 4, 1, 5, 2, 6, 3, 7]))
        }
    }

    /// The top bit of each of 64 bytes.
    #[inline(always)]
    fn top_bits(self, low: __m256i, high: __m256i) -> u64 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            u64::from(_mm256_movemask_epi8(low) as u32) | (_mm256_movemask_epi8(high) as u64) << 32
        }
    }
}

impl Isa for Avx2 {
    #[inline(always)]
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[__m256i; 2]; 2] = [cast(*a), cast(*b)];
        // SAFETY: `self` proves AVX2.
        unsafe { self.top_bits(_mm256_cmpeq_epi8(a[0], b[0]), _mm256_cmpeq_epi8(a[1], b[1])) }
    }

    #[inline(always)]
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[__m256i; 2]; 2] = [cast(*a), cast(*b)];
        // SAFETY: `self` proves AVX2.
        unsafe {
            !self.top_bits(
                _mm256_cmpeq_epi8(a[0], _mm256_max_epu8(a[0], b[0])),
                _mm256_cmpeq_epi8(a[1], _mm256_max_epu8(a[1], b[1])),
            )
        }
    }

    #[inline(always)]
    fn sign_mask(self, words: &[u32; 64]) -> u64 {
        let [low, high]: [[__m256i; 4]; 2] = cast(*words);
        self.top_bits(self.narrow(low), self.narrow(high))
    }

    #[inline(always)]
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16] {
        let mut sum: __m256i = cast([0u16; 16]);
        for &index in indexes {
            // SAFETY: `self` proves AVX2.
            sum = unsafe { _mm256_add_epi16(sum, cast(rows[usize::from(index) % 512])) };
        }
        cast(sum)
    }

    #[inline(always)]
    fn least_index(self, values: &[u16; 16]) -> usize {
        let [low, high]: [__m128i; 2] = cast(*values);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let least = _mm256_broadcastw_epi16(_mm_minpos_epu16(_mm_min_epu16(low, high)));
            (_mm256_movemask_epi8(_mm256_cmpeq_epi16(cast(*values), least)).trailing_zeros()
                as usize
                / 2)
                & 15
        }
    }
}

//! The vector operations in AVX-512, where it beats AVX2.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::level::Level;
use super::{Avx2, Isa};

/// Proof that the CPU has AVX-512 with its byte shuffles.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub(crate) fn detect() -> Option<Self> {
        Avx2::detect().filter(|_| Level::Avx512.may_run()).map(Self)
    }

    /// Runs `kernel`, compiled for this instruction set.
    #[inline(always)]
    pub(crate) fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi")]
        #[inline(never)]
        fn widest<R>(isa: Avx512, kernel: impl FnOnce(Avx512) -> R) -> R {
            kernel(isa)
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { widest(self, kernel) }
    }
}

impl Isa for Avx512 {
    #[inline(always)]
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(cast(*a), cast(*b)) }
    }

    #[inline(always)]
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_cmplt_epu8_mask(cast(*a), cast(*b)) }
    }

    #[inline(always)]
    fn sign_mask(self, words: &[u32; 64]) -> u64 {
        self.0.sign_mask(words)
    }

    #[inline(always)]
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16] {
        self.0.sum_rows(rows, indexes)
    }

    #[inline(always)]
    fn least_index(self, values: &[u16; 16]) -> usize {
        self.0.least_index(values)
    }
}

//! The vector operations in WebAssembly's SIMD128.

use std::arch::wasm32::*;

use bytemuck::cast;

use super::Isa;
use super::level::may_run_vectors;

/// Proof that the module is built with SIMD128.
#[derive(Clone, Copy)]
pub(crate) struct Simd128(());

impl Simd128 {
    pub(crate) fn detect() -> Option<Self> {
        may_run_vectors().then_some(Self(()))
    }

    /// Runs `kernel`. The whole module is compiled for this instruction set.
    #[inline(never)]
    pub(crate) fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        kernel(self)
    }

    /// WebAssembly has no byte swap, and shifts and masks take some twenty instructions for one.
    #[inline(always)]
    pub(super) fn big_endian(self, bytes: [u8; 8]) -> u64 {
        let order = u8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
        u64x2_extract_lane::<0>(u8x16_swizzle(u64x2_splat(u64::from_le_bytes(bytes)), order))
    }
}

/// The top bit of each of 64 bytes, which `sixteen` gives a vector at a time.
#[inline(always)]
fn top_bits(sixteen: impl Fn(usize) -> v128) -> u64 {
    let bits = |at: usize| u64::from(u8x16_bitmask(sixteen(at))) << (16 * at);
    bits(0) | bits(1) | bits(2) | bits(3)
}

impl Isa for Simd128 {
    #[inline(always)]
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[v128; 4]; 2] = [cast(*a), cast(*b)];
        top_bits(|at| u8x16_eq(a[at], b[at]))
    }

    #[inline(always)]
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[v128; 4]; 2] = [cast(*a), cast(*b)];
        top_bits(|at| u8x16_lt(a[at], b[at]))
    }

    #[inline(always)]
    fn sign_mask(self, words: &[u32; 64]) -> u64 {
        let sixteens: [[v128; 4]; 4] = cast(*words);
        top_bits(|at| {
            let [a, b, c, d] = sixteens[at];
            i8x16_narrow_i16x8(i16x8_narrow_i32x4(a, b), i16x8_narrow_i32x4(c, d))
        })
    }

    #[inline(always)]
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16] {
        let mut sum = [u16x8_splat(0); 2];
        for &index in indexes {
            let row: [v128; 2] = cast(rows[usize::from(index) % 512]);
            sum = [u16x8_add(sum[0], row[0]), u16x8_add(sum[1], row[1])];
        }
        cast(sum)
    }

    #[inline(always)]
    fn least_index(self, values: &[u16; 16]) -> usize {
        let [low, high]: [v128; 2] = cast(*values);
        // Each step meets every lane with another, until all of them hold the least.
        let mut least = u16x8_min(low, high);
        least = u16x8_min(least, u32x4_shuffle::<2, 3, 0, 1>(least, least));
        least = u16x8_min(least, u32x4_shuffle::<1, 0, 3, 2>(least, least));
        least = u16x8_min(least, u16x8_shuffle::<1, 0, 3, 2, 5, 4, 7, 6>(least, least));
        let found = i8x16_narrow_i16x8(u16x8_eq(low, least), u16x8_eq(high, least));
        u8x16_bitmask(found).trailing_zeros() as usize & 15
    }
}

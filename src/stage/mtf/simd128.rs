//! The inverse move-to-front in WebAssembly's SIMD128.

use std::arch::wasm32::*;

use super::slots::Shuffle;
use crate::stage::simd::Simd128;

impl Shuffle for Simd128 {
    type Half = v128;
    type Row = [v128; 2];

    #[inline(always)]
    fn shuffle(self, table: v128, indexes: v128) -> v128 {
        u8x16_swizzle(table, indexes)
    }

    #[inline(always)]
    fn look_up(self, table: v128, [low, high]: Self::Row) -> Self::Row {
        [u8x16_swizzle(table, low), u8x16_swizzle(table, high)]
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Row {
        [u8x16_splat(byte); 2]
    }

    #[inline(always)]
    fn shift_in(self, [low, high]: Self::Row, byte: u8) -> Self::Row {
        let after = u8x16_shuffle::<15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30>;
        [after(u8x16_splat(byte), low), after(low, high)]
    }

    #[inline(always)]
    fn greater(self, a: Self::Row, b: Self::Row) -> Self::Row {
        [i8x16_gt(a[0], b[0]), i8x16_gt(a[1], b[1])]
    }

    #[inline(always)]
    fn equal_within(self, mask: Self::Row, a: Self::Row, b: Self::Row) -> Self::Row {
        let half = |at: usize| v128_and(mask[at], u8x16_eq(a[at], b[at]));
        [half(0), half(1)]
    }

    #[inline(always)]
    fn select(self, mask: Self::Row, marked: Self::Row, other: Self::Row) -> Self::Row {
        let half = |at: usize| v128_bitselect(marked[at], other[at], mask[at]);
        [half(0), half(1)]
    }
}

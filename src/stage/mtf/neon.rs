//! The inverse move-to-front in NEON.

use std::arch::aarch64::*;

use super::slots::Shuffle;
use crate::stage::simd::Neon;

impl Shuffle for Neon {
    type Half = uint8x16_t;
    type Row = [uint8x16_t; 2];

    #[inline(always)]
    fn shuffle(self, table: Self::Half, indexes: Self::Half) -> Self::Half {
        // SAFETY: `self` proves NEON.
        unsafe { vqtbl1q_u8(table, indexes) }
    }

    #[inline(always)]
    fn look_up(self, table: Self::Half, indexes: Self::Row) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe { indexes.map(|indexes| vqtbl1q_u8(table, indexes)) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe { [vdupq_n_u8(byte); 2] }
    }

    #[inline(always)]
    fn shift_in(self, row: Self::Row, byte: u8) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe {
            [
                vextq_u8::<15>(vdupq_n_u8(byte), row[0]),
                vextq_u8::<15>(row[0], row[1]),
            ]
        }
    }

    #[inline(always)]
    fn greater(self, a: Self::Row, b: Self::Row) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe { [0, 1].map(|at| vcgtq_s8(vreinterpretq_s8_u8(a[at]), vreinterpretq_s8_u8(b[at]))) }
    }

    #[inline(always)]
    fn equal_within(self, mask: Self::Row, a: Self::Row, b: Self::Row) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe { [0, 1].map(|at| vandq_u8(mask[at], vceqq_u8(a[at], b[at]))) }
    }

    #[inline(always)]
    fn select(self, mask: Self::Row, marked: Self::Row, other: Self::Row) -> Self::Row {
        // SAFETY: `self` proves NEON.
        unsafe { [0, 1].map(|at| vbslq_u8(mask[at], marked[at], other[at])) }
    }
}

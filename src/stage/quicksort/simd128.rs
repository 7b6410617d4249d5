//! Four keys in two of WebAssembly's SIMD128 vectors.

use std::arch::wasm32::*;

use bytemuck::cast;

use super::network::Quad;
use crate::stage::simd::Simd128;

type Lanes = [v128; 2];

/// For each mask of lanes, the bytes in the order that puts those lanes first: as indexes into the
/// first vector, and into the second. A swizzle gives 0 for a byte of the other one.
static PARTS: [[[u8; 32]; 2]; 16] = {
    let mut swizzles = [[[255; 32]; 2]; 16];
    let mut cell = 0;
    while cell < 16 * 32 {
        let from = 8 * super::parted_lane(cell / 32, cell % 32 / 8) + cell % 8;
        swizzles[cell / 32][from / 16][cell % 32] = (from % 16) as u8;
        cell += 1;
    }
    swizzles
};

impl Quad for Simd128 {
    type Lanes = Lanes;

    /// No key is a NaN, so these plain forms do. Each is one instruction on x86-64.
    #[inline(always)]
    fn min_max(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        (
            [f64x2_pmin(a, c), f64x2_pmin(b, d)],
            [f64x2_pmax(a, c), f64x2_pmax(b, d)],
        )
    }

    #[inline(always)]
    fn zip_lanes(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        (
            [u64x2_shuffle::<0, 2>(a, c), u64x2_shuffle::<0, 2>(b, d)],
            [u64x2_shuffle::<1, 3>(a, c), u64x2_shuffle::<1, 3>(b, d)],
        )
    }

    #[inline(always)]
    fn zip_halves(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        ([a, c], [b, d])
    }

    #[inline(always)]
    fn swap_lanes(self, [a, b]: Lanes) -> Lanes {
        [u64x2_shuffle::<1, 0>(a, a), u64x2_shuffle::<1, 0>(b, b)]
    }

    #[inline(always)]
    fn reverse(self, [a, b]: Lanes) -> Lanes {
        self.swap_lanes([b, a])
    }

    #[inline(always)]
    fn part(self, [a, b]: Lanes, pivot: u64) -> (Lanes, usize) {
        let below = |keys: v128| f64x2_lt(keys, u64x2_splat(pivot));
        let mask = u32x4_bitmask(u32x4_shuffle::<0, 2, 4, 6>(below(a), below(b)));
        let [from_a, from_b]: [Lanes; 2] = cast(PARTS[usize::from(mask) % 16]);
        let half = |at: usize| v128_or(u8x16_swizzle(a, from_a[at]), u8x16_swizzle(b, from_b[at]));
        ([half(0), half(1)], mask.count_ones() as usize)
    }
}

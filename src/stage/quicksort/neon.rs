//! Four keys in two NEON registers.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::network::Quad;
use crate::stage::simd::Neon;

type Lanes = [float64x2_t; 2];

/// For each mask of lanes, the bytes in the order that puts those lanes first.
static PARTS: [[u8; 32]; 16] = {
    let mut shuffles = [[0; 32]; 16];
    let mut cell = 0;
    while cell < 16 * 32 {
        shuffles[cell / 32][cell % 32] =
            (8 * super::parted_lane(cell / 32, cell % 32 / 8) + cell % 8) as u8;
        cell += 1;
    }
    shuffles
};

impl Quad for Neon {
    type Lanes = Lanes;

    #[inline(always)]
    fn min_max(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        // SAFETY: `self` proves NEON.
        unsafe {
            (
                [vminq_f64(a, c), vminq_f64(b, d)],
                [vmaxq_f64(a, c), vmaxq_f64(b, d)],
            )
        }
    }

    #[inline(always)]
    fn zip_lanes(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        // SAFETY: `self` proves NEON.
        unsafe {
            (
                [vzip1q_f64(a, c), vzip1q_f64(b, d)],
                [vzip2q_f64(a, c), vzip2q_f64(b, d)],
            )
        }
    }

    #[inline(always)]
    fn zip_halves(self, [a, b]: Lanes, [c, d]: Lanes) -> (Lanes, Lanes) {
        ([a, c], [b, d])
    }

    #[inline(always)]
    fn swap_lanes(self, [a, b]: Lanes) -> Lanes {
        // SAFETY: `self` proves NEON.
        unsafe { [vextq_f64::<1>(a, a), vextq_f64::<1>(b, b)] }
    }

    #[inline(always)]
    fn reverse(self, [a, b]: Lanes) -> Lanes {
        self.swap_lanes([b, a])
    }

    #[inline(always)]
    fn part(self, [a, b]: Lanes, pivot: u64) -> (Lanes, usize) {
        // SAFETY: `self` proves NEON.
        unsafe {
            let below = |keys: float64x2_t| cast(vcltq_u64(cast(keys), vdupq_n_u64(pivot)));
            // One sum gives the mask of the lanes, and their number above it.
            let weights = cast([0x11, 0x12, 0x14, 0x18]);
            let sum = vaddvq_u32(vandq_u32(vuzp1q_u32(below(a), below(b)), weights)) as usize;
            let [low, high]: [uint8x16_t; 2] = cast(PARTS[sum % 16]);
            let keys = uint8x16x2_t(cast(a), cast(b));
            (
                cast([vqtbl2q_u8(keys, low), vqtbl2q_u8(keys, high)]),
                sum / 16,
            )
        }
    }
}

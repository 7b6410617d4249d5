//! The vector operations in NEON.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::Isa;
use super::level::may_run_vectors;

/// Proof that the CPU has NEON.
#[derive(Clone, Copy)]
pub(crate) struct Neon(());

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        may_run_vectors().then_some(Self(()))
    }

    /// Runs `kernel`. The whole program is compiled for this instruction set.
    #[inline(never)]
    pub(crate) fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        kernel(self)
    }

    /// A bit for each of 64 bytes that are all ones or all zeros. NEON has no instruction for
    /// that, so each byte keeps the bit of its place, and neighbours are added up.
    #[inline(always)]
    fn bits(self, flags: [uint8x16_t; 4]) -> u64 {
        let places = cast([0x8040_2010_0804_0201_u64; 2]);
        // SAFETY: `self` proves NEON.
        unsafe {
            let [a, b, c, d] = flags.map(|flags| vandq_u8(flags, places));
            let fours = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            cast::<_, [u64; 2]>(vpaddq_u8(fours, fours))[0]
        }
    }
}

impl Isa for Neon {
    #[inline(always)]
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[uint8x16_t; 4]; 2] = [cast(*a), cast(*b)];
        // SAFETY: `self` proves NEON.
        self.bits([0, 1, 2, 3].map(|at| unsafe { vceqq_u8(a[at], b[at]) }))
    }

    #[inline(always)]
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let [a, b]: [[uint8x16_t; 4]; 2] = [cast(*a), cast(*b)];
        // SAFETY: `self` proves NEON.
        self.bits([0, 1, 2, 3].map(|at| unsafe { vcltq_u8(a[at], b[at]) }))
    }

    #[inline(always)]
    fn sign_mask(self, words: &[u32; 64]) -> u64 {
        let sixteens: [[int8x16_t; 4]; 4] = cast(*words);
        // SAFETY: `self` proves NEON.
        self.bits(
            sixteens.map(|[a, b, c, d]| unsafe {
                vcltzq_s8(vuzp2q_s8(vuzp2q_s8(a, b), vuzp2q_s8(c, d)))
            }),
        )
    }

    #[inline(always)]
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16] {
        let mut sum: [uint16x8_t; 2] = cast([0u16; 16]);
        for &index in indexes {
            let row: [uint16x8_t; 2] = cast(rows[usize::from(index) % 512]);
            // SAFETY: `self` proves NEON.
            sum = unsafe { [vaddq_u16(sum[0], row[0]), vaddq_u16(sum[1], row[1])] };
        }
        cast(sum)
    }

    #[inline(always)]
    fn least_index(self, values: &[u16; 16]) -> usize {
        let [low, high]: [uint16x8_t; 2] = cast(*values);
        // SAFETY: `self` proves NEON.
        unsafe {
            let least = vdupq_n_u16(vminvq_u16(vminq_u16(low, high)));
            let found = vuzp1q_u8(cast(vceqq_u16(low, least)), cast(vceqq_u16(high, least)));
            let indexes = cast(0x0f0e_0d0c_0b0a_0908_0706_0504_0302_0100_u128);
            usize::from(vminvq_u8(vornq_u8(indexes, found))) & 15
        }
    }
}

//! Multiplying many symbols by one factor, with a table look-up for each nibble.

use std::array::from_fn;

use super::field::times_x;
use crate::stage::simd::{Portable, dispatch};

/// The bytes of a shard that one [`Symbols`] holds.
pub(super) const SYMBOLS_LEN: usize = 64;

/// 32 symbols: their low bytes, then their high bytes, as byte shuffles want them.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Symbols([[u8; 32]; 2]);

impl Symbols {
    #[inline(always)]
    fn from_bytes(bytes: &[u8; SYMBOLS_LEN]) -> Self {
        let words: [u16; 32] = bytemuck::cast(*bytes);
        let mut symbols = Self::default();
        for (i, word) in words.into_iter().enumerate() {
            let word = u16::from_le(word);
            (symbols.0[0][i], symbols.0[1][i]) = (word as u8, (word >> 8) as u8);
        }
        symbols
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        let others = other.0.as_flattened();
        for (byte, other) in self.0.as_flattened_mut().iter_mut().zip(others) {
            *byte ^= other;
        }
    }
}

/// Fills `row` from `shard`, and with zeros after it.
pub(super) fn load(row: &mut [Symbols], shard: &[u8]) {
    let (whole, rest) = shard.as_chunks();
    let (front, back) = row.split_at_mut(whole.len());
    dispatch!(_ => for (symbols, bytes) in front.iter_mut().zip(whole) {
        *symbols = Symbols::from_bytes(bytes);
    });
    back.fill(Symbols::default());
    if !rest.is_empty() {
        back[0] = Symbols::from_bytes(&from_fn(|i| rest.get(i).copied().unwrap_or(0)));
    }
}

/// Appends the first `len` bytes of `row`.
pub(super) fn store(row: &[Symbols], len: usize, out: &mut Vec<u8>) {
    for (at, Symbols([low, high])) in (0..len).step_by(SYMBOLS_LEN).zip(row) {
        let pairs: [[u8; 2]; 32] = from_fn(|i| [low[i], high[i]]);
        out.extend_from_slice(&pairs.as_flattened()[..SYMBOLS_LEN.min(len - at)]);
    }
}

/// `[nibble][half][value]`: the low or high byte of the factor times that nibble of a symbol.
struct Products([[[u8; 16]; 2]; 4]);

impl Products {
    #[inline(always)]
    fn of(mut factor: u16) -> Self {
        let mut tables = [[[0; 16]; 2]; 4];
        for table in &mut tables {
            let mut products = [0; 16];
            for bit in 0..4 {
                for (value, product) in products.iter_mut().enumerate() {
                    *product ^= factor * (value as u16 >> bit & 1);
                }
                factor = times_x(factor);
            }
            for (value, product) in products.into_iter().enumerate() {
                [table[0][value], table[1][value]] = product.to_le_bytes();
            }
        }
        Self(tables)
    }
}

trait Multiply: Copy {
    fn multiply(self, products: &Products, symbols: Symbols) -> Symbols;
}

#[cfg(not(all(target_arch = "aarch64", target_feature = "neon")))]
impl Multiply for Portable {
    #[inline(always)]
    fn multiply(self, products: &Products, Symbols([low, high]): Symbols) -> Symbols {
        let mut result = Symbols::default();
        for i in 0..32 {
            let nibbles = [low[i] & 15, low[i] >> 4, high[i] & 15, high[i] >> 4];
            for (table, nibble) in products.0.iter().zip(nibbles) {
                result.0[0][i] ^= table[0][usize::from(nibble)];
                result.0[1][i] ^= table[1][usize::from(nibble)];
            }
        }
        result
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
impl Multiply for Portable {
    #[inline(always)]
    fn multiply(self, products: &Products, symbols: Symbols) -> Symbols {
        use std::arch::aarch64::*;

        use bytemuck::cast;

        let [low, high]: [[uint8x16_t; 2]; 2] = cast(symbols.0);
        // SAFETY: the target has NEON.
        unsafe {
            let mut sums = [[vdupq_n_u8(0); 2]; 2];
            for (tables, bytes) in products.0.chunks(2).zip([low, high]) {
                for (side, bytes) in bytes.into_iter().enumerate() {
                    let nibbles = [vandq_u8(bytes, vdupq_n_u8(15)), vshrq_n_u8::<4>(bytes)];
                    for (table, nibble) in tables.iter().zip(nibbles) {
                        for (sum, &half) in sums.iter_mut().zip(table) {
                            sum[side] = veorq_u8(sum[side], vqtbl1q_u8(cast(half), nibble));
                        }
                    }
                }
            }
            Symbols(cast(sums))
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Multiply for crate::stage::simd::Avx2 {
    #[inline(always)]
    fn multiply(self, products: &Products, symbols: Symbols) -> Symbols {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        let [low, high]: [__m256i; 2] = cast(symbols.0);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let shifted = [_mm256_srli_epi16::<4>(low), _mm256_srli_epi16::<4>(high)];
            let mut sums = [_mm256_setzero_si256(); 2];
            for (table, bytes) in products.0.iter().zip([low, shifted[0], high, shifted[1]]) {
                let nibbles = _mm256_and_si256(bytes, _mm256_set1_epi8(15));
                for (sum, &half) in sums.iter_mut().zip(table) {
                    let half = _mm256_broadcastsi128_si256(cast(half));
                    *sum = _mm256_xor_si256(*sum, _mm256_shuffle_epi8(half, nibbles));
                }
            }
            Symbols(cast(sums))
        }
    }
}

/// `sum += term`.
pub(super) fn add(sum: &mut [Symbols], term: &[Symbols]) {
    dispatch!(_ => for (sum, term) in sum.iter_mut().zip(term) {
        sum.add(*term);
    });
}

/// `sum += factor * term`.
pub(super) fn add_product(sum: &mut [Symbols], factor: u16, term: &[Symbols]) {
    dispatch!(isa => {
        let products = Products::of(factor);
        for (sum, term) in sum.iter_mut().zip(term) {
            sum.add(isa.multiply(&products, *term));
        }
    });
}

/// `low += twiddle * high`, then `high += low`.
pub(super) fn butterfly(low: &mut [Symbols], high: &mut [Symbols], twiddle: u16) {
    dispatch!(isa => {
        let products = Products::of(twiddle);
        for (low, high) in low.iter_mut().zip(high.iter_mut()) {
            low.add(isa.multiply(&products, *high));
            high.add(*low);
        }
    });
}

/// Undoes [`butterfly`].
pub(super) fn inverse_butterfly(low: &mut [Symbols], high: &mut [Symbols], twiddle: u16) {
    dispatch!(isa => {
        let products = Products::of(twiddle);
        for (low, high) in low.iter_mut().zip(high.iter_mut()) {
            high.add(*low);
            low.add(isa.multiply(&products, *high));
        }
    });
}

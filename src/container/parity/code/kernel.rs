//! Multiplying many symbols by one factor, with a table look-up for each nibble.

use std::array::from_fn;

use super::field::times_x;
use crate::stage::simd::{Portable, dispatch};

/// The bytes of a shard that one [`Symbols`] holds.
pub(super) const SYMBOLS_LEN: usize = 64;

/// 32 symbols: their low bytes, then their high bytes, as byte shuffles want them.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(super) struct Symbols([[u8; 32]; 2]);

// SAFETY: it is an array of bytes.
unsafe impl bytemuck::Zeroable for Symbols {}
// SAFETY: the same.
unsafe impl bytemuck::Pod for Symbols {}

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
type Products = [[[u8; 16]; 2]; 4];

#[inline(always)]
fn products(mut factor: u16) -> Products {
    // For each bit, ones at the values of a nibble that have it.
    const HAS_BIT: [u128; 4] = [
        0x0100_0100_0100_0100_0100_0100_0100_0100,
        0x0101_0000_0101_0000_0101_0000_0101_0000,
        0x0101_0101_0000_0000_0101_0101_0000_0000,
        0x0101_0101_0101_0101_0000_0000_0000_0000,
    ];
    let mut tables = Products::default();
    for table in &mut tables {
        let (mut low, mut high) = (0, 0);
        for ones in HAS_BIT {
            low ^= ones.wrapping_mul((factor & 0xff).into());
            high ^= ones.wrapping_mul((factor >> 8).into());
            factor = times_x(factor);
        }
        *table = [low.to_le_bytes(), high.to_le_bytes()];
    }
    tables
}

trait Multiply: Copy {
    /// A factor's [`Products`], ready for use.
    type Factor;

    fn factor(self, factor: u16) -> Self::Factor;
    fn multiply(self, factor: &Self::Factor, symbols: Symbols) -> Symbols;
}

impl Multiply for Portable {
    type Factor = Products;

    #[inline(always)]
    fn factor(self, factor: u16) -> Products {
        products(factor)
    }

    #[inline(always)]
    fn multiply(self, products: &Products, Symbols([low, high]): Symbols) -> Symbols {
        let mut result = Symbols::default();
        for i in 0..32 {
            let nibbles = [low[i] & 15, low[i] >> 4, high[i] & 15, high[i] >> 4];
            for (table, nibble) in products.iter().zip(nibbles) {
                result.0[0][i] ^= table[0][usize::from(nibble)];
                result.0[1][i] ^= table[1][usize::from(nibble)];
            }
        }
        result
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
impl Multiply for crate::stage::simd::Neon {
    type Factor = [[std::arch::aarch64::uint8x16_t; 2]; 4];

    #[inline(always)]
    fn factor(self, factor: u16) -> Self::Factor {
        bytemuck::cast(products(factor))
    }

    #[inline(always)]
    fn multiply(self, products: &Self::Factor, symbols: Symbols) -> Symbols {
        use std::arch::aarch64::*;

        use bytemuck::cast;

        let [low, high]: [[uint8x16_t; 2]; 2] = cast(symbols.0);
        // SAFETY: `self` proves NEON.
        unsafe {
            let mut sums = [[vdupq_n_u8(0); 2]; 2];
            for (tables, bytes) in products.chunks(2).zip([low, high]) {
                for (side, bytes) in bytes.into_iter().enumerate() {
                    let nibbles = [vandq_u8(bytes, vdupq_n_u8(15)), vshrq_n_u8::<4>(bytes)];
                    for (table, nibble) in tables.iter().zip(nibbles) {
                        for (sum, &half) in sums.iter_mut().zip(table) {
                            sum[side] = veorq_u8(sum[side], vqtbl1q_u8(half, nibble));
                        }
                    }
                }
            }
            Symbols(cast(sums))
        }
    }
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
impl Multiply for crate::stage::simd::Simd128 {
    type Factor = [[std::arch::wasm32::v128; 2]; 4];

    #[inline(always)]
    fn factor(self, factor: u16) -> Self::Factor {
        bytemuck::cast(products(factor))
    }

    #[inline(always)]
    fn multiply(self, products: &Self::Factor, symbols: Symbols) -> Symbols {
        use std::arch::wasm32::*;

        let [low, high]: [[v128; 2]; 2] = bytemuck::cast(symbols.0);
        let mut sums = [[u8x16_splat(0); 2]; 2];
        for (tables, bytes) in products.chunks(2).zip([low, high]) {
            for (side, bytes) in bytes.into_iter().enumerate() {
                let nibbles = [v128_and(bytes, u8x16_splat(15)), u8x16_shr(bytes, 4)];
                for (table, nibble) in tables.iter().zip(nibbles) {
                    for (sum, &half) in sums.iter_mut().zip(table) {
                        sum[side] = v128_xor(sum[side], u8x16_swizzle(half, nibble));
                    }
                }
            }
        }
        Symbols(bytemuck::cast(sums))
    }
}

#[cfg(target_arch = "x86_64")]
impl Multiply for crate::stage::simd::Avx2 {
    type Factor = [[std::arch::x86_64::__m256i; 2]; 4];

    #[inline(always)]
    fn factor(self, factor: u16) -> Self::Factor {
        let [a, b, c, d] = products(factor);
        let twice = |[low, high]: [[u8; 16]; 2]| [low, low, high, high];
        bytemuck::cast([twice(a), twice(b), twice(c), twice(d)])
    }

    #[inline(always)]
    fn multiply(self, tables: &Self::Factor, symbols: Symbols) -> Symbols {
        use std::arch::x86_64::*;

        use crate::stage::simd::four_times;

        let [low, high]: [__m256i; 2] = bytemuck::cast(symbols.0);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = [
                low,
                _mm256_srli_epi16::<4>(low),
                high,
                _mm256_srli_epi16::<4>(high),
            ];
            let mut sums = [_mm256_setzero_si256(); 2];
            four_times!(nibble => {
                let table = tables[nibble];
                let values = _mm256_and_si256(bytes[nibble], _mm256_set1_epi8(15));
                sums[0] = _mm256_xor_si256(sums[0], _mm256_shuffle_epi8(table[0], values));
                sums[1] = _mm256_xor_si256(sums[1], _mm256_shuffle_epi8(table[1], values));
            });
            Symbols(bytemuck::cast(sums))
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
        let factor = isa.factor(factor);
        for (sum, term) in sum.iter_mut().zip(term) {
            sum.add(isa.multiply(&factor, *term));
        }
    });
}

/// `low += twiddle * high`, then `high += low`.
pub(super) fn butterfly(low: &mut [Symbols], high: &mut [Symbols], twiddle: u16) {
    dispatch!(isa => {
        let factor = isa.factor(twiddle);
        for (low, high) in low.iter_mut().zip(high.iter_mut()) {
            low.add(isa.multiply(&factor, *high));
            high.add(*low);
        }
    });
}

/// Undoes [`butterfly`].
pub(super) fn inverse_butterfly(low: &mut [Symbols], high: &mut [Symbols], twiddle: u16) {
    dispatch!(isa => {
        let factor = isa.factor(twiddle);
        for (low, high) in low.iter_mut().zip(high.iter_mut()) {
            high.add(*low);
            low.add(isa.multiply(&factor, *high));
        }
    });
}

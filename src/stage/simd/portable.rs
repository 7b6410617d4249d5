//! The vector operations for any CPU: loops that the compiler widens, and word arithmetic.

use super::Isa;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Portable {
    #[inline(never)]
    pub(crate) fn enter<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        kernel(self)
    }

    /// Bit i is set where `test(a[i], b[i])`.
    #[inline(always)]
    pub(crate) fn mask<T: Copy>(a: &[T; 64], b: &[T; 64], test: impl Fn(T, T) -> bool) -> u64 {
        let mut flags = [0u8; 64];
        for i in 0..64 {
            flags[i] = u8::from(test(a[i], b[i]));
        }
        // The product gathers the low bit of eight bytes in its top byte.
        let gather =
            |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags
            .as_chunks()
            .0
            .iter()
            .rev()
            .fold(0, |mask, word| mask << 8 | gather(word))
    }
}

impl Isa for Portable {
    #[inline(always)]
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        Self::mask(a, b, |a, b| a == b)
    }

    #[inline(always)]
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        Self::mask(a, b, |a, b| a < b)
    }

    #[inline(always)]
    fn sign_mask(self, words: &[u32; 64]) -> u64 {
        Self::mask(words, words, |word, _| word >> 31 == 1)
    }

    #[inline(always)]
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16] {
        let mut sum = [0u16; 16];
        for &index in indexes {
            let row = &rows[usize::from(index) % 512];
            sum.iter_mut()
                .zip(row)
                .for_each(|(sum, &value)| *sum = sum.wrapping_add(value));
        }
        sum
    }

    #[inline(always)]
    fn least_index(self, values: &[u16; 16]) -> usize {
        (0..16).fold(usize::MAX, |least, i| {
            least.min(usize::from(values[i]) << 4 | i)
        }) & 15
    }
}

//! The digits of one number, in base 10 or 16: read from text, and written several at a time.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Digits {
    Decimal,
    LowerHex,
    UpperHex,
}

/// The value of each byte as a digit of each kind, or 255.
static DIGIT_VALUES: [[u8; 256]; 3] = {
    let (mut values, mut digit) = ([[255; 256]; 3], 0);
    while digit < 16 {
        if digit < 10 {
            values[0][LOWER[digit] as usize] = digit as u8;
        }
        values[1][LOWER[digit] as usize] = digit as u8;
        values[2][UPPER[digit] as usize] = digit as u8;
        digit += 1;
    }
    values
};
pub(super) const POWERS: [u64; 9] = [
    1,
    10,
    100,
    1000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
];
const LOWER: &[u8; 16] = b"0123456789abcdef";
const UPPER: &[u8; 16] = b"0123456789ABCDEF";

impl Digits {
    pub(crate) const ALL: [Self; 3] = [Self::Decimal, Self::LowerHex, Self::UpperHex];

    #[inline(always)]
    pub(crate) fn base(self) -> u64 {
        if self == Self::Decimal { 10 } else { 16 }
    }

    #[inline(always)]
    pub(crate) fn has(self, byte: u8) -> bool {
        DIGIT_VALUES[self as usize][usize::from(byte)] < 16
    }

    /// The number that `text` starts with, and its length. It stops before a digit that would
    /// make it overflow.
    #[inline(always)]
    pub(crate) fn read(self, text: &[u8]) -> (u64, usize) {
        let (values, base) = (&DIGIT_VALUES[self as usize], self.base());
        let (mut number, mut len) = (0, 0);
        for &byte in &text[..text.len().min(if base == 10 { 19 } else { 16 })] {
            let digit = values[usize::from(byte)];
            if digit > 15 {
                break;
            }
            (number, len) = (number * base + u64::from(digit), len + 1);
        }
        if let (19, Some(&digit @ b'0'..=b'9')) = (len, text.get(19))
            && let Ok(wide) = u64::try_from(u128::from(number) * 10 + u128::from(digit - b'0'))
        {
            return (wide, 20);
        }
        (number, len)
    }

    /// Writes `number` with at least `width` digits to the start of `out`, and returns how many.
    #[inline(always)]
    pub(super) fn write(self, mut number: u64, width: usize, out: &mut [u8]) -> usize {
        if self == Self::Decimal && number < 10_000 && width <= 4 {
            let text = u32::from_le_bytes(SMALL[999 + number as usize]);
            let own_len = (39 - text.leading_zeros() as usize) / 8;
            let len = own_len.max(width);
            let padded = (u64::from(text) << 32 | 0x3030_3030) >> (32 - 8 * (len - own_len));
            out[..4].copy_from_slice(&(padded as u32).to_le_bytes());
            return len;
        } else if self == Self::Decimal && number < 100_000_000 && width <= 8 {
            let digits = eight_digits(number);
            let len = (8 - digits.trailing_zeros() as usize / 8).max(width);
            let text = (digits | 0x3030_3030_3030_3030) >> (64 - 8 * len);
            out[..8].copy_from_slice(&text.to_le_bytes());
            return len;
        } else if self == Self::Decimal && number < 100_000_000 * 100_000_000 && width <= 16 {
            let (text, len) = sixteen_digits(number, width);
            out[..16].copy_from_slice(&text.to_le_bytes());
            return len;
        } else if self != Self::Decimal && width <= 16 {
            let ten = if self == Self::LowerHex { b'a' } else { b'A' };
            let len = ((number | 1).ilog2() as usize / 4 + 1).max(width);
            number <<= 64 - 4 * len;
            out[..8].copy_from_slice(&eight_hex_digits((number >> 32) as u32, ten).to_le_bytes());
            out[8..16].copy_from_slice(&eight_hex_digits(number as u32, ten).to_le_bytes());
            return len;
        }
        let len = width.max(match self {
            Self::Decimal => number.checked_ilog10().unwrap_or(0) + 1,
            _ => (number | 1).ilog2() / 4 + 1,
        } as usize);
        for slot in out[..len].iter_mut().rev() {
            (*slot, number) = match self {
                Self::Decimal => (b'0' + (number % 10) as u8, number / 10),
                Self::LowerHex => (LOWER[number as usize % 16], number / 16),
                Self::UpperHex => (UPPER[number as usize % 16], number / 16),
            };
        }
        len
    }
}

/// A number below 10^16 as text of `width` digits or more, from the lowest byte on, and its length.
#[inline(always)]
pub(super) fn sixteen_digits(number: u64, width: usize) -> (u128, usize) {
    let (high, low) = (
        eight_digits(number / POWERS[8]),
        eight_digits(number % POWERS[8]),
    );
    let digits = u128::from(low) << 64 | u128::from(high);
    let len = (16 - digits.trailing_zeros() as usize / 8).max(width);
    ((digits | (u128::MAX / 255 * 0x30)) >> (128 - 8 * len), len)
}

/// The eight hexadecimal digits of `number` as text, the highest in the lowest byte.
#[inline(always)]
fn eight_hex_digits(number: u32, ten: u8) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let fours = (u64::from(number) << 16 | u64::from(number)) & 0x0000_ffff_0000_ffff;
    let twos = (fours << 8 | fours) & 0x00ff_00ff_00ff_00ff;
    let digits = ((twos << 4 | twos) & (15 * ONES)).swap_bytes();
    let letters = (digits + 6 * ONES) >> 4 & ONES;
    digits + 0x30 * ONES + letters * u64::from(ten - b'9' - 1)
}

/// The decimal digits of a number below 10^8, a byte each, the highest in the lowest byte.
#[inline(always)]
pub(super) const fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let high = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = high | (fours - 100 * high) << 16;
    let high = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    high | (twos - 10 * high) << 8
}

/// The numbers from -999 to 9999 as text, padded with zero bytes.
static SMALL: [[u8; 4]; 10_999] = {
    let (mut table, mut index) = ([[0; 4]; 10_999], 0);
    while index < table.len() {
        let size = index.abs_diff(999) as u64;
        let digits = (eight_digits(size) >> 32) as u32;
        let text = (digits | 0x3030_3030) >> ((digits | 1 << 24).trailing_zeros() & 24);
        table[index] = if index < 999 {
            text << 8 | b'-' as u32
        } else {
            text
        }
        .to_le_bytes();
        index += 1;
    }
    table
};

/// Prints a signed whole number to the start of `out`, and returns the length.
#[inline(always)]
pub(crate) fn print_signed(number: u64, out: &mut [u8]) -> usize {
    let (sign, size) = ((number >> 63) as usize, (number as i64).unsigned_abs());
    out[0] = b'-';
    sign + Digits::Decimal.write(size, 1, &mut out[sign..])
}

/// Like [`print_signed`], if the text has at most four bytes.
#[inline(always)]
pub(super) fn print_small(number: u64, out: &mut [u8]) -> Option<usize> {
    let text = *SMALL.get(usize::try_from(number.wrapping_add(999)).ok()?)?;
    out[..4].copy_from_slice(&text);
    Some((39 - (u32::from_le_bytes(text)).leading_zeros() as usize) / 8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn digits_match_the_standard_library() {
        let mut rng = Rng(22);
        for _ in 0..20_000 {
            let (number, width) = (rng.next() >> rng.below(64), 1 + rng.below(20));
            let expected = [
                format!("{number:0width$}"),
                format!("{number:0width$x}"),
                format!("{number:0width$X}"),
            ];
            for (digits, expected) in Digits::ALL.into_iter().zip(expected) {
                let mut out = [0; 32];
                let len = digits.write(number, width, &mut out);
                assert_eq!(&out[..len], expected.as_bytes());
            }
            let (number, mut out) = (rng.next() as i64 >> rng.below(64), [0; 32]);
            let len = print_signed(number as u64, &mut out);
            assert_eq!(&out[..len], number.to_string().as_bytes());
            let small = print_small(number as u64, &mut out).map(|len| out[..len].to_vec());
            assert_eq!(small, (len <= 4).then(|| number.to_string().into_bytes()));
        }
    }
}

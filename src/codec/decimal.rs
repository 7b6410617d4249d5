//! Strings from integers and their *scales*, each one's number of decimals: -50 at scale 3 becomes
//! `-0.050`. A null becomes the next string of a third input, the exceptions.

use super::digits::{Digits, POWERS, sixteen_digits};
use super::output::{Output, SLACK};
use super::print::print_all;
use super::stream::{BAD_VALUE, Inputs, Kind, Made, Shape, equal_integers, take_flag};
use super::{Codec, Result};
use crate::stage::bytes::take_byte;
use crate::stage::simd::dispatch;

const MAX_SCALE: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Decimal {
    /// The byte before the decimals.
    pub point: u8,
    pub has_exceptions: bool,
}

impl Decimal {
    /// The integer and the scale that print as exactly `text`.
    #[inline]
    pub(crate) fn parse(self, text: &[u8]) -> Option<(u64, u64)> {
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        let (mut size, whole_len) = Digits::Decimal.read(digits);
        let fraction = match digits[whole_len..] {
            _ if whole_len == 0 || (whole_len > 1 && digits[0] == b'0') => return None,
            [] => &[][..],
            [point, ref fraction @ ..] if point == self.point && !fraction.is_empty() => fraction,
            _ => return None,
        };
        for &byte in fraction {
            let digit = Some(byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)?;
            size = size.checked_mul(10)?.checked_add(digit.into())?;
        }
        let is_negative = digits.len() < text.len();
        let fits = (size as i64) >= i64::from(is_negative) && fraction.len() <= MAX_SCALE;
        fits.then_some((
            if is_negative {
                size.wrapping_neg()
            } else {
                size
            },
            fraction.len() as u64,
        ))
    }

    #[inline(always)]
    fn print(self, value: u64, scale: usize, out: &mut [u8; SLACK]) -> usize {
        let sign = (value >> 63) as usize;
        out[0] = b'-';
        let size = (value as i64).unsigned_abs();
        if size < POWERS[8] * POWERS[8] && scale < 16 {
            // To move the decimals within `out` would wait for their store.
            let (text, len) = sixteen_digits(size, scale + 1);
            let point = sign + (len - scale) % 32;
            out[sign..][..16].copy_from_slice(&text.to_le_bytes());
            out[point] = self.point;
            let decimals = text.unbounded_shr(8 * (len - scale) as u32);
            out[point + 1..][..16].copy_from_slice(&decimals.to_le_bytes());
            return sign + len + usize::from(scale > 0);
        }
        let end = sign + Digits::Decimal.write(size, scale + 1, &mut out[sign..]);
        out.copy_within(end - scale..end - scale + MAX_SCALE, end - scale + 1);
        out[end - scale] = self.point;
        end + usize::from(scale > 0)
    }
}

impl Codec for Decimal {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            has_exceptions: take_flag(rest)?,
            point: take_byte(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.has_exceptions.into(), self.point]);
    }

    fn arity(&self) -> usize {
        2 + usize::from(self.has_exceptions)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs
            .get(2)
            .map(|input| input.len_as(Kind::Strings))
            .transpose()?;
        Kind::Strings.times(equal_integers(&inputs[..2])?.len)
    }

    fn decode(&self, mut inputs: Inputs, out: &mut Output) -> Result<Made> {
        let (values, scales) = (inputs.take_first(), inputs.values(1));
        if scales.iter().any(|&scale| scale > MAX_SCALE as u64) {
            return Err(BAD_VALUE);
        }
        let exceptions = inputs.optional(2).unwrap_or_default();
        dispatch!(_ => print_all(values, exceptions, &inputs, out, |index, value, room| {
            self.print(value, scales[index] as usize, room)
        }))
    }

    fn describe(&self) -> String {
        "integers written as decimals, each at its own scale".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::assert_strings;
    use crate::stage::testing::Rng;

    const PLAIN: Decimal = Decimal {
        point: b'.',
        has_exceptions: false,
    };

    #[test]
    fn integers_become_decimals() {
        assert_strings(b"-0.050|7|12.5|", |graph| {
            let inputs = [
                graph.of_integers(&[50u64.wrapping_neg(), 7, 125]),
                graph.of_integers(&[3, 0, 1]),
            ];
            graph.add_printing(PLAIN, &inputs, 11)
        });
    }

    #[test]
    fn whatever_parses_prints_the_same() {
        let (mut rng, mut parsed) = (Rng(34), 0);
        for round in 0..50_000 {
            let text: Vec<u8> = (0..round % 38)
                .map(|_| b"-.000000001234567899"[rng.below(20)])
                .collect();
            if let Some((value, scale)) = PLAIN.parse(&text) {
                let mut out = [0; SLACK];
                let len = PLAIN.print(value, scale as usize, &mut out);
                assert_eq!(out[..len], text);
                parsed += 1;
            }
        }
        assert!(parsed > 3000, "{parsed}");
        assert_eq!(PLAIN.parse(b"-0.0"), None);
    }
}

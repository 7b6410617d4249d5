//! How a column writes its numbers: `-12.50`, `0x7ffe`, `2013-01-22T01:00:00Z`.
//!
//! A value is *parts* of digits with fixed text between them. Together they are one number in a
//! mixed radix, so that 12:59:59 and 13:00:00 differ by 1.

use std::hint::select_unpredictable;

pub(crate) use super::digits::{Digits, print_signed};
use super::digits::{POWERS, eight_digits};
use super::output::SLACK;
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, take_byte, take_bytes, take_len, take_number};

pub(crate) const MAX_PARTS: usize = 8;
pub(crate) const MAX_WIDTH: u8 = 20;
const MAX_LITERAL_LEN: usize = 16;
const MAX_HEAD_LEN: usize = 32;
const INVALID: Malformed = Malformed("a column's notation is out of range");

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Literal {
    bytes: [u8; MAX_LITERAL_LEN],
    len: u8,
}

impl Literal {
    pub(crate) fn new(text: &[u8]) -> Option<Self> {
        let mut bytes = [0; MAX_LITERAL_LEN];
        bytes.get_mut(..text.len())?.copy_from_slice(text);
        let len = text.len() as u8;
        Some(Self { bytes, len })
    }

    fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }

    #[inline(always)]
    fn strip_from<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        let (head, rest) = text.split_at_checked(self.len.into())?;
        // Too short to be worth a call.
        head.iter()
            .zip(&self.bytes)
            .all(|(a, b)| a == b)
            .then_some(rest)
    }

    #[inline(always)]
    fn print(&self, out: &mut [u8]) -> usize {
        out[..MAX_LITERAL_LEN].copy_from_slice(&self.bytes);
        self.len.into()
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.len);
        out.extend(self.as_slice());
    }

    fn read(rest: &mut &[u8]) -> Result<Self, Malformed> {
        let len = take_len(rest, MAX_LITERAL_LEN)?;
        Self::new(take_bytes(rest, len)?).ok_or(INVALID)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    /// The text before the digits.
    pub literal: Literal,
    /// The fewest digits, from 1; zeros in front make up the rest.
    pub width: u8,
    /// One more than the greatest value. The first part has none.
    pub radix: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Notation {
    pub digits: Digits,
    /// Whether a number of 2^63 or more is negative.
    pub signed: bool,
    /// How many zeros the last of several parts drops from its end. With all its digits goes its
    /// literal too.
    pub trim: u8,
    pub parts: Vec<Part>,
    pub suffix: Literal,
}

/// Prints numbers of which often only the last part changes, as a time stamp's does.
pub(super) struct HeadCache<'a> {
    notation: &'a Notation,
    last: Part,
    /// The text before the last part's digits, for the numbers from `base` on.
    head: [u8; MAX_HEAD_LEN],
    head_len: usize,
    base: u64,
    /// How many numbers have that head, or 0 if there is none.
    reach: u64,
}

impl<'a> HeadCache<'a> {
    /// `None` if `notation` has too few parts to gain, or trims its last.
    pub(super) fn new(notation: &'a Notation) -> Option<Self> {
        let [_, _, .., last] = notation.parts[..] else {
            return None;
        };
        (notation.trim == 0).then_some(Self {
            notation,
            last,
            head: [0; _],
            head_len: 0,
            base: 0,
            reach: 0,
        })
    }

    /// Like [`Notation::print`].
    #[inline(always)]
    pub(super) fn print(&mut self, number: u64, out: &mut [u8; SLACK]) -> usize {
        let Notation { digits, suffix, .. } = self.notation;
        let (low, width) = (number.wrapping_sub(self.base), self.last.width.into());
        if low < self.reach {
            out[..MAX_HEAD_LEN].copy_from_slice(&self.head);
            let at = self.head_len + digits.write(low, width, &mut out[self.head_len..]);
            return at + suffix.print(&mut out[at..]);
        }
        let (len, low) = (self.notation.print(number, out), number % self.last.radix);
        self.reach = 0;
        // From 2^63 on, a number may be negative.
        if (number | self.last.radix) < 1 << 62 {
            self.head_len = len - usize::from(suffix.len) - digits.write(low, width, &mut [0; 32]);
            self.head.copy_from_slice(&out[..MAX_HEAD_LEN]);
            self.base = number - low;
            self.reach = self.last.radix * u64::from(self.head_len <= MAX_HEAD_LEN);
        }
        len
    }
}

impl Notation {
    /// Whether it is the commonest of all: a signed decimal number, and nothing else.
    pub(crate) fn is_integer(&self) -> bool {
        let is_bare = matches!(
            self.parts[..],
            [Part {
                literal: Literal { len: 0, .. },
                width: 1,
                ..
            }]
        );
        is_bare && self.signed && self.digits == Digits::Decimal && self.suffix.len == 0
    }

    /// Writes `number` to the start of `out`, and returns the length.
    #[inline(always)]
    pub(crate) fn print(&self, mut number: u64, out: &mut [u8; SLACK]) -> usize {
        let (first, others) = self.parts.split_first().expect("there is a part");
        let mut at = first.literal.print(out);
        let is_negative = self.signed & ((number as i64) < 0);
        out[at] = b'-';
        at += usize::from(is_negative);
        number = select_unpredictable(is_negative, number.wrapping_neg(), number);
        if others.is_empty() {
            at += self
                .digits
                .write(number, first.width.into(), &mut out[at..]);
            return at + self.suffix.print(&mut out[at..]);
        } else if let (Digits::Decimal, [fraction @ Part { width: ..=8, .. }]) =
            (self.digits, others)
            && fraction.radix == POWERS[usize::from(fraction.width)]
        {
            let width = usize::from(fraction.width);
            let least_len = width + usize::from(first.width);
            let digits;
            if number < POWERS[8] && least_len <= 8 {
                // The digits of both parts are those of the number, which spares a division.
                digits = eight_digits(number);
                let len = (8 - digits.trailing_zeros() as usize / 8).max(least_len);
                let text = (digits | 0x3030_3030_3030_3030) >> (64 - 8 * len);
                out[at..][..8].copy_from_slice(&text.to_le_bytes());
                at += len - width;
            } else {
                digits = eight_digits(number % fraction.radix);
                at += Digits::Decimal.write(
                    number / fraction.radix,
                    first.width.into(),
                    &mut out[at..],
                );
            }
            let start = at + fraction.literal.print(&mut out[at..]);
            let text = (digits | 0x3030_3030_3030_3030) >> (64 - 8 * width);
            out[start..][..8].copy_from_slice(&text.to_le_bytes());
            let len = width - (digits.leading_zeros() as usize / 8).min(self.trim.into());
            at = select_unpredictable(len == 0, at, start + len);
            return at + self.suffix.print(&mut out[at..]);
        }
        self.print_parts(number, at, out)
    }

    /// Goes on from `at`, after the sign, for any notation.
    fn print_parts(&self, mut number: u64, mut at: usize, out: &mut [u8; SLACK]) -> usize {
        let (first, others) = self.parts.split_first().expect("there is a part");
        let mut values = [0; MAX_PARTS];
        for (value, part) in values.iter_mut().zip(others).rev() {
            (*value, number) = (number % part.radix, number / part.radix);
        }
        at += self
            .digits
            .write(number, first.width.into(), &mut out[at..]);
        let mut last_start = at;
        for (&value, part) in values.iter().zip(others) {
            last_start = at;
            at += part.literal.print(&mut out[at..]);
            at += self.digits.write(value, part.width.into(), &mut out[at..]);
        }
        if let (1.., Some(last)) = (self.trim, others.last()) {
            let end = &out[at - usize::from(self.trim)..at];
            at -= end.iter().rev().take_while(|&&digit| digit == b'0').count();
            if at == last_start + usize::from(last.literal.len) {
                at = last_start;
            }
        }
        at + self.suffix.print(&mut out[at..])
    }

    /// The number that prints as exactly `text`, if there is one that is easy to find.
    pub(crate) fn parse(&self, text: &[u8]) -> Option<u64> {
        let (mut rest, mut number, mut is_negative) = (text, 0u64, false);
        for (index, part) in self.parts.iter().enumerate() {
            let next = self.parts.get(index + 1);
            let trim = usize::from(if next.is_none() { self.trim } else { 0 });
            let width = usize::from(part.width);
            if trim == width && rest == self.suffix.as_slice() {
                number = number.checked_mul(part.radix)?;
                break;
            }
            rest = part.literal.strip_from(rest)?;
            if let (0, true, [b'-', tail @ ..]) = (index, self.signed, rest) {
                (is_negative, rest) = (true, tail);
            }
            let room = match next {
                Some(next) if next.literal.len == 0 => rest.get(..width)?,
                _ => rest,
            };
            let (mut value, len) = self.digits.read(room);
            if len == 0 || len + trim < width {
                return None;
            } else if trim > 0 {
                if len > width || (len + trim > width && rest[len - 1] == b'0') {
                    return None;
                }
                let scale = self.digits.base().checked_pow((width - len) as u32)?;
                value = value.checked_mul(scale)?;
            } else if len > width && rest[0] == b'0' {
                return None;
            }
            rest = &rest[len..];
            number = match index {
                0 => value,
                _ if value >= part.radix => return None,
                _ => number.checked_mul(part.radix)?.checked_add(value)?,
            };
        }
        let is_whole = self.suffix.strip_from(rest)?.is_empty();
        let fits = !self.signed || ((number as i64) >= i64::from(is_negative));
        (is_whole && fits).then(|| {
            if is_negative {
                number.wrapping_neg()
            } else {
                number
            }
        })
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let parts = self.parts.len() as u8 - 1;
        out.push(self.digits as u8 | u8::from(self.signed) << 2 | parts << 3);
        for (index, part) in self.parts.iter().enumerate() {
            part.literal.write(out);
            out.push(part.width);
            if index > 0 {
                put_number(out, part.radix);
            }
        }
        if parts > 0 {
            out.push(self.trim);
        }
        self.suffix.write(out);
    }

    pub(crate) fn read(rest: &mut &[u8]) -> Result<Self, Malformed> {
        let head = usize::from(take_byte(rest)?);
        let digits = *Digits::ALL.get(head % 4).ok_or(INVALID)?;
        let mut parts = Vec::new();
        for index in 0..=head >> 3 {
            let (literal, width) = (Literal::read(rest)?, take_byte(rest)?);
            let radix = if index > 0 { take_number(rest)? } else { 1 };
            if index == MAX_PARTS || !(1..=MAX_WIDTH).contains(&width) || radix == 0 {
                return Err(INVALID);
            }
            parts.push(Part {
                literal,
                width,
                radix,
            });
        }
        let trim = if parts.len() > 1 { take_byte(rest)? } else { 0 };
        if trim > parts[parts.len() - 1].width {
            return Err(INVALID);
        }
        Ok(Self {
            digits,
            signed: head & 4 != 0,
            trim,
            parts,
            suffix: Literal::read(rest)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn printed(notation: &Notation, number: u64) -> Vec<u8> {
        let mut out = [0; SLACK];
        let len = notation.print(number, &mut out);
        out[..len].to_vec()
    }

    #[test]
    fn whatever_parses_prints_the_same() {
        let (mut rng, mut parsed) = (Rng(23), 0);
        let literal = |rng: &mut Rng| {
            Literal::new([&b""[..], b"", b".", b"-", b"0x", b"e"][rng.below(6)]).unwrap()
        };
        for _ in 0..60_000 {
            let part = |_| Part {
                literal: literal(&mut rng),
                width: 1 + rng.below(3) as u8,
                radix: [1, 10, 60, 100, 1000, 1 << 40][rng.below(6)],
            };
            let mut parts: Vec<Part> = (0..3).map(part).collect();
            parts.truncate(1 + rng.below(3));
            let most_trim = parts[1..].last().map_or(0, |part| part.width);
            let notation = Notation {
                digits: Digits::ALL[rng.below(3)],
                signed: rng.below(2) == 0,
                trim: rng.below(usize::from(most_trim) + 1) as u8,
                parts,
                suffix: literal(&mut rng),
            };
            let number = (rng.next() as i64 >> rng.below(64)) as u64;
            if !notation.signed {
                let mut out = [0; SLACK];
                let at = notation.parts[0].literal.print(&mut out);
                let len = notation.print_parts(number, at, &mut out);
                assert_eq!(out[..len], printed(&notation, number), "{notation:?}");
            }
            if let Some(mut cache) = HeadCache::new(&notation) {
                for near in [0, 1, 59, 2, 700].map(|step| number.wrapping_add(step)) {
                    let mut out = [0; SLACK];
                    let len = cache.print(near, &mut out);
                    assert_eq!(out[..len], printed(&notation, near), "{notation:?}");
                }
            }
            let mut text = printed(&notation, number);
            let at = rng.below(text.len());
            match rng.below(4) {
                0 => text.insert(at, b"00-.9"[rng.below(5)]),
                1 => drop(text.remove(at)),
                _ => (),
            }
            if let Some(number) = notation.parse(&text) {
                assert_eq!(printed(&notation, number), text, "{notation:?}");
                parsed += 1;
            }
        }
        assert!(parsed > 10_000, "{parsed}");
    }
}

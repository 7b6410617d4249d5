//! The byte codes of ids and differences.
//!
//! A large number is a *class*, which is worth a Huffman code, and low bits, which are not.

use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::bytes::{take_byte, take_bytes};

/// Numbers below 2^63 fall into this many classes.
const CLASSES: u8 = 105;
const FIRST_CACHED: u8 = 2 * CLASSES;
const CACHE_BITS: u32 = 5;
/// In place of a difference: the value is spelled out as text.
pub(super) const EXCEPTION: u8 = FIRST_CACHED + (1 << CACHE_BITS);
const UNKNOWN: Malformed = Malformed("a column has an unknown code");

/// The class of `number`, below 2^63, and how many low bits it leaves out.
#[inline(always)]
pub(super) fn class_of(number: u64) -> (u8, u32) {
    let top = (number | 1).ilog2();
    match top {
        ..5 => (number as u8, 0),
        5..20 => (
            (22 + 2 * top) as u8 + (number >> (top - 1) & 1) as u8,
            top - 1,
        ),
        _ => (42 + top as u8, top),
    }
}

#[inline(always)]
pub(super) fn put_low_bits(number: u64, bits: u32, writer: &mut BitWriter) {
    if bits > 32 {
        writer.put((number >> 32 & ((1 << (bits - 32)) - 1)) as u32, bits - 32);
        writer.put(number as u32, 32);
    } else if bits > 0 {
        writer.put((number & ((1 << bits) - 1)) as u32, bits);
    }
}

#[inline(always)]
fn take_classed(class: u8, reader: &mut BitReader) -> u64 {
    let (high, bits) = match u32::from(class) {
        ..32 => return class.into(),
        class @ 32..62 => (2 + u64::from(class & 1), class / 2 - 12),
        class => (1, class - 42),
    };
    if bits > 32 {
        let high = high << (bits - 32) | u64::from(reader.take(bits - 32));
        high << 32 | u64::from(reader.take(32))
    } else {
        high << bits | u64::from(reader.take(bits))
    }
}

/// Codes signed differences. A large one that came lately is named by its place in a cache.
#[derive(Clone, Default)]
pub(super) struct Differences([u64; 1 << CACHE_BITS]);

impl Differences {
    #[inline(always)]
    fn place_of(difference: u64) -> usize {
        (difference.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS)) as usize
    }

    /// The code of `difference`, then a number and how many of its low bits go with the code.
    #[inline(always)]
    pub(super) fn code(&mut self, difference: u64) -> (u8, u64, u32) {
        let sign = (difference as i64 >> 63) as u64;
        let (class, bits) = class_of(difference ^ sign);
        let place = Self::place_of(difference);
        if bits > 0 && std::mem::replace(&mut self.0[place], difference) == difference {
            return (FIRST_CACHED + place as u8, 0, 0);
        }
        (class + (CLASSES & sign as u8), difference ^ sign, bits)
    }

    #[inline(always)]
    pub(super) fn take(&mut self, code: u8, reader: &mut BitReader) -> Result<u64, Malformed> {
        if code >= FIRST_CACHED {
            let cached = self.0.get(usize::from(code - FIRST_CACHED));
            return cached.copied().ok_or(UNKNOWN);
        }
        let sign = u64::from(code >= CLASSES).wrapping_neg();
        let class = code - (CLASSES & sign as u8);
        let difference = take_classed(class, reader) ^ sign;
        if class >= 32 {
            self.0[Self::place_of(difference)] = difference;
        }
        Ok(difference)
    }
}

/// Appends a difference in bytes alone, the first of which is never `EXCEPTION`.
pub(super) fn put_whole(difference: u64, out: &mut Vec<u8>) {
    match difference << 1 ^ (difference as i64 >> 63) as u64 {
        zigzag @ ..128 => out.push(zigzag as u8),
        zigzag @ ..29_312 => out.extend((zigzag as u16 - 128 + (128 << 8)).to_be_bytes()),
        zigzag => {
            let len = (zigzag.ilog2() as usize / 8 + 1).max(3);
            out.push(240 + len as u8);
            out.extend(&zigzag.to_be_bytes()[8 - len..]);
        }
    }
}

/// Undoes [`put_whole`]. `None` stands for an exception.
pub(super) fn take_whole(rest: &mut &[u8]) -> Result<Option<u64>, Malformed> {
    let zigzag = match take_byte(rest)? {
        first @ ..128 => first.into(),
        first @ ..EXCEPTION => 128 + (u64::from(first - 128) << 8 | u64::from(take_byte(rest)?)),
        EXCEPTION => return Ok(None),
        first @ ..=248 => {
            let bytes = take_bytes(rest, usize::from(first - 240))?;
            bytes
                .iter()
                .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        }
        _ => return Err(UNKNOWN),
    };
    Ok(Some(zigzag >> 1 ^ (zigzag & 1).wrapping_neg()))
}

/// How a stream holds ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum IdCode {
    /// Whole, in one byte or more, so that the sort can find their sequences.
    #[default]
    Bytes,
    /// As a class and low bits.
    Classes,
}

/// [`IdCode::Bytes`] has ids below this in one byte.
pub(super) const ONE_BYTE_IDS: u32 = 224;
const TWO_BYTE_IDS: u32 = ONE_BYTE_IDS + 31 * 256;

impl IdCode {
    #[inline(always)]
    pub(super) fn put(self, id: u32, out: &mut Vec<u8>, writer: &mut BitWriter) {
        match (self, id) {
            (Self::Bytes, ..ONE_BYTE_IDS) => out.push(id as u8),
            (Self::Bytes, ..TWO_BYTE_IDS) => {
                out.extend(((id - ONE_BYTE_IDS + (ONE_BYTE_IDS << 8)) as u16).to_be_bytes())
            }
            (Self::Bytes, _) => {
                out.push(255);
                out.extend(id.to_be_bytes());
            }
            (Self::Classes, _) => {
                let (class, bits) = class_of(id.into());
                out.push(class);
                put_low_bits(id.into(), bits, writer);
            }
        }
    }

    #[inline(always)]
    pub(super) fn take(self, rest: &mut &[u8], reader: &mut BitReader) -> Result<u64, Malformed> {
        let first = take_byte(rest)?;
        let mut next = || take_byte(rest).map(u64::from);
        Ok(match (self, first) {
            (_, ..32) | (Self::Bytes, ..224) => first.into(),
            (Self::Bytes, ..=254) => 224 + (u64::from(first - 224) << 8 | next()?),
            (Self::Bytes, _) => next()? << 24 | next()? << 16 | next()? << 8 | next()?,
            (Self::Classes, ..CLASSES) => take_classed(first, reader),
            (Self::Classes, _) => return Err(UNKNOWN),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn numbers_of_every_size_come_back() {
        let mut rng = Rng(21);
        let mut numbers = vec![0, u64::MAX, 1 << 63, (1 << 63) - 1];
        numbers.extend((0..20_000).map(|_| (rng.next() as i64 >> rng.below(64)) as u64));
        let (mut bytes, mut bits) = (Vec::new(), Vec::new());
        let (mut writer, mut differences) = (BitWriter::new(&mut bits), Differences::default());
        for &number in &numbers {
            let (code, low, bits) = differences.code(number);
            assert!(code < EXCEPTION);
            bytes.push(code);
            put_low_bits(low, bits, &mut writer);
            put_whole(number, &mut bytes);
            IdCode::Bytes.put(number as u32, &mut bytes, &mut writer);
            IdCode::Classes.put(number as u32, &mut bytes, &mut writer);
        }
        writer.finish();
        let (mut rest, mut reader) = (&bytes[..], BitReader::new(&bits));
        let mut differences = Differences::default();
        for &number in &numbers {
            let code = take_byte(&mut rest).unwrap();
            assert_eq!(differences.take(code, &mut reader), Ok(number));
            assert_eq!(take_whole(&mut rest), Ok(Some(number)));
            for ids in [IdCode::Bytes, IdCode::Classes] {
                assert_eq!(ids.take(&mut rest, &mut reader), Ok(number % (1 << 32)));
            }
        }
    }
}

//! The byte codes of ids and differences.
//!
//! A large number is a *class*, which is worth a Huffman code, and low bits, which are not.

use std::hint::select_unpredictable;

use crate::stage::Malformed;
use crate::stage::bits::{BitWriter, bits_at};
use crate::stage::bytes::{CUT_SHORT, take_byte, take_bytes};
use crate::stage::simd::rarely;

/// Numbers below 2^63 fall into this many classes.
const CLASSES: u8 = 105;
const FIRST_CACHED: u8 = 2 * CLASSES;
const CACHE_BITS: u32 = 5;
const CACHE_LEN: usize = 1 << CACHE_BITS;
/// In place of a difference: the value is spelled out as text.
pub(super) const EXCEPTION: u8 = FIRST_CACHED + CACHE_LEN as u8;
const UNKNOWN: Malformed = Malformed("a column has an unknown code");

/// By the place of a number's top bit: how many low bits its class leaves out, and what the class
/// adds to the other bits.
static BY_TOP_BIT: [[u8; 2]; 64] = {
    let (mut rows, mut top) = ([[0; 2]; 64], 5);
    while top < 64 {
        rows[top as usize] = match top {
            ..20 => [top - 1, 20 + 2 * top],
            _ => [top, 41 + top],
        };
        top += 1;
    }
    rows
};

/// By code: the difference whose low bits are zeros, or ones if it is negative, and their number.
/// The code of a number that is not negative is its class.
static BY_CODE: ([u64; 256], [u8; 256]) = {
    let (mut highs, mut widths, mut class) = ([0; 256], [0; 256], 0);
    while class < CLASSES {
        let (high, bits) = match class {
            ..32 => (class as u64, 0),
            32..62 => (2 + class as u64 % 2, class / 2 - 12),
            _ => (1, class - 42),
        };
        let (plus, minus) = (class as usize, (CLASSES + class) as usize);
        (highs[plus], highs[minus]) = (high << bits, !(high << bits));
        (widths[plus], widths[minus]) = (bits, bits);
        class += 1;
    }
    (highs, widths)
};

/// The class of `number`, below 2^63, and how many low bits it leaves out.
#[inline(always)]
pub(super) fn class_of(number: u64) -> (u8, u32) {
    let [bits, offset] = BY_TOP_BIT[(number | 1).ilog2() as usize];
    (offset + number.wrapping_shr(bits.into()) as u8, bits.into())
}

#[inline(always)]
pub(super) fn put_low_bits(number: u64, mut bits: u32, writer: &mut BitWriter) {
    if bits > 32 {
        rarely();
        writer.put((number >> 32 & ((1 << (bits - 32)) - 1)) as u32, bits - 32);
        bits = 32;
    }
    writer.put((number & ((1 << bits) - 1)) as u32, bits);
}

/// Reads what [`put_low_bits`] has written. Past the end it reads zeros.
#[derive(Clone, Copy)]
pub(super) struct LowBits<'a> {
    bytes: &'a [u8],
    /// In bits. A damaged block can read more than 2^32 of them.
    at: u64,
}

impl<'a> LowBits<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// Reads up to 57 bits.
    #[inline(always)]
    fn take(&mut self, bits: u8) -> u64 {
        let word = bits_at(self.bytes, self.at as usize);
        self.at += u64::from(bits);
        (word >> 1).wrapping_shr(u32::from(!bits))
    }

    /// The number of a `code`, and 0 for a code that has no class.
    #[inline(always)]
    fn complete(&mut self, code: u8) -> u64 {
        let (high, bits) = (BY_CODE.0[usize::from(code)], BY_CODE.1[usize::from(code)]);
        if bits > 57 {
            rarely();
            return high ^ (self.take(bits - 32) << 32 | self.take(32));
        }
        high ^ self.take(bits)
    }

    /// Whether only padding is left.
    pub(super) fn is_spent(mut self) -> bool {
        self.take(self.at.wrapping_neg() as u8 % 8) == 0 && self.at == 8 * self.bytes.len() as u64
    }
}

/// Codes signed differences. A large one that came lately is named by its place in a cache. The
/// small ones go to a place past that, which spares a branch.
#[derive(Clone)]
pub(super) struct Differences([u64; CACHE_LEN + 1]);

impl Default for Differences {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Differences {
    #[inline(always)]
    fn place_of(difference: u64, is_large: bool) -> usize {
        let place = difference.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS);
        select_unpredictable(is_large, place as usize, CACHE_LEN)
    }

    /// The code of `difference`, then a number and how many of its low bits go with the code.
    #[inline(always)]
    pub(super) fn code(&mut self, difference: u64) -> (u8, u64, u32) {
        let sign = (difference as i64 >> 63) as u64;
        let (class, bits) = class_of(difference ^ sign);
        let place = Self::place_of(difference, bits > 0);
        let is_cached =
            (std::mem::replace(&mut self.0[place], difference) == difference) & (bits > 0);
        let (cached, classed) = (FIRST_CACHED + place as u8, class + (CLASSES & sign as u8));
        (
            select_unpredictable(is_cached, u32::from(cached), classed.into()) as u8,
            difference ^ sign,
            select_unpredictable(is_cached, 0, bits),
        )
    }

    /// `None` stands for an exception.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        rest: &mut &[u8],
        low_bits: &mut LowBits,
    ) -> Result<Option<u64>, Malformed> {
        let code = take_byte(rest)?;
        if code >= EXCEPTION {
            return if code == EXCEPTION {
                Ok(None)
            } else {
                Err(UNKNOWN)
            };
        }
        let cached = self.0[usize::from(code.wrapping_sub(FIRST_CACHED)) % CACHE_LEN];
        let classed = low_bits.complete(code);
        self.0[Self::place_of(classed, BY_CODE.1[usize::from(code)] > 0)] = classed;
        Ok(Some(select_unpredictable(
            code >= FIRST_CACHED,
            cached,
            classed,
        )))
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
            (Self::Bytes, ..TWO_BYTE_IDS) => {
                let (is_short, len) = (id < ONE_BYTE_IDS, out.len());
                let long = id + (ONE_BYTE_IDS << 8) - ONE_BYTE_IDS;
                let pair = select_unpredictable(is_short, id << 8, long);
                out.extend_from_slice(&(pair as u16).to_be_bytes());
                out.truncate(len + 2 - usize::from(is_short));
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
    pub(super) fn take(self, rest: &mut &[u8], low_bits: &mut LowBits) -> Result<u64, Malformed> {
        if let (Self::Bytes, &[first @ ..=254, second, ..]) = (self, *rest) {
            let (first, is_short) = (u64::from(first), u32::from(first) < ONE_BYTE_IDS);
            *rest = &rest[2 - usize::from(is_short)..];
            let long = (first << 8 | u64::from(second)).wrapping_sub(u64::from(255 * ONE_BYTE_IDS));
            return Ok(select_unpredictable(is_short, first, long));
        }
        match (self, take_byte(rest)?) {
            (Self::Classes, class @ ..CLASSES) => Ok(low_bits.complete(class)),
            (Self::Classes, _) => Err(UNKNOWN),
            (Self::Bytes, first) if u32::from(first) < ONE_BYTE_IDS => Ok(first.into()),
            // An id of two bytes gets here only without its second.
            (Self::Bytes, _) => {
                let (id, tail) = rest.split_first_chunk().ok_or(CUT_SHORT)?;
                *rest = tail;
                Ok(u32::from_be_bytes(*id).into())
            }
        }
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
        let (mut rest, mut reader) = (&bytes[..], LowBits::new(&bits));
        let mut differences = Differences::default();
        for &number in &numbers {
            assert_eq!(differences.take(&mut rest, &mut reader), Ok(Some(number)));
            assert_eq!(take_whole(&mut rest), Ok(Some(number)));
            for ids in [IdCode::Bytes, IdCode::Classes] {
                assert_eq!(ids.take(&mut rest, &mut reader), Ok(number % (1 << 32)));
            }
        }
        assert!(rest.is_empty() && reader.is_spent());
    }
}

//! The byte codes of ids and differences. Their classes are those of the `classes` codec, but
//! all columns share one stream of low bits, which has the highest bit first.

use std::hint::select_unpredictable;

use crate::codec::classes::{BY_CODE, CACHE_LEN, CLASSES, FIRST_CACHED, NULL_CODE, cache_place};
use crate::stage::Malformed;
use crate::stage::bits::bits_at;
use crate::stage::bytes::{CUT_SHORT, take_byte, take_bytes, unzigzag};
use crate::stage::simd::rarely;

/// In place of a difference: the value is spelled out as text.
const EXCEPTION: u8 = NULL_CODE;
const UNKNOWN: Malformed = Malformed("a column has an unknown code");

/// Reads low bits. Past the end it reads zeros.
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
        self.0[cache_place(classed, BY_CODE.1[usize::from(code)] > 0)] = classed;
        Ok(Some(select_unpredictable(
            code >= FIRST_CACHED,
            cached,
            classed,
        )))
    }
}

/// A difference in bytes alone. `None` stands for an exception.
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
    Ok(Some(unzigzag(zigzag)))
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
const ONE_BYTE_IDS: u32 = 224;

impl IdCode {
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

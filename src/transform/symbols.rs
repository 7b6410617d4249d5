//! The symbols that pass between stages, and how they are spelled as bytes.
//!
//! Most stages give bytes. `rle0` and `bitruns` give wide symbols, which can pass 255. A wide
//! symbol below 255 is spelled as itself; any other as 255 and then the excess, in LEB128. Symbols
//! are always held spelled, so they take about a byte each and any stage can read them.

use std::collections::BTreeMap;

use super::MAX_BYTES;
use super::fault::{CUT_SHORT, Fault, HUGE_NUMBER, Result};
use crate::stage::entropy::{self, total_bits};

const WIDE_MARK: u8 = 255;

/// The symbols that a stage gave.
#[derive(Clone, Copy)]
pub(super) struct Symbols<'a> {
    pub(super) spelled: &'a [u8],
    pub(super) wide: bool,
}

impl<'a> Symbols<'a> {
    pub(super) fn iter(self) -> impl Iterator<Item = u32> + use<'a> {
        let mut rest = self.spelled;
        std::iter::from_fn(move || match self.wide {
            // A stage's own spelling fails only at its end.
            true => take_wide(&mut rest).ok(),
            false => take_byte(&mut rest).ok().map(u32::from),
        })
    }

    pub(super) fn histogram(self) -> Histogram {
        let mut small = [0; 256];
        let mut large = BTreeMap::new();
        for symbol in self.iter() {
            match small.get_mut(symbol as usize) {
                Some(count) => *count += 1,
                None => *large.entry(symbol).or_insert(0) += 1,
            }
        }
        let occurring = (0..).zip(small).filter(|&(_, count)| count > 0);
        Histogram(occurring.chain(large).collect())
    }
}

/// Each symbol that occurs, ascending, with its count.
pub(super) struct Histogram(pub(super) Vec<(u32, u32)>);

impl Histogram {
    pub(super) fn total(&self) -> u32 {
        self.0.iter().map(|&(_, count)| count).sum()
    }

    /// The bits that the symbols take, given the bits of each.
    pub(super) fn cost_bits(&self, bits: impl Fn(u32) -> u64) -> u64 {
        let cost = |&(symbol, count): &(u32, u32)| bits(symbol) * u64::from(count);
        self.0.iter().map(cost).sum()
    }

    pub(super) fn entropy_bits(&self) -> f64 {
        total_bits(self.0.iter().map(|&(_, count)| count.into()))
    }
}

/// The order-0 entropy of `bytes`, in total: the figure to compare a chain's steps with.
///
/// ```
/// assert_eq!(bwz::transform::entropy_bits(b"abcdabcd").round(), 16.0);
/// ```
pub fn entropy_bits(bytes: &[u8]) -> f64 {
    let mut totals = [0; 256];
    // In pieces, so that no count can overflow.
    for piece in bytes.chunks(MAX_BYTES) {
        for (total, count) in totals.iter_mut().zip(entropy::histogram(piece)) {
            *total += u64::from(count);
        }
    }
    total_bits(totals)
}

pub(super) fn take_byte(rest: &mut &[u8]) -> Result<u8> {
    rest.split_off_first().copied().ok_or(CUT_SHORT)
}

/// Writes LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
pub(super) fn put_number(out: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn take_number(rest: &mut &[u8]) -> Result<u32> {
    let mut number = 0u64;
    for shift in (0..u32::BITS).step_by(7) {
        let byte = take_byte(rest)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number.try_into().map_err(|_| HUGE_NUMBER);
        }
    }
    Err(HUGE_NUMBER)
}

pub(super) fn put_wide(out: &mut Vec<u8>, symbol: u32) {
    match symbol.checked_sub(WIDE_MARK.into()) {
        None => out.push(symbol as u8),
        Some(excess) => {
            out.push(WIDE_MARK);
            put_number(out, excess);
        }
    }
}

pub(super) fn take_wide(rest: &mut &[u8]) -> Result<u32> {
    match take_byte(rest)? {
        WIDE_MARK => take_number(rest)?
            .checked_add(WIDE_MARK.into())
            .ok_or(HUGE_NUMBER),
        byte => Ok(byte.into()),
    }
}

/// Narrows a decoded symbol that has to be a byte.
pub(super) fn as_byte(symbol: u32) -> Result<u8> {
    u8::try_from(symbol).map_err(|_| Fault::Malformed("a symbol does not fit in a byte"))
}

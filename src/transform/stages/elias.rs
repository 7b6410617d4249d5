//! Elias's gamma and delta codes. They have no word for 0, so they code the symbol plus one.

use crate::stage::bits::BitReader;
use crate::transform::fault::{HUGE_NUMBER, Result};
use crate::transform::stage::{Gives, Stage};
use crate::transform::words::{self, COUNT, Word};

pub(super) const GAMMA: Stage = Stage {
    name: "gamma",
    summary: "Elias gamma code of symbol + 1",
    parameter: None,
    gives: Gives::Bits,
    fields: &[COUNT],
    forward: |input, job| words::encode(input, &input.histogram(), job, |s| gamma(s + 1)),
    inverse: |data, undo| words::decode(data, undo, |reader| Ok(read_gamma(reader)? - 1)),
};

pub(super) const DELTA: Stage = Stage {
    name: "delta",
    summary: "Elias delta code of symbol + 1",
    forward: |input, job| words::encode(input, &input.histogram(), job, |s| delta(s + 1)),
    inverse: |data, undo| words::decode(data, undo, |reader| Ok(read_delta(reader)? - 1)),
    ..GAMMA
};

/// A zero for each bit below the top one, then the number.
fn gamma(number: u32) -> Word {
    Word::new(number.into(), 2 * number.ilog2() + 1)
}

/// The number's length in gamma, then its bits below the top one.
fn delta(number: u32) -> Word {
    let low_bits = number.ilog2();
    let length = gamma(low_bits + 1);
    let low = u64::from(number ^ (1 << low_bits));
    Word::new(length.tail << low_bits | low, length.tail_bits + low_bits)
}

fn read_gamma(reader: &mut BitReader) -> Result<u64> {
    let zeros = (0..32).find(|_| reader.take(1) == 1).ok_or(HUGE_NUMBER)?;
    read_below_top(reader, zeros)
}

fn read_delta(reader: &mut BitReader) -> Result<u64> {
    let length = read_gamma(reader)?;
    read_below_top(reader, length - 1)
}

fn read_below_top(reader: &mut BitReader, low_bits: u64) -> Result<u64> {
    if low_bits >= 32 {
        return Err(HUGE_NUMBER);
    }
    Ok(1 << low_bits | u64::from(reader.take(low_bits as u32)))
}

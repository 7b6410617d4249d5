//! What the prefix codes share: writing a word for each symbol, and reading the words back.
//!
//! Bits fill each byte from the top, and zeros pad the last. Padding could pass for a word, so
//! every code stores the count of its symbols as its first field.

use super::fault::{CUT_SHORT, HUGE_NUMBER, LEFT_OVER, Result, within_limit};
use super::side::{Field, Shape, Side};
use super::stage::{Job, Undo};
use super::symbols::{Histogram, Symbols, as_byte, put_wide};
use crate::stage::bits::{BitReader, BitWriter};

pub(super) const COUNT: Field = Field("count", Shape::Number);

/// A longer run of ones is shown as a count.
const MAX_SHOWN_ONES: u32 = 64;

/// A code word: a run of ones, which can be very long, then the low `tail_bits` of `tail`.
#[derive(Clone, Copy, Default)]
pub(super) struct Word {
    pub(super) ones: u32,
    pub(super) tail: u64,
    pub(super) tail_bits: u32,
}

impl Word {
    pub(super) fn new(tail: u64, tail_bits: u32) -> Self {
        Self {
            ones: 0,
            tail,
            tail_bits,
        }
    }

    pub(super) fn len_bits(self) -> u64 {
        u64::from(self.ones) + u64::from(self.tail_bits)
    }

    pub(super) fn write(self, writer: &mut BitWriter) {
        let mut ones = self.ones;
        while ones > 0 {
            let bits = ones.min(32);
            writer.put(u32::MAX >> (32 - bits), bits);
            ones -= bits;
        }
        if self.tail_bits > 32 {
            writer.put((self.tail >> 32) as u32, self.tail_bits - 32);
        }
        writer.put(self.tail as u32, self.tail_bits.min(32));
    }
}

impl std::fmt::Display for Word {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.ones {
            0..=MAX_SHOWN_ONES => f.write_str(&"1".repeat(self.ones as usize))?,
            ones => write!(f, "({ones} ones) ")?,
        }
        let mut places = (0..self.tail_bits).rev();
        places.try_for_each(|place| write!(f, "{}", self.tail >> place & 1))
    }
}

/// Writes the word of each symbol, and the count. `word` is asked only about symbols that occur.
pub(super) fn encode(
    input: Symbols,
    histogram: &Histogram,
    job: &mut Job,
    word: impl Fn(u32) -> Word,
) -> Result<Vec<u8>> {
    // Unary words can be huge, so the size is settled before a bit is written.
    job.len_bits = histogram.cost_bits(|symbol| word(symbol).len_bits());
    let mut out = Vec::with_capacity(within_limit(job.len_bits.div_ceil(8))?);
    job.side.push(Side::Number(histogram.total()));

    job.notes.heading(&["symbol", "count", "code word"]);
    let mut small_words = [Word::default(); 256];
    for &(symbol, count) in &histogram.0 {
        let word = word(symbol);
        job.notes
            .row(|show| [show.one(symbol), count.to_string(), word.to_string()]);
        if let Some(slot) = small_words.get_mut(symbol as usize) {
            *slot = word;
        }
    }

    let mut writer = BitWriter::new(&mut out);
    for symbol in input.iter() {
        let known = small_words.get(symbol as usize).copied();
        known.unwrap_or_else(|| word(symbol)).write(&mut writer);
    }
    writer.finish();
    Ok(out)
}

/// Reads the counted symbols, each with `read`, which has to end on any run of zeros.
pub(super) fn decode(
    data: &[u8],
    undo: &Undo,
    read: impl FnMut(&mut BitReader) -> Result<u64>,
) -> Result<Vec<u8>> {
    decode_as(data, undo.side[0].number(), undo.wide, read)
}

pub(super) fn decode_as(
    data: &[u8],
    count: u32,
    wide: bool,
    mut read: impl FnMut(&mut BitReader) -> Result<u64>,
) -> Result<Vec<u8>> {
    let data_bits = 8 * data.len() as u64;
    if u64::from(count) > data_bits {
        return Err(CUT_SHORT);
    }
    let mut out = Vec::with_capacity(within_limit(count)?);
    let mut reader = BitReader::new(data);
    for _ in 0..count {
        let symbol = read(&mut reader);
        if reader.overran() {
            return Err(CUT_SHORT);
        }
        let symbol = u32::try_from(symbol?).map_err(|_| HUGE_NUMBER)?;
        if wide {
            put_wide(&mut out, symbol);
            within_limit(out.len())?;
        } else {
            out.push(as_byte(symbol)?);
        }
    }
    let padding_bits = data_bits - reader.bit_pos() as u64;
    if padding_bits >= 8 || reader.take(padding_bits as u32) != 0 {
        return Err(LEFT_OVER);
    }
    Ok(out)
}

//! A static Huffman code, built by the compressor's own construction.
//!
//! The code is canonical, so the table is just the symbols that occur and their lengths.

use crate::stage::bits::BitReader;
use crate::stage::huffman::{canonical_codes, code_lengths};
use crate::transform::fault::{Fault, Result};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;
use crate::transform::words::{self, COUNT, Word};

pub(super) const HUFFMAN: Stage = Stage {
    name: "huffman",
    summary: "an optimal static prefix code",
    parameter: None,
    gives: Gives::Bits,
    fields: &[
        COUNT,
        Field("alphabet", Shape::Set),
        Field("lengths", Shape::List),
    ],
    forward,
    inverse,
};

const MAX_CODE_BITS: u32 = 32;

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let histogram = input.histogram();
    let (alphabet, counts): (Vec<_>, Vec<_>) = histogram.0.iter().copied().unzip();
    let lengths = code_lengths(&counts, MAX_CODE_BITS);
    let codes = canonical_codes(&lengths);
    let out = words::encode(input, &histogram, job, |symbol| {
        let index = alphabet.partition_point(|&other| other < symbol);
        Word::new(codes[index].into(), lengths[index].into())
    })?;
    let lengths = lengths.into_iter().map(u32::from).collect();
    job.side.extend([Side::List(alphabet), Side::List(lengths)]);
    Ok(out)
}

fn inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let table = Table::new(undo.side[1].list(), undo.side[2].list())?;
    words::decode(data, undo, |reader| table.read(reader))
}

/// The symbols of each length, from 1 bit up, in the order of their words.
struct Table([Vec<u32>; MAX_CODE_BITS as usize]);

impl Table {
    fn new(alphabet: &[u32], lengths: &[u32]) -> Result<Self> {
        let in_range = |bits| (1..=MAX_CODE_BITS).contains(bits);
        if alphabet.len() != lengths.len() || !lengths.iter().all(in_range) {
            return Err(Fault::Malformed("the code table has a bad length"));
        }
        let share = |bits| 1u64 << (MAX_CODE_BITS - bits);
        let is_complete = lengths.iter().map(share).sum::<u64>() == 1 << MAX_CODE_BITS;
        if !is_complete && !matches!(lengths, [] | [1]) {
            return Err(Fault::Malformed(
                "the lengths are not those of a Huffman code",
            ));
        }
        let mut table = Self(Default::default());
        for (&symbol, &bits) in alphabet.iter().zip(lengths) {
            table.0[bits as usize - 1].push(symbol);
        }
        Ok(table)
    }

    fn read(&self, reader: &mut BitReader) -> Result<u64> {
        // How far the bits so far lie past the first word of their length.
        let mut index = 0;
        for symbols in &self.0 {
            index = index << 1 | reader.take(1) as usize;
            match symbols.get(index) {
                Some(&symbol) => return Ok(symbol.into()),
                None => index -= symbols.len(),
            }
        }
        Err(Fault::Malformed("a code word is not in the table"))
    }
}

//! RLE-0 symbols under Huffman tables: the end of a `huffman` payload, sorted or not.

use super::fields::{self, width};
use super::streams::{self, Streams};
use super::tables::{self, MAX_CODE_BITS};
use super::{Scope, byte_counts};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::huffman::{DecodeTable, MAX_TABLES, Plan, STREAMS, Shape};
use crate::stage::mtf::List;
use crate::stage::unpack::BATCH;

pub(super) const TOO_SHORT: Malformed = Malformed("the symbols end before the block does");

/// The bytes that some symbols stand for.
pub(super) struct Source<'a> {
    pub len: usize,
    pub used: &'a List,
    /// How often each occurs, if they are a last column.
    pub counts: Option<&'a [u32; 256]>,
    pub scope: Scope,
}

/// Ends the payload with `symbols`.
pub(super) fn encode(symbols: &[u16], source: Source, group_len: usize, mut writer: BitWriter) {
    let alphabet = usize::from(source.used.end_symbol());
    // A table costs some bits for each symbol of the alphabet, and each one gains less than the last.
    // Without a sort, the statistics seldom change.
    let price = if source.counts.is_some() { 4 } else { 48 };
    let tables = (symbols.len() / (price * (alphabet + 32)))
        .isqrt()
        .clamp(1, MAX_TABLES);
    let shape = Shape {
        group_len,
        tables,
        max_bits: MAX_CODE_BITS,
        every_symbol: false,
    };
    let plan = Plan::fit(symbols, alphabet, shape);

    writer.put(group_len as u32 / 4 - 1, 4);
    writer.put(symbols.len() as u32 - 1, width(source.len - 1));
    fields::write_used(source.used, &mut writer);
    tables::write(&plan, &mut writer);
    let is_split = symbols.len() >= source.scope.min_split_symbols();
    writer.put(is_split.into(), 1);
    if is_split {
        byte_counts::write(source.counts, source.used, symbols.len(), &mut writer);
    }
    streams::write(&plan, symbols, is_split, writer);
}

/// Symbols whose tables have been read.
pub(super) struct Symbols<'a> {
    pub used: List,
    pub byte_counts: Option<[u32; 256]>,
    pub tables: Vec<DecodeTable>,
    /// What the tables and all before them take.
    pub table_bits: usize,
    selectors: Vec<u8>,
    group_len: usize,
    count: usize,
    streams: Streams<'a>,
}

impl<'a> Symbols<'a> {
    /// Reads the header of the symbols for `len` bytes.
    pub(super) fn read(mut reader: BitReader<'a>, len: usize) -> Result<Self, Malformed> {
        let start = reader.bit_pos();
        let group_len = 4 * (reader.take(4) as usize + 1);
        let count = reader.take(width(len - 1)) as usize + 1;
        // Each symbol takes a bit or more, and stands for a byte or more.
        if count > len || count > reader.bits_left() {
            return Err(Malformed("it has too many symbols"));
        }
        let used = fields::read_used(&mut reader)?;
        let alphabet = usize::from(used.end_symbol());
        let (tables, selectors) = tables::read(&mut reader, count.div_ceil(group_len), alphabet)?;
        let table_bits = reader.bit_pos() - start;
        let is_split = reader.take(1) == 1;
        let byte_counts = match is_split {
            true => byte_counts::read(&mut reader, &used, len)?,
            false => None,
        };
        Ok(Self {
            used,
            byte_counts,
            tables,
            table_bits,
            selectors,
            group_len,
            count,
            streams: Streams::read(reader, is_split)?,
        })
    }

    /// Lends `consume` a function that fills a batch and returns its length, which is 0 at the end.
    pub(super) fn decode<T>(
        &self,
        consume: impl FnOnce(
            &mut dyn FnMut(&mut [u16; BATCH]) -> Result<usize, Malformed>,
        ) -> Result<T, Malformed>,
    ) -> Result<T, Malformed> {
        let mut streams = self.streams.clone();
        let (mut selectors, mut left) = (self.selectors.iter(), self.count);
        let outcome = consume(&mut |batch| {
            let count = left.min(BATCH - BATCH % (STREAMS * self.group_len));
            let tables = selectors
                .by_ref()
                .map(|&table| &self.tables[usize::from(table)]);
            streams.read_groups(tables, self.group_len, &mut batch[..count])?;
            left -= count;
            Ok(count)
        })?;
        streams.finish()?;
        Ok(outcome)
    }

    /// Checks the byte counts, if there are any, against the decoded `bytes`.
    pub(super) fn check_counts(&self, bytes: &[u8]) -> Result<(), Malformed> {
        match self.byte_counts {
            Some(counts) if counts != crate::stage::entropy::histogram(bytes) => {
                Err(byte_counts::WRONG)
            }
            _ => Ok(()),
        }
    }
}

//! The `huffman` method after the sort: MTF, RLE-0 and Huffman coding of the last column.

use super::entry_rows::EntryRows;
use super::fields::{self, width};
use super::streams::{self, Streams};
use super::tables::{self, MAX_CODE_BITS};
use super::{CodingStats, Share, byte_counts};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{CountedLinks, Links, PackedLinks};
use crate::stage::entropy::histogram;
use crate::stage::huffman::{DecodeTable, MAX_TABLES, Plan, STREAMS, Shape};
use crate::stage::mtf::{List, Rule, pack, packed_room};
use crate::stage::simd::{Isa, dispatch, lanes};
use crate::stage::unpack::{BATCH, ByteSink, RunSink, unpack};

/// Four streams cost 14 bytes, which fewer symbols than this do not earn back in time.
const MIN_SPLIT_SYMBOLS: usize = 1 << 15;
const TOO_SHORT: Malformed = Malformed("the symbols end before the block does");

/// `counts` says how often each byte occurs in `column`.
pub(super) fn encode(
    column: &[u8],
    counts: &[u32; 256],
    scratch: &mut Buffer,
    mut writer: BitWriter,
) {
    let list = List::of_counts(counts);
    let (rule, group_len) = settings_for(column);
    let with_end = pack(column, &list, rule, scratch.take(packed_room(column.len())));
    // The header gives the count, so there is no end symbol.
    let symbols = &with_end[..with_end.len() - 1];
    let alphabet = usize::from(list.end_symbol());
    // A table costs some bits for each symbol of the alphabet, and each one gains less than the last.
    let tables = (symbols.len() / (4 * (alphabet + 32)))
        .isqrt()
        .clamp(1, MAX_TABLES);
    let shape = Shape {
        group_len,
        tables,
        max_bits: MAX_CODE_BITS,
        every_symbol: false,
    };
    let plan = Plan::fit(symbols, alphabet, shape);

    writer.put(u32::from(rule == Rule::Mtf2), 1);
    writer.put(group_len as u32 / 4 - 1, 4);
    writer.put(symbols.len() as u32 - 1, width(column.len() - 1));
    fields::write_used(&list, &mut writer);
    tables::write(&plan, &mut writer);
    let is_split = symbols.len() >= MIN_SPLIT_SYMBOLS;
    writer.put(is_split.into(), 1);
    if is_split {
        byte_counts::write(counts, &list, symbols.len(), &mut writer);
    }
    streams::write(&plan, symbols, is_split, writer);
}

/// The MTF rule and the group length that suit `column`, going by how many of its runs are one
/// byte long. Few are in source code and logs, whose new bytes go on to repeat and so belong at
/// the front. Nearly all are in tables, whose statistics also change from column to column.
fn settings_for(column: &[u8]) -> (Rule, usize) {
    let (mut runs, mut singles) = (0, 0);
    dispatch!(isa => for at in (0..column.len().saturating_sub(65)).step_by(64) {
        let starts = !isa.equal_mask(lanes(column, at), lanes(column, at + 1));
        let ends = !isa.equal_mask(lanes(column, at + 1), lanes(column, at + 2));
        runs += u64::from(starts.count_ones());
        singles += u64::from((starts & ends).count_ones());
    });
    match singles * 100 / runs.max(1) {
        _ if runs * 12 < column.len() as u64 => (Rule::Plain, 64),
        ..69 => (Rule::Plain, 64),
        69..86 => (Rule::Mtf2, 64),
        _ => (Rule::Mtf2, 40),
    }
}

/// A payload whose tables have been read.
pub(super) struct Symbols<'a> {
    list: List,
    rule: Rule,
    tables: Vec<DecodeTable>,
    selectors: Vec<u8>,
    group_len: usize,
    count: usize,
    byte_counts: Option<[u32; 256]>,
    streams: Streams<'a>,
    table_bits: usize,
    len: usize,
}

impl<'a> Symbols<'a> {
    /// Reads the header of a column of `len` bytes.
    pub(super) fn read(mut reader: BitReader<'a>, len: usize) -> Result<Self, Malformed> {
        let start = reader.bit_pos();
        let rule = if reader.take(1) == 1 {
            Rule::Mtf2
        } else {
            Rule::Plain
        };
        let group_len = 4 * (reader.take(4) as usize + 1);
        let count = reader.take(width(len - 1)) as usize + 1;
        // Each symbol takes a bit or more, and stands for a byte or more.
        if count > len || count > reader.bits_left() {
            return Err(Malformed("it has too many symbols"));
        }
        let list = fields::read_used(&mut reader)?;
        let alphabet = usize::from(list.end_symbol());
        let (tables, selectors) = tables::read(&mut reader, count.div_ceil(group_len), alphabet)?;
        let table_bits = reader.bit_pos() - start;
        let is_split = reader.take(1) == 1;
        let byte_counts = match is_split {
            true => byte_counts::read(&mut reader, &list, len)?,
            false => None,
        };
        Ok(Self {
            list,
            rule,
            tables,
            selectors,
            group_len,
            count,
            byte_counts,
            table_bits,
            streams: Streams::read(reader, is_split)?,
            len,
        })
    }

    /// Fills `out` with the block, whose column is decoded straight into links.
    pub(super) fn unsort(
        &self,
        rows: &EntryRows,
        scratch: &mut Buffer,
        share: Share,
        out: &mut [u8],
    ) -> Result<(), Malformed> {
        if let Some(counts) = &self.byte_counts {
            let sink = self.unpack(CountedLinks::sink(counts, scratch))?;
            return rows.walk(
                &sink.finish_counted().ok_or(byte_counts::WRONG)?,
                share,
                out,
            );
        }
        let links = self.unpack(PackedLinks::sink(self.len, scratch))?.finish();
        if links.len() != self.len {
            return Err(TOO_SHORT);
        }
        rows.walk(&links, share, out)
    }

    pub(super) fn write_column(&self, column: &mut [u8]) -> Result<(), Malformed> {
        if !self.unpack(ByteSink(column))?.0.is_empty() {
            return Err(TOO_SHORT);
        }
        match self.byte_counts {
            Some(counts) if counts != histogram(column) => Err(byte_counts::WRONG),
            _ => Ok(()),
        }
    }

    pub(super) fn stats(&self, column: &[u8], scratch: &mut Buffer) -> CodingStats {
        CodingStats::of(
            column,
            self.rule,
            self.tables.len(),
            self.table_bits,
            scratch,
        )
    }

    fn unpack<S: RunSink>(&self, sink: S) -> Result<S, Malformed> {
        let mut streams = self.streams.clone();
        let (mut selectors, mut left) = (self.selectors.iter(), self.count);
        let source = |batch: &mut [u16; BATCH]| {
            let count = left.min(BATCH - BATCH % (STREAMS * self.group_len));
            let tables = selectors
                .by_ref()
                .map(|&table| &self.tables[usize::from(table)]);
            streams.read_groups(tables, self.group_len, &mut batch[..count])?;
            left -= count;
            Ok(count)
        };
        let sink = unpack(&self.list, self.rule, source, sink)?;
        streams.finish()?;
        Ok(sink)
    }
}

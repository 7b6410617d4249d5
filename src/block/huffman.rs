//! The `huffman` method after the sort: MTF, RLE-0 and Huffman coding of the last column.

use super::tables::{self, MAX_CODE_BITS};
use super::{CodingStats, fields};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{Links, PackedLinks};
use crate::stage::huffman::{MAX_TABLES, Plan, Shape};
use crate::stage::mtf::{List, Rule, pack, packed_room};
use crate::stage::simd::{Isa, dispatch, lanes};
use crate::stage::unpack::{ByteSink, Coding, RunSink, unpack};

const TOO_SHORT: Malformed = Malformed("the symbols end before the block does");

pub(super) fn encode(column: &[u8], scratch: &mut Buffer, mut writer: BitWriter) {
    let list = List::of_column(column);
    let (rule, group_len) = settings_for(column);
    let symbols = pack(column, &list, rule, scratch.take(packed_room(column.len())));
    let alphabet = usize::from(list.end_symbol()) + 1;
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

    writer.put(u32::from(rule == Rule::Cautious), 1);
    writer.put(group_len as u32 / 2 - 1, 5);
    fields::write_used(&list, &mut writer);
    tables::write(&plan, max_groups(column.len(), group_len), &mut writer);
    plan.write_symbols(symbols, &mut writer);
    writer.finish();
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
        69..86 => (Rule::Cautious, 64),
        _ => (Rule::Cautious, 40),
    }
}

/// The most groups that a column of `len` bytes can have, with its end symbol.
fn max_groups(len: usize, group_len: usize) -> usize {
    len / group_len + 1
}

/// A payload whose tables have been read.
pub(super) struct Symbols<'a> {
    coding: Coding,
    reader: BitReader<'a>,
    table_bits: usize,
    len: usize,
}

impl<'a> Symbols<'a> {
    /// Reads the header of a column of `len` bytes.
    pub(super) fn read(mut reader: BitReader<'a>, len: usize) -> Result<Self, Malformed> {
        let start = reader.bit_pos();
        let rule = if reader.take(1) == 1 {
            Rule::Cautious
        } else {
            Rule::Plain
        };
        let group_len = 2 * (reader.take(5) as usize + 1);
        let list = fields::read_used(&mut reader)?;
        let (tables, selectors) = tables::read(
            &mut reader,
            max_groups(len, group_len),
            usize::from(list.end_symbol()) + 1,
        )?;
        let coding = Coding {
            list,
            rule,
            tables,
            selectors,
            group_len,
        };
        Ok(Self {
            coding,
            reader,
            table_bits: reader.bit_pos() - start,
            len,
        })
    }

    pub(super) fn links<'s>(&self, scratch: &'s mut Buffer) -> Result<PackedLinks<'s>, Malformed> {
        let links = self.unpack(PackedLinks::sink(self.len, scratch))?.finish();
        if links.len() == self.len {
            Ok(links)
        } else {
            Err(TOO_SHORT)
        }
    }

    pub(super) fn write_column(&self, column: &mut [u8]) -> Result<(), Malformed> {
        if self.unpack(ByteSink(column))?.0.is_empty() {
            Ok(())
        } else {
            Err(TOO_SHORT)
        }
    }

    pub(super) fn stats(&self, column: &[u8], scratch: &mut Buffer) -> CodingStats {
        CodingStats::of(
            column,
            self.coding.rule,
            self.coding.tables.len(),
            self.table_bits,
            scratch,
        )
    }

    fn unpack<S: RunSink>(&self, sink: S) -> Result<S, Malformed> {
        let mut reader = self.reader;
        let (sink, groups) = unpack(&self.coding, &mut reader, sink)?;
        if groups != self.coding.selectors.len()
            || !reader.skip_padding()
            || reader.overran()
            || reader.bits_left() > 0
        {
            return Err(Malformed("the symbols do not end with the payload"));
        }
        Ok(sink)
    }
}

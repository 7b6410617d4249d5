//! The `huffman` method after the sort: MTF and RLE-0 of the last column, ahead of Huffman coding.

use super::entry_rows::EntryRows;
use super::symbols::{self, Source, Symbols, TOO_SHORT};
use super::{Scope, SortStats, byte_counts};
use crate::codec::Share;
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{CountedLinks, Links, PackedLinks};
use crate::stage::estimate;
use crate::stage::mtf::{List, Rule, pack, packed_room};
use crate::stage::simd::{Isa, dispatch, lanes};
use crate::stage::unpack::{ByteSink, RunSink, unpack};

/// `counts` says how often each byte occurs in `column`.
pub(super) fn encode(
    column: &[u8],
    counts: &[u32; 256],
    runs: Runs,
    scope: Scope,
    scratch: &mut Buffer,
    mut writer: BitWriter,
) {
    let used = List::of_counts(counts);
    let rule = best_rule(column, &used, runs);
    let group_len = if runs.singles < 86 { 64 } else { 40 };
    let with_end = pack(column, &used, rule, scratch.take(packed_room(column.len())));
    writer.put(u32::from(rule == Rule::Mtf2), 1);
    let source = Source {
        len: column.len(),
        used: &used,
        counts: Some(counts),
        scope,
    };
    // The header gives the count, so there is no end symbol.
    symbols::encode(&with_end[..with_end.len() - 1], source, group_len, writer);
}

/// The runs of equal bytes in a column. Each costs most of a byte.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub count: usize,
    /// The share that are one byte long, in hundredths. Few are in source code and logs. Nearly all
    /// are in tables, whose statistics also change from column to column.
    singles: usize,
}

impl Runs {
    pub(super) fn of(column: &[u8]) -> Self {
        let (mut count, mut singles) = (0, 0);
        dispatch!(isa => for at in (0..column.len().saturating_sub(65)).step_by(64) {
            let starts = !isa.equal_mask(lanes(column, at), lanes(column, at + 1));
            let ends = !isa.equal_mask(lanes(column, at + 1), lanes(column, at + 2));
            count += u64::from(starts.count_ones());
            singles += u64::from((starts & ends).count_ones());
        });
        Self {
            count: count as usize,
            singles: (singles * 100 / count.max(1)) as usize,
        }
    }
}

/// The MTF rule that does better on some stretches of `column`. MTF-2 gains where one stray byte
/// breaks a run, and loses where a new byte goes on to repeat.
fn best_rule(column: &[u8], used: &List, runs: Runs) -> Rule {
    const STRETCH: usize = 1024;
    if runs.singles < 60 || runs.count * 12 < column.len() {
        return Rule::Plain;
    }
    let mut room = vec![0; packed_room(STRETCH)];
    let mut cost = |rule| -> u64 {
        let step = (column.len() / (STRETCH * 24)).max(4);
        let cost_of = |stretch| {
            let mut counts = [0; 258];
            let symbols = pack(stretch, used, rule, &mut room);
            symbols
                .iter()
                .for_each(|&symbol| counts[usize::from(symbol)] += 1);
            estimate::order_0(&counts)
        };
        column
            .chunks(STRETCH)
            .skip(step / 2)
            .step_by(step)
            .map(cost_of)
            .sum()
    };
    if cost(Rule::Mtf2) < cost(Rule::Plain) {
        Rule::Mtf2
    } else {
        Rule::Plain
    }
}

/// A last column whose tables have been read.
pub(super) struct Column<'a> {
    rule: Rule,
    symbols: Symbols<'a>,
}

impl<'a> Column<'a> {
    /// Reads the header of a column of `len` bytes.
    pub(super) fn read(mut reader: BitReader<'a>, len: usize) -> Result<Self, Malformed> {
        let rule = [Rule::Plain, Rule::Mtf2][reader.take(1) as usize];
        let symbols = Symbols::read(reader, len)?;
        Ok(Self { rule, symbols })
    }

    /// Fills `out` with the block, whose column is decoded straight into links.
    pub(super) fn unsort(
        &self,
        rows: &EntryRows,
        scratch: &mut Buffer,
        share: Share,
        out: &mut [u8],
    ) -> Result<(), Malformed> {
        if let Some(counts) = &self.symbols.byte_counts {
            let sink = self.unpack(CountedLinks::sink(counts, scratch))?;
            let links = sink.finish_counted().ok_or(byte_counts::WRONG)?;
            return rows.walk(&links, share, out);
        }
        let links = self.unpack(PackedLinks::sink(out.len(), scratch))?.finish();
        if links.len() != out.len() {
            return Err(TOO_SHORT);
        }
        rows.walk(&links, share, out)
    }

    pub(super) fn write(&self, column: &mut [u8]) -> Result<(), Malformed> {
        if !self.unpack(ByteSink(column))?.0.is_empty() {
            return Err(TOO_SHORT);
        }
        self.symbols.check_counts(column)
    }

    pub(super) fn stats(&self, column: &[u8], scratch: &mut Buffer) -> SortStats {
        // The rule's bit counts among the tables'.
        let (tables, table_bits) = (self.symbols.tables.len(), 1 + self.symbols.table_bits);
        SortStats::of(column, self.rule, tables, table_bits, scratch)
    }

    fn unpack<S: RunSink>(&self, sink: S) -> Result<S, Malformed> {
        let Self { rule, symbols } = self;
        symbols.decode(|next_batch| unpack(&symbols.used, *rule, next_batch, sink))
    }
}

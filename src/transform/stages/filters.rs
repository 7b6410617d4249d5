//! The compressor's filters of a whole text, run on the whole input: a stage for each row of their table.

use std::sync::LazyLock;

use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::filter::{Filter, Rewriter, TABLE, Text, lzp};
use crate::transform::MAX_BYTES;
use crate::transform::fault::{CUT_SHORT, Fault, Result};
use crate::transform::notes::Notes;
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;

pub(super) static STAGES: LazyLock<Vec<Stage>> = LazyLock::new(|| {
    let stage = |row: &Rewriter| Stage {
        name: row.filter.name(),
        summary: row.summary,
        parameter: None,
        gives: Gives::Letters,
        fields: header_of(row),
        forward,
        inverse,
    };
    TABLE.iter().rev().map(stage).collect()
});

/// The first bytes of a filter's output that are taken off, so that later stages do not see them.
fn header_of(row: &Rewriter) -> &'static [Field] {
    match row.filter {
        Filter::Lzp => &[
            Field("escape", Shape::Byte),
            Field("min_match", Shape::Byte),
            Field("table_bits", Shape::Byte),
            Field("skip_bits", Shape::Byte),
        ],
        _ => &[],
    }
}

fn row_of(name: &str) -> &'static Rewriter {
    let row = TABLE.iter().find(|row| row.filter.name() == name);
    row.expect("the stage was made from a row")
}

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let (row, mut text) = (row_of(job.name), Text::default());
    if input.spelled.is_empty() && header_of(row).is_empty() {
        return Ok(Vec::new());
    }
    text.bytes.extend(input.spelled);
    (row.run)(&mut text, true);
    let header = text.bytes.drain(..header_of(row).len());
    job.side
        .extend(header.map(|byte| Side::Number(byte.into())));
    let mut side = Vec::new();
    let mut writer = BitWriter::new(&mut side);
    text.write_side(row.side_width, &mut writer);
    writer.finish();
    text.bytes.splice(..0, side);
    explain(row, input.spelled, &text.bytes, &mut job.notes);
    Ok(text.bytes)
}

fn explain(row: &Rewriter, input: &[u8], output: &[u8], notes: &mut Notes) {
    if row.keeps_length {
        notes.heading(&["offset", "byte", "becomes"]);
        for (offset, (old, new)) in input.iter().zip(output).enumerate() {
            if old != new {
                notes.row(|_| [offset.to_string(), old.to_string(), new.to_string()]);
            }
        }
    } else {
        notes.heading(&["bytes in", "bytes out"]);
        notes.row(|_| [input.len().to_string(), output.len().to_string()]);
    }
}

fn inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let (row, mut text, mut reader) = (row_of(undo.name), Text::default(), BitReader::new(data));
    if data.is_empty() && undo.side.is_empty() {
        return Ok(Vec::new());
    }
    text.read_side(row.side_width, MAX_BYTES, &mut reader)?;
    if !reader.skip_padding() {
        return Err(Fault::Malformed("its padding is not zero"));
    }
    text.bytes
        .extend(undo.side.iter().map(|byte| byte.number() as u8));
    text.bytes
        .extend(data.get(reader.bit_pos() / 8..).ok_or(CUT_SHORT)?);
    match (row.undo)(&mut text, &mut Vec::new(), MAX_BYTES) {
        Ok(()) => Ok(text.bytes),
        Err(lzp::TOO_LONG) => Err(Fault::TooLarge),
        Err(malformed) => Err(malformed.into()),
    }
}

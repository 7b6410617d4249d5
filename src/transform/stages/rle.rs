//! Three ways to write a run with a count of one byte. A longer run is split, so the output is
//! plain bytes that any stage can take.

use crate::stage::entropy::histogram;
use crate::transform::fault::{Fault, Result};
use crate::transform::runs::{self, Expansion, runs};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::{Symbols, take_byte};

pub(super) const RLE: Stage = Stage {
    name: "rle",
    summary: "each run as its symbol and its count",
    parameter: None,
    gives: Gives::Numbers,
    fields: &[],
    forward: plain_forward,
    inverse: plain_inverse,
};

pub(super) const DOUBLE: Stage = Stage {
    name: "rle-double",
    summary: "a doubled symbol is followed by the count of further repeats",
    forward: double_forward,
    inverse: double_inverse,
    ..RLE
};

pub(super) const ESCAPE: Stage = Stage {
    name: "rle-escape",
    summary: "a run over 3 as the rarest byte, the count and the symbol",
    fields: &[Field("escape", Shape::Byte)],
    forward: escape_forward,
    inverse: escape_inverse,
    ..RLE
};

const MAX_COUNT: usize = 255;

/// An escaped run takes three bytes, so one this short gains nothing.
const MAX_BARE_RUN: usize = 3;

fn plain_forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let runs = runs(input.spelled, MAX_COUNT);
    runs::encode(runs, &mut job.notes, |out, byte, len| {
        out.extend([byte, len as u8]);
    })
}

fn plain_inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    runs::decode(data, |rest, out| {
        let byte = take_byte(rest)?;
        counted_run(out, byte, take_byte(rest)?)
    })
}

fn double_forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let runs = runs(input.spelled, 2 + MAX_COUNT);
    runs::encode(runs, &mut job.notes, |out, byte, len| match len {
        1 => out.push(byte),
        _ => out.extend([byte, byte, (len - 2) as u8]),
    })
}

fn double_inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    runs::decode(data, |rest, out| {
        let byte = take_byte(rest)?;
        let Some(after_double) = rest.strip_prefix(&[byte]) else {
            return out.copy(&[byte]);
        };
        *rest = after_double;
        out.repeat(byte, 2 + u32::from(take_byte(rest)?))
    })
}

fn escape_forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let counts = histogram(input.spelled);
    let rarest = (0..=255).min_by_key(|&byte| counts[usize::from(byte)]);
    let escape: u8 = rarest.unwrap_or_default();
    job.side.push(Side::Number(escape.into()));
    let runs = runs(input.spelled, MAX_COUNT);
    runs::encode(runs, &mut job.notes, |out, byte, len| {
        if len > MAX_BARE_RUN || byte == escape {
            out.extend([escape, len as u8, byte]);
        } else {
            out.extend(std::iter::repeat_n(byte, len));
        }
    })
}

fn escape_inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let escape = undo.side[0].number();
    runs::decode(data, |rest, out| {
        let byte = take_byte(rest)?;
        if u32::from(byte) != escape {
            return out.copy(&[byte]);
        }
        let count = take_byte(rest)?;
        counted_run(out, take_byte(rest)?, count)
    })
}

fn counted_run(out: &mut Expansion, byte: u8, count: u8) -> Result<()> {
    if count == 0 {
        return Err(Fault::Malformed("a run has a count of 0"));
    }
    out.repeat(byte, count)
}

//! The compressor's block filters, run on the whole input.

use crate::stage::filter::{lzp, x86};
use crate::transform::MAX_BYTES;
use crate::transform::fault::{Fault, Result};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;

pub(super) const LZP: Stage = Stage {
    name: "lzp",
    summary: "a long repeat that its context predicts becomes a length",
    parameter: None,
    gives: Gives::Letters,
    // The filter's own header, taken off so that later stages do not see it.
    fields: &[
        Field("escape", Shape::Byte),
        Field("min_match", Shape::Byte),
        Field("table_bits", Shape::Byte),
        Field("skip_bits", Shape::Byte),
    ],
    forward: lzp_forward,
    inverse: lzp_inverse,
};

pub(super) const X86: Stage = Stage {
    name: "x86",
    summary: "relative targets in x86 machine code become absolute",
    fields: &[],
    forward: x86_forward,
    inverse: x86_inverse,
    ..LZP
};

fn lzp_forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    lzp::forward(input.spelled, &mut out);
    let header = out.drain(..LZP.fields.len());
    job.side
        .extend(header.map(|byte| Side::Number(byte.into())));
    job.notes.heading(&["bytes in", "bytes out"]);
    job.notes
        .row(|_| [input.spelled.len().to_string(), out.len().to_string()]);
    Ok(out)
}

fn lzp_inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let header: Vec<_> = undo.side.iter().map(|byte| byte.number() as u8).collect();
    let mut out = Vec::new();
    match lzp::inverse(&[&header, data].concat(), &mut out, MAX_BYTES) {
        Ok(()) => Ok(out),
        Err(lzp::TOO_LONG) => Err(Fault::TooLarge),
        Err(malformed) => Err(malformed.into()),
    }
}

fn x86_forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let mut out = input.spelled.to_vec();
    x86::forward(&mut out);
    job.notes.heading(&["offset", "byte", "becomes"]);
    for (offset, (old, new)) in input.spelled.iter().zip(&out).enumerate() {
        if old != new {
            job.notes
                .row(|_| [offset.to_string(), old.to_string(), new.to_string()]);
        }
    }
    Ok(out)
}

fn x86_inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    let mut out = data.to_vec();
    x86::inverse(&mut out);
    Ok(out)
}

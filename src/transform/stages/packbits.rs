//! PackBits, as in TIFF: packets of up to 128 bytes, each either copied or one byte repeated.

use crate::transform::fault::{CUT_SHORT, Result};
use crate::transform::notes::Notes;
use crate::transform::runs::{self, runs};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::{Symbols, take_byte};

pub(super) const PACKBITS: Stage = Stage {
    name: "packbits",
    summary: "TIFF's PackBits: packets of literals or of one repeated byte",
    parameter: None,
    gives: Gives::Numbers,
    fields: &[],
    forward,
    inverse,
};

const MAX_PACKET_LEN: usize = 128;

/// The header that stands for nothing. Those below it copy, and those above it repeat.
const SKIP: u8 = 128;

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let (input, notes) = (input.spelled, &mut job.notes);
    notes.heading(&["header", "packet", "symbols"]);
    let mut out = Vec::new();
    let mut literals = 0..0;
    for (byte, len) in runs(input, MAX_PACKET_LEN) {
        let end = literals.end + len;
        // A pair would save nothing by ending an open packet of literals, and could cost a header.
        if len > 2 || (len == 2 && literals.len() % MAX_PACKET_LEN == 0) {
            put_literals(&input[literals], &mut out, notes);
            let header = (257 - len) as u8;
            out.extend([header, byte]);
            notes.row(|show| [header.to_string(), format!("repeat {len}"), show.one(byte)]);
            literals = end..end;
        } else {
            literals.end = end;
        }
    }
    put_literals(&input[literals], &mut out, notes);
    Ok(out)
}

fn put_literals(literals: &[u8], out: &mut Vec<u8>, notes: &mut Notes) {
    for packet in literals.chunks(MAX_PACKET_LEN) {
        let header = (packet.len() - 1) as u8;
        out.push(header);
        out.extend_from_slice(packet);
        notes.row(|show| {
            let symbols = show.many(packet.iter().copied());
            [
                header.to_string(),
                format!("copy {}", packet.len()),
                symbols,
            ]
        });
    }
}

fn inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    runs::decode(data, |rest, out| match take_byte(rest)? {
        SKIP => Ok(()),
        header @ ..SKIP => out.copy(rest.split_off(..=usize::from(header)).ok_or(CUT_SHORT)?),
        header => out.repeat(take_byte(rest)?, 257 - u32::from(header)),
    })
}

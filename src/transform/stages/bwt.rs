//! The Burrows–Wheeler transform, by the compressor's sorter.

use crate::stage::bwt;
use crate::stage::entropy::histogram;
use crate::transform::fault::{Fault, Result};
use crate::transform::notes::{MAX_ROWS, Notes};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;

pub(super) const BWT: Stage = Stage {
    name: "bwt",
    summary: "the last column of the sorted rotations",
    parameter: None,
    gives: Gives::Letters,
    fields: &[Field("row", Shape::Number)],
    forward,
    inverse,
};

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let (column, row) = bwt::forward(input.spelled);
    job.side.push(Side::Number(row as u32));
    note_rotations(input.spelled, row, &mut job.notes);
    Ok(column)
}

fn inverse(column: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let data = bwt::inverse(column, undo.side[0].number() as usize)?;
    // A damaged column falls into several cycles, and going round one of them seldom gives each
    // byte as often as the column has it.
    if histogram(&data) != histogram(column) {
        return Err(Fault::Malformed("no input has this last column"));
    }
    Ok(data)
}

/// The sorter never builds the rotations, so for short input they are written out here.
fn note_rotations(input: &[u8], input_row: usize, notes: &mut Notes) {
    if input.len() > MAX_ROWS {
        notes.heading(&["rotations"]);
        notes.row(|_| [format!("shown for input of up to {MAX_ROWS} bytes")]);
        return;
    }
    let rotation = |start| [&input[start..], &input[..start]].concat();
    let mut rotations: Vec<_> = (0..input.len()).map(rotation).collect();
    rotations.sort();
    notes.heading(&["row", "rotation", "last", ""]);
    for (row, rotation) in rotations.into_iter().enumerate() {
        let last = rotation[input.len() - 1];
        let mark = if row == input_row {
            "← the input"
        } else {
            ""
        };
        notes.row(|show| {
            [
                row.to_string(),
                show.many(rotation),
                show.one(last),
                mark.into(),
            ]
        });
    }
}

//! Runs of zeros as the two run symbols of bzip2, by the compressor's arithmetic.

use crate::stage::rle0::{digits, weight};
use crate::transform::fault::{Result, within_limit};
use crate::transform::notes::Show;
use crate::transform::runs;
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::{Symbols, as_byte, put_wide, take_wide};

pub(super) const RLE0: Stage = Stage {
    name: "rle0",
    summary: "a run of zeros as digits 0 and 1; other values go up by one",
    parameter: None,
    gives: Gives::Wide,
    fields: &[],
    forward,
    inverse,
};

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    job.notes.heading(&["symbol", "run", "becomes"]);
    let mut out = Vec::new();
    for run in input.spelled.chunk_by(|&a, &b| a == 0 && b == 0) {
        let start = out.len();
        match run[0] {
            0 => digits(run.len()).for_each(|digit| put_wide(&mut out, digit.into())),
            value => put_wide(&mut out, u32::from(value) + 1),
        }
        within_limit(out.len())?;
        job.notes.row(|show| {
            let spelled = &out[start..];
            let symbols = Show::Numbers.many(
                Symbols {
                    spelled,
                    wide: true,
                }
                .iter(),
            );
            [show.one(run[0]), run.len().to_string(), symbols]
        });
    }
    Ok(out)
}

fn inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    runs::decode(data, |rest, out| {
        // Each place doubles the weight, so the limit ends this loop within 30 places.
        let mut place = 0;
        while let [digit @ (0 | 1), after @ ..] = *rest {
            out.repeat(0, weight((*digit).into(), place))?;
            place += 1;
            *rest = after;
        }
        if rest.is_empty() {
            return Ok(());
        }
        out.copy(&[as_byte(take_wide(rest)? - 1)?])
    })
}

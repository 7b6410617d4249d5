//! Repair: restoring a damaged `.bwz` file byte for byte, from its parity or from its CRCs.
//!
//! `scan` finds the parity frames and other `landmarks`, and `chain` sorts the `frames` into streams.
//! `locate` finds the shards of each `group`, by a `rolling` CRC if need be. `survey` runs those.
//! `plan` then accounts for every byte of the file, with `bits` for streams that have no parity and
//! `joints` for the places where streams meet. `patched` reads a body with its lost shards restored,
//! and `rewrite` makes the whole stream from that, with the parity frames of `reframe`. A `memo`
//! spares each later pass the work of restoring.

mod bits;
mod bytes;
mod chain;
mod frames;
mod group;
mod joints;
mod landmarks;
mod locate;
mod memo;
mod patched;
mod plan;
mod protect;
mod reframe;
mod repairer;
mod rewrite;
mod rolling;
mod scan;
mod signs;
mod survey;

use std::io::{Read, Seek};

pub use protect::add_parity;
pub use repairer::{Condition, Parity, Repairer};

use bytes::{File, Reader};
use patched::{Patched, Piece};
use plan::{Goal, Step};
use survey::Survey;

use crate::{Options, Result};

/// Stands in a doubtful place. Recovery takes so many bytes between two streams for a gap.
const DOUBT: [u8; 64] = [0xff; _];

pub(super) trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// Hands `recover` the file with all that its parity can restore. A restored stream has its body
/// and its end marker there, which is all that recovery needs.
pub(super) fn with_parity_applied<T>(
    input: impl Read + Seek,
    options: &Options,
    recover: impl FnOnce(&mut dyn ReadSeek) -> T,
) -> Result<T> {
    let mut file = File::new(input)?;
    let survey = Survey::of(&mut file, &options.ledger())?;
    if survey.streams.is_empty() {
        drop(survey);
        return Ok(recover(&mut Reader::new(file)));
    }
    let (threads, _restoring) = (options.thread_count(), survey.reserve(&options.ledger())?);
    let options = options.clone().threads(threads);
    let plan = plan::plan(&mut file, &survey, Goal::Recover, &options)?;
    let mut pieces = Vec::new();
    for step in plan.steps.iter() {
        match step {
            Step::Keep(range, _) | Step::Unexplained(range) => {
                pieces.push(Piece::File(range.clone()))
            }
            &Step::Group(stream, group) => {
                pieces.push(Piece::Group(&survey.streams[stream], group))
            }
            Step::Rebuild(stream, end_marker) => {
                pieces.extend(Piece::body(&survey.streams[*stream]));
                pieces.push(Piece::Literal(end_marker));
            }
            Step::Doubt => pieces.push(Piece::Literal(&DOUBT)),
        }
    }
    Ok(recover(&mut Reader::new(Patched::new(
        &mut file, pieces, threads,
    ))))
}

//! Repair: restoring a damaged `.bwz` file byte for byte, from its parity or from its CRCs.
//!
//! `survey` finds the parity `frames` and, by a `rolling` CRC, the shards of each `group`. `plan`
//! then accounts for every byte of the file, with `bits` for streams that have no parity. `patched`
//! reads a body with its lost shards restored, and `rewrite` makes the whole stream from that, with
//! the parity frames of `reframe`. A `memo` spares each later pass the work of restoring.

mod bits;
mod bytes;
mod frames;
mod group;
mod memo;
mod patched;
mod plan;
mod protect;
mod reframe;
mod repairer;
mod rewrite;
mod rolling;
mod signs;
mod survey;

use std::io::{self, Read, Seek};

pub use protect::add_parity;
pub use repairer::{Condition, Parity, Repairer};

use bytes::{File, Reader};
use patched::{Patched, Piece};
use plan::{Goal, Step};

pub(super) trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// Hands `recover` the file with all that its parity can restore. A restored stream has its body
/// and its end marker there, which is all that recovery needs.
pub(super) fn with_parity_applied<T>(
    input: impl Read + Seek,
    threads: usize,
    recover: impl FnOnce(&mut dyn ReadSeek) -> T,
) -> io::Result<T> {
    let mut file = File::new(input)?;
    let streams = survey::survey(&mut file)?;
    if streams.is_empty() {
        return Ok(recover(&mut Reader::new(file)));
    }
    let (steps, mut pieces) = (
        plan::plan(&mut file, &streams, Goal::Recover, threads)?,
        Vec::new(),
    );
    for step in &steps {
        match step {
            Step::Keep(range, _) | Step::Unexplained(range) => {
                pieces.push(Piece::File(range.clone()))
            }
            Step::Group(stream, group) => pieces.push(Piece::Group(&streams[*stream], *group)),
            Step::Rebuild(stream, end_marker) => {
                pieces.extend(Piece::body(&streams[*stream]));
                pieces.push(Piece::Literal(end_marker));
            }
        }
    }
    Ok(recover(&mut Reader::new(Patched::new(
        &mut file, pieces, threads,
    ))))
}

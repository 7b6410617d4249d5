//! Gives each block its copies before it goes to a worker. No copy may leave its stream, so this also
//! says where a stream with far repeats ends.

use super::{EncodeJob, TarIndexer};
use crate::container::{MAX_BLOCKS, Preamble};
use crate::long::{Planner, Verifier};
use crate::pipeline::run_alone;
use crate::{Options, Result};

/// A patch's block grows to so many times the block size, or to this length.
const MAX_GATHERED: usize = 8;
const MAX_GATHERED_LEN: usize = 8 << 20;

/// How long a block may get. That of a patch grows while it has few literals, which then share their
/// tables and their context.
pub(super) fn max_block_len(
    block_size: usize,
    preamble: Option<Preamble>,
    options: &Options,
) -> usize {
    match preamble.is_some_and(|own| own.reach == 0) && !options.rsyncable {
        true => block_size * (MAX_GATHERED_LEN / block_size).clamp(1, MAX_GATHERED),
        false => block_size,
    }
}

pub(super) struct Copier {
    planner: Planner,
    verifier: Option<Verifier>,
    has_far_repeats: bool,
    /// Where the current stream starts in the data, and where the next block does.
    stream_offset: u64,
    offset: u64,
    /// How many more blocks that stream may have.
    room: u64,
}

impl Copier {
    pub(super) fn new(
        Preamble { reach, .. }: Preamble,
        block_size: u64,
        options: &Options,
    ) -> Self {
        let means = &options.means();
        Self {
            planner: Planner::new(reach, block_size, means),
            verifier: options
                .verify
                .then(|| Verifier::new(reach, block_size, means)),
            has_far_repeats: reach > 0,
            stream_offset: 0,
            offset: 0,
            room: MAX_BLOCKS,
        }
    }

    pub(super) fn memory(&self) -> u64 {
        self.planner.memory() + self.verifier.as_ref().map_or(0, Verifier::memory)
    }

    /// Whether `block`, which may grow, has so few literals that it should.
    pub(super) fn wants_more(&mut self, block: &[u8], block_size: usize) -> Result<bool> {
        Ok(self.planner.take(block)? <= block_size / MAX_GATHERED)
    }

    /// Takes the next block. `indexer` has seen all the data before it.
    pub(super) fn plan(&mut self, job: &mut EncodeJob, indexer: Option<&TarIndexer>) -> Result<()> {
        let fills_stream = |indexer: &TarIndexer| indexer.is_full(self.stream_offset..self.offset);
        job.starts_stream =
            self.has_far_repeats && (self.room == 0 || indexer.is_some_and(fills_stream));
        if job.starts_stream {
            self.planner.start_stream();
            (self.stream_offset, self.room) = (self.offset, MAX_BLOCKS);
        }
        job.frame.offset = self.offset - self.stream_offset;
        self.offset += job.len;
        self.room = if job.is_cut {
            0
        } else {
            self.room.saturating_sub(1)
        };
        job.plan = match job.is_zero_block {
            true => {
                self.planner.skip(job.len);
                None
            }
            false => self.planner.plan(&job.text)?,
        };
        Ok(())
    }

    /// Takes the next coded block.
    pub(super) fn verify(&mut self, job: &EncodeJob) -> Result<()> {
        let check = |verifier: &mut Verifier| verifier.check(&job.frame, &job.coded, &job.text);
        run_alone(|| self.verifier.as_mut().map_or(Ok(()), check))?
    }
}

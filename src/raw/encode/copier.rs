//! Gives each block its copies before it goes to a worker. No copy may leave its stream, so this also
//! says where a stream with far repeats ends.

use super::{EncodeJob, TarIndexer};
use crate::container::{MAX_BLOCKS, Preamble};
use crate::long::{Planner, Verifier};
use crate::{Options, Result};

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
        self.verifier.as_mut().map_or(Ok(()), check)
    }
}

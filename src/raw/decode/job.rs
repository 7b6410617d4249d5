//! One block on its way through a worker, which decodes it, checks it and may look for lines in it.

use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::from_newer_bwz;
use crate::block::{Coder, StageStats};
use crate::codec::{Share, UNSUPPORTED};
use crate::container::Frame;
use crate::long::{Failure, Task, gaps};
use crate::pipeline::Worker;
use crate::stage::bits::BitReader;
use crate::stage::crc::crc32;
use crate::stage::{Malformed, progress};
use crate::summary::BlockSummary;
use crate::{Error, Result, bz2};

/// Is given each `.bwz` block that has passed its CRC, with its offset in the data, on the thread
/// that has decoded it. Blocks come in any order, and also from beyond a damaged one.
pub(crate) type BlockHook = Arc<dyn Fn(u64, &[u8]) + Send + Sync + RefUnwindSafe>;

pub(crate) const WRONG_SUMMARY: &str = "its search summary does not match its data";

/// Looks for lines in `.bwz` blocks, on the threads that decode them.
pub(crate) trait Reviewer: Send + Sync + RefUnwindSafe {
    /// Whether the block of `summary` need not be decoded.
    fn may_skip(&self, summary: &BlockSummary, has_copies: bool) -> bool;

    fn review(&self, block: &mut [u8], review: &mut Review);
}

/// What a [`Reviewer`] has found in a block.
#[derive(Default)]
pub(crate) struct Review {
    pub first_nul: Option<usize>,
    /// The lines that start and end in it, if any ends in it.
    pub body: Option<Range<usize>>,
    pub body_lines: u64,
    /// Where in the body each selected line starts.
    pub selected: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Outcome {
    /// Its payload is intact, and the reviewer has no use for its data.
    Skipped,
    /// The block is whole. In `.bz2`, it ends at this bit of the file.
    Whole {
        end_bit: u64,
    },
    /// Only its [stretches](DecodeJob::stretches) are.
    Partial,
    Damaged(&'static str),
    /// It is not damaged, and yet [fails](DecodeJob::check).
    Failed,
    /// A `.bz2` block goes on past the bytes that it was given.
    #[default]
    Overrun,
}

#[derive(Default)]
pub(crate) struct DecodeJob {
    /// `None` for a `.bz2` block.
    pub(super) frame: Option<Frame>,
    /// Where the coded block starts in the file.
    pub start_bit: u64,
    /// From the byte that holds that bit.
    pub coded: Vec<u8>,
    pub(super) task: Task,
    pub(super) wants_stats: bool,
    /// With the block's offset in the data.
    pub(super) hook: Option<(BlockHook, u64)>,
    /// The block's summary, if it has one and that is wanted.
    pub summary: Vec<u8>,
    pub(super) checks_summary: bool,
    pub(super) reviewer: Option<Arc<dyn Reviewer>>,
    pub(super) is_skipped: bool,
    pub review: Review,
    pub outcome: Outcome,
    pub(super) read_error: Option<std::io::Error>,
    /// A `.bwz` block's data and statistics.
    pub(super) data: Vec<u8>,
    pub stats: Option<StageStats>,
    /// The places in that data of the copies that lack their source, in order.
    pub(super) holes: Vec<Range<usize>>,
    pub bz2: bz2::Block,
}

impl DecodeJob {
    /// Fails if block `number`, at byte `pos`, has a codec that this version does not know, or its
    /// reference could not be read.
    pub(crate) fn check(&mut self, number: u64, pos: u64) -> Result<()> {
        match (self.outcome, self.read_error.take()) {
            (Outcome::Failed, Some(error)) => Err(Error::from(error).into_final()),
            (Outcome::Failed, None) => Err(from_newer_bwz(number, pos)),
            _ => Ok(()),
        }
    }

    /// The parts of a `.bwz` block's data between its holes. Some may be empty.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = Range<u64>> {
        gaps(self.holes.iter().cloned(), self.data.len())
            .map(|own| own.start as u64..own.end as u64)
    }

    fn check_summary(&self, frame: &Frame) -> std::result::Result<(), Malformed> {
        let is_true = |summary: BlockSummary| summary.is_true_of(&self.data);
        let is_right = !self.checks_summary
            || self.summary.is_empty()
            || BlockSummary::parse(&self.summary, frame).is_some_and(is_true);
        is_right.then_some(()).ok_or(Malformed(WRONG_SUMMARY))
    }
}

#[derive(Default)]
pub(super) struct BlockDecoder {
    bwz: Coder,
    bz2: bz2::BlockDecoder,
}

type Decoded = std::result::Result<Outcome, Failure>;

impl BlockDecoder {
    fn decode_bwz(&mut self, job: &mut DecodeJob, frame: &Frame, share: Share) -> Decoded {
        let (task, mut coding) = (std::mem::take(&mut job.task), None);
        if crc32(&job.coded) != frame.payload_crc {
            return Err(Malformed("its stored bytes fail their check").into());
        } else if job.is_skipped {
            return Ok(Outcome::Skipped);
        }
        let (is_resolved, stats) = (task.resolves(frame), job.wants_stats.then_some(&mut coding));
        job.holes = task.run(
            &mut self.bwz,
            (frame, &job.coded),
            share,
            &mut job.data,
            stats,
        )?;
        if !job.holes.is_empty() {
            return Ok(Outcome::Partial);
        } else if is_resolved {
            job.check_summary(frame)?;
        }
        job.stats = job.wants_stats.then(|| StageStats::of(&job.data, coding));
        if let Some((hook, offset)) = job.hook.take() {
            hook(offset, &job.data);
        }
        if let Some(reviewer) = job.reviewer.take() {
            reviewer.review(&mut job.data, &mut job.review);
        }
        Ok(Outcome::Whole { end_bit: 0 })
    }

    fn decode_bz2(&mut self, job: &mut DecodeJob) -> Decoded {
        let mut reader = BitReader::new(&job.coded);
        reader.take((job.start_bit % 8) as u32);
        let decoded = self.bz2.decode(&mut reader, &mut job.bz2);
        if reader.overran() {
            return Ok(Outcome::Overrun);
        }
        let end_bit = job.start_bit / 8 * 8 + reader.bit_pos() as u64;
        Ok(decoded.map(|()| Outcome::Whole { end_bit })?)
    }
}

impl Worker for BlockDecoder {
    type Job = DecodeJob;

    fn run(&mut self, job: &mut DecodeJob, share: &dyn Fn() -> usize) {
        job.holes.clear();
        job.read_error = None;
        let entered = job.frame.map_or(0, |frame| frame.payload_len);
        let decoded = progress::of_block(entered, || match job.frame {
            Some(frame) => self.decode_bwz(job, &frame, share),
            None => self.decode_bz2(job),
        });
        job.outcome = decoded.unwrap_or_else(|failure| match failure {
            Failure::Malformed(UNSUPPORTED) => Outcome::Failed,
            Failure::Malformed(Malformed(cause)) => Outcome::Damaged(cause),
            Failure::Unreadable(error) => {
                job.read_error = Some(error);
                Outcome::Failed
            }
        });
    }
}

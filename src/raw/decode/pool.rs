//! Decodes blocks of either format on the pipeline, for every kind of reader.

use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Located, Step, Window};
use crate::block::{Coder, Packed, Recipe, StageStats};
use crate::codec::UNSUPPORTED;
use crate::container::{Frame, MIN_BLOCK_SIZE};
use crate::pipeline::{Pipeline, Worker};
use crate::raw::cost;
use crate::stage::bits::BitReader;
use crate::stage::crc::crc32;
use crate::stage::{Malformed, progress};
use crate::summary::BlockSummary;
use crate::{Damage, Options, Result, bz2};

/// A block shorter than this is decoded sooner than it is handed to a thread.
const MIN_THREADED_LEN: u64 = MIN_BLOCK_SIZE;

/// Is given each `.bwz` block that has passed its CRC, with its offset in the data, on the thread
/// that has decoded it. Blocks come in any order, and also from beyond a damaged one.
pub(crate) type BlockHook = Arc<dyn Fn(u64, &[u8]) + Send + Sync + RefUnwindSafe>;

pub(crate) const WRONG_SUMMARY: &str = "its search summary does not match its data";

/// Looks for lines in `.bwz` blocks, on the threads that decode them.
pub(crate) trait Reviewer: Send + Sync + RefUnwindSafe {
    /// Whether the block of `summary` need not be decoded.
    fn may_skip(&self, summary: &BlockSummary) -> bool;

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
    Damaged(&'static str),
    /// Its payload is intact, and has a codec that this version does not know.
    Unsupported,
    /// A `.bz2` block goes on past the bytes that it was given.
    #[default]
    Overrun,
}

#[derive(Default)]
pub(crate) struct DecodeJob {
    /// `None` for a `.bz2` block.
    frame: Option<(Frame, Recipe)>,
    /// Where the coded block starts in the file.
    pub start_bit: u64,
    /// From the byte that holds that bit.
    pub coded: Vec<u8>,
    wants_stats: bool,
    /// With the block's offset in the data.
    hook: Option<(BlockHook, u64)>,
    /// The block's summary, if it has one and that is wanted.
    pub summary: Vec<u8>,
    checks_summary: bool,
    reviewer: Option<Arc<dyn Reviewer>>,
    is_skipped: bool,
    pub review: Review,
    pub outcome: Outcome,
    /// A `.bwz` block's data and statistics.
    data: Vec<u8>,
    pub stats: Option<StageStats>,
    pub bz2: bz2::Block,
}

impl DecodeJob {
    fn check_summary(&self, frame: &Frame) -> std::result::Result<(), Malformed> {
        let is_true = |summary: BlockSummary| summary.is_true_of(&self.data);
        let is_right = !self.checks_summary
            || self.summary.is_empty()
            || BlockSummary::parse(&self.summary, frame).is_some_and(is_true);
        is_right.then_some(()).ok_or(Malformed(WRONG_SUMMARY))
    }
}

#[derive(Default)]
struct BlockDecoder {
    bwz: Coder,
    bz2: bz2::BlockDecoder,
}

impl Worker for BlockDecoder {
    type Job = DecodeJob;

    fn run(&mut self, job: &mut DecodeJob, share: &dyn Fn() -> usize) {
        let entered = job.frame.map_or(0, |(frame, _)| frame.payload_len);
        let decoded = progress::of_block(entered, || match job.frame {
            Some((frame, _)) if crc32(&job.coded) != frame.payload_crc => {
                Err(Malformed("its stored bytes fail their check"))
            }
            Some(_) if job.is_skipped => Ok(Outcome::Skipped),
            Some((frame, recipe)) => {
                let packed = Packed {
                    recipe,
                    payload: &job.coded,
                    len: frame.len as usize,
                    crc: frame.crc,
                };
                let mut coding = None;
                let stats = job.wants_stats.then_some(&mut coding);
                let decoded = self.bwz.decode(packed, share, &mut job.data, stats);
                let decoded = decoded.and_then(|()| job.check_summary(&frame));
                job.stats =
                    (job.wants_stats && decoded.is_ok()).then(|| StageStats::of(&job.data, coding));
                if let Some((hook, offset)) = job.hook.take().filter(|_| decoded.is_ok()) {
                    hook(offset, &job.data);
                }
                if let Some(reviewer) = job.reviewer.take().filter(|_| decoded.is_ok()) {
                    reviewer.review(&mut job.data, &mut job.review);
                }
                decoded.map(|()| Outcome::Whole { end_bit: 0 })
            }
            None => {
                let mut reader = BitReader::new(&job.coded);
                reader.take((job.start_bit % 8) as u32);
                match self.bz2.decode(&mut reader, &mut job.bz2) {
                    _ if reader.overran() => Ok(Outcome::Overrun),
                    decoded => decoded.map(|()| Outcome::Whole {
                        end_bit: job.start_bit / 8 * 8 + reader.bit_pos() as u64,
                    }),
                }
            }
        });
        job.outcome = decoded.unwrap_or_else(|fault| match fault {
            UNSUPPORTED => Outcome::Unsupported,
            Malformed(cause) => Outcome::Damaged(cause),
        });
    }
}

pub(crate) struct Pool {
    pub wants_stats: bool,
    /// `.bz2` has another kind of CRC, so this one is extra work.
    pub wants_zlib_crc: bool,
    pub hook: Option<BlockHook>,
    pub reviewer: Option<Arc<dyn Reviewer>>,
    checks_summaries: bool,
    /// The summary of the next block, or nothing.
    pub(super) summary: Vec<u8>,
    /// A job whose payload is still arriving.
    loading: Option<DecodeJob>,
    /// The job taken last.
    current: Option<DecodeJob>,
    /// Whether that was a very short `.bz2` block. A few bytes of one can hold megabytes, so only
    /// this hints that the next is short too.
    was_short: bool,
    pipeline: Pipeline<BlockDecoder>,
}

impl Pool {
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            wants_stats: false,
            wants_zlib_crc: false,
            hook: None,
            reviewer: None,
            checks_summaries: options.verify,
            summary: Vec::new(),
            loading: None,
            current: None,
            was_short: false,
            pipeline: options.pipeline(),
        }
    }

    pub(super) fn wants_summaries(&self) -> bool {
        self.checks_summaries || self.reviewer.is_some()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pipeline.is_empty()
    }

    pub(crate) fn is_full(&mut self) -> bool {
        self.pipeline.is_full()
    }

    /// Whether to take a block now, rather than ask for more input. If not, the blocks in flight
    /// are decoded in the meantime.
    pub(super) fn should_take(&mut self, window: &Window) -> Result<bool> {
        let should_take = !self.is_empty()
            && (window.is_paused || !window.has_more && self.pipeline.is_ready() || self.is_full());
        if !should_take {
            self.pipeline.start_threads()?;
        }
        Ok(should_take)
    }

    /// Reads the payload of `block` and queues it, or returns false if a block must be taken first.
    pub(crate) fn submit_frame(&mut self, window: &mut Window, block: &Located) -> Step<bool> {
        let is_loaded = self.load_frame(window, block)?.is_some();
        if is_loaded {
            self.submit_loaded(window, block)?;
        }
        Ok(is_loaded)
    }

    /// The first half of [`submit_frame`](Self::submit_frame). Returns as much of the payload as
    /// the input has, or `None` if a block must be taken first.
    pub(super) fn load_frame(
        &mut self,
        window: &mut Window,
        block: &Located,
    ) -> Step<Option<&mut Vec<u8>>> {
        let start_bit = block.payload_pos * 8;
        if self
            .loading
            .as_ref()
            .is_none_or(|job| job.start_bit != start_bit)
        {
            let frame = Some((block.frame, block.recipe()?));
            self.release();
            if !self.pipeline.admit(cost::to_decode(block.frame.len))? {
                return Ok(None);
            }
            progress::enter(block.frame.payload_len);
            let (summary, reviewer) = (std::mem::take(&mut self.summary), self.reviewer.clone());
            let parsed = reviewer
                .as_ref()
                .zip(BlockSummary::parse(&summary, &block.frame));
            self.loading = Some(DecodeJob {
                frame,
                is_skipped: parsed.is_some_and(|(reviewer, summary)| reviewer.may_skip(&summary)),
                checks_summary: self.checks_summaries,
                summary,
                reviewer,
                hook: self.hook.clone().map(|hook| (hook, block.range().start)),
                ..self.new_job(start_bit)
            });
        }
        let coded = &mut self.loading.as_mut().expect("it was just set").coded;
        let mut pos = block.payload_pos + coded.len() as u64;
        window.consume(&mut pos, block.payload_end(), |part| {
            coded.extend_from_slice(part)
        })?;
        Ok(Some(coded))
    }

    /// The second half.
    pub(super) fn submit_loaded(&mut self, window: &Window, block: &Located) -> Result<()> {
        let is_whole = |job: &mut DecodeJob| job.coded.len() as u64 == block.frame.payload_len;
        match self.loading.take_if(is_whole) {
            Some(job) => {
                let is_short = job.is_skipped || block.frame.len < MIN_THREADED_LEN;
                self.submit(job, is_short)
            }
            None => Err(Damage::cut(block.pos, window.end()).into_error()),
        }
    }

    /// Whether there is room for a `.bz2` block of a stream whose level allows `max_text_len`.
    pub(crate) fn admit_bz2(&mut self, max_text_len: usize) -> Result<bool> {
        self.release();
        self.pipeline
            .admit(cost::to_decode_bz2(max_text_len as u64))
    }

    /// Queues a `.bz2` block that has been admitted.
    pub(crate) fn submit_bz2(&mut self, start_bit: u64, coded: &[u8]) -> Result<()> {
        let mut job = self.new_job(start_bit);
        coded.clone_into(&mut job.coded);
        (job.bz2.wants_zlib_crc, job.bz2.wants_stats) = (self.wants_zlib_crc, self.wants_stats);
        self.submit(
            job,
            self.was_short && (coded.len() as u64) < MIN_THREADED_LEN,
        )
    }

    fn new_job(&mut self, start_bit: u64) -> DecodeJob {
        let mut job = self.pipeline.spare_job();
        job.coded.clear();
        (job.frame, job.start_bit, job.wants_stats) = (None, start_bit, self.wants_stats);
        job
    }

    fn submit(&mut self, job: DecodeJob, is_short: bool) -> Result<()> {
        if is_short {
            let job = self.pipeline.run_here(job)?;
            return self.pipeline.submit_done(job);
        }
        self.pipeline.submit(job)
    }

    /// Waits for the oldest block, and makes it the current one.
    pub(crate) fn take(&mut self) -> Result<Option<&mut DecodeJob>> {
        self.release();
        self.current = self.pipeline.take()?;
        self.was_short = self
            .current
            .as_ref()
            .is_some_and(|job| (job.bz2.text_len as u64) < MIN_THREADED_LEN);
        Ok(self.current.as_mut())
    }

    /// Decodes the current `.bz2` block again, from more bytes.
    pub(super) fn retry(&mut self, coded: &[u8]) -> Result<()> {
        if let Some(mut job) = self.current.take() {
            coded.clone_into(&mut job.coded);
            self.current = Some(self.pipeline.run_here(job)?);
        }
        Ok(())
    }

    /// Gives up the current block, so that the next reuses its buffers.
    pub(super) fn release(&mut self) {
        if let Some(job) = self.current.take() {
            self.pipeline.recycle(job);
        }
    }

    pub(crate) fn current(&self) -> Option<&DecodeJob> {
        self.current.as_ref()
    }

    /// The current part of the current block. Only a `.bz2` block can have several.
    pub(crate) fn part(&self) -> &[u8] {
        match &self.current {
            Some(job) if job.frame.is_some() => &job.data,
            Some(job) => &job.bz2.part,
            None => &[],
        }
    }

    /// Moves to the next part of the current block, if it has one.
    pub(crate) fn next_part(&mut self) -> bool {
        let job = self.current.as_mut();
        job.is_some_and(|job| job.frame.is_none() && job.bz2.next_part())
    }
}

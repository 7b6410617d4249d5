//! Decodes blocks of either format on the pipeline, for every kind of reader.

use std::ops::Range;
use std::sync::Arc;

use super::job::{BlockDecoder, BlockHook, DecodeJob, Reviewer};
use super::{Located, Step, Window};
use crate::container::MIN_BLOCK_SIZE;
use crate::long::{Fetch, Resolver, Task, has_copies};
use crate::pipeline::Pipeline;
use crate::raw::cost;
use crate::stage::progress;
use crate::summary::BlockSummary;
use crate::{Damage, Options, Result};

/// A block shorter than this is decoded sooner than it is handed to a thread.
const MIN_THREADED_LEN: u64 = MIN_BLOCK_SIZE;

pub(crate) struct Pool {
    pub wants_stats: bool,
    /// `.bz2` has another kind of CRC, so this one is extra work.
    pub wants_zlib_crc: bool,
    pub hook: Option<BlockHook>,
    pub reviewer: Option<Arc<dyn Reviewer>>,
    /// Without it, a block with copies gives only its literals.
    pub resolver: Option<Resolver>,
    /// What its reader holds for that.
    pub(super) shelved_bytes: u64,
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
        let means = options.means();
        Self {
            resolver: Some(Resolver::new(means.reference, means.memory_limit / 3)),
            shelved_bytes: 0,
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

    /// Reads the payload of `block`, for [`submit_loaded`](Self::submit_loaded). Returns as much of
    /// it as the input has, or `None` if a block must be taken first.
    pub(crate) fn load_frame(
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
            block.recipe()?;
            self.release();
            // Of a block with copies, only the payload tells how many bytes are to be decoded.
            let is_resolved = has_copies(&block.frame) && self.resolver.is_some();
            let len = if is_resolved {
                block.frame.payload_len
            } else {
                block.frame.len
            };
            if !self.pipeline.admit(cost::to_decode(len))? {
                return Ok(None);
            }
            progress::enter(block.frame.payload_len);
            let (summary, reviewer) = (std::mem::take(&mut self.summary), self.reviewer.clone());
            let parsed = reviewer
                .as_ref()
                .zip(BlockSummary::parse(&summary, &block.frame));
            self.loading = Some(DecodeJob {
                frame: Some(block.frame),
                is_skipped: parsed.is_some_and(|(reviewer, summary)| {
                    reviewer.may_skip(&summary, has_copies(&block.frame))
                }),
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

    /// Queues the block that was loaded from an input of `input_len` bytes so far, or returns false if
    /// a block must be taken first. Outside the `wanted` part, its copies may be left as holes.
    pub(crate) fn submit_loaded(
        &mut self,
        (block, input_len): (&Located, u64),
        wanted: Range<usize>,
        fetch: Fetch,
    ) -> Result<bool> {
        let is_whole = |job: &&mut DecodeJob| job.coded.len() as u64 == block.frame.payload_len;
        let Some(job) = self.loading.as_mut().filter(is_whole) else {
            return Err(Damage::cut(block.pos, input_len).into_error());
        };
        job.task = Task::default();
        if let Some(resolver) = self.resolver.as_mut().filter(|_| !job.is_skipped) {
            let needs = resolver.survey(&block.frame, block.base, &job.coded, wanted);
            let (cost, len) = (cost::to_decode(needs.longest), block.frame.len);
            let len = if has_copies(&block.frame) { len } else { 0 };
            let cost =
                cost::with_copies(cost, len, resolver.memory_with(&needs) + self.shelved_bytes);
            let must_wait = resolver.is_too_full_for(&needs) && !self.pipeline.is_empty();
            if must_wait || !self.pipeline.admit(cost)? {
                return Ok(false);
            }
            job.task = resolver.prepare(needs, fetch)?;
        }
        // A block with copies must wait its turn.
        let is_short = block.frame.len < MIN_THREADED_LEN && !has_copies(&block.frame);
        let job = self.loading.take().expect("it was just looked at");
        let is_short = is_short || job.is_skipped;
        self.submit(job, is_short).map(|()| true)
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

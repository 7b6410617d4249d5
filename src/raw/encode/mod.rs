//! The writer loop of both formats: fill a block, have it coded on the pipeline, and write the
//! coded blocks in order.

mod bwz;
mod bz2;
mod copier;
mod job;
mod output;
mod rsyncable;
pub(super) mod tar_index;

use std::fmt;

use self::bwz::BwzWriter;
use self::bz2::Bz2Writer;
use self::copier::Copier;
use self::job::{BlockEncoder, EncodeJob};
use self::output::Output;
use self::tar_index::TarIndexer;
use super::cost;
use crate::error::Health;
use crate::pipeline::{Cost, Pipeline};
use crate::stage::progress;
use crate::{Error, ErrorKind, Format, Options, Result};

/// Output is gathered up to this length, so that short items are written together.
const GATHERED_LEN: usize = 64 << 10;
/// The most blocks of zeros in one job. Their frames are then about that long.
const MAX_ZERO_BLOCKS: u64 = 2048;
static ZEROS: [u8; 16 << 10] = [0; _];

/// What the formats do differently: where a block is full, and what surrounds it.
trait FormatWriter: Send + Sync {
    /// Adds some of `data` to the block. Returns how much, and whether the block is now full.
    fn fill(&mut self, data: &[u8], job: &mut EncodeJob) -> (usize, bool);

    /// No more is added to this block.
    fn close_block(&mut self, _job: &mut EncodeJob) {}

    fn write_block(&mut self, job: &mut EncodeJob, out: &mut Output);

    /// Writes any bits that the last block still lacks, if it can. It must, after a cut.
    fn complete_block(&mut self, _has_successor: bool, _is_cut: bool, _out: &mut Output) {}

    /// Writes some of what follows the last block written, and is too long to write at once.
    /// Returns whether that was all. `has_block` says that another block is to come.
    fn write_pending(&mut self, _has_block: bool, _out: &mut Output) -> bool {
        true
    }

    /// The same at the end. Returns whether [`finish`](Self::finish) can follow.
    fn prepare_finish(&mut self, _out: &mut Output) -> bool {
        true
    }

    fn finish(&mut self, out: &mut Output);

    /// What must see all the input, if there is to be a tar index.
    fn tar_indexer(&mut self) -> Option<&mut TarIndexer> {
        None
    }

    /// The memory that it will hold, once a few more blocks of this length are written.
    fn memory(&self, _block_len: u64) -> u64 {
        0
    }
}

/// Compresses the bytes that are pushed into it. See [the module](crate::raw) for an example.
pub struct Encoder {
    health: Health,
    state: Box<State>,
}

/// What the caller last said about the input.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    Pushing,
    Flushed,
    Cut,
    Finished,
    /// Finished, and the end marker is in the output.
    Ended,
}

struct State {
    options: Options,
    block_size: usize,
    max_block_len: usize,
    phase: Phase,
    writer: Box<dyn FormatWriter>,
    copier: Option<Copier>,
    /// In rsyncable output, the input among which the next block's end is chosen.
    lookahead: Vec<u8>,
    filling: Option<EncodeJob>,
    /// Whether all the input that is in no full block yet came from `push_zeros`.
    holds_only_zeros: bool,
    /// A full block of zeros, coded. All others are copies of it.
    zero_block: Option<EncodeJob>,
    output: Output,
    tar_index_fault: Option<Error>,
    pipeline: Pipeline<BlockEncoder>,
}

impl Encoder {
    /// Starts a stream. This fails if the options are out of range, or if one block would not
    /// fit the memory limit.
    pub fn new(options: &Options) -> Result<Self> {
        let block_size = options.checked_block_size()?;
        let (parity, preamble) = (options.checked_parity()?, options.checked_preamble()?);
        let max_block_len = copier::max_block_len(block_size, preamble, options);
        let state = Box::new(State {
            max_block_len,
            options: options.clone(),
            block_size,
            phase: Phase::Pushing,
            writer: match options.format {
                Format::Bwz => Box::new(BwzWriter::new(
                    (block_size, max_block_len),
                    parity,
                    preamble,
                    options,
                )),
                Format::Bz2 => Box::new(Bz2Writer::new(block_size)),
            },
            copier: preamble.map(|preamble| Copier::new(preamble, block_size as u64, options)),
            lookahead: Vec::new(),
            filling: None,
            holds_only_zeros: true,
            zero_block: None,
            output: Output::default(),
            tar_index_fault: None,
            pipeline: options.pipeline(),
        });
        state.pipeline.check(state.cost(0))?;
        Ok(Self {
            health: Health::default(),
            state,
        })
    }

    /// Takes some of `data`, and returns how much.
    pub fn push(&mut self, data: &[u8]) -> Result<usize> {
        self.health.guard(|| {
            let len = self.state.push(data, false)?;
            if let Some(indexer) = self.state.writer.tar_indexer() {
                indexer.push(&data[..len]);
            }
            Ok(len)
        })
    }

    /// Takes up to `len` zeros, and returns how many. The output is that of [`push`](Self::push),
    /// but whole blocks of them cost next to nothing.
    pub fn push_zeros(&mut self, len: u64) -> Result<u64> {
        self.health.guard(|| {
            let len = self.state.push_zeros(len)?;
            if let Some(indexer) = self.state.writer.tar_indexer() {
                indexer.push_zeros(len);
            }
            Ok(len)
        })
    }

    /// Has [`pull`](Self::pull) give every full block, until the next push. The partial block
    /// stays, so no compressed byte changes.
    pub fn flush(&mut self) {
        if self.state.phase == Phase::Pushing {
            self.state.phase = Phase::Flushed;
        }
    }

    /// Ends the partial block too, and flushes. What can then be pulled decodes to all the input
    /// so far, and to an error until the stream is finished. Short blocks compress less well.
    ///
    /// Release 1.0.0 cannot read `.bwz` data past a cut, unless [`Options::compat`] is set: each
    /// cut then starts a new stream.
    pub fn cut(&mut self) -> Result<()> {
        self.health.guard(|| self.state.end_input(Phase::Cut))
    }

    /// Ends the input. [`pull`](Self::pull) gives the rest of the stream.
    pub fn finish(&mut self) -> Result<()> {
        self.health.guard(|| self.state.end_input(Phase::Finished))
    }

    /// Gives the next compressed bytes, `max_len` at most.
    pub fn pull(&mut self, max_len: usize) -> Result<&[u8]> {
        self.peek()?;
        Ok(self.state.output.take(max_len))
    }

    /// The same, but they stay to be pulled.
    pub(crate) fn peek(&mut self) -> Result<&[u8]> {
        self.health.guard(|| self.state.produce())?;
        Ok(self.state.output.front())
    }

    /// Whether it is in the middle of a block, with no output at hand.
    pub(crate) fn is_filling(&self) -> bool {
        let state = &self.state;
        state.filling.is_some() && !state.pipeline.is_ready() && state.output.is_empty()
    }

    /// After [`finish`](Self::finish): why [`Options::tar_index`] did not cover all the input, if
    /// it did not. The compressed data is whole all the same.
    pub fn tar_index_fault(&self) -> Option<&Error> {
        self.state.tar_index_fault.as_ref()
    }

    /// Whether the whole stream has been pulled.
    pub fn is_done(&self) -> bool {
        self.state.phase == Phase::Ended && self.state.output.is_empty()
    }
}

impl State {
    /// The input that is in no full block yet.
    fn held_len(&self) -> u64 {
        self.lookahead.len() as u64 + self.filling.as_ref().map_or(0, |job| job.len)
    }

    /// How long the block will get, if it is to hold `len` bytes at least.
    fn expected_len(&self, len: u64) -> u64 {
        let hint = self.options.size_hint.unwrap_or(u64::MAX);
        hint.max(len).min(self.block_size as u64)
    }

    /// The memory for such a block.
    fn cost(&self, len: u64) -> Cost {
        let block_len = self.expected_len(len);
        let mut cost = cost::to_encode(block_len, &self.options);
        cost.first += self.writer.memory(block_len);
        if let Some(copier) = &self.copier {
            let data_len = block_len * (self.max_block_len / self.block_size) as u64;
            cost = cost::with_copies(cost, data_len, copier.memory() + block_len);
        }
        cost
    }

    /// Whether there is room for `len` more bytes, or for some of them.
    fn admit(&mut self, len: u64) -> Result<bool> {
        if self.phase >= Phase::Finished {
            let message = "input was given after the end of the stream";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        self.phase = Phase::Pushing;
        // A block that has begun was admitted at its expected length.
        if self.filling.is_some()
            && self.expected_len(self.held_len().saturating_add(len)) == self.expected_len(0)
        {
            return Ok(true);
        }
        let cost = self.cost(self.held_len().saturating_add(len));
        self.pipeline.admit(cost)
    }

    fn push(&mut self, data: &[u8], is_zeros: bool) -> Result<usize> {
        let mut len = 0;
        while len == 0 && !data.is_empty() && self.admit(data.len() as u64)? {
            self.holds_only_zeros = is_zeros && (self.holds_only_zeros || self.held_len() == 0);
            let is_full;
            if self.options.rsyncable {
                len = data.len().min(self.block_size - self.lookahead.len());
                self.lookahead.extend_from_slice(&data[..len]);
                is_full = self.lookahead.len() == self.block_size;
                if is_full {
                    self.fill_from_lookahead(rsyncable::block_len(&self.lookahead))?;
                }
            } else {
                (len, is_full) = self.fill(data);
            }
            if is_full && !self.may_grow()? {
                self.submit(self.options.rsyncable)?;
                // The block must not wait for more input, which may be long in coming.
                if !self.pipeline.is_full() {
                    self.pipeline.start_threads()?;
                }
            }
        }
        Ok(len)
    }

    /// Whether the block goes on, although it is full.
    fn may_grow(&mut self) -> Result<bool> {
        match (&mut self.copier, &self.filling) {
            (Some(copier), Some(job))
                if job.text.len() < self.max_block_len && !self.options.rsyncable =>
            {
                (copier.wants_more(&job.text, self.block_size)).map_err(Error::into_final)
            }
            _ => Ok(false),
        }
    }

    fn push_zeros(&mut self, len: u64) -> Result<u64> {
        // A `.bz2` block is only known to be full by the byte after it.
        let fits = |job: &&EncodeJob| job.len < len && self.held_len() == 0;
        let Some(mut job) = self.zero_block.as_ref().filter(fits).cloned() else {
            let zeros = &ZEROS[..len.min(ZEROS.len() as u64) as usize];
            return Ok(self.push(zeros, true)? as u64);
        };
        if !self.admit(len)? {
            return Ok(0);
        }
        // A stream may have to end among them.
        let max_count = if self.copier.is_some() {
            1
        } else {
            MAX_ZERO_BLOCKS
        };
        let count = ((len - 1) / job.len).min(max_count);
        let taken = count * job.len;
        job.repeats = count - 1;
        self.plan(&mut job)?;
        self.pipeline.submit_done(job)?;
        Ok(taken)
    }

    fn fill(&mut self, data: &[u8]) -> (usize, bool) {
        let job = self
            .filling
            .get_or_insert_with(|| self.pipeline.spare_job().emptied());
        let (len, is_full) = self.writer.fill(data, job);
        job.len += len as u64;
        progress::enter(len as u64);
        (len, is_full)
    }

    fn fill_from_lookahead(&mut self, len: usize) -> Result<()> {
        let mut lookahead = std::mem::take(&mut self.lookahead);
        let mut rest = &lookahead[..len];
        while !rest.is_empty() {
            let (taken, is_full) = self.fill(rest);
            rest = &rest[taken..];
            if is_full && !rest.is_empty() {
                // Runs of four grow in `.bz2`, and can overflow the block.
                self.holds_only_zeros = false;
                self.submit(true)?;
            }
        }
        lookahead.drain(..len);
        self.lookahead = lookahead;
        Ok(())
    }

    fn submit(&mut self, is_cut: bool) -> Result<()> {
        let Some(mut job) = self.filling.take() else {
            return Ok(());
        };
        self.writer.close_block(&mut job);
        job.set_options(&self.options);
        (job.is_cut, job.is_zero_block) = (is_cut, self.holds_only_zeros);
        if job.coded.capacity() == 0 {
            job.coded = self.output.spare_payload();
        }
        self.plan(&mut job)?;
        self.pipeline.submit(job)
    }

    fn plan(&mut self, job: &mut EncodeJob) -> Result<()> {
        let indexer = self.writer.tar_indexer().map(|indexer| &*indexer);
        // The block is taken, so not even a file that asks to be read later may let the coder go on.
        let planned = self.copier.as_mut().map(|copier| copier.plan(job, indexer));
        planned.unwrap_or(Ok(())).map_err(Error::into_final)
    }

    /// Submits the partial block.
    fn end_input(&mut self, phase: Phase) -> Result<()> {
        if self.phase < Phase::Finished {
            (self.phase, self.holds_only_zeros) = (phase, false);
            self.fill_from_lookahead(self.lookahead.len())?;
            self.submit(phase == Phase::Cut)?;
            if let (Phase::Finished, Some(indexer)) = (phase, self.writer.tar_indexer()) {
                self.tar_index_fault = indexer.finish();
            }
        }
        Ok(())
    }

    /// Refills the output, if it is empty, from the blocks that are ready or must be waited for.
    fn produce(&mut self) -> Result<()> {
        if !self.output.is_empty() || self.phase == Phase::Ended {
            return Ok(());
        }
        self.output.clear();
        while self.output.len() < GATHERED_LEN
            && self
                .writer
                .write_pending(!self.pipeline.is_empty(), &mut self.output)
            && (self.phase > Phase::Pushing || self.pipeline.is_ready() || self.pipeline.is_full())
            && let Some(mut job) = self.pipeline.take()?
        {
            if job.failed_to_verify {
                return Err(Error::failed_to_verify());
            }
            if let Some(copier) = &mut self.copier {
                copier.verify(&job).map_err(Error::into_final)?;
            }
            if job.is_zero_block && self.zero_block.is_none() {
                self.zero_block = Some(job.without_input());
            }
            for _ in 0..job.repeats {
                self.writer
                    .write_block(&mut job.without_input(), &mut self.output);
            }
            self.writer.write_block(&mut job, &mut self.output);
            // A copy of the zero block has no buffers to pass on.
            if !job.text.is_empty() {
                self.pipeline.recycle(job);
            }
        }
        let has_successor = !self.pipeline.is_empty() || self.filling.is_some();
        if self.phase == Phase::Finished && !has_successor {
            if self.writer.prepare_finish(&mut self.output) {
                self.writer.finish(&mut self.output);
                self.phase = Phase::Ended;
            }
        } else {
            self.writer
                .complete_block(has_successor, self.phase == Phase::Cut, &mut self.output);
        }
        Ok(())
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}

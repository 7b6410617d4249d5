//! Decodes `.bz2` blocks ahead of the reader, wherever the block magic appears.
//!
//! Only the end of one block says where the next truly starts, and the magic can occur by chance
//! inside a block. So this is all guesswork: the reader asks for the block at a position that it
//! has proved, and guesses that it never asks for are dropped.

use std::io::Read;

use crate::Result;
use crate::bz2::{self, Block, BlockDecoder};
use crate::pipeline::{Pipeline, Worker};
use crate::stage::Malformed;
use crate::stage::bits::BitReader;
use crate::stream::source::Source;

/// How far to look for the next magic. Encoders write no block as long as this.
const SEARCH_LEN: usize = 1100 << 10;
/// The longest block that is read. 900,000 symbols of 20 bits take 2.25 MB; only code lengths that
/// step up and down for no reason can make a block longer.
const MAX_CODED_LEN: usize = 4 << 20;
const SEARCH_STEP: usize = 64 << 10;

pub(super) enum Outcome {
    /// The block is whole, and ends at this bit of the file.
    Decoded(u64),
    Damaged(&'static str),
    /// It needs more bytes than it was given.
    Starved,
}

struct Job {
    start_bit: u64,
    /// From the byte that holds the first bit.
    coded: Vec<u8>,
    block: Block,
    outcome: Outcome,
}

#[derive(Default)]
struct BlockReader(BlockDecoder);

impl Worker for BlockReader {
    type Job = Job;

    fn run(&mut self, job: &mut Job, _: &dyn Fn() -> usize) {
        let mut reader = BitReader::new(&job.coded);
        reader.take((job.start_bit % 8) as u32);
        job.outcome = match self.0.decode(&mut reader, &mut job.block) {
            _ if reader.overran() => Outcome::Starved,
            Ok(()) => Outcome::Decoded(job.start_bit / 8 * 8 + reader.bit_pos() as u64),
            Err(Malformed(cause)) => Outcome::Damaged(cause),
        };
    }
}

pub(super) struct Prospector {
    pipeline: Pipeline<BlockReader>,
    /// For a block that a false magic cut short.
    second_try: BlockReader,
    /// The magic that the next job starts at, if one is in reach.
    next_bit: Option<u64>,
    /// The job asked for last.
    current: Option<Job>,
    spare: Vec<Job>,
    wants_zlib_crc: bool,
    wants_stats: bool,
}

impl Prospector {
    pub(super) fn new(threads: usize, wants_zlib_crc: bool, wants_stats: bool) -> Self {
        Self {
            pipeline: Pipeline::new(threads),
            second_try: BlockReader::default(),
            next_bit: None,
            current: None,
            spare: Vec::new(),
            wants_zlib_crc,
            wants_stats,
        }
    }

    pub(super) fn pipeline(&mut self) -> &mut Pipeline<impl Worker + use<>> {
        &mut self.pipeline
    }

    /// The block asked for last.
    pub(super) fn block(&self) -> Option<&Block> {
        self.current.as_ref().map(|job| &job.block)
    }

    pub(super) fn next_part(&mut self) -> bool {
        self.current
            .as_mut()
            .is_some_and(|job| job.block.next_part())
    }

    /// Decodes the block whose magic is at `bit`. Each call asks for a later one.
    pub(super) fn decode_at(
        &mut self,
        source: &mut Source<impl Read>,
        bit: u64,
    ) -> Result<&Outcome> {
        self.spare.extend(self.current.take());
        let mut job = loop {
            if self.pipeline.is_empty() || self.next_bit.is_some_and(|next| next < bit) {
                self.next_bit = Some(bit);
            }
            while let Some(next) = self.next_bit
                && !self.pipeline.is_full()
            {
                self.submit(source, next)?;
            }
            match self.pipeline.take() {
                Some(job) if job.start_bit == bit => break job,
                dropped => self.spare.extend(dropped),
            }
        };
        while let Outcome::Starved = job.outcome {
            let wanted = (2 * job.coded.len() + 64).min(MAX_CODED_LEN);
            let bytes = source.get(bit / 8, wanted)?;
            if wanted == job.coded.len() {
                job.outcome = Outcome::Damaged("it is longer than 4 MiB");
            } else if bytes.len() > job.coded.len() {
                bytes[..bytes.len().min(wanted)].clone_into(&mut job.coded);
                self.second_try.run(&mut job, &|| 1);
            } else {
                break;
            }
        }
        Ok(&self.current.insert(job).outcome)
    }

    /// Queues the bytes from the magic at `start_bit` to the next one.
    fn submit(&mut self, source: &mut Source<impl Read>, start_bit: u64) -> Result<()> {
        let (pos, mut from_bit, mut wanted) = (start_bit / 8, (start_bit % 8) as usize + 1, 8);
        let coded = loop {
            let bytes = source.get(pos, wanted)?;
            let bytes = &bytes[..bytes.len().min(wanted + SEARCH_STEP)];
            let found = bz2::find_block(bytes, from_bit);
            self.next_bit = found.map(|found| pos * 8 + found as u64);
            match found {
                Some(found) => break &bytes[..found.div_ceil(8)],
                None if bytes.len() < wanted || bytes.len() >= SEARCH_LEN => break bytes,
                None => (from_bit, wanted) = (from_bit.max(bytes.len() * 8 - 48), bytes.len() + 1),
            }
        };
        let mut job = self.spare.pop().unwrap_or_else(|| Job {
            start_bit,
            coded: Vec::new(),
            block: Block::default(),
            outcome: Outcome::Starved,
        });
        coded.clone_into(&mut job.coded);
        job.start_bit = start_bit;
        (job.block.wants_zlib_crc, job.block.wants_stats) = (self.wants_zlib_crc, self.wants_stats);
        self.pipeline.submit(job);
        Ok(())
    }
}

/// The first block magic from `bit` on, however far away.
pub(super) fn find_next_block(source: &mut Source<impl Read>, mut bit: u64) -> Result<Option<u64>> {
    loop {
        let pos = bit / 8;
        source.release(pos.saturating_sub(16));
        let bytes = source.get(pos, SEARCH_STEP)?;
        match bz2::find_block(bytes, (bit % 8) as usize) {
            Some(found) => return Ok(Some(pos * 8 + found as u64)),
            None if bytes.len() < SEARCH_STEP => return Ok(None),
            None => bit = (pos + bytes.len() as u64) * 8 - 47,
        }
    }
}

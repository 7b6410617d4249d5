//! Writes one standard `.bz2` stream from blocks coded on the pipeline.
//!
//! The first run-length stage decides where a block ends, so it runs here, in order.

use std::io::Write;

use crate::bz2::runs::Filler;
use crate::bz2::{self, BlockEncoder, Crc, END_MAGIC, LEVEL_BYTES};
use crate::pipeline::{Pipeline, Worker};
use crate::stage::bits::BitWriter;
use crate::stream::Options;
use crate::stream::encoder::Packer;
use crate::stream::options::Task;
use crate::{Error, Result};

/// bzip2 stops this far short of its level's size, and some readers have no room for more.
const BLOCK_MARGIN: usize = 19;
/// Input is taken in parts that are still in the cache when their CRC is worked out.
const PART_LEN: usize = 64 << 10;

#[derive(Default)]
struct Job {
    verify: bool,
    text: Vec<u8>,
    crc: u32,
    coded: Vec<u8>,
    /// `None` if the block failed to verify.
    bit_len: Option<usize>,
}

#[derive(Default)]
struct BlockWriter(BlockEncoder);

impl Worker for BlockWriter {
    type Job = Job;

    fn run(&mut self, job: &mut Job, _: &dyn Fn() -> usize) {
        let original = job.verify.then(|| job.text.clone());
        let bit_len = self.0.encode(&mut job.text, job.crc, &mut job.coded);
        job.bit_len = original
            .is_none_or(|text| self.0.verify(&job.coded, &text))
            .then_some(bit_len);
    }
}

pub(in crate::stream) struct Writer {
    verify: bool,
    text_limit: usize,
    pipeline: Pipeline<BlockWriter>,
    filling: Job,
    filler: Filler,
    /// A copy of the caller's part. The CRC and the text must see the same bytes, even when they
    /// come from a mapped file that changes.
    part: Vec<u8>,
    block_crc: Crc,
    stream_crc: u32,
    spare: Vec<Job>,
    /// Bytes that have yet to be written, and the unused bits of the last one.
    pending: Vec<u8>,
    padding: u32,
}

impl Writer {
    pub(in crate::stream) fn new(options: &Options) -> Result<Self> {
        let block_size = options.checked_block_size()?;
        let mut pipeline = Pipeline::new(options.threads);
        options.fit(
            &mut pipeline,
            Task::Encode,
            options.size_hint.unwrap_or(u64::MAX).min(block_size as u64),
        )?;
        Ok(Self {
            verify: options.verify,
            text_limit: block_size - BLOCK_MARGIN,
            pipeline,
            filling: Job::default(),
            filler: Filler::default(),
            part: Vec::new(),
            block_crc: Crc::new(),
            stream_crc: 0,
            spare: Vec::new(),
            pending: [
                &bz2::MAGIC[..],
                &[b'0' + block_size.div_ceil(LEVEL_BYTES) as u8],
            ]
            .concat(),
            padding: 0,
        })
    }

    fn submit(&mut self) {
        let job = Job {
            verify: self.verify,
            crc: self.block_crc.take(),
            ..std::mem::take(&mut self.filling)
        };
        self.filler = Filler::default();
        self.pipeline.submit(job);
    }

    /// Appends the oldest block in flight to the pending bits.
    fn emit(&mut self) -> Result<()> {
        let Some(mut job) = self.pipeline.take() else {
            return Ok(());
        };
        let bit_len = job.bit_len.ok_or_else(Error::failed_to_verify)?;
        self.stream_crc = bz2::append_crc(self.stream_crc, job.crc);
        let mut writer = BitWriter::resume(&mut self.pending, self.padding);
        writer.put_bits_of(&job.coded, bit_len);
        self.padding = (writer.bit_len().wrapping_neg() % 8) as u32;
        writer.finish();
        job.text.clear();
        self.spare.push(job);
        Ok(())
    }

    fn write_whole_bytes(&mut self, out: &mut dyn Write) -> Result<()> {
        let whole = self.pending.len() - usize::from(self.padding > 0);
        out.write_all(&self.pending[..whole])?;
        self.pending.drain(..whole);
        Ok(())
    }
}

impl Packer for Writer {
    fn write(&mut self, data: &[u8], out: &mut dyn Write) -> Result<usize> {
        data[..data.len().min(PART_LEN)].clone_into(&mut self.part);
        let mut done = 0;
        loop {
            if self.filling.text.len() > PART_LEN {
                self.filling
                    .text
                    .reserve_exact(self.text_limit + 128 - self.filling.text.len());
            }
            let len = self
                .filler
                .fill(&self.part[done..], &mut self.filling.text, self.text_limit);
            self.block_crc.update(&self.part[done..][..len]);
            done += len;
            if done == self.part.len() {
                return Ok(done);
            }
            self.submit();
            while self.pipeline.is_full() || self.pipeline.is_ready() {
                self.emit()?;
                self.write_whole_bytes(out)?;
            }
            self.filling = self.spare.pop().unwrap_or_default();
        }
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        while !self.pipeline.is_empty() {
            self.emit()?;
            self.write_whole_bytes(out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        if !self.filling.text.is_empty() {
            self.submit();
        }
        while !self.pipeline.is_empty() {
            self.emit()?;
            if !self.pipeline.is_empty() {
                self.write_whole_bytes(out)?;
            }
        }
        let mut writer = BitWriter::resume(&mut self.pending, self.padding);
        bz2::write_marker(&mut writer, END_MAGIC, self.stream_crc);
        Ok(out.write_all(writer.finish())?)
    }
}

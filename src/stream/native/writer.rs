//! Cuts data into blocks, has them coded on the pipeline, and frames them in order.

use std::io::Write;

use crate::block::{Coder, Packed, Settings};
use crate::container::{Frame, Header, Ledger, MAX_BLOCKS};
use crate::pipeline::{Pipeline, Worker};
use crate::stream::Options;
use crate::stream::encoder::Packer;
use crate::stream::options::Task;
use crate::{Error, Result};

/// A payload up to this long is written together with what surrounds it.
const GATHERED_LEN: usize = 64 << 10;

#[derive(Default)]
struct Job {
    settings: Settings,
    verify: bool,
    block: Vec<u8>,
    payload: Vec<u8>,
    /// All but the place in the stream; `None` if the block failed to verify.
    frame: Option<Frame>,
}

#[derive(Default)]
struct BlockWriter(Coder);

impl Worker for BlockWriter {
    type Job = Job;

    fn run(&mut self, job: &mut Job, share: &dyn Fn() -> usize) {
        let crc = crc32fast::hash(&job.block);
        let recipe = self
            .0
            .encode(&job.block, crc, job.settings, share, &mut job.payload);
        let frame = Frame {
            recipe: recipe.code(),
            len: job.block.len() as u64,
            payload_len: job.payload.len() as u64,
            crc,
            payload_crc: crc32fast::hash(&job.payload),
            ..Frame::default()
        };
        let packed = Packed {
            recipe,
            payload: &job.payload,
            len: job.block.len(),
            crc,
        };
        job.frame = (!job.verify || self.0.verify(packed, share, &job.block)).then_some(frame);
    }
}

pub(in crate::stream) struct Writer {
    options: Options,
    block_size: usize,
    pipeline: Pipeline<BlockWriter>,
    filling: Job,
    spare: Vec<Job>,
    ledger: Ledger,
    /// Bytes of the stream that have yet to be written.
    gathered: Vec<u8>,
    /// The length of the stream before those.
    written: u64,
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
        let mut gathered = Vec::new();
        Header {
            block_size: block_size as u64,
        }
        .write(&mut gathered);
        Ok(Self {
            options: options.clone(),
            block_size,
            pipeline,
            filling: Job::default(),
            spare: Vec::new(),
            ledger: Ledger::default(),
            gathered,
            written: 0,
        })
    }

    fn submit(&mut self) -> Result<()> {
        self.options.fit(
            &mut self.pipeline,
            Task::Encode,
            self.filling.block.len() as u64,
        )?;
        let job = std::mem::take(&mut self.filling);
        self.pipeline.submit(Job {
            settings: self.options.block_settings(),
            verify: self.options.verify,
            ..job
        });
        Ok(())
    }

    /// Frames the oldest block in flight.
    fn emit(&mut self, out: &mut dyn Write) -> Result<()> {
        let Some(mut job) = self.pipeline.take() else {
            return Ok(());
        };
        let mut frame = job.frame.ok_or_else(Error::failed_to_verify)?;
        if self.ledger.blocks() == MAX_BLOCKS {
            // The next header follows at once, so that the output never looks whole in between.
            self.end_stream();
            self.written = (self.gathered.len() as u64).wrapping_neg();
            Header {
                block_size: self.block_size as u64,
            }
            .write(&mut self.gathered);
        }
        frame.offset = self.ledger.data_len;
        frame.stream_id = if frame.offset == 0 {
            frame.crc
        } else {
            self.ledger.index.stream_id
        };
        self.ledger.enter(self.position(), &frame);
        frame.write(&mut self.gathered);
        if job.payload.len() <= GATHERED_LEN {
            self.gathered.extend_from_slice(&job.payload);
        } else {
            self.write_gathered(out)?;
            out.write_all(&job.payload)?;
            self.written += job.payload.len() as u64;
        }
        job.block.clear();
        self.spare.push(job);
        Ok(())
    }

    fn position(&self) -> u64 {
        self.written.wrapping_add(self.gathered.len() as u64)
    }

    fn write_gathered(&mut self, out: &mut dyn Write) -> Result<()> {
        out.write_all(&self.gathered)?;
        self.written = self.position();
        self.gathered.clear();
        Ok(())
    }

    fn end_stream(&mut self) {
        let ledger = std::mem::take(&mut self.ledger);
        if ledger.blocks() > 1 {
            ledger.index.write(&mut self.gathered);
        }
        ledger.end(self.position()).write(&mut self.gathered);
    }

    fn emit_all(&mut self, out: &mut dyn Write) -> Result<()> {
        while !self.pipeline.is_empty() {
            self.emit(out)?;
        }
        Ok(())
    }
}

impl Packer for Writer {
    fn write(&mut self, data: &[u8], out: &mut dyn Write) -> Result<usize> {
        let block = &mut self.filling.block;
        let data = &data[..data.len().min(self.block_size - block.len())];
        let needed = block.len() + data.len();
        if needed > GATHERED_LEN {
            let hint = self.options.size_hint.filter(|&hint| hint >= needed as u64);
            let room = hint.unwrap_or(u64::MAX).min(self.block_size as u64) as usize;
            block.reserve_exact(room - block.len());
        }
        block.extend_from_slice(data);
        if block.len() == self.block_size {
            self.submit()?;
            while self.pipeline.is_full() || self.pipeline.is_ready() {
                self.emit(out)?;
                self.write_gathered(out)?;
            }
            self.filling = self.spare.pop().unwrap_or_default();
        }
        Ok(data.len())
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        self.emit_all(out)?;
        self.write_gathered(out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        if !self.filling.block.is_empty() {
            self.submit()?;
        }
        self.emit_all(out)?;
        self.end_stream();
        self.write_gathered(out)
    }
}

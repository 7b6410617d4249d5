//! Decodes blocks on the pipeline, for every kind of reader.

use std::io::Read;

use super::tracker::Located;
use crate::block::{Coder, Packed, Recipe, StageStats};
use crate::error::grouped;
use crate::pipeline::{Pipeline, Worker};
use crate::stage::Malformed;
use crate::stream::options::Task;
use crate::stream::source::Source;
use crate::stream::{Damage, Options};
use crate::{Error, ErrorKind, Result};

/// What decoding a block came to: its statistics, if they are wanted, or its damage.
type Outcome = std::result::Result<Option<StageStats>, Damage>;

struct Job {
    block: Located,
    recipe: Recipe,
    wants_stats: bool,
    payload: Vec<u8>,
    data: Vec<u8>,
    outcome: Outcome,
}

#[derive(Default)]
struct BlockReader(Coder);

impl Worker for BlockReader {
    type Job = Job;

    fn run(&mut self, job: &mut Job, share: &dyn Fn() -> usize) {
        let frame = job.block.frame;
        let packed = Packed {
            recipe: job.recipe,
            payload: &job.payload,
            len: frame.len as usize,
            crc: frame.crc,
        };
        let mut coding = None;
        let decoded = match crc32fast::hash(&job.payload) == frame.payload_crc {
            true => self.0.decode(
                packed,
                share,
                &mut job.data,
                job.wants_stats.then_some(&mut coding),
            ),
            false => Err(Malformed("its stored bytes fail their check")),
        };
        job.outcome = match decoded {
            Ok(()) => Ok(job.wants_stats.then(|| StageStats::of(&job.data, coding))),
            Err(Malformed(cause)) => Err(job.block.damage(cause)),
        };
    }
}

pub(in crate::stream) struct Pool {
    pipeline: Pipeline<BlockReader>,
    options: Options,
    pub(super) wants_stats: bool,
    /// The data of the block taken last.
    data: Vec<u8>,
    spare_payloads: Vec<Vec<u8>>,
    spare_data: Vec<Vec<u8>>,
}

impl Pool {
    pub(in crate::stream) fn new(options: &Options) -> Self {
        Self {
            pipeline: Pipeline::new(options.threads),
            options: options.clone(),
            wants_stats: false,
            data: Vec::new(),
            spare_payloads: Vec::new(),
            spare_data: Vec::new(),
        }
    }

    pub(in crate::stream) fn is_empty(&self) -> bool {
        self.pipeline.is_empty()
    }

    pub(in crate::stream) fn is_full(&self) -> bool {
        self.pipeline.is_full()
    }

    /// Reads the payload of `block`, and queues it. The data of the block taken last is gone.
    pub(in crate::stream) fn submit(
        &mut self,
        source: &mut Source<impl Read>,
        block: Located,
    ) -> Result<()> {
        let recipe = recipe_of(&block)?;
        self.options
            .fit(&mut self.pipeline, Task::Decode, block.frame.len)?;
        let mut payload = self.spare_payloads.pop().unwrap_or_default();
        payload.clear();
        if !source.consume(block.payload_pos, block.frame.payload_len, |part| {
            payload.extend_from_slice(part)
        })? {
            return Err(Damage::cut(block.pos, source.end()).into_error());
        }
        self.recycle_data();
        let data = self.spare_data.pop().unwrap_or_default();
        let wants_stats = self.wants_stats;
        self.pipeline.submit(Job {
            block,
            recipe,
            wants_stats,
            payload,
            data,
            outcome: Ok(None),
        });
        Ok(())
    }

    /// Waits for the oldest block. If it is intact, [`data`](Self::data) has its bytes.
    pub(in crate::stream) fn take(&mut self) -> Option<(Located, Outcome)> {
        let job = self.pipeline.take()?;
        self.recycle_data();
        self.data = job.data;
        self.spare_payloads.push(job.payload);
        Some((job.block, job.outcome))
    }

    pub(in crate::stream) fn data(&self) -> &[u8] {
        &self.data
    }

    fn recycle_data(&mut self) {
        if self.data.capacity() > 0 {
            self.spare_data.push(std::mem::take(&mut self.data));
        }
    }
}

pub(super) fn recipe_of(block: &Located) -> Result<Recipe> {
    Recipe::from_code(block.frame.recipe).ok_or_else(|| {
        let (number, place) = (grouped(block.number), grouped(block.pos));
        Error::new(ErrorKind::Unsupported, format!("block {number} (at byte {place}) was made by a newer bwz: its method or filter is unknown"))
    })
}

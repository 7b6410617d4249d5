//! One block on its way through a worker, which codes it and may verify it.

use crate::block::{Coder, Packed, Settings};
use crate::container::Frame;
use crate::long::Plan;
use crate::pipeline::Worker;
use crate::stage::crc::crc32;
use crate::stage::progress;
use crate::{Format, Options, bz2, summary};

#[derive(Clone, Default)]
pub(super) struct EncodeJob {
    format: Format,
    settings: Settings,
    verify: bool,
    search_index: bool,
    /// The block. For `.bz2` it has passed the run-length stage.
    pub text: Vec<u8>,
    /// The length of the input in it.
    pub len: u64,
    /// Whether it was ended early, by the caller or by its content.
    pub is_cut: bool,
    /// Whether it is full, and known to be all zeros.
    pub is_zero_block: bool,
    /// How many more such blocks follow it.
    pub repeats: u64,
    /// With far repeats, whether it is the first of a further stream.
    pub starts_stream: bool,
    /// Its copies, if it has any.
    pub plan: Option<Plan>,
    pub coded: Vec<u8>,
    /// For `.bwz`. The writer fills in the block's place in the stream.
    pub frame: Frame,
    /// Empty, unless there is to be a search index.
    pub summary: Vec<u8>,
    /// For `.bz2`: the CRC of the input, and the length of `coded` in bits.
    pub bz2_crc: u32,
    pub bit_len: usize,
    pub failed_to_verify: bool,
}

impl EncodeJob {
    pub(super) fn emptied(mut self) -> Self {
        self.text.clear();
        Self { len: 0, ..self }
    }

    pub(super) fn set_options(&mut self, options: &Options) {
        (self.format, self.verify) = (options.format, options.verify);
        (self.settings, self.search_index) = (options.block_settings(), options.search_index);
    }

    /// A copy of the result.
    pub(super) fn without_input(&self) -> Self {
        Self {
            text: Vec::new(),
            plan: None,
            coded: self.coded.clone(),
            summary: self.summary.clone(),
            ..*self
        }
    }
}

#[derive(Default)]
pub(super) struct BlockEncoder {
    bwz: Coder,
    bz2: bz2::BlockEncoder,
    /// Room to make a summary in.
    marks: Vec<u8>,
}

impl BlockEncoder {
    /// Returns false if the block fails to verify. One with copies is left to the `Copier`.
    fn encode_bwz(&mut self, job: &mut EncodeJob, share: &dyn Fn() -> usize) -> bool {
        let (len, crc) = (job.text.len(), crc32(&job.text));
        if job.search_index {
            summary::write(&job.text, crc, &mut self.marks, &mut job.summary);
        }
        let (coder, payload, mut is_right) = (&mut self.bwz, &mut job.coded, true);
        let recipe = match job.plan.take() {
            Some(plan) => plan.encode(coder, job.settings, share, payload),
            None => {
                let recipe = coder.encode(&job.text, crc, job.settings, share, payload);
                let packed = Packed {
                    recipe,
                    payload,
                    len,
                    crc,
                };
                is_right = !job.verify || coder.verify(packed, share, &job.text);
                recipe.code()
            }
        };
        // Or each job would keep the room of its longest payload.
        payload.shrink_to(2 * payload.len());
        job.frame = Frame {
            recipe,
            len: len as u64,
            payload_len: payload.len() as u64,
            crc,
            payload_crc: crc32(payload),
            ..job.frame
        };
        is_right
    }
}

impl Worker for BlockEncoder {
    type Job = EncodeJob;

    fn run(&mut self, job: &mut EncodeJob, share: &dyn Fn() -> usize) {
        job.failed_to_verify = progress::of_block(job.len, || match job.format {
            Format::Bwz => !self.encode_bwz(job, share),
            Format::Bz2 => {
                let original = job.verify.then(|| job.text.clone());
                job.bit_len = self
                    .bz2
                    .encode(&mut job.text, job.bz2_crc, share, &mut job.coded);
                original.is_some_and(|text| !self.bz2.verify(&job.coded, &text))
            }
        });
    }
}

//! One block to one payload and back.
//!
//! To encode, `survey` finds the kinds of data in a block, and `choose` gives each the tree of codecs
//! that pays, if one does. `parts` is the payload that holds the trees. A block where nothing pays is
//! one plain segment, as in the first release.

mod choose;
mod describe;
mod encode;
mod novelty;
mod parts;
mod probe;
mod recipe;
mod sample;
mod stats;
mod survey;
pub(crate) mod v1;

pub(crate) use describe::describe_bare;
pub(crate) use novelty::novelty_within;
pub use recipe::Method;
pub(crate) use recipe::Recipe;
pub use stats::{CodingStats, ColumnStats, StageStats, StreamStats, Structure};

pub use crate::stage::filter::Filter;

use crate::codec::segment::{self, Coding, Effort, Segment, WRONG_LENGTH};
use crate::codec::{Buffers, Share};
use crate::stage::Malformed;
use crate::stage::crc::crc32;

/// Codes blocks, and keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Coder {
    buffers: Buffers,
}

/// What the caller asks of every block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub effort: Effort,
    /// Whether to keep to the methods and filters that release 1.0.0 reads.
    pub compat_1: bool,
}

/// A payload, with what its frame says about it.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub recipe: Recipe,
    pub payload: &'a [u8],
    pub len: usize,
    pub crc: u32,
}

impl Coder {
    /// Replaces `payload` with the coded `block`, which is not empty and has the CRC-32 `crc`.
    /// The payload is never longer than the block.
    pub(crate) fn encode(
        &mut self,
        block: &[u8],
        crc: u32,
        settings: Settings,
        share: Share,
        payload: &mut Vec<u8>,
    ) -> Recipe {
        payload.clear();
        if is_constant(block) {
            payload.push(block[0]);
            return Recipe::Plain(Coding::Constant);
        }
        if probe::may_shrink(block, settings.effort) {
            let workspace = &mut self.buffers.workspace(share, crc);
            let recipe = encode::encode(block, settings, workspace, payload);
            if payload.len() < block.len() {
                return recipe;
            }
        }
        segment::store(block, crc, payload);
        Recipe::STORED
    }

    /// Whether `packed` decodes to `block`.
    pub(crate) fn verify(&mut self, packed: Packed, share: Share, block: &[u8]) -> bool {
        let mut out = std::mem::take(self.buffers.workspace(share, 0).spare);
        let is_same = self.decode(packed, share, &mut out, None).is_ok() && out == block;
        *self.buffers.workspace(share, 0).spare = out;
        is_same
    }

    /// Replaces `out` with the block, and checks its CRC. A block that is neither stored nor
    /// constant fills `stats`, if given.
    pub(crate) fn decode(
        &mut self,
        packed: Packed,
        share: Share,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<(), Malformed> {
        let workspace = &mut self.buffers.workspace(share, packed.crc);
        match packed.recipe {
            Recipe::Plain(coding) => {
                let (Packed { len, payload, .. }, mut sums) = (packed, None);
                let wanted = stats.is_some().then_some(&mut sums);
                workspace.release_large_bytes();
                Segment {
                    coding,
                    len,
                    payload,
                }
                .decode(workspace, out, wanted)?;
                if let Some(stats) = stats {
                    *stats = sums.map(|sums| CodingStats::new(sums, None));
                }
            }
            Recipe::V1(entropy, filter) => {
                v1::decode(packed, (entropy, filter), workspace, out, stats)?
            }
            Recipe::Tree(_, filters) => parts::decode(packed, filters, workspace, out, stats)?,
        }
        if out.len() != packed.len {
            return Err(WRONG_LENGTH);
        }
        if crc32(out) != packed.crc {
            return Err(Malformed("its data fails the CRC"));
        }
        Ok(())
    }
}

/// Whether `bytes`, which are not empty, are all the same.
pub(crate) fn is_constant(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

//! One block to one payload and back: picks a method and filters, and chains their stages.

mod byte_counts;
mod entry_rows;
mod extreme;
pub(crate) mod fields;
mod huffman;
mod probe;
mod recipe;
mod segments;
mod sorted;
mod stats;
mod stored;
mod streams;
mod structured;
mod symbols;
mod tables;
mod threads;
mod unsorted;

pub use recipe::Method;
pub(crate) use recipe::Recipe;
pub use stats::{CodingStats, StageStats, StreamStats, Structure};
pub(crate) use threads::{Share, for_each, with_team_for};

pub use crate::stage::filter::Filter;

use crate::stage::Malformed;
use crate::stage::buffer::Buffer;
use crate::stage::crc::crc32;
use crate::stage::filter::Text;

/// The most that a filter's parameters may add to a block.
const MAX_FILTER_GROWTH: usize = 1024;
/// Up to this length a block's links stay in the cache, and its buffers are worth keeping.
pub(crate) const SMALL_BLOCK_LEN: usize = 1 << 20;

/// Codes blocks, and keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Coder {
    scratch: Buffer,
    /// The block on its way through the filters and the sort.
    text: Text,
}

/// What the caller asks of every block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub extreme: bool,
    /// Whether to keep to the methods and filters that release 1.0.0 reads.
    pub compat_1: bool,
}

/// What a text is. A short file is decoded in no time, so it spends no byte on speed. A block's
/// short segments add up.
#[derive(Clone, Copy)]
enum Scope {
    Block,
    Segment,
}

impl Scope {
    /// An entry row costs some two bytes, so a short text gets few.
    fn min_stride_bits(self) -> u32 {
        match self {
            Self::Block => 13,
            Self::Segment => 11,
        }
    }

    /// Four streams cost 14 bytes, which fewer symbols than this do not earn back in time.
    fn min_split_symbols(self) -> usize {
        match self {
            Self::Block => 1 << 15,
            Self::Segment => 1 << 12,
        }
    }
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
        if block[1..] == block[..block.len() - 1] {
            payload.push(block[0]);
            return Recipe::plain(Method::Constant);
        }
        if probe::may_shrink(block, settings.extreme) {
            let Self { scratch, text } = self;
            let method = if settings.extreme {
                Method::Extreme
            } else {
                Method::Huffman
            };
            let structured = (!settings.compat_1)
                .then(|| structured::encode(block, crc, method, text, scratch, share, payload));
            let recipe = structured.flatten().unwrap_or_else(|| {
                block.clone_into(&mut text.bytes);
                sorted::encode(text, method, Scope::Block, scratch, share, payload)
            });
            if payload.len() < block.len() {
                return recipe;
            }
        }
        stored::mask(block, crc, payload);
        Recipe::plain(Method::Stored)
    }

    /// Whether `packed` decodes to `block`.
    pub(crate) fn verify(&mut self, packed: Packed, share: Share, block: &[u8]) -> bool {
        let mut out = std::mem::take(&mut self.text.bytes);
        let same = self.decode(packed, share, &mut out, None).is_ok() && out == block;
        self.text.bytes = out;
        same
    }

    /// Replaces `out` with the block, and checks its CRC. A sorted block fills `stats`, if given.
    pub(crate) fn decode(
        &mut self,
        packed: Packed,
        share: Share,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<(), Malformed> {
        let Self { scratch, text } = self;
        match packed.recipe.structure() {
            Some(row) => structured::decode(row, packed, text, scratch, share, out, stats)?,
            None => decode_whole(packed, scratch, share, out, stats)?,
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

const WRONG_LENGTH: Malformed = Malformed("it decodes to the wrong length");

/// Replaces `out` with the `packed.len` bytes of a block or a segment that has no structure filter.
fn decode_whole(
    packed: Packed,
    scratch: &mut Buffer,
    share: Share,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    match (packed.recipe.method, packed.payload) {
        (Method::Stored, payload) => stored::mask(payload, packed.crc, out),
        (Method::Constant, &[byte]) => {
            out.clear();
            out.resize(packed.len, byte);
        }
        (Method::Constant, _) => return Err(Malformed("a constant block is not one byte")),
        _ => sorted::decode(packed, scratch, share, out, stats)?,
    }
    (out.len() == packed.len).then_some(()).ok_or(WRONG_LENGTH)
}

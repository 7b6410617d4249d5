//! What a reader of either format finds, in the order of the file.

use std::ops::Range;

use crate::block::Recipe;
use crate::container::{End, Frame, Preamble};
use crate::error::grouped;
use crate::long::{has_copies, recipe_of};
use crate::{BlockInfo, Damage, Error, ErrorKind, Filter, Format, Result, StageStats};

#[allow(clippy::large_enum_variant, reason = "most events are blocks")]
pub(crate) enum Event {
    /// A `.bwz` block that has not been decoded.
    Frame(Located),
    /// One that the reviewer has no use for. The pool has its payload until the next event.
    Skipped(Located),
    /// A block that has passed its CRC. The pool has its data until the next event.
    Decoded {
        info: BlockInfo,
        /// Its place in the file.
        bits: Range<u64>,
    },
    Damage(Damage),
    /// A frame whose payload is damaged. It follows the report of that damage.
    Lost(Located),
    /// An intact skippable frame of `len` bytes. The payload is left out, unless it is the notice
    /// of parity, or as much of a summary as the scanner keeps.
    Skippable {
        tag: u64,
        len: u64,
        payload: Vec<u8>,
    },
    Preamble(Preamble),
    /// A stream is over, with its `.bwz` end marker if it had one. It reaches to `data_end` in the
    /// data, and to `file_end` in the file.
    StreamEnd {
        end: Option<End>,
        data_end: u64,
        file_end: u64,
    },
    /// An unknown amount of data may be missing here, so later offsets may be too low.
    Gap,
    /// A stream of the other format starts at this byte. It is the last event of this one's reader.
    OtherFormat(Format, u64),
}

/// What the file holds before some place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub streams: u64,
    pub blocks: u64,
    pub data_len: u64,
}

/// A `.bwz` frame, and where it is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Located {
    pub frame: Frame,
    pub pos: u64,
    pub payload_pos: u64,
    /// Counted over the whole file, from 0.
    pub number: u64,
    /// Where its stream starts in the data.
    pub base: u64,
}

impl Located {
    /// The place of the block in the data.
    pub(crate) fn range(&self) -> Range<u64> {
        let start = self.base.saturating_add(self.frame.offset);
        start..start.saturating_add(self.frame.len)
    }

    pub(super) fn payload_end(&self) -> u64 {
        self.payload_pos + self.frame.payload_len
    }

    /// The place of the frame in the file.
    pub(crate) fn bits(&self) -> Range<u64> {
        self.pos * 8..self.payload_end() * 8
    }

    pub(crate) fn damage(&self, cause: &str) -> Damage {
        Damage::in_block(self.number, self.pos, self.payload_end() - self.pos, cause)
    }

    /// That of its literals.
    pub(super) fn recipe(&self) -> Result<Recipe> {
        recipe_of(&self.frame).ok_or_else(|| from_newer_bwz(self.number, self.pos))
    }

    pub(crate) fn describe(&self, stages: Option<StageStats>) -> Result<BlockInfo> {
        let (recipe, copies) = (
            self.recipe()?,
            has_copies(&self.frame).then_some(Filter::Copies),
        );
        Ok(BlockInfo {
            offset: self.pos,
            compressed_size: self.payload_end() - self.pos,
            original_offset: self.range().start,
            original_size: self.frame.len,
            method: recipe.method(),
            filters: copies.into_iter().chain(recipe.filters()).collect(),
            crc32: self.frame.crc,
            stages,
            line_feeds: None,
        })
    }
}

/// The error for block `number`, whose frame is at byte `pos`, if this version cannot decode it.
pub(crate) fn from_newer_bwz(number: u64, pos: u64) -> Error {
    let message = format!(
        "block {} (at byte {}) was made by a newer bwz: its method or filter is unknown",
        grouped(number),
        grouped(pos)
    );
    Error::at(pos, ErrorKind::Unsupported, message)
}

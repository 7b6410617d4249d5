//! The `.bwz` container, as bytes and as structs. `docs/format.md` is its specification.
//!
//! A stream is a [`Header`], a [`Frame`] and a payload for each block, an [`Index`] and an [`End`].

pub(crate) mod fields;
mod index;
mod index_builder;
mod index_digest;
mod items;
pub(crate) mod members;
pub(crate) mod parity;
mod preamble;

pub(crate) use index::Index;
pub(crate) use index_builder::{IndexBuilder, append_crc};
pub(crate) use index_digest::{IndexDigest, IndexReader};
pub(crate) use items::{END, End, FRAME, Frame, Header, Item, SKIPPABLE, Skippable};
pub(crate) use preamble::Preamble;
pub use preamble::ReferenceId;

pub(crate) const MAGIC: [u8; 4] = *b"\x89BWZ";
pub(crate) const VERSION: u8 = 1;
/// The first byte of every item but the header. The second says which item it is.
pub(crate) const SYNC: u8 = 0xb7;

pub(crate) const MIN_BLOCK_SIZE: u64 = 1000;
pub(crate) const MAX_BLOCK_SIZE: u64 = 1 << 28;
/// Bounds the index, and with it the memory of a writer: past this it starts a new stream.
pub(crate) const MAX_BLOCKS: u64 = 1 << 20;

pub(crate) const HEADER_LEN: usize = 11;
/// A frame with a one-byte payload.
pub(crate) const MIN_FRAME_LEN: usize = 19;
/// No item's fixed part is longer.
pub(crate) const MAX_ITEM_LEN: usize = 64;

/// Why bytes are not an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// They stop in the middle of one.
    Short,
    /// They do not start like one.
    NoMarker,
    Damaged(&'static str),
    /// The same, in a block's frame.
    DamagedFrame(&'static str),
    /// A header with this version.
    NewerVersion(u8),
    NewerFlags,
}

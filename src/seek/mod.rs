//! Random access: where each block is, and a decoder that reads only the blocks it needs.
//!
//! A `.bwz` file has an index. For a `.bz2` file, list its [`blocks`] once, keep the list, and
//! give it to [`SeekableDecoder::with_blocks`]. A [`SavedMap`] is such a list in a form to keep.
//! An [`Archive`] reads the members of a tar archive in either.

mod archive;
mod block_map;
mod decoder;
pub(crate) mod index;
mod saved_map;

use std::io::{Read, Seek};
use std::ops::Range;

pub use archive::Archive;
use block_map::BlockMap;
pub use decoder::SeekableDecoder;
pub use saved_map::SavedMap;

use crate::raw::decode::detect_format;
use crate::read::source::Source;
pub use crate::tar::{Member, MemberKind};
use crate::{Options, Result};

/// Where a block is, before and after compression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its place in the original data, in bytes, counted over all joined streams.
    pub original: Range<u64>,
    /// Its place in the compressed file, in bits: a `.bz2` block can start inside a byte. That of
    /// a `.bwz` block may take in skippable frames next to it.
    pub bits: Range<u64>,
}

/// Lists the blocks of the file from the reader's position to its end, in order.
///
/// Of `.bwz` data it reads the indexes, or the frame headers if those are damaged. `.bz2` data has
/// to be decoded. It fails if damage hides a block or the end of the data.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let options = bwz::Options::new().format(bwz::Format::Bz2);
/// let packed = bwz::compress(b"hello, world", &options)?;
/// let blocks = bwz::seek::blocks(Cursor::new(&packed), &options)?;
/// assert_eq!(blocks[0].original, 0..12);
///
/// let mut decoder = bwz::SeekableDecoder::with_blocks(Cursor::new(&packed), blocks, &options)?;
/// decoder.seek(SeekFrom::Start(7))?;
/// let mut text = String::new();
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "world");
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn blocks<R: Read + Seek>(reader: R, options: &Options) -> Result<Vec<Block>> {
    let mut source = Source::seekable(reader)?;
    let format = source.drive(|window| detect_format(window, true))?;
    let options = options.with_ledger().read_unfinished(false);
    BlockMap::open(&mut source, format, &options)?.into_blocks(&mut source)
}

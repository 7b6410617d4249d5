//! bzip2's container and block coder, built on the same stages as `.bwz`.
//!
//! A stream is `BZh`, a level digit, blocks, and an end marker with a CRC. After the first four
//! bytes nothing is aligned, and nothing says how long a block is.

mod align;
mod crc;
mod decode;
mod encode;
mod magic;
mod randomised;
pub(crate) mod runs;

pub(crate) use align::write_aligned;
pub(crate) use crc::Crc;
pub(crate) use decode::{Block, BlockDecoder};
pub(crate) use encode::BlockEncoder;
pub(crate) use magic::find_marker;

use crate::stage::bits::{BitReader, BitWriter};

pub(crate) const MAGIC: [u8; 3] = *b"BZh";
pub(crate) const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
pub(crate) const END_MAGIC: u64 = 0x1772_4538_5090;
/// A level allows this many bytes a block, counted after the first run-length stage.
pub(crate) const LEVEL_BYTES: usize = 100_000;
pub(crate) const MAX_BLOCK_LEN: usize = 9 * LEVEL_BYTES;
const GROUP_LEN: usize = 50;

/// A stream's CRC after one more block.
pub(crate) fn append_crc(stream_crc: u32, block_crc: u32) -> u32 {
    stream_crc.rotate_left(1) ^ block_crc
}

/// Whether `bytes` start as a block or the end of a stream does.
pub(crate) fn starts_with_marker(bytes: &[u8]) -> bool {
    let starts_with = |magic: &u64| bytes.starts_with(&magic.to_be_bytes()[2..]);
    [BLOCK_MAGIC, END_MAGIC].iter().any(starts_with)
}

/// Writes the magic and CRC that start a block or end a stream.
pub(crate) fn write_marker(writer: &mut BitWriter, magic: u64, crc: u32) {
    writer.put((magic >> 24) as u32, 24);
    writer.put(magic as u32 & 0xff_ffff, 24);
    writer.put(crc, 32);
}

pub(crate) fn read_marker(reader: &mut BitReader) -> (u64, u32) {
    (
        u64::from(reader.take(24)) << 24 | u64::from(reader.take(24)),
        reader.take(32),
    )
}

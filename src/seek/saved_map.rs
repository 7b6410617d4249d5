//! A block map that is kept beside a `.bz2` file. `docs/format-members.md` specifies its bytes.

use std::fmt;
use std::io::{Read, Seek, SeekFrom};
use std::time::{SystemTime, UNIX_EPOCH};

use super::Block;
use crate::container::fields::{Fields, put_check, put_number};
use crate::raw::TarIndexer;
use crate::raw::decode::{Event, Purpose, Reader, detect_format};
use crate::read::source::Source;
use crate::{Error, ErrorKind, Options, Result};

const VERSION: u8 = 1;
/// How much of each end of the file its stamp covers.
const SAMPLE_LEN: u64 = 64 << 10;

/// The blocks of a compressed file, and its members if it holds a tar archive, in a form to keep.
/// With it, a `.bz2` file is read out of order as a `.bwz` file is.
///
/// ```
/// use std::io::Cursor;
/// use bwz::seek::SavedMap;
///
/// let options = bwz::Options::new().format(bwz::Format::Bz2);
/// let (packed, modified) = (bwz::compress(b"hello", &options)?, std::time::UNIX_EPOCH);
/// let bytes = SavedMap::build(Cursor::new(&packed), modified, &options)?.to_bytes();
///
/// let map = SavedMap::from_bytes(&bytes)?;
/// assert!(map.matches(Cursor::new(&packed), modified)?);
/// assert_eq!(map.into_blocks()[0].original, 0..5);
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct SavedMap {
    stamp: Stamp,
    blocks: Vec<Block>,
    /// The payloads, as skippable frames would have them.
    pub(super) tar_index: Vec<Vec<u8>>,
}

/// What tells a file from its next version, without reading it all.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    len: u64,
    /// Nanoseconds since 1970, modulo 2^64.
    modified: u64,
    sample_crc: u32,
}

impl Stamp {
    /// Leaves `reader` where it was.
    fn of(reader: &mut (impl Read + Seek), modified: SystemTime) -> Result<Self> {
        let origin = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        let mut sample = Vec::new();
        for start in [0, len.saturating_sub(SAMPLE_LEN)] {
            reader.seek(SeekFrom::Start(origin + start))?;
            reader.take(SAMPLE_LEN).read_to_end(&mut sample)?;
        }
        reader.seek(SeekFrom::Start(origin))?;
        Ok(Self {
            len,
            modified: match modified.duration_since(UNIX_EPOCH) {
                Ok(after) => after.as_nanos() as u64,
                Err(before) => (before.duration().as_nanos() as u64).wrapping_neg(),
            },
            sample_crc: crc32fast::hash(&sample),
        })
    }
}

impl SavedMap {
    /// The first bytes of a saved map.
    pub const MAGIC: [u8; 4] = *b"\x89BWM";

    /// Decodes all the data from the reader's position on, and fails if any is damaged.
    /// `modified` is the time of the file's last change.
    pub fn build(
        mut reader: impl Read + Seek,
        modified: SystemTime,
        options: &Options,
    ) -> Result<Self> {
        let stamp = Stamp::of(&mut reader, modified)?;
        let mut source = Source::seekable(reader)?;
        let format = source.drive(|window| detect_format(window, false))?;
        let options = &options.with_ledger();
        let mut events = Reader::new(format, 0, Purpose::Decode, options);
        let mut blocks = options.ledger().list("the list of blocks");
        let (mut indexer, mut charge) =
            (TarIndexer::new(), options.ledger().charge("the tar index"));
        while let Some(event) = source.drive(|window| events.next(window))? {
            match event {
                Event::Decoded { info, bits } => {
                    let original = info.original_offset..info.original_offset + info.original_size;
                    options.allow_output(original.end)?;
                    blocks.push(Block { original, bits })?;
                    indexer.push(events.pool.part());
                    while events.pool.next_part() {
                        indexer.push(events.pool.part());
                    }
                    charge.raise_to(indexer.memory())?;
                }
                Event::Damage(damage) => return Err(damage.into_error()),
                _ => {}
            }
        }
        indexer.finish();
        Ok(Self {
            stamp,
            blocks: blocks.into_vec(),
            tar_index: indexer.take_payloads(0, u64::MAX),
        })
    }

    /// Whether the file has the length, the time, and the first and last 64 KiB of the one that
    /// this was built from. The reader is left where it was.
    pub fn matches(&self, mut reader: impl Read + Seek, modified: SystemTime) -> Result<bool> {
        Ok(Stamp::of(&mut reader, modified)? == self.stamp)
    }

    /// The blocks, for [`SeekableDecoder::with_blocks`](super::SeekableDecoder::with_blocks).
    pub fn into_blocks(self) -> Vec<Block> {
        self.blocks
    }

    /// The bytes to keep.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Self::MAGIC.to_vec();
        out.push(VERSION);
        put_number(&mut out, self.stamp.len);
        out.extend(self.stamp.modified.to_le_bytes());
        out.extend(self.stamp.sample_crc.to_le_bytes());
        put_number(&mut out, self.blocks.len() as u64);
        let mut end_bit = 0;
        for Block { original, bits } in &self.blocks {
            put_number(&mut out, bits.start - end_bit);
            put_number(&mut out, bits.end - bits.start);
            put_number(&mut out, original.end - original.start);
            end_bit = bits.end;
        }
        for payload in &self.tar_index {
            put_number(&mut out, payload.len() as u64);
            out.extend(payload);
        }
        put_check(&mut out, 0);
        out
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let checked = bytes.split_last_chunk();
        let checked = checked.filter(|(body, crc)| crc32fast::hash(body).to_le_bytes() == **crc);
        let map = match checked.and_then(|(body, _)| body.strip_prefix(&Self::MAGIC)) {
            Some([VERSION, fields @ ..]) => Self::parse(fields),
            Some([2..=u8::MAX, ..]) => {
                let message = "the block map was made by a newer bwz";
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            _ => None,
        };
        map.ok_or_else(|| Error::new(ErrorKind::Corrupt, "the block map is damaged"))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(bytes);
        let stamp = Stamp {
            len: fields.number().ok()?,
            modified: u64::from_le_bytes(fields.bytes().ok()?),
            sample_crc: fields.word().ok()?,
        };
        let (mut blocks, mut end_bit, mut data_len) = (Vec::new(), 0u64, 0u64);
        for _ in 0..fields.number().ok()? {
            let start_bit = end_bit.checked_add(fields.number().ok()?)?;
            let mut length = || fields.number().ok().filter(|&len| len > 0);
            let block = Block {
                bits: start_bit..start_bit.checked_add(length()?)?,
                original: data_len..data_len + length()?,
            };
            (end_bit, data_len) = (block.bits.end, block.original.end);
            if end_bit.div_ceil(8) > stamp.len || data_len > 1 << 62 {
                return None;
            }
            blocks.push(block);
        }
        let (mut rest, mut tar_index) = (&bytes[fields.len..], Vec::new());
        while !rest.is_empty() {
            let mut fields = Fields::new(rest);
            let len = usize::try_from(fields.number().ok()?).ok()?;
            let (payload, after) = rest[fields.len..].split_at_checked(len)?;
            tar_index.push(Some(payload.to_vec()).filter(|payload| !payload.is_empty())?);
            rest = after;
        }
        Some(Self {
            stamp,
            blocks,
            tar_index,
        })
    }
}

impl fmt::Debug for SavedMap {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("SavedMap")
            .field("blocks", &self.blocks.len())
            .finish_non_exhaustive()
    }
}

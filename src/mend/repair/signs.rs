//! Looks in damaged bytes for signs of where streams start and end.

use std::io;
use std::ops::Range;

use super::bytes::Bytes;
use crate::container::{Item, MAGIC, MAX_ITEM_LEN, SYNC};

/// What follows `BZh` and a digit at the start of a `.bz2` stream.
const BZ2_BLOCK_MAGIC: &[u8] = b"1AY&SY";

pub(super) fn item_at(file: &mut dyn Bytes, pos: u64) -> io::Result<Option<Item>> {
    let parsed = Item::parse(&file.read(pos, MAX_ITEM_LEN)?);
    Ok(parsed.ok().map(|(item, _)| item))
}

/// The first item that starts in `range` and passes its check, with its place and its length.
pub(super) fn next_item(
    file: &mut dyn Bytes,
    mut range: Range<u64>,
) -> io::Result<Option<(u64, Item, usize)>> {
    loop {
        let pos = file.find(range.clone(), |part| memchr::memchr2(SYNC, MAGIC[0], part))?;
        if pos >= range.end {
            return Ok(None);
        }
        match Item::parse(&file.read(pos, MAX_ITEM_LEN)?) {
            Ok((Item::Index { .. }, _)) | Err(_) => range.start = pos + 1,
            Ok((item, len)) => return Ok(Some((pos, item, len))),
        }
    }
}

/// Whether `range` holds more than the start of the stream with that id.
pub(super) fn has_other_stream(
    file: &mut dyn Bytes,
    mut range: Range<u64>,
    stream_id: Option<u32>,
) -> io::Result<bool> {
    if bz2_start(file, range.clone())? < range.end {
        return Ok(true);
    }
    while let Some((pos, item, len)) = next_item(file, range.clone())? {
        match item {
            Item::End(_) => return Ok(true),
            Item::Frame(frame) if Some(frame.stream_id) != stream_id => return Ok(true),
            _ => range.start = pos + len as u64,
        }
    }
    Ok(false)
}

/// The first start of a `.bz2` stream in `range`, or else its end.
pub(super) fn bz2_start(file: &mut dyn Bytes, mut range: Range<u64>) -> io::Result<u64> {
    loop {
        let pos = file.find(range.clone(), |part| memchr::memchr(b'B', part))?;
        let bytes = file.read(pos, 4 + BZ2_BLOCK_MAGIC.len())?;
        if pos >= range.end || bytes.starts_with(b"BZh") && bytes.ends_with(BZ2_BLOCK_MAGIC) {
            return Ok(pos);
        }
        range.start = pos + 1;
    }
}

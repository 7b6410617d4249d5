//! Finding the way back to an item after damage.

use std::io::{self, Read};

use crate::container::{Index, Item, MAGIC, MAX_ITEM_LEN, SYNC};
use crate::stream::source::Source;

/// How far into a file without a magic number to look for a frame: a level 9 block and a bit.
const HEADLESS_REACH: usize = 1 << 20;

/// Whether `bytes` start with an item whose own check has passed. An index is only checked as a
/// whole, so it is not one to trust after damage.
fn starts_with_item(bytes: &[u8]) -> bool {
    matches!(Item::parse(bytes), Ok((item, _)) if !matches!(item, Item::Index { .. }))
}

/// The position of the first item from `pos` on, or else of the end of the input.
pub(super) fn next_item(source: &mut Source<impl Read>, mut pos: u64) -> io::Result<u64> {
    loop {
        pos = source.find(pos, |byte| byte == SYNC || byte == MAGIC[0])?;
        let bytes = source.get(pos, MAX_ITEM_LEN)?;
        if bytes.is_empty() || starts_with_item(bytes) {
            return Ok(pos);
        }
        pos += 1;
    }
}

/// Whether an item, an index included, seems to start at `pos`.
pub(super) fn is_item_at(source: &mut Source<impl Read>, pos: u64) -> io::Result<bool> {
    Ok(Item::parse(source.get(pos, MAX_ITEM_LEN)?).is_ok())
}

/// The index of so many blocks at `pos`, if it is intact.
pub(super) fn read_index(
    source: &mut Source<impl Read>,
    pos: u64,
    blocks: u64,
) -> io::Result<Option<Index>> {
    let index = Index::parse(source.get(pos, Index::len_for(blocks) as usize)?);
    Ok(index
        .ok()
        .filter(|index| index.steps.len() as u64 == blocks))
}

/// Whether input with no magic number is a `.bwz` stream all the same. An archive that holds a
/// `.bwz` file is not: there the first item is a header.
pub(in crate::stream) fn has_lost_its_header(source: &mut Source<impl Read>) -> io::Result<bool> {
    let bytes = source.get(0, HEADLESS_REACH)?;
    let first = (0..bytes.len()).find(|&at| starts_with_item(&bytes[at..]));
    Ok(first.is_some_and(|at| bytes[at] == SYNC))
}

//! Finding the way back to an item after damage.

use crate::container::{Fault, Item, MAGIC, SYNC};
use crate::raw::decode::{Step, Window};

/// How far into a file without a magic number to look for a frame: a level 9 block and a bit.
const HEADLESS_REACH: usize = 1 << 20;

/// The item at `pos` and its length, as soon as its own bytes have arrived.
pub(super) fn item_at(window: &mut Window, pos: u64) -> Step<Result<(Item, usize), Fault>> {
    let bytes = window.get(pos, 1)?;
    let (parsed, len) = (Item::parse(bytes), bytes.len());
    if parsed == Err(Fault::Short) {
        window.get(pos, len + 1)?;
    }
    Ok(parsed)
}

/// Whether this is an item whose own check has passed. An index is only checked as a whole, so
/// it is not one to trust after damage.
fn is_checked(parsed: Result<(Item, usize), Fault>) -> bool {
    matches!(parsed, Ok((item, _)) if !matches!(item, Item::Index { .. }))
}

/// Moves `pos` to the next item, which it returns, or else to `limit` or the end of the input.
pub(super) fn find_item(window: &mut Window, pos: &mut u64, limit: u64) -> Step<Option<Item>> {
    while window.find_before(pos, limit, |byte| byte == SYNC || byte == MAGIC[0])? {
        let parsed = item_at(window, *pos)?;
        if is_checked(parsed) {
            return Ok(parsed.ok().map(|(item, _)| item));
        }
        *pos += 1;
    }
    Ok(None)
}

/// How many of `bytes` it takes to see that they are no item. Any fewer could be the start of one.
pub(super) fn len_to_fail(bytes: &[u8]) -> u64 {
    let fails = |&len: &usize| Item::parse(&bytes[..len]) != Err(Fault::Short);
    (1..=bytes.len())
        .find(fails)
        .map_or(u64::MAX, |len| len as u64)
}

/// Whether input with no magic number is a `.bwz` stream all the same. An archive that holds a
/// `.bwz` file is not: there the first item is a header.
pub(crate) fn has_lost_its_header(window: &mut Window) -> Step<bool> {
    let bytes = window.get(0, HEADLESS_REACH)?;
    let first = (0..bytes.len()).find(|&at| is_checked(Item::parse(&bytes[at..])));
    Ok(first.is_some_and(|at| bytes[at] == SYNC))
}

//! How often each byte occurs in a column. A long block says so ahead of its symbols, which lets
//! the decoder write each link in its final form.

use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::mtf::List;

/// A count takes some 16 bits. With this many symbols for each, they add 0.4% at the most.
const MIN_SYMBOLS_EACH: usize = 1024;
pub(super) const WRONG: Malformed = Malformed("its byte counts are wrong");

/// Writes the count of each byte of `list`, if a block of so many `symbols` can afford them.
pub(super) fn write(
    counts: Option<&[u32; 256]>,
    list: &List,
    symbols: usize,
    writer: &mut BitWriter,
) {
    let counts = counts.filter(|_| symbols >= MIN_SYMBOLS_EACH * list.as_slice().len());
    writer.put(counts.is_some().into(), 1);
    if let Some(counts) = counts {
        for &byte in list.as_slice() {
            writer.put_wide(counts[usize::from(byte)]);
        }
    }
}

/// Reads the counts of a column of `len` bytes, if it has them.
pub(super) fn read(
    reader: &mut BitReader,
    list: &List,
    len: usize,
) -> Result<Option<[u32; 256]>, Malformed> {
    if reader.take(1) == 0 {
        return Ok(None);
    }
    let mut counts = [0; 256];
    for &byte in list.as_slice() {
        counts[usize::from(byte)] = reader.take_wide();
    }
    if counts.iter().copied().map(u64::from).sum::<u64>() != len as u64 {
        return Err(WRONG);
    }
    Ok(Some(counts))
}

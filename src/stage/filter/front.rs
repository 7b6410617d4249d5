//! Front coding: a line as what to change in an earlier one.
//!
//! An entry is a count, the new tail and a line feed. The count is of the bytes to drop from the
//! earlier line's end, or of those to keep from its start.

use super::common_prefix;
use crate::stage::Malformed;
use crate::stage::bytes::{CUT_SHORT, take_byte, word_from};

/// What an entry's count stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Count {
    /// In a sorted list, the same endings come again after any stem.
    #[default]
    Drop,
    /// In a log, the same columns change after any line.
    Keep,
}

/// Appends the entry that makes `line`, which has no line feed, out of `above`.
#[inline]
pub(super) fn put_entry(count: Count, above: &[u8], line: &[u8], out: &mut Vec<u8>) {
    let kept = common_prefix(above, line);
    let mut number = match count {
        Count::Drop => above.len() - kept,
        Count::Keep => kept,
    };
    while number >= 255 {
        out.push(255);
        number -= 255;
    }
    out.push(number as u8);
    put_line(&line[kept..], out);
}

#[inline]
pub(super) fn put_line(line: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(line);
    out.push(b'\n');
}

/// Reads an entry's count, and returns how many bytes of the earlier line stay.
#[inline(always)]
pub(super) fn take_kept(
    count: Count,
    above_len: usize,
    rest: &mut &[u8],
) -> Result<usize, Malformed> {
    let mut number = 0usize;
    loop {
        let byte = take_byte(rest)?;
        number = number.saturating_add(byte.into());
        if byte < 255 {
            break;
        }
    }
    let other = above_len.checked_sub(number);
    let other = other.ok_or(Malformed("a line shares more than the one above has"))?;
    Ok(if count == Count::Drop { other } else { number })
}

/// The length of the line that `rest` starts with. Most are short.
#[inline(always)]
pub(super) fn line_len(rest: &[u8]) -> Result<usize, Malformed> {
    const ONES: u64 = u64::MAX / 255;
    let word = word_from(rest, 0) ^ (ONES * u64::from(b'\n'));
    match word.wrapping_sub(ONES) & !word & (ONES << 7) {
        0 => memchr::memchr(b'\n', rest).ok_or(CUT_SHORT),
        found => Ok(found.trailing_zeros() as usize / 8),
    }
}

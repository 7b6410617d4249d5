//! The fields of one header record, and the extension headers before it.

use std::ops::Range;

use super::{MAX_DATA_LEN, RECORD_LEN, until_nul};

pub(crate) type Record = [u8; RECORD_LEN];

pub(super) const NAME: Range<usize> = 0..100;
pub(super) const UID: Range<usize> = 108..116;
pub(super) const GID: Range<usize> = 116..124;
pub(super) const SIZE: Range<usize> = 124..136;
pub(super) const MTIME: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
pub(super) const TYPE: usize = 156;
pub(super) const LINK_NAME: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..263;
pub(super) const USER_NAME: Range<usize> = 265..297;
pub(super) const GROUP_NAME: Range<usize> = 297..329;
/// Only with the POSIX magic. GNU keeps times and the start of a sparse map there.
pub(super) const PREFIX: Range<usize> = 345..500;
/// In a GNU sparse header, and in each record of the map after it: whether another follows.
pub(super) const HEADER_IS_EXTENDED: usize = 482;
pub(super) const MAP_IS_EXTENDED: usize = 504;
pub(super) const REAL_SIZE: Range<usize> = 483..495;

pub(super) const FILE: u8 = b'0';
pub(super) const HARD_LINK: u8 = b'1';
pub(super) const LONG_NAME: u8 = b'L';
pub(super) const LONG_LINK_NAME: u8 = b'K';
pub(super) const SPARSE: u8 = b'S';
pub(super) const PAX: u8 = b'x';
pub(super) const SOLARIS_PAX: u8 = b'X';
pub(super) const PAX_GLOBAL: u8 = b'g';

/// Whether a header of this type only says more about a later one.
pub(super) fn is_extension(kind: u8) -> bool {
    matches!(
        kind,
        LONG_NAME | LONG_LINK_NAME | PAX | SOLARIS_PAX | PAX_GLOBAL
    )
}

pub(super) fn is_posix(header: &Record) -> bool {
    header[MAGIC] == *b"ustar\0"
}

/// Whether `bytes` start as a ustar or GNU header does.
pub(super) fn has_magic(bytes: &[u8]) -> bool {
    bytes
        .get(MAGIC)
        .is_some_and(|magic| magic.starts_with(b"ustar"))
}

pub(super) fn is_zeros(record: &Record) -> bool {
    *record == [0; RECORD_LEN]
}

/// Whether a record that may be any data is a header. Signed bytes can add up to 0, so an empty
/// checksum does not count here.
pub(super) fn is_header(record: &Record) -> bool {
    octal(&record[CHECKSUM]).is_some_and(|stored| stored > 0)
        && passes_checksum(record, byte_sum(record))
}

/// An extension header in a head.
pub(super) struct Extension<'a> {
    pub kind: u8,
    pub data: &'a [u8],
    /// Its header, data and padding.
    pub bytes: &'a [u8],
}

impl Extension<'_> {
    pub(super) fn is_global(&self) -> bool {
        self.kind == PAX_GLOBAL
    }

    pub(super) fn is_pax(&self) -> bool {
        matches!(self.kind, PAX | SOLARIS_PAX)
    }
}

/// The extension headers that `head` starts with.
pub(super) fn extensions(mut head: &[u8]) -> impl Iterator<Item = Extension<'_>> {
    std::iter::from_fn(move || {
        let kind = head.get(TYPE).copied().filter(|&kind| is_extension(kind))?;
        let len = usize::try_from(number(head.get(SIZE)?)?).ok()?;
        let data = head.get(RECORD_LEN..)?.get(..len)?;
        let bytes;
        (bytes, head) = head.split_at_checked(RECORD_LEN + len.next_multiple_of(RECORD_LEN))?;
        Some(Extension { kind, data, bytes })
    })
}

/// The global headers in `head`, each with its data.
pub(crate) fn global_headers(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    let globals = extensions(head).filter(Extension::is_global);
    globals.map(|extension| extension.bytes)
}

pub(super) fn byte_sum(record: &Record) -> u32 {
    // The sum of a half fits 16 bits, which makes for short vector code.
    let half_sum = |half: &[u8; 256]| half.iter().fold(0u16, |sum, &b| sum.wrapping_add(b.into()));
    let halves = record.as_chunks().0.iter();
    halves.map(half_sum).map(u32::from).sum()
}

/// The checksum of a header with this [`byte_sum`]: its own field counts as spaces.
fn checksum(header: &Record, sum: u32) -> u64 {
    let field: u32 = header[CHECKSUM].iter().copied().map(u32::from).sum();
    u64::from(sum - field + 8 * u32::from(b' '))
}

pub(super) fn passes_checksum(header: &Record, sum: u32) -> bool {
    let unsigned = checksum(header, sum);
    // Some old programs added signed bytes.
    let signed = || unsigned.wrapping_sub(256 * header.iter().filter(|&&b| b > 127).count() as u64);
    octal(&header[CHECKSUM]).is_some_and(|stored| stored == unsigned || stored == signed())
}

pub(super) fn set_checksum(header: &mut Record) {
    let text = format!("{:06o}\0 ", checksum(header, byte_sum(header)));
    header[CHECKSUM].copy_from_slice(text.as_bytes());
}

/// A length, in octal or in GNU's base 256.
pub(super) fn number(field: &[u8]) -> Option<u64> {
    let number = match field {
        [0x80, digits @ ..] => digits.iter().try_fold(0u64, |number, &digit| {
            Some(number.checked_mul(256)? | u64::from(digit))
        }),
        _ => octal(field),
    };
    number.filter(|&number| number <= MAX_DATA_LEN)
}

/// A time, which base 256 lets be negative.
pub(super) fn time(field: &[u8]) -> Option<i64> {
    match field {
        [0xff, ..] => Some(i64::from_be_bytes(*field.last_chunk()?)),
        _ => number(field).map(|seconds| seconds as i64),
    }
}

/// Spaces, digits, and then a space, a NUL or the end of the field, which has 12 bytes at most.
fn octal(field: &[u8]) -> Option<u64> {
    let mut number = 0;
    for &byte in field.trim_ascii_start() {
        match byte {
            b'0'..=b'7' => number = number << 3 | u64::from(byte - b'0'),
            0 | b' ' => break,
            _ => return None,
        }
    }
    Some(number)
}

/// Replaces `name` with the one in the header's own fields.
pub(super) fn read_name(header: &Record, name: &mut Vec<u8>) {
    name.clear();
    if header[PREFIX.start] != 0 && is_posix(header) {
        name.extend_from_slice(until_nul(&header[PREFIX]));
        name.push(b'/');
    }
    name.extend_from_slice(until_nul(&header[NAME]));
}

/// Puts as much of `text` as fits into a field, and zeros after it.
pub(super) fn set_text(field: &mut [u8], text: &[u8]) {
    let len = text.len().min(field.len());
    field[..len].copy_from_slice(&text[..len]);
    field[len..].fill(0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_in_three_spellings() {
        assert_eq!(number(b"00000001750\0"), Some(1000));
        assert_eq!(number(b"       1750 "), Some(1000));
        assert_eq!(number(b"777777777777"), Some((1 << 36) - 1));
        assert_eq!(number(b"\x80\0\0\0\0\0\0\x02\0\0\0\x01"), Some(2 << 32 | 1));
        assert_eq!(number(&[0; 12]), Some(0));
        assert_eq!(number(b"00000001758\0"), None);
        assert_eq!(number(&[0xff; 12]), None);
        assert_eq!(number(b"\x80\x01\0\0\0\0\0\0\0\0\0\0"), None);
    }

    #[test]
    fn a_checksum_may_be_of_signed_bytes() {
        let mut header = [0; RECORD_LEN];
        header[..3].copy_from_slice(b"a\xc3\xa9");
        for (field, passes) in [
            (b"001315\0 ", true),
            (b"000315\0 ", true),
            (b"000715\0 ", false),
        ] {
            header[CHECKSUM].copy_from_slice(field);
            assert_eq!(passes_checksum(&header, byte_sum(&header)), passes);
        }
        assert_eq!(byte_sum(&[0xff; RECORD_LEN]), 255 * 512);
    }
}

//! Telling formats apart by their first bytes.

use std::fmt;

use crate::{Error, ErrorKind, bz2, container};

/// A container that this library reads and writes.
///
/// ```
/// use bwz::{Format, Options};
///
/// let packed = bwz::compress(b"hello", &Options::new().format(Format::Bz2))?;
/// assert_eq!(Format::detect(&packed), Some(Format::Bz2));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// bwz's own.
    #[default]
    Bwz,
    /// bzip2's.
    Bz2,
}

/// Other formats: the place of the magic, the magic, and what to tell the user.
const FOREIGN: [(usize, &[u8], &str); 12] = [
    (0, b"\x1f\x8b", "this is gzip data; try gzip -d"),
    (0, b"\x1f\x9d", "this is compress (.Z) data; try uncompress"),
    (0, b"\xfd7zXZ\0", "this is xz data; try xz -d"),
    (0, b"\x5d\0\0", "this is lzma data; try xz -d"),
    (0, b"\x28\xb5\x2f\xfd", "this is zstd data; try zstd -d"),
    (0, b"\x04\x22\x4d\x18", "this is lz4 data; try lz4 -d"),
    (0, b"LZIP", "this is lzip data; try lzip -d"),
    (0, b"BZ3v1", "this is bzip3 data; try bzip3 -d"),
    (0, b"PK\x03\x04", "this is a zip archive; try unzip"),
    (0, b"7z\xbc\xaf\x27\x1c", "this is a 7z archive; try 7z x"),
    (0, b"Rar!\x1a\x07", "this is a rar archive; try unrar x"),
    (
        257,
        b"ustar",
        "this is a tar archive, not compressed; try tar -xf",
    ),
];

impl Format {
    /// The format of data that starts with `prefix`. Four bytes are enough to tell.
    pub fn detect(prefix: &[u8]) -> Option<Self> {
        match prefix.strip_prefix(&bz2::MAGIC) {
            Some([b'1'..=b'9', ..]) => Some(Self::Bz2),
            _ => prefix.starts_with(&container::MAGIC).then_some(Self::Bwz),
        }
    }

    /// The error for input that starts with `prefix`, and has no format. It says what the input
    /// holds instead, if it can.
    pub(crate) fn refusal(prefix: &[u8]) -> Error {
        if Self::is_undecided(prefix) {
            let message = format!("the input ends unexpectedly at byte {}", prefix.len());
            return Error::at(0, ErrorKind::Truncated, message);
        }
        let foreign = FOREIGN.iter().find(|(at, magic, _)| {
            prefix
                .get(*at..)
                .is_some_and(|rest| rest.starts_with(magic))
        });
        let message = foreign.map_or(
            "not bwz or bzip2 data: no header at byte 0",
            |(_, _, advice)| advice,
        );
        Error::at(0, ErrorKind::NotCompressed, message)
    }

    /// Whether more bytes could make `prefix` the magic of a format that a refusal can name.
    pub(crate) fn may_become_foreign(prefix: &[u8]) -> bool {
        let mut magics = FOREIGN.iter().filter(|(at, ..)| *at == 0);
        magics.any(|(_, magic, _)| magic.len() > prefix.len() && magic.starts_with(prefix))
    }

    /// Whether it takes more bytes to tell if `prefix` starts a stream.
    pub(crate) fn is_undecided(prefix: &[u8]) -> bool {
        container::MAGIC[..3].starts_with(prefix) || bz2::MAGIC.starts_with(prefix)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Bwz => "bwz",
            Self::Bz2 => "bz2",
        })
    }
}

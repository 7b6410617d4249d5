//! Reading other compressors' formats: gzip, xz, lzma and zstd.
//!
//! A crate decodes one member at a time. What comes between and after members is judged here, as
//! the format's own tool judges it: left to itself, a crate may stop there without a word. Nothing
//! else of the command is imported, so the fuzz target can take this folder as it is.

mod gzip;
mod source;
mod xz;
mod zstd;

use std::fmt;
use std::io::Read;

use anyhow::Result;

use source::Source;

/// Takes the decoded data, piece by piece.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Gzip,
    Xz,
    Lzma,
    Zstd,
}

/// Whether the first bytes of a file are UTF-8 text, and so of no compressed format.
pub fn is_text(head: &[u8]) -> bool {
    let is_plain = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    // Its last character may go on after it.
    let is_utf8 = str::from_utf8(head).map_or_else(|error| error.error_len().is_none(), |_| true);
    !head.is_empty() && is_utf8 && head.iter().all(is_plain)
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Gzip, Self::Xz, Self::Lzma, Self::Zstd];

    /// The format of data that starts with `head`. Fourteen bytes are enough to tell.
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            _ if head.starts_with(&gzip::MAGIC) => Some(Self::Gzip),
            _ if head.starts_with(&xz::MAGIC) => Some(Self::Xz),
            _ if zstd::starts_frame(head) => Some(Self::Zstd),
            _ => xz::is_lzma_header(head).then_some(Self::Lzma),
        }
    }

    /// How many of the first bytes [`window`](Self::window) needs.
    pub fn header_bytes(self) -> usize {
        match self {
            Self::Xz => xz::HEADER_BYTES,
            _ => zstd::FIRST_HEADER_BYTES,
        }
    }

    /// The memory that the first member asks for, or 0 if `head` does not tell. A later member may
    /// ask for more.
    pub fn window(self, head: &[u8]) -> u64 {
        match self {
            Self::Gzip => None,
            Self::Xz => xz::first_window(head),
            Self::Lzma => xz::lzma_window(head),
            Self::Zstd => zstd::first_window(head),
        }
        .unwrap_or(0)
    }

    /// Gives `sink` the data of all members, using windows of up to `max_window` bytes. Returns
    /// whether all of it was under a checksum. The data is good only once this has succeeded.
    pub fn decode(self, reader: &mut dyn Read, max_window: u64, sink: Sink) -> Result<bool> {
        let mut source = Source::new(reader, self);
        let is_checked = match self {
            Self::Gzip => gzip::decode(&mut source, sink),
            Self::Xz => xz::decode(&mut source, max_window, sink),
            Self::Lzma => xz::decode_lzma(&mut source, max_window, sink),
            Self::Zstd => zstd::decode(&mut source, max_window, sink),
        }?;
        match source.peek(1)? {
            [] => Ok(is_checked),
            _ => Err(source.fault(Cause::Trailing)),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Zstd => "zstd",
        })
    }
}

/// Why the data cannot be read.
#[derive(Debug)]
pub struct Fault {
    format: Format,
    /// How far the decoder had come in the compressed bytes.
    offset: u64,
    pub cause: Cause,
}

impl Fault {
    /// Whether good data that is cut at some byte can give this fault.
    pub fn may_be_cut(&self) -> bool {
        matches!(
            self.cause,
            Cause::Cut | Cause::NoEndMarker | Cause::NoData | Cause::Trailing
        )
    }
}

#[derive(Debug, PartialEq)]
pub enum Cause {
    Cut,
    /// bgzip's last member is missing.
    NoEndMarker,
    /// There are only skippable frames.
    NoData,
    Checksum,
    /// With the decoder's own words.
    Damage(String),
    Trailing,
    Dictionary,
    /// The data refers to bytes before its start.
    Reference,
    Window,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (format, offset) = (self.format, self.offset);
        match &self.cause {
            Cause::Cut => write!(
                f,
                "the file is cut short: its {format} data ends unexpectedly at byte {offset}"
            ),
            Cause::NoEndMarker => write!(
                f,
                "the file is cut short: it ends at byte {offset}, without bgzip's end marker"
            ),
            Cause::Checksum => write!(
                f,
                "the {format} data is damaged: the checksum before byte {offset} does not match"
            ),
            Cause::Damage(words) => write!(
                f,
                "the {format} data is damaged before byte {offset}: {words}"
            ),
            Cause::Trailing => write!(
                f,
                "trailing bytes follow the {format} data, from byte {offset}"
            ),
            Cause::NoData => write!(
                f,
                "the file has only {format}'s skippable frames, and no data"
            ),
            Cause::Dictionary => write!(f, "the {format} data needs a dictionary"),
            Cause::Reference => write!(
                f,
                "the {format} data needs a dictionary or a reference file, or is damaged before byte {offset}"
            ),
            Cause::Window => write!(f, "a window of the {format} data needs more memory"),
        }
    }
}

impl std::error::Error for Fault {}

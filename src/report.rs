//! What inspection and recovery tell the caller.

use std::ops::Range;

use crate::container::Preamble;
use crate::error::grouped;
use crate::{Error, ErrorKind, Filter, Format, Method, ReferenceId, StageStats};

/// One finding of an [`Inspector`](crate::Inspector).
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"hello", &options)?;
/// let mut entries = bwz::Inspector::new(&packed[..packed.len() - 1], &options)?;
/// assert!(matches!(entries.next(), Some(Ok(bwz::Entry::Block(_)))));
/// assert!(matches!(entries.next(), Some(Ok(bwz::Entry::Damage(_)))));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "nearly all entries are blocks")]
pub enum Entry {
    /// A block.
    Block(BlockInfo),
    /// A damaged place.
    Damage(Damage),
}

/// One block of a compressed file.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(&[7; 5000], &options)?;
/// let Some(Ok(bwz::Entry::Block(block))) = bwz::Inspector::new(&packed[..], &options)?.next() else {
///     panic!("no block");
/// };
/// assert_eq!((block.original_size, block.method), (5000, bwz::Method::Constant));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// Where its frame starts in the file. A `.bz2` block starts somewhere inside this byte.
    pub offset: u64,
    /// The length of its whole frame.
    pub compressed_size: u64,
    /// Where its data starts, counted over all joined streams.
    pub original_offset: u64,
    /// The length of its data.
    pub original_size: u64,
    /// How it is coded.
    pub method: Method,
    /// The filters that ran before the sort.
    pub filters: Vec<Filter>,
    /// zlib's CRC-32 of its data.
    pub crc32: u32,
    /// What each stage did, if that was asked for. With [copies](Filter::Copies), this is about the
    /// bytes between them.
    pub stages: Option<StageStats>,
    /// The number of line feeds in its data, if it has a [summary](crate::Options::search_index).
    pub line_feeds: Option<u64>,
}

/// A damaged place in a compressed file.
///
/// ```
/// let options = bwz::Options::new();
/// let mut packed = bwz::compress(b"hello", &options)?;
/// let len = packed.len() as u64;
/// packed.extend(b"junk");
/// let Some(Ok(bwz::Entry::Damage(damage))) = bwz::Inspector::new(&packed[..], &options)?.last() else {
///     panic!("no damage");
/// };
/// assert_eq!((damage.offset, damage.len), (len, 4));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// Where it starts in the file.
    pub offset: u64,
    /// The bytes that are of no use; 0 where something is missing.
    pub len: u64,
    /// A message for people, whose wording may change.
    pub reason: String,
    pub(crate) kind: ErrorKind,
    pub(crate) is_unfinished: bool,
}

impl Damage {
    /// Whether a stream only lacks its end here, as when its writer was killed or is still at work.
    pub fn is_unfinished(&self) -> bool {
        self.is_unfinished
    }

    pub(crate) fn new(kind: ErrorKind, offset: u64, reason: String) -> Self {
        Self {
            offset,
            len: 0,
            reason,
            kind,
            is_unfinished: false,
        }
    }

    /// Damage outside any block.
    pub(crate) fn at(offset: u64, cause: &str) -> Self {
        Self::new(
            ErrorKind::Corrupt,
            offset,
            format!("damage at byte {}: {cause}", grouped(offset)),
        )
    }

    /// Damage to block `number`, counted from 0.
    pub(crate) fn in_block(number: u64, offset: u64, len: u64, cause: &str) -> Self {
        let reason = format!(
            "block {} (at byte {}) is damaged: {cause}",
            grouped(number),
            grouped(offset)
        );
        Self {
            len,
            ..Self::new(ErrorKind::Corrupt, offset, reason)
        }
    }

    /// The input stops at `end`, in whatever starts at `offset`.
    pub(crate) fn cut(offset: u64, end: u64) -> Self {
        let reason = format!("the input ends unexpectedly at byte {}", grouped(end));
        Self {
            len: end - offset,
            ..Self::new(ErrorKind::Truncated, offset, reason)
        }
    }

    /// A stream stops at `end`, in whatever starts at `offset`. Either the input ends there too,
    /// or it `has_successor`: another stream starts there.
    pub(crate) fn unfinished(offset: u64, end: u64, has_successor: bool) -> Self {
        let mut damage = Self::cut(offset, end);
        if has_successor {
            let at = grouped(end);
            damage.reason = format!("a stream starts at byte {at}, before the last one has ended");
            damage.kind = ErrorKind::Corrupt;
        }
        damage.is_unfinished = true;
        damage
    }

    /// The error for an unfinished stream that was read as far as it goes.
    pub(crate) fn into_truncated(self) -> Error {
        Error::at(self.offset, ErrorKind::Truncated, self.reason)
    }

    pub(crate) fn into_error(self) -> Error {
        Error::at(self.offset, self.kind, self.reason)
    }
}

/// The totals of a compressed file.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"hello", &options)?.repeat(3);
/// let summary: bwz::Summary = bwz::Inspector::new(&packed[..], &options)?.summarize()?;
/// assert_eq!((summary.streams, summary.original_size), (3, 15));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The container, of the first stream if they differ.
    pub format: Format,
    /// The number of joined streams.
    pub streams: u64,
    /// The number of blocks.
    pub blocks: u64,
    /// The length of the data in those blocks.
    pub original_size: u64,
    /// The length of the file.
    pub compressed_size: u64,
    /// The percentage of [parity](crate::Options::parity): the least of any stream, or 0 for none.
    pub parity: u32,
    /// The length of the [search index](crate::Options::search_index).
    /// [`Inspector::summarize`](crate::Inspector::summarize) may leave it 0.
    pub search_index_size: u64,
    /// The number of lines, with a last one that has no line feed, if the search index covers every
    /// block. [`Inspector::summarize`](crate::Inspector::summarize) may leave it out.
    pub lines: Option<u64>,
    /// How far apart its [far repeats](crate::Options::long) may lie: the most of any stream, or 0.
    pub long_distance: u64,
    /// If it is a patch, what that needs; of joined patches, the first.
    pub reference: Option<ReferenceId>,
    /// Whether damage was met. Only decoding finds all of it.
    pub damaged: bool,
    /// Whether all that damage is [unfinished](Damage::is_unfinished) streams. The totals are then
    /// those of the data that can be read.
    pub unfinished: bool,
}

impl Summary {
    pub(crate) fn note(&mut self, preamble: Preamble) {
        self.long_distance = self.long_distance.max(preamble.reach);
        self.reference = self.reference.or(preamble.reference);
    }
}

/// The outcome of [`recover`](crate::recover).
///
/// ```
/// let options = bwz::Options::new();
/// let mut packed = bwz::compress(b"hello", &options)?;
/// packed[0] = 0;
/// let recovery: bwz::Recovery = bwz::recover(std::io::Cursor::new(packed), Vec::new(), &options)?;
/// assert!(recovery.is_complete());
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The container, of the first stream if they differ.
    pub format: Format,
    /// The number of blocks saved.
    pub blocks: u64,
    /// The length of the output.
    pub bytes: u64,
    /// The parts of the output that were lost, and are zeros.
    pub lost: Vec<Range<u64>>,
    /// The places in the output where an unknown amount is, or may be, missing. What follows one
    /// may not be at its true offset.
    pub gaps: Vec<u64>,
    /// The parts of the input that gave a read error, and were taken for damage.
    pub unreadable: Vec<Range<u64>>,
}

impl Recovery {
    /// Whether all the data is known to have been saved.
    pub fn is_complete(&self) -> bool {
        self.lost.is_empty() && self.gaps.is_empty()
    }
}

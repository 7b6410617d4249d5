//! Decides whether restored streams account for the places where they meet their neighbours.
//!
//! Nothing records how many streams a file has. Say that the end of stream A and the start of
//! stream B are gone, and parity restores both. Whole streams may have gone from between the two.
//! Or a stretch of the file was written twice, and B is only the second copy of a tail. Every CRC
//! would pass either way, so such a joint is *doubtful*, unless one of these holds:
//!
//! - No byte is missing there, and the damage shows no item of another stream.
//! - The streams are long, have no copy in the file, and lack very little: a loss seldom starts so
//!   near an end by chance.
//! - One side is intact to its very edge, and the other is cut short and has no copy in the file.

use std::ops::Range;

use memchr::memmem;

use super::bytes::Bytes;
use super::reframe::rebuild;
use super::rewrite::Rewritten;
use super::signs::next_item;
use super::survey::{Stream, Survey};
use crate::{Options, Result};

/// A stream up to this long is short: sectors of damage are not small beside it.
const MAX_SHORT_LEN: u64 = 64 << 10;
/// A long stream lacks very little if that is this many times less than its length.
const SMALL_SHARE: u64 = 12;

/// How the remains of a stream differ from the stream that replaces them.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    len: u64,
    /// By how many bytes the remains are shorter or longer.
    missing: u64,
    pub has_start: bool,
    pub has_end: bool,
    /// Whether the file has another stream with the same id.
    has_copy: bool,
    /// In a short stream: whether the remains are other than one stretch of it, and whether they
    /// hold an item that is not its own.
    has_other_bytes: bool,
    has_other_items: bool,
    /// Whether a whole stream has been put inside it, which a repair would drop.
    pub encloses_stream: bool,
}

impl Fit {
    /// `own` is `stream` restored. `edges` says whether the `remains` start and end intact.
    pub(super) fn of(
        file: &mut dyn Bytes,
        (survey, stream, own): (&Survey, &Stream, &Rewritten),
        remains: Range<u64>,
        edges: (bool, bool),
        options: &Options,
    ) -> Result<Self> {
        let remains_len = remains.end.saturating_sub(remains.start);
        let mut fit = Self {
            len: own.len,
            missing: own.len.abs_diff(remains_len),
            has_start: edges.0,
            has_end: edges.1,
            has_copy: stream.has_copy,
            has_other_bytes: false,
            has_other_items: false,
            encloses_stream: false,
        };
        if remains_len > own.len {
            for marker in survey.landmarks.markers(remains.clone()) {
                fit.encloses_stream |= marker.end != own.end
                    && marker.origin() > remains.start as i64
                    && survey.landmarks.has_header_at(marker.origin());
            }
        }
        if fit.is_short() && edges != (true, true) {
            let mut whole = Vec::new();
            rebuild(file, stream, options, Some(&mut whole))?;
            let is_own = |bytes: Vec<u8>| memmem::find(&whole, &bytes).is_some();
            fit.has_other_bytes =
                remains_len > own.len || !is_own(file.read(remains.start, remains_len as usize)?);
            let mut rest = remains;
            while !fit.has_other_items
                && let Some((pos, _, len)) = next_item(file, rest.clone())?
            {
                fit.has_other_items = !is_own(file.read(pos, len)?);
                rest.start = pos + len as u64;
            }
        }
        Ok(fit)
    }

    fn is_short(&self) -> bool {
        self.len <= MAX_SHORT_LEN
    }

    /// Whether the remains, at an end of the file, may be only a stray part of another stream.
    pub(super) fn may_be_stray(&self) -> bool {
        self.has_copy && self.missing > 0
    }
}

/// Whether data may be missing or doubled where two streams meet. `None` is an intact stream.
pub(super) fn is_doubtful(left: Option<Fit>, right: Option<Fit>) -> bool {
    let damaged = [
        left.filter(|left| !left.has_end),
        right.filter(|right| !right.has_start),
    ];
    let sides = || damaged.iter().flatten();
    let missing: u64 = sides().map(|side| side.missing).sum();
    if missing == 0 {
        return sides().any(|side| side.has_other_items);
    }
    let has_copy = sides().any(|side| side.has_copy);
    if sides().all(|side| !side.is_short() && missing <= side.len / SMALL_SHARE) {
        return has_copy;
    }
    sides().count() == 2 || has_copy || sides().any(|side| side.has_other_bytes)
}

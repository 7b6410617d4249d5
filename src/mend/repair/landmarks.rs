//! The places in a damaged file where streams start and end, and where blocks do not follow on.

use std::ops::Range;

use super::scan::Run;
use crate::Result;
use crate::container::{End, Frame, Item};
use crate::ledger::{Ledger, List};

/// An intact end marker.
pub(super) struct Marker {
    pub place: Range<u64>,
    pub end: End,
}

impl Marker {
    /// Where its stream starts, if no byte before it was deleted or inserted.
    pub(super) fn origin(&self) -> i64 {
        self.place.start as i64 - self.end.distance as i64
    }
}

/// Two intact frames of one stream, with no other between them, whose blocks do not follow on.
pub(super) struct Break {
    /// From the start of the first to the start of the second.
    pub place: Range<u64>,
    /// Whether the second is of an earlier block, which no mere loss explains.
    pub goes_back: bool,
}

/// Each list is in the order of the file.
pub(super) struct Landmarks {
    headers: List<u64>,
    markers: List<Marker>,
    breaks: List<Break>,
    last_frame: Option<(u64, Frame)>,
}

impl Landmarks {
    pub(super) fn new(ledger: &Ledger) -> Self {
        Self {
            headers: ledger.list("the list of streams"),
            markers: ledger.list("the list of streams"),
            breaks: ledger.list("the list of damaged places"),
            last_frame: None,
        }
    }

    /// Takes the next intact item of the file.
    pub(super) fn add(&mut self, place: Range<u64>, item: Item) -> Result<()> {
        match item {
            Item::Header(_) => {
                self.last_frame = None;
                self.headers.push(place.start)
            }
            Item::End(end) => self.markers.push(Marker { place, end }),
            Item::Frame(frame) => match self.last_frame.replace((place.start, frame)) {
                Some((pos, last))
                    if last.stream_id == frame.stream_id && !last.is_followed_by(&frame) =>
                {
                    self.breaks.push(Break {
                        place: pos..place.start,
                        goes_back: frame.offset <= last.offset,
                    })
                }
                _ => Ok(()),
            },
            Item::Skippable(_) | Item::Index { .. } => Ok(()),
        }
    }

    pub(super) fn has_header_at(&self, pos: i64) -> bool {
        u64::try_from(pos).is_ok_and(|pos| self.headers.binary_search(&pos).is_ok())
    }

    /// The header that is nearest to `pos`.
    pub(super) fn header_near(&self, pos: i64) -> Option<u64> {
        let after = self.headers.partition_point(|&at| (at as i64) < pos);
        let both = self.headers[after.saturating_sub(1)..].iter().take(2);
        both.copied().min_by_key(|&at| pos.abs_diff(at as i64))
    }

    /// The end markers that start in `range`.
    pub(super) fn markers(&self, range: Range<u64>) -> &[Marker] {
        within(&self.markers, range, |marker| marker.place.start)
    }

    /// The breaks whose second frame starts in `range`.
    pub(super) fn breaks(&self, range: Range<u64>) -> &[Break] {
        within(&self.breaks, range, |found| found.place.end)
    }

    /// The end of the marker that closes the stream of `run`, with no byte moved in between.
    pub(super) fn closing(&self, run: &Run) -> Option<u64> {
        /// Damage may have put a few others in between. More are not looked at, which keeps
        /// crafted markers from making this quadratic.
        const MAX_TRIED: usize = 256;
        let mut later = self.markers(run.pos..u64::MAX).iter().take(MAX_TRIED);
        let own = later.find(|marker| marker.origin() == run.origin());
        own.map(|marker| marker.place.end)
    }
}

fn within<T>(items: &[T], range: Range<u64>, pos: impl Fn(&T) -> u64) -> &[T] {
    let rest = &items[items.partition_point(|item| pos(item) < range.start)..];
    &rest[..rest.partition_point(|item| pos(item) < range.end)]
}

//! Finding lines in compressed data, with a matcher of the caller's own.
//!
//! Workers decode the blocks and match their lines, and the caller hears of them in order. Blocks
//! that have a [summary](crate::Options::search_index) are decoded only if they may hold a match.
//!
//! ```
//! use std::ops::ControlFlow;
//! use bwz::search::{Found, Matcher, Query, Search};
//!
//! struct Word(&'static [u8]);
//!
//! impl Matcher for Word {
//!     fn find(&self, lines: &[u8]) -> Option<usize> {
//!         lines.windows(self.0.len()).position(|part| part == self.0)
//!     }
//!
//!     fn query(&self) -> Query {
//!         Query::literal(self.0)
//!     }
//! }
//!
//! let options = bwz::Options::new().search_index(true);
//! let packed = bwz::compress(b"started\nconnection refused\nstopped\n", &options)?;
//! let mut numbers = Vec::new();
//! Search::new(Word(b"connection")).scan(&packed[..], &options, |found| {
//!     if let Found::Selected(line) = found {
//!         numbers.push(line.number);
//!     }
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(numbers, [2]);
//! # Ok::<(), bwz::Error>(())
//! ```

mod history;
mod lines;
mod query;
mod scan;
mod selector;

use std::fmt;
use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use query::Query;

use crate::{Damage, Options, Result};
use lines::Lines;
use selector::Selector;

/// Says which lines are selected. Several threads use it at once.
pub trait Matcher: Send + Sync + 'static {
    /// A place in the first selected line of `lines`, from its start to its end. They are whole
    /// lines with a line feed between each two, and none after the last: `b""` is one empty line.
    fn find(&self, lines: &[u8]) -> Option<usize>;

    /// What each selected line holds. If that asks too much, lines are missed.
    fn query(&self) -> Query {
        Query::anything()
    }
}

impl<M: Matcher> Matcher for Arc<M> {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        M::find(self, lines)
    }

    fn query(&self) -> Query {
        M::query(self)
    }
}

/// One line of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Counted from 1. Lines that are lost to damage do not count.
    pub number: u64,
    /// Where it starts in the data.
    pub offset: u64,
    /// Without its line feed.
    pub bytes: &'a [u8],
}

/// What a scan tells its caller, in the order of the data.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Found<'a> {
    /// A line that the matcher selects.
    Selected(Line<'a>),
    /// Another line, which is [near](Search::context) a selected one.
    Context(Line<'a>),
    /// The offset of the data's first NUL. It comes before the lines that end in its block.
    Nul(u64),
    /// The scan has come to this offset, and may now have to wait for input.
    Passed(u64),
    /// A damaged or unfinished place. Lines may be missing, and the scan goes on if it can.
    Damage(&'a Damage),
}

/// A matcher and its settings, for any number of scans.
#[derive(Clone)]
pub struct Search {
    selector: Selector,
    before: u64,
    after: u64,
}

impl Search {
    /// A search with no context, in which only a line feed ends a line.
    pub fn new(matcher: impl Matcher) -> Self {
        Self {
            selector: Selector::new(matcher),
            before: 0,
            after: 0,
        }
    }

    /// Also reports so many lines before and after each selected one.
    #[must_use]
    pub fn context(mut self, before: u64, after: u64) -> Self {
        (self.before, self.after) = (before, after);
        self.selector.has_context = before > 0 || after > 0;
        self
    }

    /// Has a NUL end a line too, as it does for grep in binary data.
    #[must_use]
    pub fn nul_ends_line(mut self, nul_ends_line: bool) -> Self {
        self.selector.nul_ends_line = nul_ends_line;
        self
    }

    /// Scans `.bwz` or `.bz2` data to its end, or until `report` breaks off.
    ///
    /// Damage is [reported](Found::Damage), and is no error. A line is held whole, so a long one
    /// counts against the memory limit, as does the context.
    pub fn scan(
        &self,
        packed: impl Read,
        options: &Options,
        mut report: impl FnMut(Found) -> ControlFlow<()>,
    ) -> Result<()> {
        scan::run(self, packed, options, &mut report)
    }

    /// Starts a scan of data that is not compressed, or that the caller decodes.
    pub fn scan_plain<'a>(
        &'a self,
        options: &Options,
        report: &'a mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> PlainScan<'a> {
        PlainScan(Lines::new(self, options, report))
    }
}

/// A scan into which the data is pushed. It runs on the caller's thread.
pub struct PlainScan<'a>(Lines<'a>);

impl PlainScan<'_> {
    /// Scans the next bytes, and says whether the report has broken off.
    pub fn push(&mut self, data: &[u8]) -> Result<ControlFlow<()>> {
        self.0.push_unreviewed(data)?;
        Ok(match self.0.is_stopped() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    }

    /// Ends the data, whose last line may lack its line feed.
    pub fn finish(mut self) -> Result<()> {
        self.0.end_line()
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Search").finish_non_exhaustive()
    }
}

impl fmt::Debug for PlainScan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("PlainScan").finish_non_exhaustive()
    }
}

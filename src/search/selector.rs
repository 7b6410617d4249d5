//! The part of a search that needs only one block, and so runs on the workers.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::{Matcher, Query};
use crate::raw::decode::{Review, Reviewer};
use crate::summary::{BlockSummary, body_of, count_of};

#[derive(Clone)]
pub(super) struct Selector {
    /// A panic in the matcher ends the scan, so nothing sees what it has left behind.
    matcher: Arc<AssertUnwindSafe<Box<dyn Matcher>>>,
    query: Arc<Query>,
    pub nul_ends_line: bool,
    /// Whether a skipped block may have to be decoded later, on its own.
    pub has_context: bool,
}

impl Selector {
    pub(super) fn new(matcher: impl Matcher) -> Self {
        Self {
            query: Arc::new(matcher.query()),
            matcher: Arc::new(AssertUnwindSafe(Box::new(matcher))),
            nul_ends_line: false,
            has_context: false,
        }
    }

    /// Turns the bytes that end a line into line feeds.
    pub(super) fn unify_line_ends(&self, bytes: &mut [u8]) {
        if self.nul_ends_line {
            for byte in bytes {
                *byte = if *byte == 0 { b'\n' } else { *byte };
            }
        }
    }

    /// `line` has no line feed.
    pub(super) fn selects(&self, line: &[u8]) -> bool {
        self.matcher.find(line).is_some()
    }

    /// Replaces `starts` with those of the selected `lines`, each of which has its line feed.
    pub(super) fn select(&self, lines: &[u8], starts: &mut Vec<u32>) {
        starts.clear();
        let mut start = 0;
        while start < lines.len() {
            let rest = &lines[start..lines.len() - 1];
            let Some(place) = self.matcher.find(rest) else {
                return;
            };
            let (left, right) = rest.split_at(place.min(rest.len()));
            starts.push((start + memchr::memrchr(b'\n', left).map_or(0, |at| at + 1)) as u32);
            start += left.len() + memchr::memchr(b'\n', right).unwrap_or(right.len()) + 1;
        }
    }
}

impl Reviewer for Selector {
    fn may_skip(&self, summary: &BlockSummary, has_copies: bool) -> bool {
        let parts = summary
            .parts
            .as_ref()
            .filter(|_| !has_copies || !self.has_context);
        parts.is_some_and(|parts| !self.query.may_be_met(parts.bitmap))
    }

    fn review(&self, block: &mut [u8], review: &mut Review) {
        review.first_nul = memchr::memchr(0, block);
        if let Some(first) = review.first_nul {
            self.unify_line_ends(&mut block[first..]);
        }
        review.body = body_of(block);
        let body = &block[review.body.clone().unwrap_or_default()];
        review.body_lines = count_of(b'\n', body);
        self.select(body, &mut review.selected);
    }
}

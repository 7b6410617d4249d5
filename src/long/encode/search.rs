//! One span against the histories: its matches at anchors, and the whole length of any match. Each is
//! compared byte for byte.

use std::ops::Range;

use super::history::{History, Stretch};
use crate::Result;
use crate::long::payload::Source;

/// A match that starts so soon, and is so long, is taken with no look for a better one.
const SURE_START: usize = 32;
const SURE_LEN: usize = 96;
/// A match in one history is held against the anchors of the next up to so far past its start.
const RIVAL_REACH: usize = 512;
/// Anchors that lead nowhere may cost a span so many reads of a page.
const MAX_WASTED_READS: u64 = 256;
/// A glance passes over so many bytes after each anchor that leads nowhere.
const GLANCE_STEP: usize = 8 << 10;

#[derive(Clone, Copy)]
pub(super) struct Match {
    /// In the span.
    pub start: usize,
    pub len: usize,
    /// Which history it is in, and where.
    pub history: usize,
    pub offset: u64,
    pub source: Source,
    /// Among the literals of `source`.
    pub place: u64,
}

impl Match {
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    pub(super) fn end(&self) -> usize {
        self.start + self.len
    }

    /// Its history, and its end in that.
    pub(super) fn end_place(&self) -> (usize, u64) {
        (self.history, self.offset + self.len as u64)
    }

    /// Of two ways to go on, the one that is to be taken first.
    pub(super) fn better(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let (Some(first), Some(second)) = (a, b) else {
            return a.or(b);
        };
        let worth = |own: Self| own.len as i64 - own.start as i64;
        match (first.end() <= second.start, second.end() <= first.start) {
            (true, _) => a,
            (_, true) => b,
            _ if worth(second) > worth(first) => b,
            _ => a,
        }
    }
}

pub(super) struct Search<'a> {
    pub span: &'a [u8],
    /// That of the span, in the data.
    pub offset: u64,
    pub histories: &'a mut [History],
    /// The end of the latest match that was taken.
    pub done: usize,
    /// For each history, the anchors before this have been tried.
    tried: [usize; 2],
    wasted_reads: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(span: &'a [u8], offset: u64, histories: &'a mut [History]) -> Self {
        histories
            .iter_mut()
            .for_each(|own| own.anchors.start_span());
        Self {
            span,
            offset,
            histories,
            done: 0,
            tried: [0; 2],
            wasted_reads: 0,
        }
    }

    pub(super) fn is_sure(&self, found: &Match) -> bool {
        found.start <= self.done + SURE_START && found.len >= SURE_LEN
    }

    /// The whole match around a place in the span and an offset in `stretch`, of history `which`.
    pub(super) fn extend(
        &mut self,
        which: usize,
        stretch: &Stretch,
        (at, offset): (usize, u64),
    ) -> Result<Match> {
        let history = &mut self.histories[which];
        let ahead = history.ahead(stretch, offset, &self.span[at..])?;
        let behind = history.behind(stretch, offset, &self.span[self.done..at])?;
        let offset = offset - behind as u64;
        Ok(Match {
            start: at - behind,
            len: behind + ahead,
            history: which,
            offset,
            source: stretch.source,
            place: stretch.place + (offset - stretch.range.start),
        })
    }

    /// The first long match at an anchor before `end`.
    pub(super) fn by_anchors(&mut self, mut end: usize) -> Result<Option<Match>> {
        let mut best = None;
        for which in 0..self.histories.len() {
            let min_len = self.histories[which].grain.min_len;
            best = Match::better(
                best,
                self.first_at_anchor(which, end.min(self.span.len()), min_len, 1)?,
            );
            end = best.map_or(end, |best| best.start + RIVAL_REACH);
        }
        Ok(best)
    }

    /// Whether a few anchors show a match that is `wariness` times as long as the shortest.
    pub(super) fn glance(&mut self, wariness: usize) -> Result<bool> {
        for which in 0..self.histories.len() {
            let shortest = self.histories[which].grain.min_len;
            let min_len = (wariness * shortest).min(shortest.max(self.span.len() / 16));
            let found = self.first_at_anchor(which, self.span.len(), min_len, GLANCE_STEP)?;
            (self.tried[which], self.wasted_reads) = (0, 0);
            if found.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// After an anchor that leads to no match of `min_len`, it goes on `step` bytes later.
    fn first_at_anchor(
        &mut self,
        which: usize,
        end: usize,
        min_len: usize,
        step: usize,
    ) -> Result<Option<Match>> {
        let (mut start, history_end) = (
            self.tried[which].max(self.done),
            self.histories[which].end(),
        );
        while start < end && self.wasted_reads < MAX_WASTED_READS && history_end > 0 {
            let history = &mut self.histories[which];
            let table = &history.table;
            let (anchors, chunk_end) = history
                .anchors
                .from(self.span, start, |hash| table.prefetch(hash));
            let mut anchors = anchors.iter().take_while(|anchor| anchor.at < end);
            let hit = anchors.find_map(|own| Some((own.at, table.get(own.hash, history_end)?)));
            let Some((at, offset)) = hit else {
                start = chunk_end.min(end);
                continue;
            };
            start = at + step;
            let (reads, stretch) = (history.reads, history.stretch_from(offset));
            if let Some(stretch) = stretch.filter(|own| own.range.start <= offset) {
                let found = self.extend(which, &stretch, (at, offset))?;
                if found.len >= min_len {
                    self.tried[which] = at;
                    return Ok(Some(found));
                }
                self.wasted_reads += self.histories[which].reads - reads;
            }
        }
        self.tried[which] = start;
        Ok(None)
    }
}

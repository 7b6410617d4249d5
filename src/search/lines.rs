//! Joins the lines that cross the edges of blocks, numbers all lines, and adds the context.

use std::mem::take;
use std::ops::ControlFlow;

use super::history::{CodedBody, History};
use super::selector::Selector;
use super::{Found, Line, Search};
use crate::ledger::Charge;
use crate::raw::decode::{Located, Review, Reviewer};
use crate::summary::{BlockSummary, count_of};
use crate::{Options, Result};

/// Data that no worker has seen is reviewed in pieces of this length.
const PIECE_LEN: usize = 1 << 18;

pub(super) struct Lines<'a> {
    selector: &'a Selector,
    report: &'a mut dyn FnMut(Found) -> ControlFlow<()>,
    is_stopped: bool,
    /// The number and the offset of the first line that has not been dealt with.
    number: u64,
    offset: u64,
    /// What has come of that line.
    partial: Vec<u8>,
    partial_charge: Charge,
    has_seen_nul: bool,
    history: History,
    after: u64,
    /// How many more lines are context of the last selected one.
    due: u64,
    /// The buffers for [`PIECE_LEN`].
    piece: (Vec<u8>, Review),
}

impl<'a> Lines<'a> {
    pub(super) fn new(
        search: &'a Search,
        options: &Options,
        report: &'a mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> Self {
        let options = &options.with_ledger();
        Self {
            selector: &search.selector,
            report,
            is_stopped: false,
            number: 1,
            offset: 0,
            partial: Vec::new(),
            partial_charge: options.ledger().charge("a long line"),
            has_seen_nul: false,
            history: History::new(search.before, options),
            after: search.after,
            due: 0,
            piece: Default::default(),
        }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    pub(super) fn tell(&mut self, found: Found) {
        self.is_stopped = self.is_stopped || (self.report)(found).is_break();
    }

    /// Where the data so far ends.
    fn end(&self) -> u64 {
        self.offset + self.partial.len() as u64
    }

    /// Says where the next data starts. If some is missing, no line and no context reaches across.
    pub(super) fn move_to(&mut self, offset: u64) -> Result<()> {
        if offset != self.end() {
            self.end_line()?;
            self.history.clear();
            // No true offset is near this bound, which keeps sums from overflowing.
            (self.offset, self.due) = (offset.min(u64::MAX / 2), 0);
        }
        Ok(())
    }

    pub(super) fn push_unreviewed(&mut self, data: &[u8]) -> Result<()> {
        let (mut copy, mut review) = take(&mut self.piece);
        for piece in data.chunks(PIECE_LEN) {
            piece.clone_into(&mut copy);
            self.selector.review(&mut copy, &mut review);
            self.push(&copy, &review)?;
        }
        self.piece = (copy, review);
        Ok(())
    }

    pub(super) fn push(&mut self, block: &[u8], review: &Review) -> Result<()> {
        self.note_nul(review.first_nul.map(|at| at as u64));
        let body = review.body.clone().unwrap_or_default();
        self.push_edge(&block[..body.start])?;
        self.push_whole(&block[body.clone()], &review.selected, review.body_lines)?;
        self.push_edge(&block[body.end..])?;
        self.tell(Found::Passed(self.end()));
        Ok(())
    }

    /// Passes over a block whose body has no selected line.
    pub(super) fn skip(
        &mut self,
        block: Located,
        payload: &[u8],
        summary: &BlockSummary,
    ) -> Result<()> {
        let (counts, mut edges) = (summary.counts, summary.edges());
        let body = (summary.parts.as_ref()).map_or(0..0, |parts| parts.body.clone());
        self.note_nul((counts.nuls > 0).then_some(counts.first_nul));
        self.selector.unify_line_ends(&mut edges);
        let line_ends = counts.line_feeds + counts.nuls * u64::from(self.selector.nul_ends_line);
        let lines = line_ends.saturating_sub(count_of(b'\n', &edges));
        let (head, tail) = edges.split_at(body.start);
        self.push_edge(head)?;
        let (len, coded) = (
            body.len() as u64,
            CodedBody {
                block,
                payload,
                body,
            },
        );
        if self.due > 0 && !self.is_stopped {
            let text = coded.decode(self.selector)?;
            self.pass(&text, count_of(b'\n', &text))?;
        } else {
            self.history.add_coded(coded, lines)?;
            (self.number, self.offset) = (self.number + lines, self.offset + len);
        }
        self.push_edge(tail)?;
        self.tell(Found::Passed(self.end()));
        Ok(())
    }

    /// Takes the line so far for whole.
    pub(super) fn end_line(&mut self) -> Result<()> {
        match self.partial.is_empty() {
            true => Ok(()),
            false => self.push_edge(b"\n"),
        }
    }

    fn note_nul(&mut self, place: Option<u64>) {
        if let Some(place) = place.filter(|_| !self.has_seen_nul) {
            self.has_seen_nul = true;
            self.tell(Found::Nul(self.end() + place));
        }
    }

    /// Takes bytes that no worker has matched.
    fn push_edge(&mut self, edge: &[u8]) -> Result<()> {
        for piece in edge.split_inclusive(|&byte| byte == b'\n') {
            self.partial_charge
                .raise_to(2 * (self.partial.len() + piece.len()) as u64)?;
            self.partial.extend(piece);
            if piece.ends_with(b"\n") {
                let mut line = take(&mut self.partial);
                let is_selected = self.selector.selects(&line[..line.len() - 1]);
                self.push_whole(&line, if is_selected { &[0] } else { &[] }, 1)?;
                line.clear();
                self.partial = line;
            }
        }
        Ok(())
    }

    /// Takes `count` whole lines, of which those that start at `selected` are.
    fn push_whole(&mut self, text: &[u8], selected: &[u32], count: u64) -> Result<()> {
        let (last_number, mut done) = (self.number + count, 0);
        for &start in selected {
            if self.is_stopped {
                return Ok(());
            }
            let between = &text[done..start as usize];
            self.pass(between, count_of(b'\n', between))?;
            let earlier = self.history.take(self.selector)?;
            self.number = self.number.saturating_sub(count_of(b'\n', &earlier));
            self.offset = self.offset.saturating_sub(earlier.len() as u64);
            let mut rest = &earlier[..];
            while !rest.is_empty() {
                rest = self.tell_line(rest, false);
            }
            done = text.len() - self.tell_line(&text[start as usize..], true).len();
            self.due = self.after;
        }
        self.pass(&text[done..], last_number.saturating_sub(self.number))
    }

    /// Takes `count` whole lines that are not selected.
    fn pass(&mut self, mut text: &[u8], mut count: u64) -> Result<()> {
        while self.due > 0 && !text.is_empty() {
            text = self.tell_line(text, false);
            (self.due, count) = (self.due - 1, count.saturating_sub(1));
        }
        (self.number, self.offset) = (self.number + count, self.offset + text.len() as u64);
        self.history.add_text(text, count)
    }

    /// Reports the first line of `text`, and returns the others.
    fn tell_line<'t>(&mut self, text: &'t [u8], is_selected: bool) -> &'t [u8] {
        let len = memchr::memchr(b'\n', text).unwrap_or(text.len());
        let line = Line {
            number: self.number,
            offset: self.offset,
            bytes: &text[..len],
        };
        self.tell(match is_selected {
            true => Found::Selected(line),
            false => Found::Context(line),
        });
        (self.number, self.offset) = (self.number + 1, self.offset + len as u64 + 1);
        text.get(len + 1..).unwrap_or_default()
    }
}

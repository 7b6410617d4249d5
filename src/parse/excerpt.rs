//! The small places of a text that parsers look at to tell its kind.

use std::cell::OnceCell;
use std::ops::RangeInclusive;

const EXCERPT_LEN: usize = 1024;
const MIN_LINES: usize = 5;
const MAX_LINES: usize = 24;
/// How far past an excerpt's start its lines may end.
const LINES_REACH: usize = 16 << 10;

pub(crate) struct Excerpt<'a> {
    /// All that the excerpt is a part of, for a parser that must look around.
    pub text: &'a [u8],
    pub start: usize,
    pub bytes: &'a [u8],
    counts: [u16; 256],
    lines: OnceCell<Vec<&'a [u8]>>,
}

impl<'a> Excerpt<'a> {
    /// The excerpt whose middle is as near to `middle` as it can be.
    pub(crate) fn around(text: &'a [u8], middle: usize) -> Self {
        let len = EXCERPT_LEN.min(text.len());
        let start = middle.saturating_sub(len / 2).min(text.len() - len);
        let (bytes, mut counts) = (&text[start..start + len], [0; 256]);
        bytes
            .iter()
            .for_each(|&byte| counts[usize::from(byte)] += 1);
        Self {
            text,
            start,
            bytes,
            counts,
            lines: OnceCell::new(),
        }
    }

    /// An excerpt in the middle of each of `count` equal stretches of `text`.
    pub(crate) fn spread(text: &'a [u8], count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(move |index| Self::around(text, text.len() / (2 * count) * (2 * index + 1)))
    }

    /// A few excerpts, for a parser that wants to know more of the text that it has been given.
    pub(super) fn few(text: &'a [u8]) -> impl Iterator<Item = Self> {
        Self::spread(text, (text.len() / 16_000).clamp(2, 8))
    }

    /// How many of its bytes are `byte`.
    pub(crate) fn count(&self, byte: u8) -> usize {
        self.counts[usize::from(byte)].into()
    }

    pub(super) fn count_in(&self, range: RangeInclusive<u8>) -> usize {
        range.map(|byte| self.count(byte)).sum()
    }

    /// Whether it has next to no control bytes. Text that does use some, as separators or for
    /// colours, uses few kinds of them.
    pub(crate) fn is_text(&self) -> bool {
        let kinds = self.counts[..32].iter().filter(|&&count| count > 0).count();
        self.count_in(0..=8) * 32 <= self.bytes.len() && kinds < 14
    }

    /// Its first whole lines, without their line feeds. There are none if it is no text, or if its
    /// lines are very long.
    pub(super) fn lines(&self) -> &[&'a [u8]] {
        self.lines.get_or_init(|| {
            let reach = if self.is_text() { LINES_REACH } else { 0 };
            let near = &self.text[self.start..self.text.len().min(self.start + reach)];
            let (mut lines, mut start) = (Vec::with_capacity(MAX_LINES), None);
            for end in memchr::memchr_iter(b'\n', near) {
                if lines.len() == MAX_LINES || (lines.len() >= MIN_LINES && end > EXCERPT_LEN) {
                    break;
                }
                lines.extend(start.replace(end + 1).map(|start| &near[start..end]));
            }
            lines
        })
    }
}

//! The value of `--range` or `--lines`.

use std::ops::Range;
use std::str::FromStr;

use anyhow::Result;

use super::size;

/// `START:LENGTH`, as it was given.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u64,
    pub from_end: bool,
    pub len: u64,
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (start, len) = text
            .split_once(':')
            .ok_or("a range is START:LENGTH, or START: to reach the end")?;
        let before_end = start.strip_prefix('-');
        Ok(Self {
            start: if start.is_empty() {
                0
            } else {
                size::parse(before_end.unwrap_or(start))?
            },
            from_end: before_end.is_some(),
            len: if len.is_empty() {
                u64::MAX
            } else {
                size::parse(len)?
            },
        })
    }
}

impl Span {
    /// Parses `START:COUNT`, where the first line is 1. The result counts from 0.
    pub fn of_lines(text: &str) -> Result<Self, String> {
        let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let words = text.strip_prefix('-').unwrap_or(text).split_once(':');
        if !words.is_some_and(|(start, count)| is_number(start) && is_number(count)) {
            return Err("lines are START:COUNT, or START: to reach the end".into());
        }
        let mut span: Self = text.parse()?;
        if !span.from_end && !text.starts_with(':') {
            span.start = span.start.checked_sub(1).ok_or("the first line is 1")?;
        }
        Ok(span)
    }

    /// The offsets, asking for the data's length only if they depend on it.
    pub fn resolve(self, total: impl FnOnce() -> Result<u64>) -> Result<Range<u64>> {
        let start = if self.from_end {
            total()?.saturating_sub(self.start)
        } else {
            self.start
        };
        Ok(start..start.saturating_add(self.len))
    }
}

//! The value of `--range`.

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

//! The output of a structure filter's inverse: many short copies into a buffer of known length.

use super::front::line_len;
use crate::stage::Malformed;
use crate::stage::bytes::set_len;

/// A copy up to this long moves this many bytes, and the next one covers the excess.
const SHORT: usize = 32;
/// The same for literals and lines, which run longer than values.
const SHORT_LITERAL: usize = 64;
/// The room after the output's end, for that excess and for a number that proves too long.
pub(super) const SLACK: usize = 512;
const WRONG_LEN: Malformed = Malformed("a filter does not give the length that it promised");

/// A part of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub(super) fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            len: (end - start) as u32,
        }
    }

    #[inline(always)]
    pub(super) fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..][..self.len as usize]
    }
}

pub(super) struct Output<'a> {
    /// The output, and `SLACK` more.
    bytes: &'a mut [u8],
    /// The number of bytes written. If they are too many, the next write fails.
    pub at: usize,
}

impl Output<'_> {
    /// Replaces `out` with the `len` bytes that `write` gives. It returns how many it gave.
    pub(super) fn fill(
        out: &mut Vec<u8>,
        len: usize,
        write: impl FnOnce(Output) -> Result<usize, Malformed>,
    ) -> Result<(), Malformed> {
        set_len(out, len + SLACK);
        let written = write(Output { bytes: out, at: 0 })?;
        out.truncate(len);
        (written == len).then_some(()).ok_or(WRONG_LEN)
    }

    /// A copy for a function that is not inlined, so that this one can stay in registers.
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Output<'_> {
        Output {
            bytes: self.bytes,
            at: self.at,
        }
    }

    /// What has been written since `start`.
    #[inline(always)]
    pub(super) fn since(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    /// Where the next bytes go. The caller moves `at` past them.
    #[inline(always)]
    pub(super) fn room(&mut self) -> Result<&mut [u8; SLACK], Malformed> {
        let room = self.bytes.get_mut(self.at..self.at + SLACK);
        room.and_then(<[u8]>::first_chunk_mut).ok_or(WRONG_LEN)
    }

    /// Appends a copy of earlier output.
    #[inline(always)]
    pub(super) fn repeat(&mut self, span: Span) -> Result<(), Malformed> {
        let (start, len) = (span.start as usize, span.len as usize);
        let short = self
            .bytes
            .get(start..start + SHORT)
            .and_then(<[u8]>::first_chunk::<SHORT>);
        match short {
            Some(&short) if len <= SHORT => self.room()?[..SHORT].copy_from_slice(&short),
            _ if self.at + len > self.bytes.len() => return Err(WRONG_LEN),
            _ => self.bytes.copy_within(start..start + len, self.at),
        }
        self.at += len;
        Ok(())
    }

    /// Appends the first `len` bytes of `from`.
    #[inline(always)]
    pub(super) fn put(&mut self, from: &[u8], len: usize) -> Result<(), Malformed> {
        match from.first_chunk::<SHORT_LITERAL>() {
            Some(short) if len <= SHORT_LITERAL => {
                self.room()?[..SHORT_LITERAL].copy_from_slice(short)
            }
            _ => {
                let room = self
                    .bytes
                    .get_mut(self.at..self.at + len)
                    .ok_or(WRONG_LEN)?;
                room.copy_from_slice(&from[..len]);
            }
        }
        self.at += len;
        Ok(())
    }

    /// Moves a line from `rest`, and drops its line feed.
    #[inline(always)]
    pub(super) fn put_line(&mut self, rest: &mut &[u8]) -> Result<(), Malformed> {
        let len = line_len(rest)?;
        self.put(rest, len)?;
        *rest = &rest[len + 1..];
        Ok(())
    }
}

//! Where a codec writes bytes: many short copies into a buffer of known length.

use crate::stage::Malformed;
use crate::stage::bytes::{CUT_SHORT, set_len, word_from};

/// A copy up to this long moves this many bytes, and the next one covers the excess.
const SHORT: usize = 32;
const NARROW: usize = 16;
/// Like `SHORT`, for literals and lines, which run longer than values.
const SHORT_LITERAL: usize = 64;
/// The room after the output's end, for that excess and for a number that proves too long.
pub(crate) const SLACK: usize = 512;
pub(super) const WRONG_LEN: Malformed =
    Malformed("a filter does not give the length that it promised");

/// A part of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            len: (end - start) as u32,
        }
    }

    /// The span that a value of a stream of strings stands for.
    #[inline(always)]
    pub(crate) fn from_value(value: u64) -> Self {
        Self {
            start: value as u32,
            len: (value >> 32) as u32,
        }
    }

    #[inline(always)]
    pub(crate) fn value(self) -> u64 {
        u64::from(self.len) << 32 | u64::from(self.start)
    }

    #[inline(always)]
    pub(crate) fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..][..self.len as usize]
    }
}

pub(crate) struct Output<'a> {
    /// The output, and `SLACK` more.
    bytes: &'a mut [u8],
    /// The number of bytes written. If they are too many, the next write fails.
    pub at: usize,
}

impl<'a> Output<'a> {
    /// One that writes to `bytes`, whose last [`SLACK`] are room for a wide copy's excess.
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// All its bytes, the last [`SLACK`] included, for a caller that sets `at` itself.
    #[inline(always)]
    pub(super) fn all(&mut self) -> &mut [u8] {
        self.bytes
    }

    /// The next `len` bytes, which the caller fills.
    #[inline(always)]
    pub(crate) fn take(&mut self, len: usize) -> Result<&mut [u8], Malformed> {
        let room = self
            .bytes
            .get_mut(self.at..)
            .and_then(|rest| rest.get_mut(..len));
        self.at += len;
        room.ok_or(WRONG_LEN)
    }

    /// Appends the part of `heap` that `span` names.
    #[inline(always)]
    pub(crate) fn put_span(&mut self, heap: &[u8], span: Span) -> Result<(), Malformed> {
        let (start, len) = (span.start as usize, span.len as usize);
        // Most are short, and a wider store would more often cross a cache line.
        let wide = (
            heap.get(start..start + NARROW),
            self.bytes.get_mut(self.at..self.at + NARROW),
        );
        match wide {
            (Some(from), Some(to)) if len <= NARROW => {
                to.copy_from_slice(from);
                self.at += len;
                Ok(())
            }
            _ => self.put(&heap[start..], len),
        }
    }

    /// Replaces `out` with the `len` bytes that `write` gives. It returns how many it gave.
    pub(crate) fn fill(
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
    pub(crate) fn reborrow(&mut self) -> Output<'_> {
        Output {
            bytes: self.bytes,
            at: self.at,
        }
    }

    /// What has been written since `start`.
    #[inline(always)]
    pub(crate) fn since(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    /// Where the next bytes go. The caller moves `at` past them.
    #[inline(always)]
    pub(crate) fn room(&mut self) -> Result<&mut [u8; SLACK], Malformed> {
        let room = self.bytes.get_mut(self.at..self.at + SLACK);
        room.and_then(<[u8]>::first_chunk_mut).ok_or(WRONG_LEN)
    }

    /// Appends a copy of earlier output.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, span: Span) -> Result<(), Malformed> {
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
    pub(crate) fn put(&mut self, from: &[u8], len: usize) -> Result<(), Malformed> {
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

    /// Moves a line from `rest`, and drops the byte `end` that ends it.
    #[inline(always)]
    pub(crate) fn put_line(&mut self, rest: &mut &[u8], end: u8) -> Result<(), Malformed> {
        let len = line_len(rest, end)?;
        self.put(rest, len)?;
        *rest = &rest[len + 1..];
        Ok(())
    }
}

/// How many bytes `rest` has before the first `end`. Most lines are short.
#[inline(always)]
pub(crate) fn line_len(rest: &[u8], end: u8) -> Result<usize, Malformed> {
    const ONES: u64 = u64::MAX / 255;
    let word = word_from(rest, 0) ^ (ONES * u64::from(end));
    let len = (word.wrapping_sub(ONES) & !word & (ONES << 7)).trailing_zeros() as usize / 8;
    match len < rest.len().min(8) {
        true => Ok(len),
        false => memchr::memchr(end, rest).ok_or(CUT_SHORT),
    }
}

/// Like [`line_len`], if the line has fewer than 16 bytes. `rest` has 16 or more.
#[inline(always)]
pub(super) fn short_line_len(rest: &[u8], end: u8) -> Option<usize> {
    const ONES: u128 = u128::MAX / 255;
    let word = u128::from_le_bytes(*rest.first_chunk()?) ^ (ONES * u128::from(end));
    let ends = word.wrapping_sub(ONES) & !word & (ONES << 7);
    (ends != 0).then(|| ends.trailing_zeros() as usize / 8)
}

//! The part of the compressed input that is in memory, addressed by position.
//!
//! A reader asks for bytes, and halts if they have not arrived. It is called again once more have,
//! so it keeps its progress in its own state, and changes nothing before its last request. Memory
//! grows only with the bytes that really arrive, never with a length that the input claims.

use crate::{Error, Format};

/// Reads start small, so that a short file or a single header costs little, and double from there.
const MIN_READ: usize = 4 << 10;
const MAX_READ: usize = 128 << 10;

/// Why a step did not get to its end.
pub(crate) enum Halt {
    NeedsInput,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Step<T> = Result<T, Halt>;

#[derive(Default)]
pub(crate) struct Window {
    /// `buffer[..filled]` holds the input from `start` on.
    buffer: Vec<u8>,
    filled: usize,
    start: u64,
    /// Nothing before this will be asked for again, unless the input can seek.
    released: u64,
    /// Known if the input can seek. The window then moves to any position that is asked for.
    input_len: Option<u64>,
    read_len: usize,
    at_end: bool,
    /// Whether more input seems to be at hand, so that feeding the workers comes before output.
    pub has_more: bool,
    /// Whether no more is coming for now, so that nothing may wait for it.
    pub is_paused: bool,
}

impl AsMut<Window> for Window {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

/// The side that fills it.
impl Window {
    pub(crate) fn seekable(input_len: u64) -> Self {
        Self {
            input_len: Some(input_len),
            ..Self::default()
        }
    }

    /// Takes some of `input`, and returns how much.
    pub(super) fn push(&mut self, input: &[u8]) -> usize {
        let len = input.len().min(MAX_READ);
        self.room(len).copy_from_slice(&input[..len]);
        self.filled += len;
        (self.has_more, self.is_paused) = (len < input.len(), false);
        len
    }

    /// Has `read` put input straight into the buffer. A length of 0 is the end.
    pub(crate) fn fill_with<E>(
        &mut self,
        read: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Result<(), E> {
        let asked = self.read_len.max(MIN_READ);
        let len = read(self.room(asked))?.min(asked);
        self.filled += len;
        self.read_len = (2 * len).clamp(asked, MAX_READ);
        // A pipe whose writer keeps up gives whole pages.
        (self.has_more, self.at_end) = (len == asked || len.is_multiple_of(MIN_READ), len == 0);
        Ok(())
    }

    fn room(&mut self, len: usize) -> &mut [u8] {
        let unwanted = self
            .released
            .saturating_sub(self.start)
            .min(self.filled as u64) as usize;
        // Moving the rest down is paid for by what is dropped.
        if unwanted >= (self.filled - unwanted) / 2 && unwanted > 0 {
            self.buffer.copy_within(unwanted..self.filled, 0);
            self.filled -= unwanted;
            self.start += unwanted as u64;
        }
        if self.buffer.len() < self.filled + len {
            self.buffer.resize(self.filled + len, 0);
        }
        &mut self.buffer[self.filled..][..len]
    }

    pub(crate) fn pause(&mut self) {
        (self.has_more, self.is_paused) = (false, true);
    }

    pub(super) fn finish(&mut self) {
        self.at_end = true;
    }
}

/// The side that reads it.
impl Window {
    pub(crate) fn input_len(&self) -> Option<u64> {
        self.input_len
    }

    /// The end of what has arrived: the length of the input, once a request has come up short.
    pub(crate) fn end(&self) -> u64 {
        self.start + self.filled as u64
    }

    pub(super) fn is_finished(&self) -> bool {
        self.at_end
    }

    pub(crate) fn release(&mut self, pos: u64) {
        self.released = pos;
    }

    /// What is in memory from `pos` on.
    pub(crate) fn available(&self, pos: u64) -> &[u8] {
        let skipped = pos.checked_sub(self.start).unwrap_or(u64::MAX);
        &self.buffer[skipped.min(self.filled as u64) as usize..self.filled]
    }

    /// The input from `pos` on: `len` bytes or more, unless it ends first.
    pub(crate) fn get(&mut self, pos: u64, len: usize) -> Step<&[u8]> {
        if let Some(pos) = self.input_len.map(|input_len| pos.min(input_len))
            && !(self.start..=self.end()).contains(&pos)
        {
            (self.start, self.filled, self.read_len, self.at_end) = (pos, 0, MIN_READ, false);
        }
        if self.end() < pos + len as u64 && !self.at_end {
            self.released = self.released.min(pos);
            return Err(Halt::NeedsInput);
        }
        Ok(self.available(pos))
    }

    /// The input from `pos` on, as soon as it is not `too_short` or has ended.
    pub(super) fn get_enough(
        &mut self,
        pos: u64,
        too_short: impl Fn(&[u8]) -> bool,
    ) -> Step<&[u8]> {
        let bytes = self.get(pos, 1)?;
        let len = bytes.len() + usize::from(too_short(bytes));
        self.get(pos, len)
    }

    /// The format of the stream that starts at `pos`, if one does.
    pub(crate) fn format_at(&mut self, pos: u64) -> Step<Option<Format>> {
        Ok(Format::detect(self.get_enough(pos, Format::is_undecided)?))
    }

    /// Hands `take` the bytes from `pos` to `end` as they arrive, and moves `pos` past them.
    /// Returns whether they were all there.
    pub(super) fn consume(
        &mut self,
        pos: &mut u64,
        end: u64,
        mut take: impl FnMut(&[u8]),
    ) -> Step<bool> {
        while *pos < end {
            self.release(*pos);
            let bytes = self.get(*pos, 1)?;
            if bytes.is_empty() {
                return Ok(false);
            }
            let part = &bytes[..(end - *pos).min(bytes.len() as u64) as usize];
            take(part);
            *pos += part.len() as u64;
        }
        Ok(true)
    }

    /// Undoes [`consume`](Self::consume), which has given `bytes` from `pos` on.
    pub(super) fn put_back(&mut self, pos: u64, mut bytes: Vec<u8>) {
        bytes.extend_from_slice(self.available(pos + bytes.len() as u64));
        (self.start, self.released, self.filled) = (pos, pos, bytes.len());
        self.buffer = bytes;
    }

    /// Moves `pos` to the first byte that is `wanted`, or else to the end, and says which.
    pub(crate) fn find(&mut self, pos: &mut u64, wanted: impl Fn(u8) -> bool) -> Step<bool> {
        self.find_before(pos, u64::MAX, wanted)
    }

    /// Like [`find`](Self::find), but gives up at `limit`.
    pub(super) fn find_before(
        &mut self,
        pos: &mut u64,
        limit: u64,
        wanted: impl Fn(u8) -> bool,
    ) -> Step<bool> {
        while *pos < limit {
            self.release(*pos);
            let bytes = self.get(*pos, 1)?;
            if bytes.is_empty() {
                *pos = self.end();
                break;
            }
            let bytes = &bytes[..(limit - *pos).min(bytes.len() as u64) as usize];
            let found = bytes.iter().position(|&byte| wanted(byte));
            *pos += found.unwrap_or(bytes.len()) as u64;
            if found.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

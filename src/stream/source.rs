//! Compressed input, addressed by position, whether or not it can seek.
//!
//! Memory grows only with the bytes that really arrive, never with a length that the input claims.

use std::io::{self, Read, Seek, SeekFrom};

/// Reads start small, so that a short file or a single header costs little, and double from there.
const MIN_READ: usize = 4 << 10;
const MAX_READ: usize = 128 << 10;

type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

pub(super) struct Source<R> {
    reader: R,
    /// For a reader that can seek: how to, its position at the start, and the length from there.
    seeker: Option<(SeekFn<R>, u64, u64)>,
    /// `buffer[..filled]` holds the input from `start` on.
    buffer: Vec<u8>,
    filled: usize,
    start: u64,
    /// Nothing before this will be asked for again, unless the reader can seek.
    released: u64,
    read_len: usize,
    at_end: bool,
}

impl<R: Read + Seek> Source<R> {
    /// Positions count from where `reader` is now.
    pub(super) fn seekable(mut reader: R) -> io::Result<Self> {
        let origin = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        reader.seek(SeekFrom::Start(origin))?;
        Ok(Self {
            seeker: Some((R::seek, origin, len)),
            ..Self::new(reader)
        })
    }
}

impl<R: Read> Source<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            seeker: None,
            buffer: Vec::new(),
            filled: 0,
            start: 0,
            released: 0,
            read_len: MIN_READ,
            at_end: false,
        }
    }

    pub(super) fn get_ref(&self) -> &R {
        &self.reader
    }

    pub(super) fn into_inner(self) -> R {
        self.reader
    }

    /// The length of an input that can seek.
    pub(super) fn len(&self) -> Option<u64> {
        self.seeker.map(|(_, _, len)| len)
    }

    /// The end of what has been read: the length of the input, once a read has come up short.
    pub(super) fn end(&self) -> u64 {
        self.start + self.filled as u64
    }

    pub(super) fn release(&mut self, pos: u64) {
        self.released = pos;
    }

    /// The input from `pos` on: `len` bytes or more, unless it ends first.
    pub(super) fn get(&mut self, pos: u64, len: usize) -> io::Result<&[u8]> {
        if let Some((seek, origin, total)) = self.seeker {
            let pos = pos.min(total);
            if !(self.start..=self.end()).contains(&pos) {
                seek(&mut self.reader, SeekFrom::Start(origin + pos))?;
                (self.start, self.filled, self.read_len, self.at_end) = (pos, 0, MIN_READ, false);
            }
        }
        while self.end() < pos + len as u64 && !self.at_end {
            self.read_more(self.released.min(pos))?;
        }
        let skipped = (pos - self.start).min(self.filled as u64);
        Ok(&self.buffer[skipped as usize..self.filled])
    }

    fn read_more(&mut self, keep_from: u64) -> io::Result<()> {
        let unwanted = keep_from.saturating_sub(self.start).min(self.filled as u64) as usize;
        // Moving the rest down is paid for by what is dropped.
        if unwanted >= (self.filled - unwanted) / 2 && unwanted > 0 {
            self.buffer.copy_within(unwanted..self.filled, 0);
            self.filled -= unwanted;
            self.start += unwanted as u64;
        }
        let wanted = self.filled + self.read_len;
        if self.buffer.len() < wanted {
            self.buffer.resize(wanted, 0);
        }
        match self.reader.read(&mut self.buffer[self.filled..wanted]) {
            Ok(0) => self.at_end = true,
            Ok(len) => {
                self.filled += len;
                self.read_len = (2 * len).clamp(self.read_len, MAX_READ);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Hands `take` the `len` bytes from `pos` on, a part at a time, and releases them. Returns
    /// whether they were all there.
    pub(super) fn consume(
        &mut self,
        mut pos: u64,
        len: u64,
        mut take: impl FnMut(&[u8]),
    ) -> io::Result<bool> {
        let end = pos + len;
        while pos < end {
            self.release(pos);
            let bytes = self.get(pos, 1)?;
            if bytes.is_empty() {
                return Ok(false);
            }
            let part = &bytes[..(end - pos).min(bytes.len() as u64) as usize];
            take(part);
            pos += part.len() as u64;
        }
        Ok(true)
    }

    /// The position of the first byte from `pos` on that is `wanted`, or else of the end.
    pub(super) fn find(&mut self, mut pos: u64, wanted: impl Fn(u8) -> bool) -> io::Result<u64> {
        loop {
            self.release(pos);
            let bytes = self.get(pos, 1)?;
            match bytes.iter().position(|&byte| wanted(byte)) {
                Some(found) => return Ok(pos + found as u64),
                None if bytes.is_empty() => return Ok(self.end()),
                None => pos += bytes.len() as u64,
            }
        }
    }
}

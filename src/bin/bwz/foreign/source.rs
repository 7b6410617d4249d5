//! The compressed bytes on their way to a decoder. Each crate has its own words for a cut and for
//! a failed read, so what became of the input is noted here, and outweighs those words.

use std::io::{self, BufRead, ErrorKind, Read};

use anyhow::{Error, Result};

use super::{Cause, Fault, Format, Sink};

const BUFFER_BYTES: usize = 64 << 10;
const PIECE_BYTES: usize = 64 << 10;

pub struct Source<'a> {
    reader: &'a mut dyn Read,
    format: Format,
    buffer: Vec<u8>,
    /// The part of the buffer that is still to be read.
    start: usize,
    end: usize,
    /// The bytes that have been consumed.
    offset: u64,
    has_ended: bool,
    /// Whether a decoder has asked for a byte past the end.
    is_overrun: bool,
    read_error: Option<io::Error>,
}

impl<'a> Source<'a> {
    pub fn new(reader: &'a mut dyn Read, format: Format) -> Self {
        Self {
            reader,
            format,
            buffer: vec![0; BUFFER_BYTES],
            start: 0,
            end: 0,
            offset: 0,
            has_ended: false,
            is_overrun: false,
            read_error: None,
        }
    }

    /// The next bytes, which remain to be read: at least `len` of them, or all that are left.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len && !self.has_ended {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.has_ended = true,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Whether a member with `magic` is next, or a part of that magic and then the end.
    pub fn is_at(&mut self, magic: &[u8]) -> io::Result<bool> {
        let next = self.peek(magic.len())?;
        Ok(!next.is_empty() && next.iter().zip(magic).all(|(a, b)| a == b))
    }

    /// Passes over zeros, in whole units of `unit` bytes.
    pub fn skip_zeros(&mut self, unit: usize) -> io::Result<()> {
        loop {
            let zeros = self.peek(unit)?.iter().take_while(|&&byte| byte == 0);
            match zeros.count() / unit {
                0 => return Ok(()),
                units => self.consume(units * unit),
            }
        }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn fault(&self, cause: Cause) -> Error {
        self.fault_back(0, cause)
    }

    /// A fault `len` bytes before those that are next.
    pub fn fault_back(&self, len: u64, cause: Cause) -> Error {
        Error::new(Fault {
            format: self.format,
            offset: self.offset - len,
            cause,
        })
    }

    /// The error for a decoder's failure, which it blames on `cause`.
    pub fn failure(&mut self, cause: Cause) -> Error {
        match self.read_error.take() {
            Some(error) => error.into(),
            None if self.is_overrun => self.fault(Cause::Cut),
            None => self.fault(cause),
        }
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.peek(1) {
            Ok(next) => self.is_overrun = next.is_empty(),
            Err(error) => {
                self.read_error = Some(error);
                return Err(ErrorKind::Other.into());
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

/// Moves decoded data to a sink.
pub struct Pump<'a> {
    sink: Sink<'a>,
    piece: Vec<u8>,
}

impl<'a> Pump<'a> {
    pub fn new(sink: Sink<'a>) -> Self {
        let piece = vec![0; PIECE_BYTES];
        Self { sink, piece }
    }

    /// Moves all that `decoder` gives, and returns its length. The outer error is the sink's, and
    /// the inner one the decoder's.
    pub fn run(&mut self, decoder: &mut impl Read) -> Result<io::Result<u64>> {
        let mut moved = 0;
        loop {
            match decoder.read(&mut self.piece) {
                Ok(len @ 1..) => {
                    (self.sink)(&self.piece[..len])?;
                    moved += len as u64;
                }
                end => return Ok(end.map(|_| moved)),
            }
        }
    }
}

/// What an error of `flate2` or `lzma-rust2` means. Only its words tell of a checksum.
pub fn cause_of(error: &io::Error) -> Cause {
    match error.to_string() {
        words if words.contains("checksum") => Cause::Checksum,
        words => Cause::Damage(words),
    }
}

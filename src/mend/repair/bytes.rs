//! Bytes addressed by position: the file itself, and the views that repair lays over it.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

/// A read after a jump is short, since another jump may follow.
const FIRST_READ_LEN: usize = 16 << 10;
pub(super) const READ_LEN: usize = 256 << 10;

pub(super) trait Bytes {
    fn len(&self) -> u64;

    /// Some of the bytes from `pos` on: none only at or past the end.
    fn part(&mut self, pos: u64) -> io::Result<&[u8]>;

    /// Writes as much of `range` as there is.
    fn copy(&mut self, mut range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        while !range.is_empty() {
            let part = front(self.part(range.start)?, range.end - range.start);
            if part.is_empty() {
                break;
            }
            out.write_all(part)?;
            range.start += part.len() as u64;
        }
        Ok(())
    }

    /// The `len` bytes from `pos` on, or as many as there are.
    fn read(&mut self, pos: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(len);
        self.copy(pos..pos + len as u64, &mut bytes)?;
        Ok(bytes)
    }

    fn crc(&mut self, range: Range<u64>) -> io::Result<u32> {
        let mut tally = Tally::new(io::sink());
        self.copy(range, &mut tally)?;
        Ok(tally.crc())
    }

    /// The first position in `range` at which `find` sees something in a part, or else its end.
    fn find(&mut self, range: Range<u64>, find: fn(&[u8]) -> Option<usize>) -> io::Result<u64> {
        let mut pos = range.start;
        while pos < range.end {
            let part = front(self.part(pos)?, range.end - pos);
            match find(part) {
                Some(at) => return Ok(pos + at as u64),
                None if part.is_empty() => break,
                None => pos += part.len() as u64,
            }
        }
        Ok(range.end)
    }

    /// The end of the zeros that `range` starts with.
    fn skip_zeros(&mut self, range: Range<u64>) -> io::Result<u64> {
        self.find(range, |part| part.iter().position(|&byte| byte != 0))
    }
}

/// At most `len` bytes.
pub(super) fn front(bytes: &[u8], len: u64) -> &[u8] {
    &bytes[..len.min(bytes.len() as u64) as usize]
}

/// A reader's bytes, from where it stood.
pub(super) struct File<R> {
    pub reader: R,
    origin: u64,
    len: u64,
    /// `buffer[..filled]` holds the bytes from `start` on.
    buffer: Vec<u8>,
    filled: usize,
    start: u64,
}

impl<R: Read + Seek> File<R> {
    pub(super) fn new(mut reader: R) -> io::Result<Self> {
        let origin = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        Ok(Self {
            reader,
            origin,
            len,
            buffer: vec![0; len.min(READ_LEN as u64) as usize],
            filled: 0,
            start: 0,
        })
    }
}

impl<R: Read + Seek> Bytes for File<R> {
    fn len(&self) -> u64 {
        self.len
    }

    fn part(&mut self, pos: u64) -> io::Result<&[u8]> {
        if pos >= self.len {
            return Ok(&[]);
        }
        let end = self.start + self.filled as u64;
        if !(self.start..end).contains(&pos) {
            let wanted = if pos == end { READ_LEN } else { FIRST_READ_LEN };
            let len = (self.len - pos).min(wanted as u64) as usize;
            self.filled = 0;
            self.reader.seek(SeekFrom::Start(self.origin + pos))?;
            self.reader.read_exact(&mut self.buffer[..len])?;
            (self.start, self.filled) = (pos, len);
        }
        Ok(&self.buffer[(pos - self.start) as usize..self.filled])
    }
}

/// Lets [`Bytes`] be read as a file is.
pub(super) struct Reader<B> {
    bytes: B,
    pos: u64,
}

impl<B: Bytes> Reader<B> {
    pub(super) fn new(bytes: B) -> Self {
        Self { bytes, pos: 0 }
    }
}

impl<B: Bytes> Read for Reader<B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = Read::read(&mut self.bytes.part(self.pos)?, buffer)?;
        self.pos += len as u64;
        Ok(len)
    }
}

impl<B: Bytes> Seek for Reader<B> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let pos = match to {
            SeekFrom::Start(pos) => Some(pos),
            SeekFrom::End(step) => self.bytes.len().checked_add_signed(step),
            SeekFrom::Current(step) => self.pos.checked_add_signed(step),
        };
        self.pos = pos.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.pos)
    }
}

/// Takes the CRC of what is written through it.
pub(super) struct Tally<W> {
    out: W,
    hasher: crc32fast::Hasher,
}

impl<W: Write> Tally<W> {
    pub(super) fn new(out: W) -> Self {
        let hasher = crc32fast::Hasher::new();
        Self { out, hasher }
    }

    pub(super) fn crc(self) -> u32 {
        self.hasher.finalize()
    }
}

impl<W: Write> Write for Tally<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.out.write(bytes)?;
        self.hasher.update(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

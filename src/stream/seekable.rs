//! Random access to the data of a `.bwz` file.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::native::{self, Atlas, Pool};
use super::source::Source;
use super::{Format, Options};
use crate::{Error, ErrorKind, Result};

/// Reads any part of the data in a `.bwz` file, and decodes only the blocks that it touches.
///
/// It finds them through the end markers and the indexes. If those are damaged it falls back to
/// the frame headers. Damage elsewhere in the file does not matter, and an error leaves the
/// decoder usable at other positions.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"hello, world", &options)?;
/// let mut decoder = bwz::SeekableDecoder::new(Cursor::new(packed), &options)?;
/// decoder.seek(SeekFrom::End(-5))?;
/// let mut text = String::new();
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "world");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct SeekableDecoder<R: Read + Seek> {
    source: Source<R>,
    atlas: Atlas,
    pool: Pool,
    position: u64,
    /// The place in the data of the pool's current block.
    current: Range<u64>,
    /// The place of the blocks in flight, which follow each other.
    in_flight: Range<u64>,
    read_ahead_end: u64,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// Opens the data from the reader's position to its end. `.bz2` data has no index, and gets
    /// [`ErrorKind::InvalidInput`].
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        let mut source = Source::seekable(reader)?;
        match Format::of_source(&mut source) {
            Ok(Format::Bwz) => {}
            Ok(Format::Bz2) => {
                return Err(Error::new(
                    ErrorKind::InvalidInput,
                    "bz2 data cannot be read out of order",
                ));
            }
            Err(_) if native::has_lost_its_header(&mut source)? => {}
            Err(error) => return Err(error),
        }
        let atlas = Atlas::open(&mut source)?;
        Ok(Self {
            source,
            atlas,
            pool: Pool::new(options),
            position: 0,
            current: 0..0,
            in_flight: 0..0,
            read_ahead_end: 0,
        })
    }

    /// The length of the original data. This fails if damage hides it.
    pub fn len(&mut self) -> Result<u64> {
        self.atlas.data_len()
    }

    /// Whether there is no data. This fails if damage hides its length.
    pub fn is_empty(&mut self) -> Result<bool> {
        Ok(self.len()? == 0)
    }

    /// Says that reading will go on up to `end`, so that the blocks before it are decoded ahead,
    /// on all threads. Without this, each block is decoded when it is reached.
    pub fn read_ahead_to(&mut self, end: u64) {
        self.read_ahead_end = end;
    }

    /// Whether a damaged header, index or end marker has made it fall back to the frame headers.
    pub fn skipped_damage(&self) -> bool {
        self.atlas.is_fallback()
    }

    /// Returns the reader.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }

    /// Makes the block at the position the current one, unless that is past the end.
    fn load(&mut self) -> Result<()> {
        self.current = 0..0;
        if self.position != self.in_flight.start || self.pool.is_empty() {
            while self.pool.take().is_some() {}
            self.in_flight = self.position..self.position;
            if !self.submit_next()? {
                return Ok(());
            }
        }
        // Whatever is wrong with a later block is reported when the reader gets there.
        while self.in_flight.end < self.read_ahead_end
            && !self.pool.is_full()
            && self.submit_next().unwrap_or(false)
        {}
        if let Some((block, outcome)) = self.pool.take() {
            self.in_flight.start = block.range().end;
            outcome.map_err(|damage| damage.into_error())?;
            self.current = block.range();
        }
        Ok(())
    }

    fn submit_next(&mut self) -> Result<bool> {
        let Some(block) = self.atlas.locate(&mut self.source, self.in_flight.end)? else {
            return Ok(false);
        };
        self.pool.submit(&mut self.source, block)?;
        self.in_flight.end = block.range().end;
        Ok(true)
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.current.contains(&self.position) {
            self.load()?;
        }
        if self.current.is_empty() {
            return Ok(&[]);
        }
        Ok(&self.pool.data()[(self.position - self.current.start) as usize..])
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.len()?.checked_add_signed(step),
        };
        self.position = position.ok_or_else(|| {
            Error::new(ErrorKind::InvalidInput, "a seek to a position out of range")
        })?;
        Ok(self.position)
    }
}

impl<R: Read + Seek> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("SeekableDecoder")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

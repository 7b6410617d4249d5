//! Reading any part of the data.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::{Range, RangeInclusive};

use super::Block;
use super::block_map::{BlockMap, Place};
use crate::bz2::MAX_BLOCK_LEN;
use crate::raw::decode::{Outcome, Pool, detect_format, from_newer_bwz};
use crate::read::source::Source;
use crate::{Damage, Error, ErrorKind, Format, Options, Result};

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
    map: BlockMap,
    pool: Pool,
    position: u64,
    /// The place in the data of the pool's current part, and the end of that part's block.
    current: Range<u64>,
    block_end: u64,
    /// The blocks in the pool, which follow each other.
    in_flight: VecDeque<Place>,
    read_ahead_end: u64,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// Opens the data from the reader's position to its end. `.bz2` data has no index, and gets
    /// [`ErrorKind::InvalidInput`]: see [`with_blocks`](Self::with_blocks).
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        let mut source = Source::seekable(reader)?;
        if source.drive(|window| detect_format(window, true))? == Format::Bz2 {
            let message = "bz2 data cannot be read out of order";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let options = &options.with_ledger();
        let map = BlockMap::open(&mut source, Format::Bwz, options)?;
        Ok(Self::with_map(source, map, options))
    }

    /// Opens data of either format, whose [`blocks`](super::blocks) have been listed before.
    ///
    /// Each block that is read must be where the list says, have that length and pass its CRC.
    /// That does not prove that the list is of this very file.
    pub fn with_blocks(reader: R, blocks: Vec<Block>, options: &Options) -> Result<Self> {
        let options = &options.with_ledger();
        let map = BlockMap::of_blocks(blocks, options)?;
        Ok(Self::with_map(Source::seekable(reader)?, map, options))
    }

    fn with_map(source: Source<R>, map: BlockMap, options: &Options) -> Self {
        Self {
            source,
            map,
            pool: Pool::new(options),
            position: 0,
            current: 0..0,
            block_end: 0,
            in_flight: VecDeque::new(),
            read_ahead_end: 0,
        }
    }

    /// The length of the original data. This fails if damage hides it.
    pub fn len(&mut self) -> Result<u64> {
        self.map.data_len()
    }

    /// Whether there is no data. This fails if damage hides its length.
    pub fn is_empty(&mut self) -> Result<bool> {
        Ok(self.len()? == 0)
    }

    /// Moves to `len` bytes before the end of the data, or to its start if it is shorter, and
    /// returns that position.
    ///
    /// Unlike [`SeekFrom::End`], this works where damage hides the length of the data, if those
    /// bytes all follow the damage. From then on, positions count from some place after it.
    pub fn seek_from_end(&mut self, len: u64) -> Result<u64> {
        if let Err(error) = self.len() {
            let tail = self.map.after_damage(&mut self.source)?;
            if !tail.data_len().is_ok_and(|tail_len| tail_len >= len.max(1)) {
                return Err(error);
            }
            self.map = tail;
            self.forget_blocks()?;
        }
        self.position = self.len()?.saturating_sub(len);
        Ok(self.position)
    }

    /// Says that reading will go on up to `end`, so that the blocks before it are decoded ahead,
    /// on all threads. Without this, each block is decoded when it is reached.
    pub fn read_ahead_to(&mut self, end: u64) {
        self.read_ahead_end = end;
    }

    /// Whether a damaged header, index or end marker has made it fall back to the frame headers.
    pub fn skipped_damage(&self) -> bool {
        self.map.has_damage
    }

    /// With [`Options::read_unfinished`]: the first and the last offset in the data at which a
    /// stream lacks its end, if any does. More data may have been meant to follow at each.
    pub fn unfinished(&self) -> Option<RangeInclusive<u64>> {
        self.map.unfinished.clone()
    }

    /// Returns the reader.
    pub fn into_inner(self) -> R {
        self.source.reader
    }

    /// The compressed file, which may be read anywhere between two reads of the data.
    pub(super) fn source(&mut self) -> &mut Source<R> {
        &mut self.source
    }

    fn forget_blocks(&mut self) -> Result<()> {
        (self.current, self.block_end) = (0..0, 0);
        self.in_flight.clear();
        while self.pool.take()?.is_some() {}
        Ok(())
    }

    /// Makes the part at the position the current one, unless that is past the end.
    fn load(&mut self) -> Result<()> {
        if !(self.current.start..self.block_end).contains(&self.position) {
            self.load_block()?;
        }
        while (self.current.end..self.block_end).contains(&self.position) && self.pool.next_part() {
            self.current = self.current.end..self.current.end + self.pool.part().len() as u64;
        }
        Ok(())
    }

    fn load_block(&mut self) -> Result<()> {
        (self.current, self.block_end) = (0..0, 0);
        let is_next = |place: &Place| place.block.original.contains(&self.position);
        if let Some(passed) = self.in_flight.iter().position(is_next) {
            // A step forward keeps the blocks that were decoded beyond it.
            for _ in self.in_flight.drain(..passed) {
                self.pool.take()?;
            }
        } else {
            self.forget_blocks()?;
            self.submit(self.position)?;
        }
        // Whatever is wrong with a later block is reported when the reader gets there.
        while let Some(end) = self.in_flight.back().map(|place| place.block.original.end)
            && end < self.read_ahead_end
            && self.submit(end).unwrap_or(false)
        {}
        let (Some(place), Some(job)) = (self.in_flight.pop_front(), self.pool.take()?) else {
            return Ok(());
        };
        let Block { original, bits } = place.block;
        let is_as_listed = |end_bit| {
            place.frame.is_some()
                || (end_bit, job.bz2.len) == (bits.end, original.end - original.start)
        };
        let cause = match job.outcome {
            Outcome::Whole { end_bit } if is_as_listed(end_bit) => {
                self.current = original.start..original.start + self.pool.part().len() as u64;
                self.block_end = original.end;
                return Ok(());
            }
            Outcome::Damaged(cause) => cause,
            Outcome::Unsupported => return Err(from_newer_bwz(place.number, bits.start / 8)),
            _ => "it is not where the block map says",
        };
        Err(Damage::in_block(place.number, bits.start / 8, 0, cause).into_error())
    }

    /// Queues the block that holds `offset`, if there is one and there is room for it.
    fn submit(&mut self, offset: u64) -> Result<bool> {
        if self.pool.is_full() {
            return Ok(false);
        }
        let Some(place) = self.map.locate(&mut self.source, offset)? else {
            return Ok(false);
        };
        let is_queued = match &place.frame {
            Some(frame) => self
                .source
                .drive(|window| self.pool.submit_frame(window, frame))?,
            None if self.pool.admit_bz2(MAX_BLOCK_LEN)? => {
                let bits = &place.block.bits;
                let len = (bits.end.div_ceil(8) - bits.start / 8) as usize;
                let coded = self.source.get(bits.start / 8, len)?;
                self.pool
                    .submit_bz2(bits.start, &coded[..len.min(coded.len())])?;
                true
            }
            None => false,
        };
        self.in_flight.extend(is_queued.then_some(place));
        Ok(is_queued)
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.current.contains(&self.position) {
            self.load()?;
        }
        if !self.current.contains(&self.position) {
            return Ok(&[]);
        }
        Ok(&self.pool.part()[(self.position - self.current.start) as usize..])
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

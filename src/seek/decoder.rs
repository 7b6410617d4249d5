//! Reading any part of the data.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::{Range, RangeInclusive};

use super::Block;
use super::block_map::{BlockMap, Place};
use crate::bz2::MAX_BLOCK_LEN;
use crate::long::{LOST_SOURCE, has_copies};
use crate::raw::decode::{Outcome, Pool, detect_format};
use crate::read::source::Source;
use crate::{Damage, Error, ErrorKind, Format, Options, Result};

/// Of a block that copies from many, this much is resolved at a time, unless the reader has said more.
const WANTED_LEN: u64 = 16 << 10;

/// Reads any part of the data in a `.bwz` file, and decodes only the blocks that it touches, and
/// those that they [copy from](Options::long).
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
    /// Where the pool's current part starts in the data, and what can be read of it.
    part_start: u64,
    current: Range<u64>,
    /// The end of what can be read of that part's block.
    block_end: u64,
    /// The blocks in the pool, which follow each other, each with the part that was asked for.
    in_flight: VecDeque<(Place, Range<u64>)>,
    read_ahead_end: u64,
    /// Where the latest block starts that came with holes. If it is needed again, all of it is wanted.
    partial_start: Option<u64>,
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
        let mut map = BlockMap::open(&mut source, Format::Bwz, options)?;
        map.wrong_reference.take().map_or(Ok(()), Err)?;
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
            part_start: 0,
            current: 0..0,
            block_end: 0,
            in_flight: VecDeque::new(),
            read_ahead_end: 0,
            partial_start: None,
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
            self.part_start = self.current.end;
            self.current = self.part_start..self.part_start + self.pool.part().len() as u64;
        }
        Ok(())
    }

    fn load_block(&mut self) -> Result<()> {
        (self.current, self.block_end) = (0..0, 0);
        let is_next = |(_, wanted): &(Place, Range<u64>)| wanted.contains(&self.position);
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
        while let Some(end) = self.in_flight.back().map(|own| own.0.block.original.end)
            && end < self.read_ahead_end
            && self.submit(end).unwrap_or(false)
        {}
        let (Some((place, _)), Some(job)) = (self.in_flight.pop_front(), self.pool.take()?) else {
            return Ok(());
        };
        let Block { original, bits } = place.block;
        job.check(place.number, bits.start / 8)?;
        let is_as_listed = |end_bit| {
            place.frame.is_some()
                || (end_bit, job.bz2.len) == (bits.end, original.end - original.start)
        };
        let cause = match job.outcome {
            Outcome::Whole { end_bit } if is_as_listed(end_bit) => {
                self.current = original.start..original.start + self.pool.part().len() as u64;
                (self.part_start, self.block_end) = (original.start, original.end);
                return Ok(());
            }
            Outcome::Partial => {
                self.partial_start = Some(original.start);
                let stretches = job
                    .stretches()
                    .map(|own| original.start + own.start..original.start + own.end);
                if let Some(stretch) = { stretches }.find(|own| own.contains(&self.position)) {
                    (self.part_start, self.block_end, self.current) =
                        (original.start, stretch.end, stretch);
                    return Ok(());
                }
                LOST_SOURCE
            }
            Outcome::Damaged(cause) => cause,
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
        let mut wanted = place.block.original.clone();
        let is_queued = match &place.frame {
            Some(frame) => {
                let start = wanted.start;
                if has_copies(&frame.frame) && self.partial_start != Some(start) {
                    let end = match self.read_ahead_end > offset {
                        true => self.read_ahead_end,
                        false => offset.saturating_add(WANTED_LEN),
                    };
                    wanted = offset..wanted.end.min(end);
                }
                let part = (wanted.start - start) as usize..(wanted.end - start) as usize;
                let locate = |source: &mut _, offset| self.map.find_frame(source, offset);
                self.source.submit(&mut self.pool, (frame, part), locate)?
            }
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
        self.in_flight.extend(is_queued.then_some((place, wanted)));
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
        let [start, end] =
            [self.position, self.current.end].map(|at| (at - self.part_start) as usize);
        Ok(&self.pool.part()[start..end])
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

//! Decompression from start to end: the public [`Decoder`], over the reader of either format.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::source::Source;
use super::{Format, Options, legacy, native};
use crate::{Error, Result};

/// Decompresses `.bwz` or `.bz2` data, joined streams included.
///
/// A few bytes can stand for a great many: set [`Options::output_limit`] for untrusted input.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(&[0; 5000], &options)?;
/// assert_eq!(bwz::decompress(&packed, &options)?.len(), 5000);
/// assert!(bwz::decompress(&packed, &options.output_limit(4999)).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress(packed: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    let mut decoder = Decoder::new(packed, options)?;
    loop {
        let part = decoder.fill_buf()?;
        if part.is_empty() {
            return Ok(data);
        }
        data.try_reserve(part.len()).map_err(io::Error::from)?;
        data.extend_from_slice(part);
        let len = part.len();
        decoder.consume(len);
    }
}

/// Decompresses `.bwz` or `.bz2` data as it is read, on all threads, in bounded memory.
///
/// No byte of a block is yielded before its CRC has passed, and every block before a damaged one
/// is. The end of the data is only reported once the end marker has passed. The decoder buffers
/// its input, and [`fill_buf`](BufRead::fill_buf) lends its output without a copy.
///
/// ```
/// use std::io::Read;
///
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"hello", &options)?;
/// let mut text = String::new();
/// bwz::Decoder::new(&packed[..], &options)?.read_to_string(&mut text)?;
/// assert_eq!(text, "hello");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Decoder<R: Read> {
    source: Source<R>,
    reader: Reader,
    options: Options,
    range: Range<u64>,
    /// What is left to yield of the reader's current part.
    unread: Range<usize>,
    /// Where that part ends in the data.
    part_end: u64,
    failure: Option<Error>,
}

enum Reader {
    Bwz(Box<native::Reader>),
    Bz2(Box<legacy::Reader>),
}

impl<R: Read> Decoder<R> {
    /// Reads the first bytes, and fails if they are of no known format.
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        Self::start(reader, None, options)
    }

    /// A decoder for one range of the original data, from a reader that cannot seek. A range past
    /// the end is clipped.
    ///
    /// In `.bwz` data the blocks before the range are skipped, damaged or not. In `.bz2` data
    /// they have to be decoded.
    pub fn with_range(reader: R, range: Range<u64>, options: &Options) -> Result<Self> {
        Self::start(reader, Some(range), options)
    }

    fn start(reader: R, range: Option<Range<u64>>, options: &Options) -> Result<Self> {
        let mut source = Source::new(reader);
        let format = match Format::of_source(&mut source) {
            Err(_) if range.is_some() && native::has_lost_its_header(&mut source)? => Format::Bwz,
            format => format?,
        };
        let reader = match format {
            Format::Bwz => Reader::Bwz(Box::new(native::Reader::new(range.clone(), options))),
            Format::Bz2 => Reader::Bz2(Box::new(legacy::Reader::new(
                legacy::Purpose::Decode,
                options,
            ))),
        };
        let range = range.unwrap_or(0..u64::MAX);
        Ok(Self {
            source,
            reader,
            options: options.clone(),
            range,
            unread: 0..0,
            part_end: 0,
            failure: None,
        })
    }

    /// The format of the input.
    pub fn format(&self) -> Format {
        match self.reader {
            Reader::Bwz(_) => Format::Bwz,
            Reader::Bz2(_) => Format::Bz2,
        }
    }

    /// The reader.
    pub fn get_ref(&self) -> &R {
        self.source.get_ref()
    }

    /// Returns the reader, which has been read beyond the data yielded so far.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }

    /// Whether the `.bz2` data turned out to be followed by other bytes. As in bzip2, they are no
    /// error. After `.bwz` data they are: [`ErrorKind::TrailingData`](crate::ErrorKind::TrailingData).
    pub fn ignored_trailing_bytes(&self) -> bool {
        matches!(&self.reader, Reader::Bz2(reader) if reader.has_trailing_bytes())
    }

    /// Whether a decoder for a range has passed over damage outside it.
    pub fn skipped_damage(&self) -> bool {
        matches!(&self.reader, Reader::Bwz(reader) if reader.skipped_damage())
    }

    /// Moves to the next part that overlaps the range, if there is one.
    fn advance(&mut self) -> Result<()> {
        while self.unread.is_empty() && self.part_end.max(self.range.start) < self.range.end {
            let start = match &mut self.reader {
                Reader::Bwz(reader) => reader.advance(&mut self.source)?,
                Reader::Bz2(reader) => reader.advance(&mut self.source)?.then_some(self.part_end),
            };
            let Some(start) = start else { break };
            self.part_end = start + self.reader.part().len() as u64;
            let [from, to] =
                [self.range.start, self.range.end].map(|at| at.clamp(start, self.part_end));
            self.options
                .allow_output(to.saturating_sub(self.range.start))?;
            self.unread = (from - start) as usize..(to - start) as usize;
        }
        Ok(())
    }
}

impl Reader {
    fn part(&self) -> &[u8] {
        match self {
            Self::Bwz(reader) => reader.part(),
            Self::Bz2(reader) => reader.part(),
        }
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if let Some(failure) = &self.failure {
            return Err(failure.repeat().into());
        }
        self.advance()
            .inspect_err(|error| self.failure = Some(error.repeat()))?;
        Ok(self
            .reader
            .part()
            .get(self.unread.clone())
            .unwrap_or_default())
    }

    fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}

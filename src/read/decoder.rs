//! Decompression of what a reader gives.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::source::Source;
use crate::error::Health;
use crate::raw::decode::{Purpose, Trailer};
use crate::{Format, Options, Result, raw};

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
    source: Source<R, raw::Decoder>,
    health: Health,
}

impl<R: Read> Decoder<R> {
    /// Reads the first bytes, and fails if they are of no known format. If the reader is not
    /// ready, that is left to the first read.
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        Self::start(reader, Purpose::Decode, options)
    }

    /// A decoder for one range of the original data, from a reader that cannot seek. A range past
    /// the end is clipped.
    ///
    /// In `.bwz` data the blocks before the range are skipped, damaged or not. In `.bz2` data
    /// they have to be decoded.
    pub fn with_range(reader: R, range: Range<u64>, options: &Options) -> Result<Self> {
        Self::start(reader, Purpose::Range(range), options)
    }

    fn start(reader: R, purpose: Purpose, options: &Options) -> Result<Self> {
        let mut source = Source::new(reader, raw::Decoder::with_purpose(purpose, options));
        match source.drive(raw::Decoder::start) {
            Err(error) if !error.is_transient() => Err(error),
            _ => Ok(Self {
                source,
                health: Health::default(),
            }),
        }
    }

    /// For the `bwz` command, whose workers write their own blocks. It is no part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    #[must_use]
    pub fn with_block_hook(mut self, hook: raw::decode::BlockHook) -> Self {
        self.source.machine.set_block_hook(hook);
        self
    }

    /// The format of the first stream. Until the reader has given four bytes, it is the default.
    pub fn format(&self) -> Format {
        self.source.machine.format().unwrap_or_default()
    }

    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.source.reader
    }

    /// The reader. Reading from it breaks the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.reader
    }

    /// Returns the reader, which has been read beyond the data yielded so far.
    pub fn into_inner(self) -> R {
        self.source.reader
    }

    /// Whether the `.bz2` data turned out to be followed by other bytes. As in bzip2, they are no
    /// error. After `.bwz` data they are: [`ErrorKind::TrailingData`](crate::ErrorKind::TrailingData).
    pub fn ignored_trailing_bytes(&self) -> bool {
        self.source.machine.trailer() != Trailer::None
    }

    /// Whether those bytes are more than zero padding, and so may be worth keeping.
    pub fn ignored_trailing_data(&self) -> bool {
        self.source.machine.ignored_trailing_data()
    }

    /// Whether a decoder for a range has passed over damage outside it.
    pub fn skipped_damage(&self) -> bool {
        self.source.machine.skipped_damage()
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.source.machine.unread().is_empty() {
            self.health
                .guard(|| self.source.drive(raw::Decoder::advance))?;
        }
        Ok(self.source.machine.unread())
    }

    fn consume(&mut self, len: usize) {
        self.source.machine.consume(len);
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
        self.source.machine.fmt(f)
    }
}

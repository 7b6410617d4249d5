//! Decompression into a writer.

use std::fmt;
use std::io::{self, Write};

use super::{Pull, Sink};
use crate::{Options, Result, raw};

/// Decompresses the `.bwz` or `.bz2` data that is written to it, on all threads, in bounded memory.
///
/// Call [`finish`](Self::finish) at the end: only that shows that the data was whole.
///
/// ```
/// use std::io::Write;
///
/// let options = bwz::Options::new();
/// let mut decoder = bwz::write::Decoder::new(Vec::new(), &options)?;
/// decoder.write_all(&bwz::compress(b"hello", &options)?)?;
/// assert_eq!(decoder.finish()?, b"hello");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Decoder<W: Write>(Sink<raw::Decoder, W>);

impl Pull for raw::Decoder {
    fn peek(&mut self) -> Result<&[u8]> {
        self.peek()
    }

    fn consume(&mut self, len: usize) -> Result<()> {
        self.pull(len).map(drop)
    }
}

impl<W: Write> Decoder<W> {
    /// A decoder that tells the format from the first bytes written to it.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        Ok(Self(Sink::new(raw::Decoder::new(options), writer)))
    }

    /// Ends the input, writes the rest of the data, flushes the writer and returns it. This fails
    /// if the input stopped inside a stream.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish()?;
        Ok(self.0.writer)
    }

    /// The same, but it keeps the writer, and can be called again if that is not ready.
    pub fn try_finish(&mut self) -> Result<()> {
        self.0.coder.finish();
        self.0.flush()
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        &self.0.writer
    }

    /// The writer.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.0.writer
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, packed: &[u8]) -> io::Result<usize> {
        Ok(self.0.feed(|decoder| {
            Ok(match decoder.push(packed) {
                // As in bzip2, what trails `.bz2` data is ignored.
                0 if decoder.ignored_trailing_data() => Some(packed.len()),
                0 if !packed.is_empty() && !decoder.is_done() => None,
                len => Some(len),
            })
        })?)
    }

    /// Writes the data of every block that has arrived whole.
    fn flush(&mut self) -> io::Result<()> {
        self.0.coder.flush();
        Ok(self.0.flush()?)
    }
}

impl<W: Write> fmt::Debug for Decoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.coder.fmt(f)
    }
}

//! Compression into a writer.

use std::fmt;
use std::io::{self, Write};

use super::{Pull, Sink};
use crate::{Options, Result, raw};

/// Compresses what is written to it, on all threads, in bounded memory.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is dropped, or has failed, leaves a
/// stream without its end marker, which every decoder refuses.
///
/// ```
/// use std::io::Write;
///
/// let options = bwz::Options::new();
/// let mut encoder = bwz::Encoder::new(Vec::new(), &options)?;
/// encoder.write_all(b"hello, ")?;
/// encoder.write_all(b"world")?;
/// let packed = encoder.finish()?;
/// assert_eq!(bwz::decompress(&packed, &options)?, b"hello, world");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Encoder<W: Write>(Sink<raw::Encoder, W>);

impl Pull for raw::Encoder {
    fn peek(&mut self) -> Result<&[u8]> {
        self.peek()
    }

    fn consume(&mut self, len: usize) -> Result<()> {
        self.pull(len).map(drop)
    }

    fn is_idle(&self) -> bool {
        self.is_filling()
    }
}

impl<W: Write> Encoder<W> {
    /// Starts a stream. This fails if the options are out of range, or if one block would not
    /// fit the memory limit.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        Ok(Self(Sink::new(raw::Encoder::new(options)?, writer)))
    }

    /// Compresses `len` zeros, as [`write_all`](Write::write_all) would, but whole blocks of them
    /// cost next to nothing. After any error, it is unknown how many were taken.
    pub fn write_zeros(&mut self, mut len: u64) -> Result<()> {
        while len > 0 {
            len -= self
                .0
                .feed(|encoder| Ok(Some(encoder.push_zeros(len)?).filter(|&len| len > 0)))?;
        }
        Ok(())
    }

    /// Ends the partial block, writes every block and flushes the writer, so that a reader gets
    /// all the data so far. [`raw::Encoder::cut`] says what that costs.
    pub fn cut(&mut self) -> Result<()> {
        self.0.coder.cut()?;
        self.0.flush()
    }

    /// Ends the stream, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish()?;
        Ok(self.0.writer)
    }

    /// The same, but it keeps the writer, and can be called again if that is not ready.
    pub fn try_finish(&mut self) -> Result<()> {
        self.0.coder.finish()?;
        self.0.flush()
    }

    /// After [`try_finish`](Self::try_finish): why [`Options::tar_index`] did not cover all the
    /// input, if it did not. The compressed data is whole all the same.
    pub fn tar_index_fault(&self) -> Option<&crate::Error> {
        self.0.coder.tar_index_fault()
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        &self.0.writer
    }

    /// The writer. Writing to it breaks the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.0.writer
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if data.is_empty() {
            return Ok(0);
        }
        Ok(self
            .0
            .feed(|encoder| Ok(Some(encoder.push(data)?).filter(|&len| len > 0)))?)
    }

    /// Writes every full block. The partial one stays, since the compressed bytes must not depend
    /// on when the caller flushes: see [`cut`](Self::cut).
    fn flush(&mut self) -> io::Result<()> {
        self.0.coder.flush();
        Ok(self.0.flush()?)
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.coder.fmt(f)
    }
}

//! Compression: the public [`Encoder`], over the writer of either format.

use std::fmt;
use std::io::{self, Write};

use super::{Format, Options, legacy, native};
use crate::{Error, Result};

/// Compresses `data`.
///
/// ```
/// let text = b"to be or not to be, ".repeat(100);
/// let packed = bwz::compress(&text, &bwz::Options::new())?;
/// assert!(packed.len() < text.len() / 10);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn compress(data: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), &options.clone().size_hint(data.len() as u64))?;
    encoder.write_all(data)?;
    encoder.finish()
}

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
pub struct Encoder<W: Write> {
    writer: W,
    packer: Box<dyn Packer>,
    failure: Option<Error>,
}

/// The writer of one format.
pub(super) trait Packer: Send + Sync {
    /// Takes some of `data`, which is not empty, and returns how much.
    fn write(&mut self, data: &[u8], out: &mut dyn Write) -> Result<usize>;

    /// Writes every full block.
    fn flush(&mut self, out: &mut dyn Write) -> Result<()>;

    /// Writes the rest, and the end marker.
    fn finish(&mut self, out: &mut dyn Write) -> Result<()>;
}

impl<W: Write> Encoder<W> {
    /// Starts a stream. This fails if the options are out of range, or if one block would not
    /// fit the memory limit.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        let packer: Box<dyn Packer> = match options.format {
            Format::Bwz => Box::new(native::Writer::new(options)?),
            Format::Bz2 => Box::new(legacy::Writer::new(options)?),
        };
        Ok(Self {
            writer,
            packer,
            failure: None,
        })
    }

    /// Ends the stream, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.attempt(|packer, out| packer.finish(out))?;
        self.writer.flush()?;
        Ok(self.writer)
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The writer. Writing to it breaks the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// After a failure a block may be missing, so nothing more may be written.
    fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut dyn Packer, &mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        if let Some(failure) = &self.failure {
            return Err(failure.repeat());
        }
        step(&mut *self.packer, &mut self.writer)
            .inspect_err(|error| self.failure = Some(error.repeat()))
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if data.is_empty() {
            return Ok(0);
        }
        Ok(self.attempt(|packer, out| packer.write(data, out))?)
    }

    /// Writes every full block. The partial one stays, since the compressed bytes must not depend
    /// on when the caller flushes.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|packer, out| packer.flush(out))?;
        self.writer.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}

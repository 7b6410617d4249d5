//! Compression of what a reader gives.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

use crate::error::{Health, is_transient};
use crate::{Options, Result, raw};

const READ_LEN: usize = 64 << 10;

/// Compresses another reader's data as it is read, on all threads, in bounded memory.
///
/// ```
/// use std::io::Read;
///
/// let options = bwz::Options::new();
/// let mut packed = Vec::new();
/// bwz::read::Encoder::new(&b"hello"[..], &options)?.read_to_end(&mut packed)?;
/// assert_eq!(packed, bwz::compress(b"hello", &options)?);
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Encoder<R: Read> {
    reader: R,
    raw: raw::Encoder,
    input: Vec<u8>,
    /// The part of `input` that has yet to be pushed.
    unpushed: Range<usize>,
    /// The reader's error, which waits for the full blocks before it.
    read_error: Option<io::Error>,
    health: Health,
}

impl<R: Read> Encoder<R> {
    /// Starts a stream. This fails if the options are out of range, or if one block would not
    /// fit the memory limit.
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        Ok(Self {
            reader,
            raw: raw::Encoder::new(options)?,
            input: vec![0; READ_LEN],
            unpushed: 0..0,
            read_error: None,
            health: Health::default(),
        })
    }

    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// Returns the reader, which has been read beyond the output so far.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read> Read for Encoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.health.guard(|| {
            while !buffer.is_empty() && !self.raw.is_done() {
                let mut packed = self.raw.pull(buffer.len())?;
                if !packed.is_empty() {
                    self.read_error.take_if(|error| is_transient(error));
                    return Ok(packed.read(buffer)?);
                } else if let Some(error) = self.read_error.take() {
                    return Err(error.into());
                } else if !self.unpushed.is_empty() {
                    self.unpushed.start += self.raw.push(&self.input[self.unpushed.clone()])?;
                    continue;
                }
                match self.reader.read(&mut self.input) {
                    Ok(0) => self.raw.finish()?,
                    Ok(len) => self.unpushed = 0..len,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => {
                        self.raw.flush();
                        self.read_error = Some(error);
                    }
                }
            }
            Ok(0)
        })?)
    }
}

impl<R: Read> fmt::Debug for Encoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.raw.fmt(f)
    }
}

//! Coders that are written to, and write their output to another writer.
//!
//! If that writer returns [`WouldBlock`](io::ErrorKind::WouldBlock) or
//! [`TimedOut`](io::ErrorKind::TimedOut), so does the coder, and the next call resumes. Any other
//! error, or a panic, is final.

mod decoder;
mod encoder;

use std::io::{self, Write};

pub use decoder::Decoder;
pub use encoder::Encoder;

use crate::Result;
use crate::error::Health;

/// A raw coder, as a source of bytes.
trait Pull {
    fn peek(&mut self) -> Result<&[u8]>;
    fn consume(&mut self, len: usize) -> Result<()>;

    /// Whether it is plain that there is nothing to pull, which keeps a short write cheap.
    fn is_idle(&self) -> bool {
        false
    }
}

/// A raw coder joined to the writer of its output.
struct Sink<C, W> {
    coder: C,
    writer: W,
    health: Health,
}

impl<C: Pull, W: Write> Sink<C, W> {
    fn new(coder: C, writer: W) -> Self {
        Self {
            coder,
            writer,
            health: Health::default(),
        }
    }

    /// Writes all that the coder gives.
    fn drain(&mut self) -> Result<()> {
        self.health.guard(|| {
            loop {
                let bytes = self.coder.peek()?;
                if bytes.is_empty() {
                    return Ok(());
                }
                match retrying(|| self.writer.write(bytes))? {
                    0 => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
                    len => self.coder.consume(len)?,
                }
            }
        })
    }

    /// Calls `push` until it gives the length that it has taken, and writes what comes of that.
    fn feed<T>(&mut self, mut push: impl FnMut(&mut C) -> Result<Option<T>>) -> Result<T> {
        loop {
            let Some(len) = push(&mut self.coder)? else {
                self.drain()?;
                continue;
            };
            if self.coder.is_idle() && self.health.is_sound() {
                return Ok(len);
            }
            // The input is taken, so a writer that is not ready must not make it seem refused.
            return match self.drain() {
                Err(error) if !error.is_transient() => Err(error),
                _ => Ok(len),
            };
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.drain()?;
        // A flush that fails can be tried again, but not one that panics.
        Ok(self
            .health
            .guard(|| Ok(retrying(|| self.writer.flush())))??)
    }
}

fn retrying<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

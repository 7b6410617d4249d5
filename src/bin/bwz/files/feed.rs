//! Handing all of an input to the compressor, the cheapest way: past its holes, through a map, or
//! by reading.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use anyhow::Result;

use super::input::READ_BYTES;
use super::{Input, mapped};

/// Below this, setting up a map or looking for holes costs more than it saves.
const MIN_LARGE_BYTES: u64 = 1 << 20;

/// What takes an input, piece by piece.
pub trait Feed {
    fn data(&mut self, data: &[u8]) -> Result<()>;
    fn zeros(&mut self, len: u64) -> Result<()>;
    /// Called before each read of an input that can pause. What must not wait for it is done now.
    fn wait_for(&mut self, input: &Input) -> Result<()>;
    /// Called if a read fails. All that came before is sound.
    fn flush(&mut self) -> Result<()>;
}

impl Input {
    /// Gives `feed` all of the input, through a map if `may_map` and that works. Only one thread at
    /// a time may map.
    pub fn feed(&mut self, feed: &mut impl Feed, may_map: bool) -> Result<()> {
        // A small file does not pay for clearing a large buffer.
        let wanted = self.size().map_or(u64::MAX, |len| len.max(4096));
        let mut buffer = vec![0; wanted.min(READ_BYTES as u64) as usize];
        let len = self.metadata().len();
        if self.metadata().is_file() && len >= MIN_LARGE_BYTES {
            // A file with holes is never mapped: on tmpfs, a look at a hole would fill it.
            if self.metadata().blocks().saturating_mul(512) < len {
                self.feed_sparse(feed, &mut buffer)?;
            } else if may_map && self.is_seekable() && !self.is_stdin() {
                let mapped = mapped::copy(self.file(), len, |window| feed.data(window))?;
                self.count_mapped(mapped);
                self.seek(SeekFrom::Start(mapped))?;
            }
        }
        self.feed_read(feed, &mut buffer, u64::MAX).map(drop)
    }

    /// Feeds the file up to the length that it had, or for as long as its holes can be told.
    fn feed_sparse(&mut self, feed: &mut impl Feed, buffer: &mut [u8]) -> Result<()> {
        let (mut at, len) = (self.stream_position()?, self.metadata().len());
        while at < len {
            let Some(data) = next_data(self.file(), at, len) else {
                break;
            };
            feed.zeros(data.start - at)?;
            self.count_read(data.start - at);
            self.seek(SeekFrom::Start(data.start))?;
            at = data.start + self.feed_read(feed, buffer, data.end - data.start)?;
            if at < data.end {
                break;
            }
        }
        self.seek(SeekFrom::Start(at))?;
        Ok(())
    }

    /// Reads up to `limit` bytes, and returns their number.
    fn feed_read(&mut self, feed: &mut impl Feed, buffer: &mut [u8], limit: u64) -> Result<u64> {
        let mut done = 0;
        while done < limit {
            if self.can_pause() {
                feed.wait_for(self)?;
            }
            let room = (limit - done).min(buffer.len() as u64) as usize;
            let len = self.read(&mut buffer[..room]).inspect_err(|_| {
                // The failed read is the error to report.
                let _ = feed.flush();
            })?;
            if len == 0 {
                break;
            }
            feed.data(&buffer[..len])?;
            done += len as u64;
        }
        Ok(done)
    }
}

/// The first stretch of data from `at` on, cut off at `len`. It ends after `at`, and is empty if
/// only a hole is left. This moves the file's position.
#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
fn next_data(file: &File, at: u64, len: u64) -> Option<Range<u64>> {
    use rustix::fs::{SeekFrom, seek};

    let data = match seek(file, SeekFrom::Data(at)) {
        // This is also the answer past the end of a file that has been cut.
        Err(rustix::io::Errno::NXIO) if file.metadata().ok()?.len() >= len => len..len,
        start => start.ok()?.min(len)..seek(file, SeekFrom::Hole(start.ok()?)).ok()?.min(len),
    };
    (at <= data.start && data.start <= data.end && at < data.end).then_some(data)
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
fn next_data(_: &File, _: u64, _: u64) -> Option<Range<u64>> {
    None
}

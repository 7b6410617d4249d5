//! Handing all of an input to the compressor, the cheapest way: past its holes, through a map, or
//! by reading.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::Result;

use super::input::READ_BYTES;
use super::{Input, mapped};
use crate::sys::file::next_hole;

/// Below this, setting up a map or looking for holes costs more than it saves.
const MIN_LARGE_BYTES: u64 = 1 << 20;

/// What takes an input, piece by piece.
pub trait Feed {
    fn data(&mut self, data: &[u8]) -> Result<()>;
    fn zeros(&mut self, len: u64) -> Result<()>;
    /// Called before each read of an input that can pause. What must not wait for it is done now.
    /// Returns whether to read on.
    fn wait_for(&mut self, input: &Input) -> Result<bool>;
    /// Called if a read fails. All that came before is sound.
    fn flush(&mut self) -> Result<()>;
}

/// The ways other than reading in which an input may be taken.
#[derive(Clone, Copy)]
pub struct Shortcuts {
    /// Only one thread at a time may map.
    pub map: bool,
    /// Whether to take the system's word for where the holes are.
    pub skip_holes: bool,
}

impl Input {
    /// Gives `feed` all of the input, or as much as it wants.
    pub fn feed(&mut self, feed: &mut impl Feed, shortcuts: Shortcuts) -> Result<()> {
        // A small file does not pay for clearing a large buffer.
        let wanted = self.size().map_or(u64::MAX, |len| len.max(4096));
        let mut buffer = vec![0; wanted.min(READ_BYTES as u64) as usize];
        let len = self.status().len;
        if self.status().is_file() && len >= MIN_LARGE_BYTES {
            // A file with holes is never mapped: on tmpfs, a look at a hole would fill it.
            if self.status().is_sparse {
                if shortcuts.skip_holes {
                    self.feed_sparse(feed, &mut buffer)?;
                }
            } else if shortcuts.map && self.is_seekable() && !self.is_stdin() {
                let mapped = mapped::copy(self.file(), len, |window| feed.data(window))?;
                self.count_mapped(mapped);
                self.seek(SeekFrom::Start(mapped))?;
            }
        }
        self.feed_read(feed, &mut buffer, u64::MAX).map(drop)
    }

    /// Gives `feed` a `part` of a file.
    pub fn feed_part(
        &mut self,
        feed: &mut impl Feed,
        part: Range<u64>,
        skip_holes: bool,
    ) -> Result<()> {
        let len = part.end - part.start;
        if skip_holes && next_hole(self.file(), part.start, part.end) == Some(part.clone()) {
            self.count_read(len);
            return feed.zeros(len);
        }
        self.seek(SeekFrom::Start(part.start))?;
        self.feed_read(feed, &mut vec![0; READ_BYTES], len)
            .map(drop)
    }

    /// Feeds the file up to the length that it had, or for as long as its holes can be told.
    fn feed_sparse(&mut self, feed: &mut impl Feed, buffer: &mut [u8]) -> Result<()> {
        let (mut at, len) = (self.stream_position()?, self.status().len);
        while at < len
            && let Some(hole) = next_hole(self.file(), at, len)
        {
            self.seek(SeekFrom::Start(at))?;
            at += self.feed_read(feed, buffer, hole.start - at)?;
            if at < hole.start {
                break;
            }
            feed.zeros(hole.end - at)?;
            self.count_read(hole.end - at);
            at = hole.end;
        }
        self.seek(SeekFrom::Start(at))?;
        Ok(())
    }

    /// Reads up to `limit` bytes, and returns their number.
    fn feed_read(&mut self, feed: &mut impl Feed, buffer: &mut [u8], limit: u64) -> Result<u64> {
        let mut done = 0;
        while done < limit {
            if self.can_pause() && !feed.wait_for(self)? {
                break;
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

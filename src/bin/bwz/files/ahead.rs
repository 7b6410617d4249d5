//! Lets the decoder's workers write their own blocks, each at its offset in a new file.
//!
//! The file has no name until all blocks have come in order and passed, so a block that is written
//! ahead of a damaged one is never seen. The thread that takes the blocks in order passes over those
//! that are there, and writes any other itself: so it is also the one that meets, and reports, a full disk.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::sparse;
use crate::sys::file;

pub struct WriteAhead {
    file: File,
    has_holes: bool,
    /// Whether the file will be synced, so that the disk had better start now.
    starts_writeback: bool,
    /// By offset, the blocks that are written and have not been passed yet.
    written: Mutex<HashMap<u64, Written>>,
}

#[derive(Clone, Copy)]
pub struct Written {
    pub len: usize,
    /// How many of its last bytes were left as a hole.
    pub hole_len: usize,
}

impl WriteAhead {
    /// A shorter block is left to be written together with its neighbours.
    pub const MIN_LEN: usize = 64 << 10;

    pub fn new(file: &File, has_holes: bool, starts_writeback: bool) -> io::Result<Self> {
        Ok(Self {
            file: file.try_clone()?,
            has_holes,
            starts_writeback,
            written: Mutex::default(),
        })
    }

    fn written(&self) -> MutexGuard<'_, HashMap<u64, Written>> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes a block that has passed its CRC. Any thread may call this.
    pub fn write(&self, offset: u64, block: &[u8]) {
        let mut end = 0;
        let mut store = |start: usize, data: &[u8]| {
            end = start + data.len();
            file::write_at(&self.file, data, offset + start as u64)
        };
        let outcome = match self.has_holes {
            _ if block.len() < Self::MIN_LEN => return,
            true => sparse::data_ranges(offset, block)
                .try_for_each(|range| store(range.start, &block[range])),
            false => store(0, block),
        };
        if outcome.is_ok() && end > 0 {
            let (len, hole_len) = (block.len(), block.len() - end);
            self.written().insert(offset, Written { len, hole_len });
            if self.starts_writeback {
                file::start_writeback(&self.file);
            }
        }
    }

    /// The block of `len` bytes at `offset`, if it has been written.
    pub fn pass(&self, offset: u64, len: usize) -> Option<Written> {
        let mut written = self.written();
        written.get(&offset).filter(|block| block.len == len)?;
        written.remove(&offset)
    }

    /// Fails if a write turns out to have failed, or if a block was written that never came in order.
    pub fn finish(self) -> io::Result<()> {
        if !self.written().is_empty() {
            return Err(io::Error::other("a block was written out of its place"));
        }
        file::close(self.file)
    }
}

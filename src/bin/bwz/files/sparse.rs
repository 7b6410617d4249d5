//! Writing a new file with holes for its long runs of zeros, where its file system has them.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::sys::{self, stdio::Blocking};

/// Zeros are looked for in aligned pieces of this size: smaller holes only fragment the file.
const PIECE_BYTES: u64 = 32 << 10;

/// How far a new file has come.
#[derive(Default)]
pub struct Sparse {
    /// The file's length, and where its next write goes.
    stored: u64,
    /// The zeros that are to follow.
    hole: u64,
    has_holes: bool,
}

impl Sparse {
    pub fn write(&mut self, file: &File, data: &[u8]) -> io::Result<()> {
        let mut end = 0;
        for range in data_ranges(self.stored + self.hole, data) {
            self.add_hole(file, range.start - std::mem::replace(&mut end, range.end));
            self.store(file, &data[range])?;
        }
        self.add_hole(file, data.len() - end);
        Ok(())
    }

    /// Moves past `len` bytes that another thread has written, but for a hole at their end.
    pub fn pass(&mut self, mut file: &File, len: usize, hole_len: usize) -> io::Result<()> {
        self.stored += self.hole + (len - hole_len) as u64;
        self.hole = hole_len as u64;
        file.seek(SeekFrom::Start(self.stored)).map(drop)
    }

    fn add_hole(&mut self, file: &File, len: usize) {
        self.hole += len as u64;
        if self.hole >= PIECE_BYTES && !std::mem::replace(&mut self.has_holes, true) {
            sys::file::allow_holes(file);
        }
    }

    /// Gives the file its length, in case it ends in a hole.
    pub fn finish(mut self, file: &File) -> io::Result<()> {
        let len = self.stored + self.hole;
        // Some file systems cannot lengthen a file this way, and not all of them say so.
        if self.hole == 0 || file.set_len(len).is_ok() && file.metadata()?.len() == len {
            return Ok(());
        }
        self.hole -= 1;
        self.store(file, &[0])
    }

    fn store(&mut self, mut file: &File, data: &[u8]) -> io::Result<()> {
        let start = self.stored + self.hole;
        let sought = match self.hole {
            0 => Ok(start),
            _ => file.seek(SeekFrom::Start(start)),
        };
        match sought.and_then(|_| Blocking(file).write_all(data)) {
            Err(error) if self.hole > 0 && is_refusal(&error) => {
                if file.stream_position().is_ok_and(|at| at != self.stored) {
                    file.seek(SeekFrom::Start(self.stored))?;
                }
                let mut filled = io::repeat(0).take(self.hole).chain(data);
                io::copy(&mut filled, &mut Blocking(file))?;
            }
            written => written?,
        }
        (self.stored, self.hole) = (start + data.len() as u64, 0);
        Ok(())
    }
}

/// The stretches of `data` that are worth storing, if it lies at `offset` in a file.
pub(super) fn data_ranges(offset: u64, data: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let piece_at = move |at: usize| {
        let to_boundary = PIECE_BYTES - (offset + at as u64) % PIECE_BYTES;
        &data[at..data.len().min(at + to_boundary as usize)]
    };
    let mut at = 0;
    std::iter::from_fn(move || {
        let mut pass = |zeros: bool| {
            while at < data.len() && is_zero(piece_at(at)) == zeros {
                at += piece_at(at).len();
            }
            at
        };
        Some(pass(true)..pass(false)).filter(|range| !range.is_empty())
    })
}

/// Whether this is how a file system refuses a write past the end.
fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::{InvalidInput, NotSeekable, PermissionDenied, Unsupported};
    matches!(
        error.kind(),
        InvalidInput | NotSeekable | PermissionDenied | Unsupported
    )
}

/// Ordinary data fails in the first chunk, and within a chunk the loop is vectorised.
fn is_zero(data: &[u8]) -> bool {
    data.chunks(256)
        .all(|chunk| chunk.iter().fold(0, |any, byte| any | byte) == 0)
}

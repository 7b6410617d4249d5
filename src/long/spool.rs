//! Keeps what must be read again of an input that cannot go back.

use std::fmt;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::ReadAt;

type Make = dyn Fn() -> io::Result<File> + Send + Sync;

/// The caller's way to make a temporary file. A panic in it ends the coder.
#[derive(Clone)]
pub(crate) struct MakeFile(Arc<AssertUnwindSafe<Box<Make>>>);

impl MakeFile {
    pub(crate) fn new(make: Box<Make>) -> Self {
        Self(Arc::new(AssertUnwindSafe(make)))
    }
}

impl fmt::Debug for MakeFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad("Fn")
    }
}

const CHUNK_LEN: u64 = 1 << 20;

/// A ring of bytes: a write replaces what lies `ring_len` before it. Its start is in memory. The rest
/// is in a temporary file, if the caller can make one.
pub(crate) struct Spool {
    ring_len: u64,
    memory_len: u64,
    /// A chunk that was never written is empty.
    chunks: Vec<Vec<u8>>,
    filled_chunks: u64,
    make_file: Option<MakeFile>,
    file: Option<File>,
    end: u64,
}

impl Spool {
    pub(super) fn new(ring_len: u64, memory_len: u64, make_file: Option<MakeFile>) -> Self {
        Self {
            ring_len,
            memory_len: make_file
                .as_ref()
                .map_or(u64::MAX, |_| memory_len / CHUNK_LEN * CHUNK_LEN),
            chunks: Vec::new(),
            filled_chunks: 0,
            make_file,
            file: None,
            end: 0,
        }
    }

    /// The end of the latest write.
    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    pub(crate) fn memory(&self) -> u64 {
        self.filled_chunks * CHUNK_LEN
    }

    /// The place of `offset` in the ring, and how many of `len` bytes lie in one piece from there.
    fn piece(&self, offset: u64, len: usize) -> (u64, usize) {
        let place = offset % self.ring_len;
        let room = (self.ring_len - place).min(CHUNK_LEN - place % CHUNK_LEN);
        (place, len.min(room as usize))
    }

    pub(crate) fn write_at(&mut self, mut bytes: &[u8], offset: u64) -> io::Result<()> {
        self.end = offset;
        while !bytes.is_empty() {
            let (place, len) = self.piece(self.end, bytes.len());
            match place.checked_sub(self.memory_len) {
                None => self.write_to_memory(&bytes[..len], place),
                Some(place) => self.write_to_file(&bytes[..len], place).map_err(|error| {
                    let message = format!("cannot write a temporary file: {error}");
                    io::Error::new(error.kind(), message)
                })?,
            }
            (bytes, self.end) = (&bytes[len..], self.end + len as u64);
        }
        Ok(())
    }

    fn write_to_memory(&mut self, bytes: &[u8], place: u64) {
        let number = (place / CHUNK_LEN) as usize;
        if self.chunks.len() <= number {
            self.chunks.resize(number + 1, Vec::new());
        }
        let chunk = &mut self.chunks[number];
        if chunk.is_empty() {
            *chunk = vec![0; CHUNK_LEN as usize];
            self.filled_chunks += 1;
        }
        chunk[(place % CHUNK_LEN) as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    fn write_to_file(&mut self, bytes: &[u8], place: u64) -> io::Result<()> {
        let make_file = &self
            .make_file
            .as_ref()
            .expect("or else all is in memory")
            .0
            .0;
        let file = self.file.take().map_or_else(make_file, Ok)?;
        let file = self.file.insert(file);
        file.seek(SeekFrom::Start(place))?;
        file.write_all(bytes)
    }
}

impl ReadAt for Spool {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.end.saturating_sub(offset).min(buffer.len() as u64);
        let (place, len) = self.piece(offset, len as usize);
        match place.checked_sub(self.memory_len) {
            None => {
                let chunk = self.chunks.get((place / CHUNK_LEN) as usize);
                chunk.map_or(Ok(0), |chunk| {
                    chunk.read_at(&mut buffer[..len], place % CHUNK_LEN)
                })
            }
            Some(place) => {
                (self.file.as_ref()).map_or(Ok(0), |file| file.read_at(&mut buffer[..len], place))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::long::read_at::read_most;
    use crate::stage::testing::Rng;

    #[test]
    fn it_holds_the_latest_bytes_in_a_bounded_file() {
        let (data, ring_len) = (Rng(3).bytes(9_000_000, 256), 2_500_000);
        let mut spool = Spool::new(
            ring_len as u64,
            CHUNK_LEN,
            Some(MakeFile::new(Box::new(tempfile::tempfile))),
        );
        for piece in data.chunks(700_001) {
            spool.write_at(piece, spool.end()).unwrap();
            let end = spool.end() as usize;
            let (start, mut held) = (end.saturating_sub(ring_len), vec![0; ring_len + 1]);
            let len = read_most(&spool, &mut held, start as u64).unwrap();
            assert!(held[..len] == data[start..end]);
        }
        assert_eq!(spool.memory(), CHUNK_LEN);
        let file_len = spool.file.unwrap().metadata().unwrap().len();
        assert_eq!(file_len, ring_len as u64 - CHUNK_LEN);
    }
}

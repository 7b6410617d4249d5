//! A queue of bytes, for a [`Scanner`](super::Scanner) that wants a longer window than has come
//! in one piece.

#[derive(Default)]
pub(crate) struct Lookahead {
    buffer: Vec<u8>,
    start: usize,
}

impl Lookahead {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The most memory that it has taken, once it is filled to `len` bytes.
    pub(crate) fn memory_for(len: usize) -> u64 {
        (len + len / 8) as u64
    }

    /// Takes bytes from the front of `data` until it holds `len`, and returns how many.
    pub(crate) fn fill(&mut self, data: &[u8], len: usize) -> usize {
        // Not at each call, which would move a long queue once for each record.
        if self.start > self.bytes().len() / 8 {
            self.buffer.drain(..std::mem::take(&mut self.start));
        }
        let taken = len.saturating_sub(self.bytes().len()).min(data.len());
        self.buffer.extend_from_slice(&data[..taken]);
        taken
    }

    /// Drops up to `len` bytes from the front, and returns how many.
    pub(crate) fn skip(&mut self, len: u64) -> u64 {
        let skipped = len.min(self.bytes().len() as u64);
        self.start += skipped as usize;
        skipped
    }
}

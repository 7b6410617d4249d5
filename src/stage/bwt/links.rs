//! The last-to-first links of a column: from each row to the row of the rotation one byte earlier.

use crate::stage::buffer::Buffer;
use crate::stage::entropy::histogram;
use crate::stage::unpack::RunSink;

/// The longest column whose links fit beside their byte in 32 bits.
pub(crate) const MAX_PACKED_LEN: usize = (1 << 24) - 1;
/// Links written for every run, however short.
const BURST: usize = 16;

/// A permutation of the rows of a column.
///
/// # Safety
/// [`follow`](Links::follow) returns only rows below [`len`](Links::len).
pub(crate) unsafe trait Links: Sync {
    fn len(&self) -> usize;

    /// The last byte of `row`, and the row of the rotation that starts with that byte.
    ///
    /// # Safety
    /// `row` is below [`len`](Links::len).
    unsafe fn follow(&self, row: u32) -> (u8, u32);
}

/// The first row of each byte, given how often each occurs.
fn first_rows(counts: [u32; 256]) -> [u32; 256] {
    let mut row = 0;
    counts.map(|count| {
        row += count;
        row - count
    })
}

/// Each row holds its byte, under the number of equal bytes above it. That number is known as the
/// column is decoded, so the table is written once and in order.
pub(crate) struct PackedLinks<'a> {
    links: &'a [u32],
    first_rows: [u32; 256],
}

/// Builds [`PackedLinks`] from runs.
pub(crate) struct LinkSink<'a> {
    /// `BURST` longer than the column may grow.
    links: &'a mut [u32],
    len: usize,
    /// The next link of each byte.
    next: &'a mut [u32; 256],
}

impl<'a> PackedLinks<'a> {
    /// A sink for a column of at most `max_len` bytes.
    pub(crate) fn sink(max_len: usize, scratch: &'a mut Buffer) -> LinkSink<'a> {
        assert!(max_len <= MAX_PACKED_LEN);
        let room = scratch.take::<u32>(256 + max_len + BURST);
        let (next, links) = room.split_first_chunk_mut().expect("taken above");
        *next = std::array::from_fn(|byte| byte as u32);
        LinkSink {
            links,
            len: 0,
            next,
        }
    }

    pub(crate) fn column(&self) -> Vec<u8> {
        self.links.iter().map(|&link| link as u8).collect()
    }
}

impl<'a> LinkSink<'a> {
    pub(crate) fn finish(self) -> PackedLinks<'a> {
        PackedLinks {
            links: &self.links[..self.len],
            first_rows: first_rows(self.next.map(|link| link >> 8)),
        }
    }
}

impl RunSink for LinkSink<'_> {
    #[inline(always)]
    fn push(&mut self, byte: u8, len: usize) -> bool {
        if len > self.links.len() - BURST - self.len {
            return false;
        }
        let first = self.next[usize::from(byte)];
        self.next[usize::from(byte)] = first + ((len as u32) << 8);
        let mut done = 0;
        loop {
            let from = first + ((done as u32) << 8);
            let burst: [u32; BURST] =
                std::array::from_fn(|step| from.wrapping_add((step as u32) << 8));
            // SAFETY: a hot loop. `done` is at most `len`, so by the check above a whole burst
            // fits from here.
            unsafe {
                self.links
                    .as_mut_ptr()
                    .add(self.len + done)
                    .cast::<[u32; BURST]>()
                    .write(burst)
            };
            done += BURST;
            if done >= len {
                break;
            }
        }
        self.len += len;
        true
    }
}

// SAFETY: a link counts the equal bytes above its row, which is less than that byte's total, and
// the totals add up to the length.
unsafe impl Links for PackedLinks<'_> {
    fn len(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    unsafe fn follow(&self, row: u32) -> (u8, u32) {
        // SAFETY: the caller's promise.
        let link = unsafe { *self.links.get_unchecked(row as usize) };
        (
            link as u8,
            self.first_rows[link as usize & 255] + (link >> 8),
        )
    }
}

/// For a column of any length: each row holds only the next row. The byte is the one that the
/// next row starts with, so the column itself need not be kept.
pub(crate) struct WideLinks<'a> {
    links: &'a [u32],
    /// The row after the last one of each byte.
    end_rows: [u32; 256],
    /// The byte that row `index << guess_bits` starts with.
    guesses: Vec<u8>,
    guess_bits: u32,
}

impl<'a> WideLinks<'a> {
    pub(crate) fn new(column: &[u8], scratch: &'a mut Buffer) -> Self {
        let links = scratch.take::<u32>(column.len());
        let mut next = first_rows(histogram(column));
        for (link, &byte) in links.iter_mut().zip(column) {
            *link = next[usize::from(byte)];
            next[usize::from(byte)] += 1;
        }
        let guess_bits = (column.len() >> 13).max(1).ilog2();
        let guess = |row: usize| next.partition_point(|&end| end as usize <= row) as u8;
        let guesses = (0..column.len())
            .step_by(1 << guess_bits)
            .map(guess)
            .collect();
        Self {
            links,
            end_rows: next,
            guesses,
            guess_bits,
        }
    }
}

// SAFETY: the links number the rows of each byte upwards from its first row, and the counts come
// from the same column.
unsafe impl Links for WideLinks<'_> {
    fn len(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    unsafe fn follow(&self, row: u32) -> (u8, u32) {
        // SAFETY: the caller's promise.
        let next = unsafe { *self.links.get_unchecked(row as usize) };
        let mut byte = self.guesses[(next >> self.guess_bits) as usize];
        while self.end_rows[usize::from(byte)] <= next {
            byte += 1;
        }
        (byte, next)
    }
}

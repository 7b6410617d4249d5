//! The last-to-first links of a column: from each row to the row of the rotation one byte earlier.

use crate::stage::buffer::Buffer;
use crate::stage::entropy::histogram;
use crate::stage::unpack::RunSink;

/// The longest column whose links fit beside their byte in 32 bits.
pub(crate) const MAX_PACKED_LEN: usize = (1 << 24) - 1;
/// Links written for every run, however short.
const BURST: usize = 16;

/// A permutation of the rows of a column. A *link* stands for a row, and for the byte that the
/// row starts with.
///
/// # Safety
/// The [`address`](Links::address) of a link from [`link_to`](Links::link_to) can be read for as
/// long as this value lives, and so can that of any link read there.
pub(crate) unsafe trait Links: Sync {
    fn len(&self) -> usize;

    /// Panics if `row` is past the end.
    fn link_to(&self, row: u32) -> u32;

    /// Where to find the link to the rotation that starts one byte earlier.
    fn address(&self, link: u32) -> *const u32;

    /// The byte of `link`, in the low bits. The others mean nothing.
    fn byte(&self, link: u32) -> u32;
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
    /// The same rows, as addresses.
    bases: [*const u32; 256],
}

// SAFETY: the pointers only read `links`, which is shared.
unsafe impl Sync for PackedLinks<'_> {}

/// Builds [`PackedLinks`] from runs.
pub(crate) struct LinkSink<'a> {
    /// `BURST` longer than the column may grow.
    links: &'a mut [u32],
    len: usize,
    /// The next link of each byte.
    next: &'a mut [u32; 256],
    /// What each link of a burst adds to the first. As a constant it is compiled badly.
    steps: [u32; BURST],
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
            steps: std::hint::black_box(std::array::from_fn(|step| (step as u32) << 8)),
        }
    }

    /// The rows that start with `byte`.
    pub(super) fn rows_of(&self, byte: usize) -> std::ops::Range<u32> {
        let end = self.first_rows.get(byte + 1);
        self.first_rows[byte]..end.map_or(self.len() as u32, |&end| end)
    }

    pub(crate) fn column(&self) -> Vec<u8> {
        self.links.iter().map(|&link| link as u8).collect()
    }
}

impl<'a> LinkSink<'a> {
    pub(crate) fn finish(self) -> PackedLinks<'a> {
        let links = &self.links[..self.len];
        let first_rows = first_rows(self.next.map(|link| link >> 8));
        PackedLinks {
            links,
            first_rows,
            bases: first_rows.map(|row| links[row as usize..].as_ptr()),
        }
    }
}

impl LinkSink<'_> {
    /// Counts `len` more of `byte`, and returns the first of their links.
    #[inline(always)]
    fn claim(&mut self, byte: u8, len: usize) -> u32 {
        let first = self.next[usize::from(byte)];
        self.next[usize::from(byte)] = first + ((len as u32) << 8);
        self.len += len;
        first
    }

    #[inline(always)]
    fn burst(&self, first: u32) -> [u32; BURST] {
        let mut burst = self.steps;
        for link in &mut burst {
            *link = link.wrapping_add(first);
        }
        burst
    }
}

impl RunSink for LinkSink<'_> {
    const SHORT: usize = BURST;

    #[inline(always)]
    fn push(&mut self, byte: u8, len: usize) -> bool {
        let at = self.len;
        if len > self.links.len() - BURST - at {
            return false;
        }
        let mut first = self.claim(byte, len);
        for at in (at..at + len).step_by(BURST) {
            let burst = self.burst(first);
            self.links[at..at + BURST].copy_from_slice(&burst);
            first = first.wrapping_add((BURST as u32) << 8);
        }
        true
    }

    #[inline(always)]
    fn push_short(&mut self, byte: u8, len: usize) -> bool {
        let at = self.len;
        if len > BURST || at >= self.links.len().saturating_sub(2 * BURST) {
            return false;
        }
        let first = self.claim(byte, len);
        let burst = self.burst(first);
        // SAFETY: a hot loop. By the check above, a whole burst fits from here.
        unsafe { self.links.get_unchecked_mut(at..at + BURST) }.copy_from_slice(&burst);
        true
    }
}

// SAFETY: a link counts fewer than its byte's total, and the totals add up to the length.
unsafe impl Links for PackedLinks<'_> {
    fn len(&self) -> usize {
        self.links.len()
    }

    fn link_to(&self, row: u32) -> u32 {
        assert!((row as usize) < self.len());
        let byte = self.first_rows.partition_point(|&first| first <= row) - 1;
        (row - self.first_rows[byte]) << 8 | byte as u32
    }

    #[inline(always)]
    fn address(&self, link: u32) -> *const u32 {
        self.bases[link as usize & 255].wrapping_add(link as usize >> 8)
    }

    #[inline(always)]
    fn byte(&self, link: u32) -> u32 {
        link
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

    fn link_to(&self, row: u32) -> u32 {
        assert!((row as usize) < self.len());
        row
    }

    #[inline(always)]
    fn address(&self, link: u32) -> *const u32 {
        self.links.as_ptr().wrapping_add(link as usize)
    }

    #[inline(always)]
    fn byte(&self, link: u32) -> u32 {
        let mut byte = self.guesses[(link >> self.guess_bits) as usize];
        while self.end_rows[usize::from(byte)] <= link {
            byte += 1;
        }
        byte.into()
    }
}

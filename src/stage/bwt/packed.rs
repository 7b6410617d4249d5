//! Links that share 32 bits with their byte, and are written as the column is decoded.

use super::links::{Links, first_rows};
use crate::stage::buffer::Buffer;
use crate::stage::simd::each;
use crate::stage::unpack::RunSink;

/// The longest column whose links fit beside their byte in 32 bits.
pub(crate) const MAX_PACKED_LEN: usize = (1 << 24) - 1;
/// Links written for every run, however short.
const BURST: usize = 8;
/// Links written at a time for a longer run.
const STRIDE: usize = 4 * BURST;

/// Each row holds its byte, under the number of equal bytes above it. That number is known as the
/// column is decoded, so the table is written once and in order.
pub(crate) struct PackedLinks<'a> {
    links: &'a [u32],
    first_rows: [u32; 256],
}

/// Builds [`PackedLinks`] or [`CountedLinks`] from runs.
pub(crate) struct LinkSink<'a> {
    /// `STRIDE` longer than the column may grow.
    links: &'a mut [u32],
    len: usize,
    /// The next link of each byte.
    next: &'a mut [u32; 256],
    /// What each link of a burst adds to the first. As a constant it is compiled badly.
    steps: [u32; BURST],
    /// The counts, for [`CountedLinks`].
    promised: Option<&'a [u32; 256]>,
}

impl<'a> PackedLinks<'a> {
    /// A sink for a column of at most `max_len` bytes.
    pub(crate) fn sink(max_len: usize, scratch: &'a mut Buffer) -> LinkSink<'a> {
        assert!(max_len <= MAX_PACKED_LEN);
        let room = scratch.take::<u32>(256 + max_len + STRIDE);
        let (next, links) = room.split_first_chunk_mut().expect("taken above");
        *next = std::array::from_fn(|byte| byte as u32);
        LinkSink {
            links,
            len: 0,
            next,
            steps: std::hint::black_box(std::array::from_fn(|step| (step as u32) << 8)),
            promised: None,
        }
    }

    /// Undoes [`Links::row`].
    pub(super) fn link_to(&self, row: u32) -> u32 {
        assert!((row as usize) < self.len());
        let byte = self.first_rows.partition_point(|&first| first <= row) - 1;
        (row - self.first_rows[byte]) << 8 | byte as u32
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
        assert!(self.promised.is_none());
        PackedLinks {
            links: &self.links[..self.len],
            first_rows: first_rows(self.next.map(|link| link >> 8)),
        }
    }

    /// `None` unless the column has the counts that were promised.
    pub(crate) fn finish_counted(self) -> Option<CountedLinks<'a>> {
        let counts = self.promised?;
        let firsts = first_rows(*counts);
        // A row may wrap around, but not back to its start: a column has fewer than 2^24 bytes.
        let is_kept = |byte: usize| self.next[byte] >> 8 == firsts[byte] + counts[byte];
        (0..256)
            .all(is_kept)
            .then(|| CountedLinks(&self.links[..self.len]))
    }
}

impl LinkSink<'_> {
    /// Counts `len` more of `byte`, and returns the first of their links.
    #[inline(always)]
    fn claim(&mut self, byte: u8, len: usize) -> u32 {
        let first = self.next[usize::from(byte)];
        self.next[usize::from(byte)] = first.wrapping_add((len as u32) << 8);
        self.len += len;
        first
    }
}

impl RunSink for LinkSink<'_> {
    const SHORT: usize = BURST;

    #[inline(always)]
    fn push(&mut self, byte: u8, len: usize) -> bool {
        let at = self.len;
        if len > self.links.len() - STRIDE - at {
            return false;
        }
        let mut first = self.claim(byte, len);
        for at in (at..at + len).step_by(STRIDE) {
            for links in self.links[at..at + STRIDE].as_chunks_mut().0 {
                *links = each(self.steps, |step| step.wrapping_add(first));
                first = first.wrapping_add((BURST as u32) << 8);
            }
            // Or the compiler widens this loop again, into scattered stores.
            std::hint::black_box(());
        }
        true
    }

    #[inline(always)]
    fn push_short(&mut self, byte: u8, len: usize) -> bool {
        let at = self.len;
        if len > BURST || at >= self.links.len().saturating_sub(STRIDE + BURST) {
            return false;
        }
        let first = self.claim(byte, len);
        let burst = each(self.steps, |step| step.wrapping_add(first));
        // SAFETY: a hot loop. By the check above, a whole burst fits from here.
        unsafe { self.links.get_unchecked_mut(at..at + BURST) }.copy_from_slice(&burst);
        true
    }
}

// SAFETY: a link counts fewer than its byte's total, and the totals add up to the length.
unsafe impl Links for PackedLinks<'_> {
    fn table(&self) -> &[u32] {
        self.links
    }

    #[inline(always)]
    fn row(&self, link: u32) -> u32 {
        self.first_rows[link as usize & 255] + (link >> 8)
    }

    #[inline(always)]
    fn byte(&self, link: u32) -> u8 {
        link as u8
    }
}

/// Each row holds its byte, under the row that it links to. That saves the walk a look-up, but
/// takes each byte's count in advance.
pub(crate) struct CountedLinks<'a>(&'a [u32]);

impl<'a> CountedLinks<'a> {
    /// A sink for a column that is said to have these `counts`.
    pub(crate) fn sink(counts: &'a [u32; 256], scratch: &'a mut Buffer) -> LinkSink<'a> {
        let len = counts.iter().map(|&count| count as usize).sum();
        let sink = PackedLinks::sink(len, scratch);
        for (link, row) in sink.next.iter_mut().zip(first_rows(*counts)) {
            *link |= row << 8;
        }
        LinkSink {
            promised: Some(counts),
            ..sink
        }
    }
}

// SAFETY: `finish_counted` has checked that the links of each byte fill that byte's rows exactly.
unsafe impl Links for CountedLinks<'_> {
    fn table(&self) -> &[u32] {
        self.0
    }

    #[inline(always)]
    fn row(&self, link: u32) -> u32 {
        link >> 8
    }

    #[inline(always)]
    fn byte(&self, link: u32) -> u8 {
        link as u8
    }
}

//! The last-to-first links of a column: from each row to the row of the rotation one byte earlier.

use crate::stage::buffer::Buffer;
use crate::stage::entropy::histogram;
use crate::stage::team::{Team, for_each};

/// A permutation of the rows of a column. A *link* stands for a row, and for the byte that the
/// row starts with.
///
/// # Safety
/// The [`row`](Links::row) of every link in the [`table`](Links::table) is an index of it.
pub(crate) unsafe trait Links: Sync {
    /// For each row, the link to the rotation that starts one byte earlier.
    fn table(&self) -> &[u32];

    fn len(&self) -> usize {
        self.table().len()
    }

    fn row(&self, link: u32) -> u32;

    fn byte(&self, link: u32) -> u8;
}

/// The first row of each byte, given how often each occurs.
pub(super) fn first_rows(counts: [u32; 256]) -> [u32; 256] {
    let mut row = 0;
    counts.map(|count| {
        row += count;
        row - count
    })
}

/// Cuts `bytes` into parts for a team. Returns their length, and how often each byte is in each.
pub(super) fn histograms(bytes: &[u8], team: &dyn Team) -> (usize, Vec<[u32; 256]>) {
    let part_len = bytes.len().div_ceil(4 * team.threads()).max(1 << 18);
    let mut counts = vec![[0; 256]; bytes.len().div_ceil(part_len)];
    let parts = counts.iter_mut().zip(bytes.chunks(part_len));
    for_each(team, parts, |(counts, part)| *counts = histogram(part));
    (part_len, counts)
}

pub(super) fn total(counts: &[[u32; 256]]) -> [u32; 256] {
    std::array::from_fn(|byte| counts.iter().map(|counts| counts[byte]).sum())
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
    pub(crate) fn new(column: &[u8], scratch: &'a mut Buffer, team: &dyn Team) -> Self {
        let links = scratch.take::<u32>(column.len());
        // Each part of the column numbers its bytes from where the part before it stops.
        let (part_len, mut firsts) = histograms(column, team);
        let mut next = first_rows(total(&firsts));
        for (byte, next) in next.iter_mut().enumerate() {
            firsts
                .iter_mut()
                .for_each(|part| *next += std::mem::replace(&mut part[byte], *next));
        }
        let parts = links.chunks_mut(part_len).zip(column.chunks(part_len));
        for_each(team, parts.zip(firsts), |((links, part), mut next)| {
            for (link, &byte) in links.iter_mut().zip(part) {
                *link = next[usize::from(byte)];
                next[usize::from(byte)] += 1;
            }
        });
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
    fn table(&self) -> &[u32] {
        self.links
    }

    #[inline(always)]
    fn row(&self, link: u32) -> u32 {
        link
    }

    #[inline(always)]
    fn byte(&self, link: u32) -> u8 {
        let mut byte = self.guesses[(link >> self.guess_bits) as usize];
        while self.end_rows[usize::from(byte)] <= link {
            byte += 1;
        }
        byte
    }
}

//! The Burrows–Wheeler transform: the last column of a block's sorted rotations.
//!
//! With the column go its entry rows: the rows of the rotations that start at every multiple of
//! a stride. The inverse walks from all of them at once, which hides the cache misses of each.

mod cursors;
mod entries;
mod links;
mod packed;
mod sais;
mod walk;
mod walk_marked;

pub(crate) use links::{Links, WideLinks};
pub(crate) use packed::{CountedLinks, MAX_PACKED_LEN, PackedLinks};
pub(crate) use walk::{Lanes, walk};
pub(crate) use walk_marked::MarkedWalk;

use entries::Entries;
use links::{histograms, total};

use super::Malformed;
use super::buffer::Buffer;
use super::team::{Alone, Team};

/// The stride, as a power of two, that leaves only the row of the block itself.
pub(crate) const ONE_ROW: u32 = 28;

/// What the sort finds out, beside the column.
pub(crate) struct Sorted {
    /// The entry rows. Of equal rows, the first is named.
    pub rows: Vec<u32>,
    /// How often each byte occurs.
    pub counts: [u32; 256],
}

/// Replaces `block`, which has from 1 byte to 256 MiB, with its last column.
pub(crate) fn sort(
    block: &mut [u8],
    stride_bits: u32,
    scratch: &mut Buffer,
    team: &dyn Team,
) -> Sorted {
    let (len, period) = (block.len(), period(block));
    let wanted = (0..len)
        .step_by(1 << stride_bits)
        .map(|start| start % period);
    let mut entries = Entries::new(wanted.collect(), period);
    let root = &mut block[..period];
    let counts = total(&histograms(root, team).1);
    if period > 1 {
        let mut sort_in = |work_bytes| {
            let work = scratch.take_together(work_bytes, team);
            sais::transform(root, &counts, &mut entries, work, team)
        };
        sort_in(sais::usual_work_bytes(period))
            .or_else(|| sort_in(sais::most_work_bytes(period)))
            .expect("every block fits the most work");
    }
    // Each rotation of the root stands for `copies` equal rotations of the block.
    let copies = len / period;
    if copies > 1 {
        for row in (0..period).rev() {
            let byte = block[row];
            block[row * copies..][..copies].fill(byte);
        }
    }
    Sorted {
        rows: entries.rows.iter().map(|row| row * copies as u32).collect(),
        counts: counts.map(|count| count * copies as u32),
    }
}

/// The length of the shortest string that `block` is a power of.
fn period(block: &[u8]) -> usize {
    let (mut period, mut rest, mut factor) = (block.len(), block.len(), 2);
    while rest > 1 {
        if factor * factor > rest {
            factor = rest;
        }
        if rest % factor != 0 {
            factor += 1;
            continue;
        }
        rest /= factor;
        let shorter = period / factor;
        if block[shorter..period] == block[..period - shorter] {
            period = shorter;
        }
    }
    period
}

/// The last column of `data`, and the row of `data` itself.
pub(crate) fn forward(data: &[u8]) -> (Vec<u8>, usize) {
    let mut column = data.to_vec();
    if data.is_empty() {
        return (column, 0);
    }
    let sorted = sort(&mut column, ONE_ROW, &mut Buffer::default(), &Alone);
    (column, sorted.rows[0] as usize)
}

/// Undoes [`forward`].
pub(crate) fn inverse(column: &[u8], row: usize) -> Result<Vec<u8>, Malformed> {
    if row >= column.len().max(1) {
        return Err(Malformed("the row is past the end of the block"));
    }
    let mut data = vec![0; column.len()];
    if !column.is_empty() {
        let mut scratch = Buffer::default();
        let links = WideLinks::new(column, &mut scratch, &Alone);
        walk(&links, Lanes::new(&mut data, &[row as u32], ONE_ROW)?);
    }
    Ok(data)
}

#[cfg(test)]
mod tests;

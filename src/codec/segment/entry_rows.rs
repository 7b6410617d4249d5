//! The entry rows of a sorted block: how many there are, their bits, and the walk from them.

use super::Scope;
use super::fields::width;
use crate::codec::{SMALL_BLOCK_LEN, Share, threads};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{Lanes, Links, Sorted, WideLinks, sort, walk};

const MAX_ROWS: usize = 256;

pub(super) struct EntryRows {
    stride_bits: u32,
    rows: Vec<u32>,
}

impl EntryRows {
    /// Replaces `block` with its last column, and also returns how often each byte occurs.
    pub(super) fn sort(
        block: &mut [u8],
        scope: Scope,
        scratch: &mut Buffer,
        share: Share,
    ) -> (Self, [u32; 256]) {
        // Up to 64 rows keep one thread busy. A large block gets more, to share among several.
        let row_bits = if block.len() <= SMALL_BLOCK_LEN { 6 } else { 7 };
        let stride_bits = width(block.len() - 1)
            .saturating_sub(row_bits)
            .max(scope.min_stride_bits());
        let Sorted { rows, counts } = threads::with_team_for(block.len(), share, |team| {
            sort(block, stride_bits, scratch, team)
        });
        (Self { stride_bits, rows }, counts)
    }

    /// Doubles the stride until there are at most `most` rows.
    pub(super) fn thin(&mut self, most: usize) {
        while self.rows.len() > most {
            self.rows = self.rows.iter().copied().step_by(2).collect();
            self.stride_bits += 1;
        }
    }

    pub(super) fn write(&self, writer: &mut BitWriter, len: usize) {
        writer.put(self.stride_bits, 5);
        self.rows
            .iter()
            .for_each(|&row| writer.put(row, width(len - 1)));
    }

    pub(super) fn read(reader: &mut BitReader, len: usize) -> Result<Self, Malformed> {
        let stride_bits = reader.take(5);
        let count = len.div_ceil(1 << stride_bits);
        if count > MAX_ROWS {
            return Err(Malformed("it has too many entry rows"));
        }
        Ok(Self {
            stride_bits,
            rows: (0..count).map(|_| reader.take(width(len - 1))).collect(),
        })
    }

    /// Replaces a last column of any length with its block.
    pub(super) fn unsort(
        &self,
        column: &mut [u8],
        scratch: &mut Buffer,
        share: Share,
    ) -> Result<(), Malformed> {
        let links = threads::with_team_for(column.len(), share, |team| {
            WideLinks::new(column, scratch, team)
        });
        self.walk(&links, share, column)
    }

    /// Fills `out` with the block.
    pub(super) fn walk(
        &self,
        links: &impl Links,
        share: Share,
        out: &mut [u8],
    ) -> Result<(), Malformed> {
        let lanes = Lanes::new(out, &self.rows, self.stride_bits)?;
        if links.len() <= SMALL_BLOCK_LEN {
            walk(links, lanes);
        } else {
            let threads = share().min(4);
            threads::for_each(lanes.split(threads).into_iter(), threads, |lanes| {
                walk(links, lanes)
            });
        }
        Ok(())
    }
}

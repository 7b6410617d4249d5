//! Picks the rows of a few rotations out of all that a sorter places.

use crate::stage::simd::rarely;

const SIEVE_LEN: usize = 1 << 12;

pub(super) struct Entries {
    /// Where each wanted rotation starts in the block.
    starts: Vec<usize>,
    len: usize,
    /// What the sorter calls each of them.
    names: Vec<u32>,
    /// Marks the low bits of the names, which few other rotations share.
    sieve: [bool; SIEVE_LEN],
    pub rows: Vec<u32>,
}

impl Entries {
    pub(super) fn new(starts: Vec<usize>, len: usize) -> Self {
        Self {
            rows: vec![0; starts.len()],
            starts,
            len,
            names: Vec::new(),
            sieve: [false; _],
        }
    }

    /// Prepares for a sorter that has turned the block left by `turn`, and numbers the rotations
    /// of that text from `first`.
    pub(super) fn aim(&mut self, turn: usize, first: u32) {
        let name = |start: &usize| ((start + self.len - turn) % self.len) as u32 + first;
        self.names = self.starts.iter().map(name).collect();
        for &name in &self.names {
            self.sieve[name as usize % SIEVE_LEN] = true;
        }
    }

    /// Notes the row of a rotation, if it is wanted.
    #[inline(always)]
    pub(super) fn offer(&mut self, name: u32, row: usize) {
        if self.sieve[name as usize % SIEVE_LEN] {
            rarely();
            for (slot, &wanted) in self.rows.iter_mut().zip(&self.names) {
                *slot = if wanted == name { row as u32 } else { *slot };
            }
        }
    }
}

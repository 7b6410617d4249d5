//! Move-to-front: each byte becomes its rank in a list of the bytes seen most recently.
//!
//! [`List`] is the plain list. [`pack`] runs MTF and RLE-0 in one pass, and finds its ranks with no
//! list at all. The inverse, [`List::undo`], takes its [`Moves`] in batches.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod pack;
mod portable;
mod recency;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod slots;

pub(crate) use pack::{pack, packed_room};

use super::entropy::histogram;
use super::simd::dispatch;

/// Where a byte goes once it has been coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// To the front.
    Plain,
    /// MTF-2: to rank 1, and on from there to the front unless the previous rank was 0. One stray
    /// byte then does not displace the byte of a long run.
    Mtf2,
}

impl Rule {
    /// A byte stops at rank 1 when its rank, plus one after a zero, reaches this.
    #[inline(always)]
    pub(crate) fn stop_from(self) -> usize {
        match self {
            Self::Plain => usize::MAX,
            Self::Mtf2 => 2,
        }
    }
}

/// Distinct bytes in order of recency.
#[derive(Clone)]
pub(crate) struct List {
    bytes: [u8; 256],
    len: usize,
}

impl List {
    pub(crate) fn new(first: &[u8]) -> Self {
        let mut bytes = [0; 256];
        bytes[..first.len()].copy_from_slice(first);
        Self {
            bytes,
            len: first.len(),
        }
    }

    /// The bytes that occur in `column`, ascending.
    pub(crate) fn of_column(column: &[u8]) -> Self {
        Self::of_counts(&histogram(column))
    }

    /// The same, given how often each byte occurs.
    pub(crate) fn of_counts(counts: &[u32; 256]) -> Self {
        let used = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0);
        Self::new(&used.collect::<Vec<u8>>())
    }

    pub(crate) fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(crate) fn rank_of(&self, byte: u8) -> Option<usize> {
        self.as_slice().iter().position(|&entry| entry == byte)
    }

    /// Moves the byte at rank `from` up to rank `to`, and returns it.
    #[inline]
    pub(crate) fn promote(&mut self, from: usize, to: usize) -> u8 {
        let byte = self.bytes[from];
        self.bytes.copy_within(to..from, to + 1);
        self.bytes[to] = byte;
        byte
    }

    /// Makes the first `count` of `moves`, and gives each its byte.
    pub(crate) fn undo(&mut self, moves: &mut Moves, count: usize) {
        dispatch!(isa => isa.undo(&mut self.bytes, moves, count.min(BATCH)));
    }

    /// The symbol that ends a block: one past the symbol of the last rank.
    pub(crate) fn end_symbol(&self) -> u16 {
        self.len as u16 + 1
    }
}

/// The most moves that are made at a time. A multiple of 64.
pub(crate) const BATCH: usize = 4096;

/// Moves of bytes from their ranks to rank 0 or 1, and never to a higher one.
#[repr(C, align(64))]
pub(crate) struct Moves {
    pub ranks: [u8; BATCH],
    /// These are used up.
    pub tos: [u8; BATCH],
    /// The bytes that have moved, and room for scrap.
    pub bytes: [u8; BATCH + 4],
}

impl Moves {
    pub(crate) const EMPTY: Self = Self {
        ranks: [0; _],
        tos: [0; _],
        bytes: [0; _],
    };
}

trait ListIsa {
    /// [`List::undo`] for a whole `list`.
    fn undo(self, list: &mut [u8; 256], moves: &mut Moves, count: usize);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn batches_of_moves_match_single_ones() {
        on_every_level(|| {
            let (mut rng, mut moves) = (Rng(8), Moves::EMPTY);
            let mut plain = List::of_counts(&[1; 256]);
            let mut fast = plain.clone();
            for count in (0..200).chain([BATCH; 20]) {
                let (spread, mut expected) = ([2, 17, 40, 256][rng.below(4)], Vec::new());
                for at in 0..count {
                    let rank = rng.below(spread);
                    let to = rng.below(2).min(rank);
                    (moves.ranks[at], moves.tos[at]) = (rank as u8, to as u8);
                    expected.push(plain.promote(rank, to));
                }
                fast.undo(&mut moves, count);
                assert_eq!(moves.bytes[..count], expected);
                assert_eq!(fast.bytes, plain.bytes);
            }
        });
    }
}

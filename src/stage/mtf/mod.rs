//! Move-to-front: each byte becomes its rank in a list of the bytes seen most recently.
//!
//! [`List`] is the plain list. [`pack`] runs MTF and RLE-0 in one pass, and finds its ranks with no
//! list at all. The inverse, in `unpack`, moves a [`FastList`], which is held in registers.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod pack;
mod portable;
mod recency;

pub(crate) use pack::{pack, packed_room};

use super::entropy::histogram;
use super::simd::Isa;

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

    /// The symbol that ends a block: one past the symbol of the last rank.
    pub(crate) fn end_symbol(&self) -> u16 {
        self.len as u16 + 1
    }
}

/// The entries of a [`FastList`] that are not in registers. The caller owns them, so that the
/// compiler sees that nothing points into the list itself.
#[repr(align(32))]
pub(crate) struct Tail([u8; 256]);

impl Tail {
    pub(crate) fn new(list: &List) -> Self {
        Self(list.bytes)
    }
}

/// A move from any rank to rank 0 or 1, as an offset into a table with 64 bytes for each.
#[derive(Clone, Copy)]
pub(crate) struct Move(u16);

impl Move {
    #[inline(always)]
    pub(crate) fn new(from: u16, to: u16) -> Self {
        Self(from << 7 | to << 6)
    }

    #[inline(always)]
    fn from(self) -> usize {
        usize::from(self.0 >> 7)
    }

    #[inline(always)]
    pub(crate) fn to(self) -> usize {
        usize::from(self.0 >> 6 & 1)
    }

    /// Where the entry that such a move leaves at `rank` was before it.
    #[allow(dead_code, reason = "only the lists of vector CPUs shuffle")]
    const fn old_rank(from: usize, to: usize, rank: usize) -> usize {
        match rank {
            _ if rank < to || rank > from => rank,
            _ if rank == to => from,
            _ => rank - 1,
        }
    }

    /// Whether it starts in the first `ranks` ranks.
    #[inline(always)]
    pub(crate) fn is_within(self, ranks: usize) -> bool {
        usize::from(self.0) < ranks << 7
    }
}

/// A [`List`] whose first `HEAD` entries move without a branch.
pub(crate) trait FastList {
    const HEAD: usize;

    /// [`List::promote`] from below `HEAD`.
    fn promote_head(&mut self, step: Move);

    /// [`List::promote`] from `HEAD` or beyond.
    fn promote_tail(&mut self, step: Move);

    /// The first four entries, the first one lowest.
    fn front(&self) -> u32;

    /// Puts the head back with the [`Tail`], from which the list can then be made again.
    fn park(self);
}

/// An instruction set with a [`FastList`].
pub(crate) trait ListIsa: Isa {
    type List<'a>: FastList;

    fn list(self, tail: &mut Tail) -> Self::List<'_>;
}

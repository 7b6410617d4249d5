//! Joins the predictions for one decision, codes it, and learns from it.
//!
//! Each context owns a vote: a logit that is added to the others, and that then moves against the
//! error of the sum. A vote so learns only what the rest have missed, is silent in a new context,
//! and costs one load and one addition to memory. Votes wrap, so no input can overflow them.

use super::logistic::squash;
use crate::stage::range_coder::BitCoder;

/// A vote has this many more fractional bits than a logit.
pub(super) const VOTE_BITS: u32 = 16;

/// Where the votes of one kind of context lie. All kinds share one array, and so one register.
#[derive(Clone, Copy)]
pub(crate) struct Table {
    start: usize,
    len: usize,
}

impl Table {
    pub(crate) const NONE: Self = Self { start: 0, len: 0 };

    /// The table after this one, for contexts of `bits` bits.
    pub(crate) const fn next(self, bits: u32) -> Self {
        Self {
            start: self.end(),
            len: 1 << bits,
        }
    }

    pub(crate) const fn end(self) -> usize {
        self.start + self.len
    }

    /// The mask spares the bounds check.
    #[inline(always)]
    pub(crate) fn at(self, context: usize) -> usize {
        self.start + (context & (self.len - 1))
    }
}

/// A table from the allocator's zeroed memory, so that a short input pays for little of it.
pub(crate) fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N]
        .try_into()
        .unwrap_or_else(|_| unreachable!("the lengths are equal"))
}

/// Codes `bit` under the sum of `prior` and the votes at `places`, which learn at `pace`.
#[inline(always)]
pub(super) fn decide<const ALL: usize, const N: usize>(
    coder: &mut impl BitCoder,
    bit: bool,
    prior: i32,
    votes: &mut [i32; ALL],
    places: [usize; N],
    pace: i32,
) -> bool {
    let mut sum = prior;
    for place in places {
        sum = sum.wrapping_add(votes[place]);
    }
    let one = squash(sum >> VOTE_BITS);
    let bit = coder.code(one, bit);
    let step = (((i32::from(bit) << 16) - i32::from(one)) * pace) >> 2;
    for place in places {
        votes[place] = votes[place].wrapping_add(step);
    }
    bit
}

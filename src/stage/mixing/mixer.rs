//! Joins the predictions for one decision, codes it, and learns from it.
//!
//! Each context owns a vote: a logit that is added to the others, and that then moves against the
//! error of the sum. A vote so learns only what the rest have missed, is silent in a new context,
//! and costs one load and one addition to memory. Votes wrap, so no input can overflow them.

use super::logistic::squash;
use crate::stage::range_coder::BitCoder;

/// A vote has this many more fractional bits than a logit.
const VOTE_BITS: u32 = 16;

/// A vote for each of `N` contexts. `N` is a power of two, which makes the bounds check a mask.
pub(super) struct Votes<const N: usize>(Box<[i32; N]>);

impl<const N: usize> Default for Votes<N> {
    fn default() -> Self {
        Self(zeroed())
    }
}

impl<const N: usize> Votes<N> {
    #[inline(always)]
    pub(super) fn at(&mut self, context: usize) -> &mut i32 {
        &mut self.0[context % N]
    }
}

/// A table from the allocator's zeroed memory, so that a short input pays for little of it.
pub(super) fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N]
        .try_into()
        .unwrap_or_else(|_| unreachable!("the lengths are equal"))
}

/// Codes `bit` under the sum of `prior` and the votes, each of which comes with its learning rate.
/// `pace` scales all the rates. Returns the bit, and the error of its prediction in 1/65536ths.
#[inline(always)]
pub(super) fn decide<const N: usize>(
    coder: &mut impl BitCoder,
    bit: bool,
    prior: i32,
    votes: [(&mut i32, i32); N],
    pace: i32,
) -> (bool, i32) {
    let sum = votes
        .iter()
        .fold(prior, |sum, (vote, _)| sum.wrapping_add(**vote));
    let one = squash(sum >> VOTE_BITS);
    let bit = coder.code(one, bit);
    let error = (i32::from(bit) << 16) - i32::from(one);
    let step = (error * pace) >> 8;
    for (vote, rate) in votes {
        *vote = vote.wrapping_add(step * rate);
    }
    (bit, error)
}

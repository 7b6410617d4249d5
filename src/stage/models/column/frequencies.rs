//! How often each node and leaf of the tree was reached lately.
//!
//! Old runs must count for less. Instead of shrinking every count after each run, the amount that
//! a run adds grows, and now and then all counts are scaled down together.

use crate::stage::models::log;

/// The amount grows by one part in 2^5.
const SPAN_BITS: u32 = 5;
const MIN_AMOUNT_BITS: u32 = 13;
/// A count stays below 2^6 amounts, and so within 32 bits.
const MAX_AMOUNT_BITS: u32 = 23;

pub(super) struct Frequencies {
    /// By the name of a node or leaf.
    counts: [u32; 512],
    amount: u32,
}

impl Frequencies {
    pub(super) fn new() -> Self {
        Self {
            counts: [0; 512],
            amount: 1 << MIN_AMOUNT_BITS,
        }
    }

    #[inline(always)]
    pub(super) fn of(&self, place: u16) -> u32 {
        self.counts[usize::from(place) % 512]
    }

    /// The logit of the high child against the low one, when each has its `excess` taken away.
    #[inline(always)]
    pub(super) fn logit(&self, children: [u16; 2], excess: [u32; 2]) -> i32 {
        let side = |side: usize| log(self.of(children[side]) - excess[side] + self.amount / 8);
        side(1) - side(0)
    }

    #[inline(always)]
    pub(super) fn count(&mut self, place: u16) {
        self.counts[usize::from(place) % 512] += self.amount;
    }

    #[inline(always)]
    pub(super) fn end_run(&mut self) {
        const SHIFT: u32 = MAX_AMOUNT_BITS - MIN_AMOUNT_BITS;
        self.amount += self.amount >> SPAN_BITS;
        if self.amount >> MAX_AMOUNT_BITS != 0 {
            self.amount >>= SHIFT;
            self.counts.iter_mut().for_each(|count| *count >>= SHIFT);
        }
    }
}

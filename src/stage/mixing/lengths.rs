//! Predicts a run's length: its highest bit's place in unary, then the bits under that one.
//!
//! Most runs have one byte and take one decision, and the longest takes fewer than sixty.

use super::mixer::{Table, decide, zeroed};
use super::recent::{Recent, length_class};
use crate::stage::range_coder::{BitCoder, EVEN};

/// A piece holds at most 256 MiB.
const MAX_EXPONENT: usize = 28;
/// Decisions are of 64 kinds: 16 for the exponent, and 48 for the first bits after it.
const KIND_BITS: u32 = 6;

const BY_KIND: Table = Table::NONE.next(KIND_BITS);
const BY_SYMBOL: Table = BY_KIND.next(KIND_BITS + 8);
const BY_OWN_MEAN: Table = BY_SYMBOL.next(KIND_BITS + 8);
const BY_RECENT: Table = BY_OWN_MEAN.next(KIND_BITS + 10);

pub(super) struct LengthModel {
    /// For each symbol, a moving average of the classes of its lengths, in 1/4096ths.
    own_means: [i32; 256],
    votes: Box<[i32; BY_RECENT.end()]>,
}

impl LengthModel {
    pub(super) fn new() -> Self {
        Self {
            own_means: [0; 256],
            votes: zeroed(),
        }
    }

    /// `age` is the class of the distance to the last run of `symbol`.
    #[inline(always)]
    pub(super) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        recent: &Recent,
        symbol: u8,
        age: usize,
        len: u32,
    ) -> u32 {
        let symbol = usize::from(symbol);
        let contexts = [
            symbol,
            (self.own_means[symbol] as usize >> 11) << 4 | (recent.ages % 16),
            (recent.lengths % 64) << 4 | age,
        ];
        let wanted = len.ilog2() as usize;
        let mut exponent = 0;
        while exponent < MAX_EXPONENT
            && self.decide(
                coder,
                exponent < wanted,
                exponent.min(15),
                contexts,
                recent.pace,
            )
        {
            exponent += 1;
        }
        let mut coded = 1;
        for place in (0..exponent).rev() {
            let bit = len >> place & 1 == 1;
            let bit = if coded < 8 {
                let kind = 8 + 8 * exponent.min(6) + coded as usize;
                self.decide(coder, bit, kind, contexts, recent.pace)
            } else {
                coder.code(EVEN, bit)
            };
            coded = coded << 1 | u32::from(bit);
        }
        let class = length_class(coded);
        self.own_means[symbol] += (((class as i32) << 12) - self.own_means[symbol]) >> 3;
        coded
    }

    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        kind: usize,
        [symbol, own_mean, recent]: [usize; 3],
        pace: i32,
    ) -> bool {
        let places = [
            BY_KIND.at(kind),
            BY_SYMBOL.at(kind << 8 | symbol),
            BY_OWN_MEAN.at(kind << 8 | own_mean),
            BY_RECENT.at(kind << 10 | recent),
        ];
        decide(coder, bit, 0, &mut self.votes, places, pace)
    }
}

//! Predicts a run's length: its highest bit's place in unary, then the bits under that one.
//!
//! Most runs have one byte and take one decision, and the longest takes fewer than sixty.

use super::mixer::{Votes, decide};
use super::recent::{Recent, length_class};
use crate::stage::range_coder::{BitCoder, EVEN};

/// A piece holds at most 256 MiB.
const MAX_EXPONENT: usize = 28;
/// Decisions fall into this many kinds: 16 for the exponent, and 48 for the first bits after it.
const KINDS: usize = 64;

pub(super) struct LengthModel {
    /// For each symbol, the classes of its last lengths, three bits each.
    own_lengths: [u8; 256],
    /// For each symbol, a moving average of those classes, in 1/4096ths.
    own_means: [i32; 256],
    by_kind: Votes<KINDS>,
    by_symbol: Votes<{ KINDS << 8 }>,
    by_own_lengths: Votes<{ KINDS << 10 }>,
    by_own_mean: Votes<{ KINDS << 8 }>,
    by_recent: Votes<{ KINDS << 10 }>,
}

impl LengthModel {
    pub(super) fn new() -> Self {
        Self {
            own_lengths: [0; 256],
            own_means: [0; 256],
            by_kind: Votes::default(),
            by_symbol: Votes::default(),
            by_own_lengths: Votes::default(),
            by_own_mean: Votes::default(),
            by_recent: Votes::default(),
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
            usize::from(self.own_lengths[symbol] % 64) << 4 | age,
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
        self.own_lengths[symbol] = self.own_lengths[symbol] << 3 | class as u8;
        self.own_means[symbol] += (((class as i32) << 12) - self.own_means[symbol]) >> 3;
        coded
    }

    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        kind: usize,
        [symbol, own_lengths, own_mean, recent]: [usize; 4],
        pace: i32,
    ) -> bool {
        let votes = [
            (self.by_kind.at(kind), 80),
            (self.by_symbol.at(kind << 8 | symbol), 96),
            (self.by_own_lengths.at(kind << 10 | own_lengths), 64),
            (self.by_own_mean.at(kind << 8 | own_mean), 90),
            (self.by_recent.at(kind << 10 | recent), 100),
        ];
        decide(coder, bit, 0, votes, pace).0
    }
}

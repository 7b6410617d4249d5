//! Codes one binary decision from several predictions, and learns from it.
//!
//! A context predicts through a cell of a table, in one of two ways. A *counter* follows the
//! decisions made in its context. It learns at once, and a weight learns how far to trust its
//! logit. A *vote* is a logit that is added as it is, and moves against the error of the sum. It
//! learns slowly, but costs a quarter as much. Sums wrap, so no input can overflow them.

use crate::stage::mixing::logistic::{squash, stretch_centered};
use crate::stage::range_coder::BitCoder;

/// A vote, with 16 more fractional bits than a logit, or a counter. A counter is the chance of a
/// one, less a half, in units of 2^-32, and its low byte counts its decisions. Both start at zero.
pub(super) type Cell = i32;

/// The high half of a counter moves towards this or its negative. The margin keeps it within 32 bits.
const CERTAIN: i32 = (1 << 15) - 2;

/// How far a counter moves after so many decisions, in 1/65536ths and with a low byte of zero.
/// A young counter is about the mean of what it has seen.
static RATES: [i32; 256] = {
    let (mut rates, mut count) = ([0; 256], 0);
    while count < 256 {
        rates[count] = (768 / (3 * count as i32 + 5)) << 8;
        count += 1;
    }
    rates
};

/// The weight of each counter and then of each other logit, in units of 2^-32.
#[derive(Clone, Copy)]
pub(super) struct Weights<const N: usize>([i64; N]);

/// What predicts a decision. Counters and votes are given by their places among the cells.
pub(super) struct Inputs<const COUNTERS: usize, const LOGITS: usize, const VOTES: usize> {
    pub counters: [usize; COUNTERS],
    /// The count at which each counter's rate stops falling. It is from 1 to 254.
    pub limits: [u8; COUNTERS],
    pub logits: [i32; LOGITS],
    pub votes: [usize; VOTES],
    /// How fast each vote learns.
    pub gains: [i32; VOTES],
}

impl<const N: usize> Weights<N> {
    /// Equal weights that add up to about one.
    pub(super) const NEW: Self = Self([(1 << 32) / N as i64; N]);

    /// Codes `bit`, and returns it with the error of its prediction, in 1/65536ths. The weights and
    /// votes learn at `pace`.
    #[inline(always)]
    pub(super) fn decide<const COUNTERS: usize, const LOGITS: usize, const VOTES: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        cells: &mut [Cell],
        inputs: Inputs<COUNTERS, LOGITS, VOTES>,
        pace: i32,
    ) -> (bool, i32) {
        const { assert!(COUNTERS + LOGITS == N) };
        let mut logits = [0; N];
        for (logit, place) in logits.iter_mut().zip(inputs.counters) {
            *logit = stretch_centered(cells[place]).into();
        }
        for (logit, given) in logits[COUNTERS..].iter_mut().zip(inputs.logits) {
            *logit = given.into();
        }
        let mut weighed = 0i64;
        for (weight, logit) in self.0.iter().zip(logits) {
            weighed = weighed.wrapping_add(weight.wrapping_mul(logit));
        }
        let mut sum = (weighed >> 16) as i32;
        for place in inputs.votes {
            sum = sum.wrapping_add(cells[place]);
        }
        let one = squash(sum >> 16);
        let bit = coder.code(one, bit);

        let error = (i32::from(bit) << 16) - i32::from(one);
        let step = (error * pace) >> 5;
        for (weight, logit) in self.0.iter_mut().zip(logits) {
            *weight = weight.wrapping_add(logit * i64::from(step));
        }
        let target = i32::from(bit) * (2 * CERTAIN) - CERTAIN;
        for (place, limit) in inputs.counters.into_iter().zip(inputs.limits) {
            let (counter, count) = (cells[place], cells[place] as u8);
            let change = (target - (counter >> 16)) * RATES[usize::from(count)];
            cells[place] = counter + change + i32::from(count < limit);
        }
        for (place, gain) in inputs.votes.into_iter().zip(inputs.gains) {
            cells[place] = cells[place].wrapping_add(step * gain);
        }
        (bit, error)
    }
}

/// The pace after so many symbols. It falls as the weights and votes settle.
#[inline(always)]
pub(super) fn pace(symbols: usize) -> i32 {
    13 + 8192 / (128 + (symbols >> 8) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    /// Takes each bit as it is given.
    struct Echo;

    impl BitCoder for Echo {
        fn code(&mut self, one: u16, bit: bool) -> bool {
            assert!(one > 0);
            bit
        }
    }

    #[test]
    fn a_counter_reaches_either_end_without_overflow() {
        let mut rng = Rng(1);
        for limit in [1, 4, 254] {
            let (mut weights, mut cells) = (Weights::<1>::NEW, [0]);
            for round in 0..40 {
                let (bit, steps) = (round % 2 == 1, [10_000, rng.below(9)][round / 20]);
                for _ in 0..steps {
                    let inputs = Inputs {
                        counters: [0],
                        limits: [limit],
                        logits: [],
                        votes: [],
                        gains: [],
                    };
                    weights.decide(&mut Echo, bit, &mut cells, inputs, pace(0));
                }
                assert_eq!(cells[0] as u8, limit);
                assert!(round >= 20 || cells[0] >> 16 == if bit { CERTAIN } else { -CERTAIN });
            }
        }
    }
}

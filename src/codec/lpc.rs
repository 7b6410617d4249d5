//! Linear prediction: each integer is added to a weighted sum of earlier ones, divided by a power
//! of two. The *taps* (1, 2) and (2, -1) extend a line. In a grid that is `w` wide, (1, 1), (w, 1)
//! and (w + 1, -1) extend a plane.
//!
//! Places before the start count as 0. A null stays one, and counts as the integer before it.

use super::output::Output;
use super::stream::{
    BAD_PARAMETER, Inputs, Made, NULL, Shape, equal_integers, residual, restore, take_count,
    take_small,
};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_number, unzigzag, zigzag};
use crate::stage::simd::dispatch;

pub(crate) const MAX_TAPS: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lpc {
    /// How far back each is, from 1, and its weight.
    pub taps: Vec<(usize, i64)>,
    pub shift: u8,
}

impl Lpc {
    /// The prediction from the integers that `earlier` gives for each lag.
    #[inline(always)]
    pub(crate) fn predict_from(&self, earlier: impl Fn(usize) -> u64) -> u64 {
        let weigh = |sum: u64, &(lag, weight): &(usize, i64)| {
            sum.wrapping_add(earlier(lag).wrapping_mul(weight as u64))
        };
        (self.taps.iter().fold(1 << self.shift >> 1, weigh) as i64 >> self.shift) as u64
    }

    /// The prediction for the integer after `history`.
    #[inline(always)]
    fn predict(&self, history: &[u64]) -> u64 {
        self.predict_from(|lag| {
            history
                .get(history.len().wrapping_sub(lag))
                .copied()
                .unwrap_or(0)
        })
    }

    /// Replaces `values` with what is left of each after its prediction.
    pub(crate) fn encode(&self, values: &mut [u64]) {
        let (nulls, mut last) = (Gaps::of(values), 0);
        for value in values.iter_mut() {
            last = if *value == NULL { last } else { *value };
            *value = last;
        }
        dispatch!(_ => for at in (0..values.len()).rev() {
            values[at] = residual(values[at], self.predict(&values[..at]));
        });
        nulls.put_back(values);
    }
}

/// A bit for each place that has a null.
struct Gaps(Vec<u64>);

impl Gaps {
    fn of(values: &[u64]) -> Self {
        let mask = |chunk: &[u64]| {
            chunk
                .iter()
                .rfold(0, |mask, &value| mask << 1 | u64::from(value == NULL))
        };
        Self(values.chunks(64).map(mask).collect())
    }

    fn put_back(self, values: &mut [u64]) {
        for (chunk, mut mask) in values.chunks_mut(64).zip(self.0) {
            while mask != 0 {
                chunk[mask.trailing_zeros() as usize] = NULL;
                mask &= mask - 1;
            }
        }
    }
}

impl Codec for Lpc {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let (shift, count) = (take_small(rest, 32)?, take_small(rest, MAX_TAPS as u8)?);
        let tap = |_| {
            let lag = Some(take_count(rest)?)
                .filter(|&lag| lag > 0)
                .ok_or(BAD_PARAMETER)?;
            Ok((lag, unzigzag(take_number(rest)?) as i64))
        };
        Ok(Self {
            shift,
            taps: (0..count).map(tap).collect::<Result<_>>()?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.shift, self.taps.len() as u8]);
        for &(lag, weight) in &self.taps {
            put_number(out, lag as u64);
            put_number(out, zigzag(weight as u64));
        }
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        let (nulls, mut last) = (Gaps::of(&values), 0);
        dispatch!(_ => for at in 0..values.len() {
            if values[at] != NULL {
                last = restore(values[at], self.predict(&values[..at]));
            }
            values[at] = last;
        });
        nulls.put_back(&mut values);
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        let lags: Vec<String> = self.taps.iter().map(|tap| tap.0.to_string()).collect();
        format!("each predicted from those {} before it", lags.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};
    use crate::stage::testing::Rng;

    #[test]
    fn any_integers_come_back() {
        let mut line = [5, 8, 11, NULL, 11];
        Lpc {
            taps: vec![(1, 2), (2, -1)],
            shift: 0,
        }
        .encode(&mut line);
        assert_eq!(line, [5, 2u64.wrapping_neg(), 0, NULL, 0]);
        let mut rng = Rng(30);
        for values in integer_samples(31) {
            let tap = |_| (1 + rng.below(40), rng.below(200) as i64 - 100);
            let taps = (0..values.len() % (MAX_TAPS + 1)).map(tap).collect();
            let (lpc, mut left) = (
                Lpc {
                    taps,
                    shift: rng.below(8) as u8,
                },
                values.clone(),
            );
            lpc.encode(&mut left);
            let decoded = integers(|graph| {
                let left = graph.of_integers(&left);
                graph.add(lpc, &[left])
            });
            assert_eq!(decoded, Ok(values));
        }
    }
}

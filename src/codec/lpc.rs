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
use crate::stage::simd::{dispatch, rarely};

pub(crate) const MAX_TAPS: usize = 16;
const BATCH: usize = 256;
/// Taps up to so far back are *near*.
const NEAR: usize = 3;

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

    /// Replaces `values` with what is left of each after its prediction.
    pub(crate) fn encode(&self, values: &mut [u64]) {
        let nulls = Nulls::of(values);
        nulls.for_each(|at| values[at] = at.checked_sub(1).map_or(0, |before| values[before]));
        // From the end, so that each prediction still finds the values before it.
        let mut sums = [0u64; BATCH];
        dispatch!(_ => for start in (0..values.len()).step_by(BATCH).rev() {
            let sums = &mut sums[..BATCH.min(values.len() - start)];
            self.sum_taps(1, values, start, sums);
            for (value, &sum) in values[start..].iter_mut().zip(&*sums) {
                *value = residual(*value, (sum as i64 >> self.shift) as u64);
            }
        });
        nulls.for_each(|at| values[at] = NULL);
    }

    /// Fills `sums`, for the places from `start` on, with the rounding and with the taps that lie
    /// `min_lag` or further back.
    #[inline(always)]
    fn sum_taps(&self, min_lag: usize, values: &[u64], start: usize, sums: &mut [u64]) {
        sums.fill(1 << self.shift >> 1);
        for &(lag, weight) in self.taps.iter().filter(|tap| tap.0 >= min_lag) {
            let skipped = lag.saturating_sub(start).min(sums.len());
            let pairs = sums[skipped..]
                .iter_mut()
                .zip(&values[start.saturating_sub(lag)..]);
            // Vectors have no product of 64 bits, and most weights need none.
            match weight {
                1 => pairs.for_each(|(sum, &value)| *sum = sum.wrapping_add(value)),
                -1 => pairs.for_each(|(sum, &value)| *sum = sum.wrapping_sub(value)),
                _ => pairs.for_each(|(sum, &value)| {
                    *sum = sum.wrapping_add(value.wrapping_mul(weight as u64))
                }),
            }
        }
    }

    /// Replaces residuals with their integers, and a null with the integer before it. The taps that
    /// lie far back are summed a batch at a time, and only the near ones place by place.
    #[inline(always)]
    fn restore_all(&self, values: &mut [u64]) {
        let mut weights = [0u64; NEAR];
        for &(lag, weight) in self.taps.iter().filter(|tap| tap.0 <= NEAR) {
            weights[lag - 1] = weights[lag - 1].wrapping_add(weight as u64);
        }
        // With the usual weights as constants, the chain from one integer to the next is shorter.
        match weights {
            [1, 0, 0] => self.restore_with([1, 0, 0], values),
            [3, 0, 0] => self.restore_with([3, 0, 0], values),
            [4, 0, 0] => self.restore_with([4, 0, 0], values),
            [2, second, 0] => self.restore_with([2, second, 0], values),
            _ => self.restore_with(weights, values),
        }
    }

    /// `weights` are those of the nearest taps.
    #[inline(always)]
    fn restore_with(&self, weights: [u64; NEAR], values: &mut [u64]) {
        let far_lags = self.taps.iter().map(|tap| tap.0).filter(|&lag| lag > NEAR);
        let batch_len = far_lags.fold(BATCH, usize::min);
        let (mut sums, [mut last, mut second, mut third]) = ([0u64; BATCH], [0u64; NEAR]);
        for start in (0..values.len()).step_by(batch_len) {
            let sums = &mut sums[..batch_len.min(values.len() - start)];
            self.sum_taps(NEAR + 1, values, start, sums);
            for (value, &far) in values[start..].iter_mut().zip(&*sums) {
                let add = |sum: u64, (value, weight): (u64, u64)| {
                    sum.wrapping_add(value.wrapping_mul(weight))
                };
                let near = [
                    (third, weights[2]),
                    (second, weights[1]),
                    (last, weights[0]),
                ];
                let predicted = near.into_iter().fold(far, add) as i64 >> self.shift;
                (third, second) = (second, last);
                if *value == NULL {
                    rarely();
                } else {
                    last = restore(*value, predicted as u64);
                }
                *value = last;
            }
        }
    }
}

/// A bit for each place that has a null.
struct Nulls(Vec<u64>);

impl Nulls {
    fn of(values: &[u64]) -> Self {
        let mut masks = vec![0; values.len().div_ceil(64)];
        dispatch!(_ => for (mask, chunk) in masks.iter_mut().zip(values.chunks(64)) {
            if chunk.iter().fold(false, |any, &value| any | (value == NULL)) {
                *mask = chunk.iter().rfold(0, |mask, &value| mask << 1 | u64::from(value == NULL));
            }
        });
        Self(masks)
    }

    /// Calls `visit` with each of those places, rising.
    fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (base, mut mask) in (0..).step_by(64).zip(self.0.iter().copied()) {
            while mask != 0 {
                visit(base + mask.trailing_zeros() as usize);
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
        let nulls = Nulls::of(&values);
        dispatch!(_ => self.restore_all(&mut values));
        nulls.for_each(|at| values[at] = NULL);
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        let lags: Vec<String> = self.taps.iter().map(|tap| tap.0.to_string()).collect();
        match &lags[..] {
            [] => "each as it is".into(),
            [lag] if lag == "1" => "each predicted from the one before".into(),
            [lag] => format!("each predicted from the one {lag} places back"),
            [others @ .., last] => format!(
                "each predicted from those {} and {last} places back",
                others.join(", ")
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn batches_match_the_plain_prediction() {
        for (round, values) in integer_samples(32).enumerate() {
            let (near, far) = (round as i64 % 6, 4 + round * 3);
            let taps = vec![
                (1, near),
                (2, -(round as i64 / 6 % 2)),
                (far, 3),
                (far + 1, -1),
            ];
            let lpc = Lpc {
                taps,
                shift: round as u8 % 3,
            };
            let mut history: Vec<u64> = Vec::new();
            let plainly = |&value: &u64| {
                let earlier = |lag| {
                    history
                        .get(history.len().wrapping_sub(lag))
                        .map_or(0, |&own| own)
                };
                let (left, last) = (residual(value, lpc.predict_from(earlier)), earlier(1));
                history.push(if value == NULL { last } else { value });
                left
            };
            let expected: Vec<u64> = values.iter().map(plainly).collect();
            on_every_level(|| {
                let mut left = values.clone();
                lpc.encode(&mut left);
                assert_eq!(left, expected);
                let decoded = integers(|graph| {
                    let left = graph.of_integers(&left);
                    graph.add(lpc.clone(), &[left])
                });
                assert_eq!(decoded.as_ref(), Ok(&values));
            });
        }
    }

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

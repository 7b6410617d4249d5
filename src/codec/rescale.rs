//! Like `delta`, for decimal numbers that each have their own number of decimals, their *scale*.
//!
//! An integer is added to the one before, once that has been brought to its scale. After 37.55792,
//! which is 3755792 at scale 5, the difference 3 at scale 3 gives 37557 + 3, or 37.560.

use super::output::Output;
use super::stream::{Inputs, Made, NULL, Shape, equal_integers, residual, restore};
use super::{Codec, Result};

pub(crate) struct Rescale;

static POWERS: [i64; 19] = {
    let (mut powers, mut exponent) = ([1; 19], 1);
    while exponent < 19 {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// `value`, which has the scale `from`, at the scale `to`. If those are far apart it is 0.
#[inline(always)]
fn at_scale(value: u64, from: u64, to: u64) -> u64 {
    match to.abs_diff(from) {
        0 => value,
        19.. => 0,
        steps if to > from => value.wrapping_mul(POWERS[steps as usize] as u64),
        steps => (value as i64 / POWERS[steps as usize]) as u64,
    }
}

/// `step` is as for `KeyBits::predict`.
#[inline(always)]
fn predict(values: &mut [u64], scales: &[u64], step: impl Fn(u64, u64) -> (u64, u64)) {
    let (mut above, mut above_scale) = (0, 0);
    for (value, &scale) in values.iter_mut().zip(scales).filter(|pair| *pair.0 != NULL) {
        (*value, above) = step(*value, at_scale(above, above_scale, scale));
        above_scale = scale;
    }
}

impl Rescale {
    /// Replaces `values` with their differences.
    pub(crate) fn encode(values: &mut [u64], scales: &[u64]) {
        predict(values, scales, |value, above| {
            (residual(value, above), value)
        });
    }
}

impl Codec for Rescale {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        predict(&mut values, inputs.values(1), |left, above| {
            let value = restore(left, above);
            (value, value)
        });
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "each added to the one before, at its own number of decimals".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};

    #[test]
    fn any_integers_come_back_at_any_scales() {
        let mut values = [3_755_792, 37_560, 375_601];
        Rescale::encode(&mut values, &[5, 3, 4]);
        assert_eq!(values, [3_755_792, 3, 1]);
        for (values, scales) in integer_samples(32).zip(integer_samples(33)) {
            let mut left = values.clone();
            Rescale::encode(&mut left, &scales);
            let decoded = integers(|graph| {
                let inputs = [graph.of_integers(&left), graph.of_integers(&scales)];
                graph.add(Rescale, &inputs)
            });
            assert_eq!(decoded, Ok(values));
        }
    }
}

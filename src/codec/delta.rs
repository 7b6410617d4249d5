//! Integers from their differences: 100, 1, 1, -2 become 100, 101, 102, 100.
//!
//! With a stream of *keys*, an integer is added to the last one that had the same key: a city's
//! temperature to that city's last one.

use std::hint::select_unpredictable;

use super::output::Output;
use super::stream::{Inputs, Made, NULL, Shape, equal_integers, residual, restore, take_small};
use super::{Codec, Result};
use crate::stage::simd::rarely;

pub(crate) const MAX_KEY_BITS: u8 = 20;

/// How many low bits of a key count. With none, there is no stream of keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeyBits(pub u8);

impl KeyBits {
    pub(super) fn arity(self) -> usize {
        1 + usize::from(self.0 > 0)
    }

    pub(super) fn memory(self) -> u64 {
        (8 << self.0) * u64::from(self.0 > 0)
    }

    /// Replaces each of `values` with the first thing that `step` returns. `step` is given the
    /// value and its prediction. The second thing that it returns, unless that is a null, is what
    /// later predictions come from.
    #[inline(always)]
    pub(super) fn predict(
        self,
        values: &mut [u64],
        keys: Option<&[u64]>,
        mut step: impl FnMut(u64, u64) -> (u64, u64),
    ) {
        let mut above = 0;
        let mut seen;
        let Some(keys) = keys else {
            for value in values {
                (*value, seen) = step(*value, above);
                if seen == NULL {
                    rarely();
                    continue;
                }
                above = seen;
            }
            return;
        };
        let mut slots = vec![NULL; 1 << self.0];
        let mask = slots.len() - 1;
        for (value, &key) in values.iter_mut().zip(keys) {
            let slot = &mut slots[key as usize & mask];
            (*value, seen) = step(*value, select_unpredictable(*slot == NULL, above, *slot));
            if seen == NULL {
                rarely();
                continue;
            }
            (*slot, above) = (seen, seen);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Delta(pub KeyBits);

impl Delta {
    /// Replaces `values` with their differences.
    pub(crate) fn encode(self, values: &mut [u64], keys: Option<&[u64]>) {
        self.0
            .predict(values, keys, |value, above| (residual(value, above), value));
    }
}

impl Codec for Delta {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self(KeyBits(take_small(rest, MAX_KEY_BITS)?)))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.0.0);
    }

    fn arity(&self) -> usize {
        self.0.arity()
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn memory(&self) -> u64 {
        self.0.memory()
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        self.0
            .predict(&mut values, inputs.optional(1), |left, above| {
                let value = restore(left, above);
                (value, value)
            });
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        match self.0 {
            KeyBits(0) => "each added to the one before".into(),
            _ => "each added to the last with the same key".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};

    fn decoded(delta: Delta, differences: &[u64], keys: &[u64]) -> Result<Vec<u64>> {
        integers(|graph| {
            let inputs = [graph.of_integers(differences), graph.of_integers(keys)];
            graph.add(delta, &inputs[..delta.arity()])
        })
    }

    #[test]
    fn a_key_picks_the_value_above_and_a_null_is_passed_over() {
        let (differences, keys) = ([100, 900, 1, NULL, 2, 3], [0, 1, 0, 1, 1, 2]);
        let keyed = decoded(Delta(KeyBits(2)), &differences, &keys);
        assert_eq!(keyed, Ok(vec![100, 1000, 101, NULL, 1002, 1005]));
        let plain = decoded(Delta::default(), &differences, &[]);
        assert_eq!(plain, Ok(vec![100, 1000, 1001, NULL, 1003, 1006]));
    }

    #[test]
    fn any_integers_come_back() {
        for (values, bits) in integer_samples(23).zip((0..5).cycle()) {
            let keys: Vec<u64> = values.iter().rev().copied().collect();
            let (delta, mut differences) = (Delta(KeyBits(bits)), values.clone());
            delta.encode(&mut differences, (bits > 0).then_some(&keys));
            assert_eq!(decoded(delta, &differences, &keys), Ok(values));
        }
    }
}

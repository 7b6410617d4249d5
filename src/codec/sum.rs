//! Integers from what is left of them when other streams, each with a weight, are taken away: an
//! arrival is the departure plus a little, and a record's length the sum of its fields' lengths.
//!
//! Where another stream has a null, its last integer before null counts.

use super::output::Output;
use super::stream::{BAD_PARAMETER, Inputs, Made, NULL, Shape, equal_integers, residual, restore};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_byte, take_number, unzigzag, zigzag};

/// The weight of each input after the first. Each is smaller in size than 2^62.
pub(crate) struct Sum(pub Vec<i64>);

/// Applies `step` to each of `values` and the weighted integer of `others` at its place.
#[inline(always)]
fn combine(values: &mut [u64], others: &[u64], weight: i64, step: impl Fn(u64, u64) -> u64) {
    let mut last = 0;
    for (value, &other) in values.iter_mut().zip(others) {
        last = std::hint::select_unpredictable(other == NULL, last, other);
        *value = step(*value, last.wrapping_mul(weight as u64));
    }
}

impl Sum {
    /// Takes `others` away from `values`.
    pub(crate) fn encode(&self, values: &mut [u64], others: &[&[u64]]) {
        for (&weight, others) in self.0.iter().zip(others).rev() {
            combine(values, others, weight, residual);
        }
    }
}

impl Codec for Sum {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let count = Some(take_byte(rest)?)
            .filter(|&count| count > 0)
            .ok_or(BAD_PARAMETER)?;
        let weight = |_| Ok(unzigzag(take_number(rest)?) as i64);
        Ok(Self((0..count).map(weight).collect::<Result<_>>()?))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.0.len() as u8);
        self.0
            .iter()
            .for_each(|&weight| put_number(out, zigzag(weight as u64)));
    }

    fn arity(&self) -> usize {
        1 + self.0.len()
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        for (index, &weight) in (1..).zip(&self.0) {
            combine(&mut values, inputs.values(index), weight, restore);
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "each added to those of other streams".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};

    #[test]
    fn any_integers_come_back() {
        let mut left = [10, NULL, 30];
        Sum(vec![2]).encode(&mut left, &[&[4, 5, NULL]]);
        assert_eq!(left, [2, NULL, 20]);
        for (values, others) in integer_samples(27).zip(integer_samples(28)) {
            let (sum, mut left) = (Sum(vec![1, -3]), values.clone());
            sum.encode(&mut left, &[&others, &values]);
            let decoded = integers(|graph| {
                let inputs = [&left, &others, &values].map(|own| graph.of_integers(own));
                graph.add(sum, &inputs)
            });
            assert_eq!(decoded, Ok(values));
        }
    }
}

//! Integers times a factor, plus an offset: with 1000 and 5, the integers 1 and 2 become 1005 and
//! 2005. A null stays one.

use super::output::Output;
use super::stream::{Inputs, Made, NULL, Shape, equal_integers};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_number, unzigzag, zigzag};

/// A parameter is smaller in size than this.
const MAX_SIZE: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    pub factor: u64,
    pub offset: u64,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Scale {
    /// Takes the greatest common factor of their differences out of `values`, if it is above 1.
    pub(crate) fn take_out(values: &mut [u64]) -> Option<Self> {
        let mut present = values.iter().filter(|&&value| value != NULL);
        let first = *present.next()? as i64;
        let factor = present.try_fold(0, |factor, &value| {
            Some(gcd((value as i64).abs_diff(first), factor)).filter(|&factor| factor != 1)
        });
        let factor = factor.filter(|factor| (2..MAX_SIZE).contains(factor))? as i64;
        for value in values.iter_mut().filter(|value| **value != NULL) {
            *value = (*value as i64).div_euclid(factor) as u64;
        }
        Some(Self {
            factor: factor as u64,
            offset: first.rem_euclid(factor) as u64,
        })
    }
}

impl Codec for Scale {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            factor: unzigzag(take_number(rest)?),
            offset: unzigzag(take_number(rest)?),
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, zigzag(self.factor));
        put_number(out, zigzag(self.offset));
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        for value in &mut values {
            let scaled = value.wrapping_mul(self.factor).wrapping_add(self.offset);
            *value = if *value == NULL { NULL } else { scaled };
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        format!(
            "each times {}, plus {}",
            self.factor as i64, self.offset as i64
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};

    #[test]
    fn a_common_factor_goes_and_comes_back() {
        let mut values = [1005, NULL, 3005, 5u64.wrapping_sub(4000), 2005];
        assert_eq!(
            Scale::take_out(&mut values),
            Some(Scale {
                factor: 1000,
                offset: 5
            })
        );
        assert_eq!(Scale::take_out(&mut values), None);
        for (round, mut values) in integer_samples(29).enumerate() {
            values.iter_mut().for_each(|value| *value <<= round % 3);
            let mut left = values.clone();
            let Some(scale) = Scale::take_out(&mut left) else {
                continue;
            };
            let decoded = integers(|graph| {
                let left = graph.of_integers(&left);
                graph.add(scale, &[left])
            });
            assert_eq!(decoded, Ok(values));
        }
    }
}

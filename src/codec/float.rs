//! Floating-point numbers from integers, divided or multiplied by a constant: with the divisor 100,
//! 1999 becomes the float nearest to 19.99.
//!
//! The output is each float's *rank*, as `pack` takes it. IEEE 754 fixes the result of these
//! operations, so it is the same on every machine. A null stays one.

use super::output::Output;
use super::pack::float_rank;
use super::stream::{BAD_PARAMETER, Inputs, Made, NULL, Shape, equal_integers, take_small};
use super::{Codec, Result};
use crate::stage::bytes::CUT_SHORT;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Float {
    /// Whether the result is rounded once more, to 32 bits.
    pub is_single: bool,
    pub multiplies: bool,
    /// It is a normal number, so no result is a NaN.
    pub constant: f64,
}

impl Float {
    /// The rank of the float that `integer` stands for.
    #[inline(always)]
    pub(crate) fn rank_of(self, integer: u64) -> u64 {
        let exact = integer as i64 as f64;
        let double = if self.multiplies {
            exact * self.constant
        } else {
            exact / self.constant
        };
        match self.is_single {
            true => float_rank((double as f32).to_bits().into(), 4),
            false => float_rank(double.to_bits(), 8),
        }
    }
}

impl Codec for Float {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let form = take_small(rest, 3)?;
        let (bits, tail) = rest.split_first_chunk().ok_or(CUT_SHORT)?;
        let constant = Some(f64::from_le_bytes(*bits)).filter(|constant| constant.is_normal());
        *rest = tail;
        Ok(Self {
            is_single: form % 2 == 1,
            multiplies: form >= 2,
            constant: constant.ok_or(BAD_PARAMETER)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(u8::from(self.is_single) + 2 * u8::from(self.multiplies));
        out.extend(self.constant.to_le_bytes());
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        for value in values.iter_mut().filter(|value| **value != NULL) {
            *value = self.rank_of(*value);
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        let operation = if self.multiplies {
            "times"
        } else {
            "divided by"
        };
        format!("floats, each an integer {operation} {:?}", self.constant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::pack::{Field, Pack};
    use crate::codec::testing::bytes;

    #[test]
    fn integers_become_the_nearest_floats() {
        let packed = |float: Float, width| {
            bytes(|graph| {
                let integers = graph.of_integers(&[1999, 7u64.wrapping_neg()]);
                let ranks = graph.add(float, &[integers]);
                graph.add(
                    Pack(vec![Field::Number {
                        width,
                        is_big_endian: false,
                        is_float: true,
                    }]),
                    &[ranks],
                )
            })
        };
        let cents = Float {
            is_single: false,
            multiplies: false,
            constant: 100.0,
        };
        assert_eq!(
            packed(cents, 8).unwrap(),
            [19.99, -0.07].map(f64::to_le_bytes).concat()
        );
        let halves = Float {
            is_single: true,
            multiplies: true,
            constant: 0.5,
        };
        assert_eq!(
            packed(halves, 4).unwrap(),
            [999.5, -3.5].map(f32::to_le_bytes).concat()
        );
        assert_eq!(
            packed(
                Float {
                    constant: 0.0,
                    ..cents
                },
                8
            ),
            Err(BAD_PARAMETER)
        );
    }
}

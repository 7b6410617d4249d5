//! The exclusive or of two streams of bytes, or of integers: `ACGT` and `00 20 20 00` become `AcgT`.

use super::output::Output;
use super::stream::{Inputs, Kind, MISMATCH, Made, Shape};
use super::{Codec, Result};

pub(crate) struct Xor;

impl Codec for Xor {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        let suits =
            inputs[0] == inputs[1] && matches!(inputs[0].kind, Kind::Bytes | Kind::Integers);
        suits.then_some(inputs[0]).ok_or(MISMATCH)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        if inputs.span(0).is_none() {
            let pairs = inputs.values(0).iter().zip(inputs.values(1));
            return Ok(Made::Values(pairs.map(|(a, b)| a ^ b).collect()));
        }
        let pairs = inputs.bytes(0).iter().zip(inputs.bytes(1));
        for (slot, (a, b)) in out.take(pairs.len())?.iter_mut().zip(pairs) {
            *slot = a ^ b;
        }
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        "the exclusive or of two streams".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{bytes, integers};

    #[test]
    fn bytes_and_integers_are_combined() {
        let letters = bytes(|graph| {
            let inputs = [graph.of_bytes(b"ACGT"), graph.of_bytes(&[0, 32, 32, 0])];
            graph.add(Xor, &inputs)
        });
        assert_eq!(letters.unwrap(), b"AcgT");
        let numbers = integers(|graph| {
            let inputs = [graph.of_integers(&[6]), graph.of_integers(&[3])];
            graph.add(Xor, &inputs)
        });
        assert_eq!(numbers, Ok(vec![5]));
    }
}

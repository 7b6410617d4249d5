//! The length of each string: `ab`, `c` become 2, 1. A binary format's length fields come from this.

use super::output::{Output, Span};
use super::stream::{Inputs, Kind, Made, Shape};
use super::{Codec, Result};

pub(crate) struct Lengths;

impl Codec for Lengths {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        Kind::Integers.times(inputs[0].len_as(Kind::Strings)?)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = inputs.take_first();
        for value in &mut values {
            *value = Span::from_value(*value).len.into();
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "the lengths of strings".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::integers;

    #[test]
    fn strings_become_their_lengths() {
        let decoded = integers(|graph| {
            let words = graph.of_words("ab  c");
            graph.add(Lengths, &[words])
        });
        assert_eq!(decoded, Ok(vec![2, 0, 1]));
    }
}

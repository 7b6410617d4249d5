//! Integers with their nulls filled from a second input: 1, null, 3 and 99 become 1, 99, 3. So a mark
//! for "no data" can stay out of a prediction.

use super::output::Output;
use super::stream::{Inputs, Kind, Made, NULL, Shape, UNEVEN};
use super::{Codec, Result};

pub(crate) struct Fill;

impl Codec for Fill {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[1].len_as(Kind::Integers)?;
        Kind::Integers.times(inputs[0].len_as(Kind::Integers)?)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (mut values, mut fillers) = (inputs.take_first(), inputs.values(1));
        for value in values.iter_mut().filter(|value| **value == NULL) {
            *value = *fillers.split_off_first().ok_or(UNEVEN)?;
        }
        fillers
            .is_empty()
            .then_some(Made::Values(values))
            .ok_or(UNEVEN)
    }

    fn describe(&self) -> String {
        "with the nulls filled".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::integers;

    #[test]
    fn there_is_one_filler_for_each_null() {
        let filled = |fillers: &[u64]| {
            integers(|graph| {
                let inputs = [graph.of_integers(&[1, NULL, 3]), graph.of_integers(fillers)];
                graph.add(Fill, &inputs)
            })
        };
        assert_eq!(filled(&[99]), Ok(vec![1, 99, 3]));
        assert_eq!((filled(&[]), filled(&[1, 2])), (Err(UNEVEN), Err(UNEVEN)));
    }
}

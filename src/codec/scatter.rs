//! Values put at given places, which is `lookup` the other way round: the places 2, 0, 1 and the
//! values `a`, `b`, `c` become `b`, `c`, `a`. A place that gets no value has 0 or an empty string.

use super::output::Output;
use super::stream::{Inputs, Kind, MISMATCH, Made, Shape, index_below, take_count};
use super::{Codec, Result};
use crate::stage::bytes::put_number;

pub(crate) struct Scatter {
    pub len: usize,
}

impl Codec for Scatter {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        if inputs[0].len_as(Kind::Integers)? != inputs[1].len {
            return Err(MISMATCH);
        }
        inputs[1].values()?.kind.times(self.len)
    }

    fn decode(&self, inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut values = vec![0; self.len];
        for (&place, &value) in inputs.values(0).iter().zip(inputs.values(1)) {
            values[index_below(place, self.len)?] = value;
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "each put at a given place".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{assert_strings, joined};
    use crate::codec::{Graph, Node};

    fn scattered(graph: &mut Graph, places: &[u64]) -> Node {
        let inputs = [graph.of_integers(places), graph.of_words("a b c")];
        graph.add(Scatter { len: 3 }, &inputs)
    }

    #[test]
    fn values_go_to_their_places() {
        assert_strings(b"b|c|a|", |graph| scattered(graph, &[2, 0, 1]));
        assert_strings(b"c||a|", |graph| scattered(graph, &[2, 0, 0]));
        assert!(joined(6, |graph| scattered(graph, &[3, 0, 1])).is_err());
    }
}

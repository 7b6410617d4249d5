//! Strings from their lengths and their bytes: 2, 0, 1 and `abc` become `ab`, an empty string
//! and `c`.

use super::output::{Output, Span};
use super::segment::Content;
use super::stream::{Inputs, Kind, Made, Shape, UNEVEN, index_below};
use super::{Codec, Graph, Node, Result, varint};

pub(crate) struct Partition;

pub(crate) fn encode<'a>(graph: &mut Graph, strings: impl Iterator<Item = &'a [u8]>) -> Node {
    let (mut lens, mut bytes) = (Vec::new(), Vec::new());
    for string in strings {
        lens.push(string.len() as u64);
        bytes.extend_from_slice(string);
    }
    let inputs = [
        varint::encode(graph, &lens, false),
        graph.leaf(bytes, Content::Text),
    ];
    graph.add(Partition, &inputs)
}

impl Codec for Partition {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[1].len_as(Kind::Bytes)?;
        Kind::Strings.times(inputs[0].len_as(Kind::Integers)?)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (mut strings, mut rest) = (inputs.take_first(), inputs.span(1).unwrap_or_default());
        for string in &mut strings {
            let len = index_below(*string, rest.len as usize + 1)? as u32;
            *string = Span { len, ..rest }.value();
            (rest.start, rest.len) = (rest.start + len, rest.len - len);
        }
        (rest.len == 0)
            .then_some(Made::Values(strings))
            .ok_or(UNEVEN)
    }

    fn describe(&self) -> String {
        "each of a given length".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{assert_strings, joined};

    #[test]
    fn the_lengths_must_add_up() {
        let partition = |graph: &mut Graph, lens: &[u64]| {
            let inputs = [graph.of_integers(lens), graph.of_bytes(b"abc")];
            graph.add(Partition, &inputs)
        };
        assert_strings(b"ab||c|", |graph| partition(graph, &[2, 0, 1]));
        for lens in [[2, 0], [2, 2], [4, u64::MAX], [1 << 32, 3]] {
            assert!(
                joined(5, |graph| partition(graph, &lens)).is_err(),
                "{lens:?}"
            );
        }
    }
}

//! Values from a dictionary: the ids 1, 0, 1 and the entries `a`, `b` become `b`, `a`, `b`.
//!
//! The entries are integers or strings.

use super::output::Output;
use super::stream::{BAD_VALUE, Inputs, Kind, Made, Shape};
use super::{Codec, Result};

pub(crate) struct Lookup;

impl Codec for Lookup {
    fn read(_: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[1]
            .values()?
            .kind
            .times(inputs[0].len_as(Kind::Integers)?)
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (mut values, entries) = (inputs.take_first(), inputs.values(1));
        for value in &mut values {
            let entry = usize::try_from(*value).ok().and_then(|id| entries.get(id));
            *value = *entry.ok_or(BAD_VALUE)?;
        }
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "each looked up in a dictionary".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{assert_strings, joined};
    use crate::codec::{Graph, Node};

    fn looked_up(graph: &mut Graph, ids: &[u64]) -> Node {
        let inputs = [graph.of_integers(ids), graph.of_words("a bc")];
        graph.add(Lookup, &inputs)
    }

    #[test]
    fn ids_become_entries_or_are_refused() {
        assert_strings(b"bc|a|bc|", |graph| looked_up(graph, &[1, 0, 1]));
        for id in [2, 1 << 32, u64::MAX] {
            assert_eq!(joined(2, |graph| looked_up(graph, &[id])), Err(BAD_VALUE));
        }
    }
}

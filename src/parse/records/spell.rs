//! Adds the nodes that spell a column's values: as text, front-coded, or as numbers.

use super::form::{Numerals, Prediction};
use crate::codec::decimal::Decimal;
use crate::codec::delta::{Delta, KeyBits};
use crate::codec::front::{Count, Front, put_entry};
use crate::codec::lines::{self, Lines};
use crate::codec::notation::Notation;
use crate::codec::print::Print;
use crate::codec::rescale::Rescale;
use crate::codec::scale::Scale;
use crate::codec::segment::Content;
use crate::codec::serialize::Serialize;
use crate::codec::slice::Slice;
use crate::codec::stream::NULL;
use crate::codec::sum::Sum;
use crate::codec::{Graph, Node, varint};
use crate::parse::integers;

/// A stream that a column leans on: its node, and an item for each of the column's fields.
pub(super) struct Leaning<T> {
    pub node: Node,
    pub items: Vec<T>,
}

/// Adds `strings`, each as a change to the one above, or to its string of `references`.
pub(super) fn front_coded<'a>(
    graph: &mut Graph,
    strings: impl Iterator<Item = &'a [u8]> + Clone,
    count: Count,
    references: Option<Leaning<&'a [u8]>>,
) -> Node {
    let mut used = [false; 256];
    if strings.clone().any(|string| string.contains(&b'\n')) {
        strings
            .clone()
            .flatten()
            .for_each(|&byte| used[usize::from(byte)] = true);
    }
    let is_used = |end: &u8| used[usize::from(*end)];
    let Some(end) = [b'\n'].into_iter().chain(0..=255).find(|end| !is_used(end)) else {
        return lines::encode(graph, strings);
    };
    let (mut entries, mut above, mut lines, mut len) = (Vec::new(), &[][..], 0, 0);
    for string in strings.clone() {
        let reference = references
            .as_ref()
            .map_or(above, |leaning| leaning.items[lines]);
        // Dropping a long reference takes a byte for each 255 of it, perhaps at every field.
        if entries.len() > 2 * len + 4096 {
            return lines::encode(graph, strings);
        }
        put_entry(count, reference, string, end, &mut entries);
        (above, lines, len) = (string, lines + 1, len + string.len() + 1);
    }
    let mut inputs = vec![graph.leaf(entries, Content::Text)];
    inputs.extend(references.map(|leaning| leaning.node));
    let bytes = graph.add(
        Front {
            count,
            has_references: inputs.len() > 1,
            end,
            len,
        },
        &inputs,
    );
    graph.add(Lines { end, count: lines }, &[bytes])
}

/// Adds `numbers`. With `keys`, "the number above" is the last that had the same key.
pub(super) fn predicted(
    graph: &mut Graph,
    mut numbers: Vec<u64>,
    prediction: Prediction,
    keys: Option<(KeyBits, Leaning<u64>)>,
    reference: Option<Leaning<u64>>,
) -> Node {
    let sum = Sum(vec![1]);
    reference
        .as_ref()
        .inspect(|leaning| sum.encode(&mut numbers, &[&leaning.items]));
    let scale = (numbers.len() >= 32)
        .then(|| Scale::take_out(&mut numbers))
        .flatten();
    let rounds = match (prediction, &reference) {
        (Prediction::Zero, _) | (Prediction::Previous, Some(_)) => 0,
        (Prediction::Trend, _) => 2,
        _ => 1,
    };
    let delta = Delta(keys.as_ref().map_or(KeyBits(0), |keys| keys.0));
    let keys = keys.map(|keys| keys.1);
    for _ in 0..rounds {
        delta.encode(&mut numbers, keys.as_ref().map(|keys| &keys.items[..]));
    }
    let mut node = integers::residuals(graph, &numbers);
    for _ in 0..rounds {
        let inputs: Vec<Node> = [node]
            .into_iter()
            .chain(keys.as_ref().map(|keys| keys.node))
            .collect();
        node = graph.add(delta, &inputs);
    }
    if let Some(scale) = scale {
        node = graph.add(scale, &[node]);
    }
    reference.map_or(node, |leaning| graph.add(sum, &[node, leaning.node]))
}

/// The strings that are no numbers, and how long the others are together.
pub(super) struct Exceptions<'a> {
    strings: Vec<&'a [u8]>,
    printed_len: usize,
}

impl<'a> Exceptions<'a> {
    /// The strings of `pairs` whose number is a null.
    fn among(pairs: impl Iterator<Item = (&'a [u8], u64)>) -> Self {
        let (mut exceptions, mut printed_len) = (Vec::new(), 0);
        for (string, number) in pairs {
            match number {
                NULL => exceptions.push(string),
                _ => printed_len += string.len(),
            }
        }
        Self {
            strings: exceptions,
            printed_len,
        }
    }

    fn node(&self, graph: &mut Graph) -> Option<Node> {
        let first = *self.strings.first()?;
        // Most are one word for "missing".
        if self.strings.len() > 40 && self.strings.iter().all(|&string| string == first) {
            let word = lines::encode(graph, std::iter::once(first));
            return Some(graph.add(Slice::repeat(self.strings.len()), &[word]));
        }
        Some(lines::encode(graph, self.strings.iter().copied()))
    }
}

/// All that it takes, besides the numbers, to write a column's strings.
pub(super) enum Writing<'a> {
    Text(&'a Notation, Exceptions<'a>),
    /// The width of each.
    BigEndian(Vec<u64>),
}

impl<'a> Writing<'a> {
    /// `pairs` has each string with its number.
    pub(super) fn of(pairs: impl Iterator<Item = (&'a [u8], u64)>, numerals: &'a Numerals) -> Self {
        match numerals {
            Numerals::Text(notation) => Self::Text(notation, Exceptions::among(pairs)),
            Numerals::BigEndian => Self::BigEndian(pairs.map(|pair| pair.0.len() as u64).collect()),
        }
    }

    /// Adds the strings of `numbers`.
    pub(super) fn add(self, graph: &mut Graph, numbers: Node) -> Node {
        match self {
            Self::Text(notation, exceptions) => {
                let inputs: Vec<Node> = [numbers]
                    .into_iter()
                    .chain(exceptions.node(graph))
                    .collect();
                let print = Print {
                    notation: notation.clone(),
                    has_exceptions: inputs.len() > 1,
                };
                graph.add_printing(print, &inputs, exceptions.printed_len)
            }
            Self::BigEndian(widths) => {
                let inputs = [numbers, varint::encode(graph, &widths, false)];
                graph.add_printing(
                    Serialize::BigEndian,
                    &inputs,
                    widths.iter().sum::<u64>() as usize,
                )
            }
        }
    }
}

/// Adds `strings` as decimals, each with its own scale.
pub(super) fn decimals<'a>(
    graph: &mut Graph,
    strings: impl Iterator<Item = &'a [u8]> + Clone,
    codec: Decimal,
) -> Node {
    let mut last_scale = 0;
    let parse = |string| {
        let (value, scale) = codec.parse(string).unwrap_or((NULL, last_scale));
        last_scale = scale;
        (value, scale)
    };
    let (mut values, scales): (Vec<u64>, Vec<u64>) = strings.clone().map(parse).unzip();
    let exceptions = Exceptions::among(strings.zip(values.iter().copied()));
    Rescale::encode(&mut values, &scales);
    let (differences, scales) = (
        integers::residuals(graph, &values),
        varint::encode(graph, &scales, false),
    );
    let mut inputs = vec![graph.add(Rescale, &[differences, scales]), scales];
    inputs.extend(exceptions.node(graph));
    graph.add_printing(
        Decimal {
            has_exceptions: inputs.len() > 2,
            ..codec
        },
        &inputs,
        exceptions.printed_len,
    )
}

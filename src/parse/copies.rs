//! Finds the repeats of a text that will not be sorted, and so would pay for each again.

use super::integers;
use crate::codec::copy::Copies;
use crate::codec::{Graph, Node};
use crate::stage::anchors::for_each_anchor;
use crate::stage::bytes::common_prefix;

/// The shortest copy, and the shortest that goes on at the distance of the last.
const MIN_LEN: usize = 32;
const MIN_RESUMED_LEN: usize = 12;
/// A copy goes on after so many bytes at the most that differ.
const MAX_MISMATCH: usize = 3;

#[derive(Default)]
struct Found {
    literals: Vec<u8>,
    /// For each copy: the literals before it, its length and its distance.
    streams: [Vec<u64>; 3],
    done: usize,
}

impl Found {
    fn push(&mut self, text: &[u8], start: usize, len: usize, distance: usize) {
        self.literals.extend(&text[self.done..start]);
        for (stream, number) in self
            .streams
            .iter_mut()
            .zip([start - self.done, len, distance])
        {
            stream.push(number as u64);
        }
        self.done = start + len;
    }

    /// Takes the repeat that the bytes at `at` share with those at `from`, if it is long, and then
    /// what goes on after small differences.
    fn extend(&mut self, text: &[u8], from: usize, at: usize) {
        let before = text[self.done..at]
            .iter()
            .rev()
            .zip(text[..from].iter().rev());
        let (back, distance) = (before.take_while(|(a, b)| a == b).count(), at - from);
        let len_at = |start: usize| common_prefix(&text[start..], &text[start - distance..]);
        let mut next = Some((at - back, back + len_at(at))).filter(|copy| copy.1 >= MIN_LEN);
        while let Some((start, len)) = next {
            self.push(text, start, len, distance);
            let starts = (self.done + 1..text.len()).take(MAX_MISMATCH);
            next = starts
                .map(|start| (start, len_at(start)))
                .find(|copy| copy.1 >= MIN_RESUMED_LEN);
        }
    }
}

/// Adds `text` as copies, and the rest as `add_literals` does it.
pub(super) fn with_copies(
    graph: &mut Graph,
    text: &[u8],
    add_literals: impl FnOnce(&mut Graph, &[u8]) -> Node,
) -> Node {
    let table_bits = (text.len() / 16).max(256).ilog2() + 1;
    let (mut table, mut found) = (vec![u32::MAX; 1 << table_bits], Found::default());
    for_each_anchor(text, 4, |at, hash| {
        if at >= found.done {
            let from =
                std::mem::replace(&mut table[(hash >> (64 - table_bits)) as usize], at as u32);
            if from != u32::MAX {
                found.extend(text, from as usize, at);
            }
        }
    });
    drop(table);
    if found.done - found.literals.len() < 200 {
        return add_literals(graph, text);
    }
    found.literals.extend(&text[found.done..]);
    let [literal_lens, lens, distances] = found.streams;
    let inputs = [
        add_literals(graph, &found.literals),
        integers::residuals(graph, &literal_lens),
        integers::residuals(graph, &lens),
        integers::differences(graph, distances),
    ];
    graph.add(Copies { len: text.len() }, &inputs)
}

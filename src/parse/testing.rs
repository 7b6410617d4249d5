//! What the tests of every parser ask of it.

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::segment::{Content, Effort};
use crate::codec::testing::bytes_of;
use crate::codec::{Buffers, Graph, Node};
use crate::stage::testing::Rng;

impl Parser {
    /// Its vote on the middle of `text`.
    pub(super) fn vote(&self, text: &[u8]) -> Option<Vote> {
        (self.detect)(&Excerpt::around(text, text.len() / 2))
    }

    fn graph(&self, text: &[u8], variant: u32) -> Option<(Graph, Node)> {
        let (task, mut graph) = (Task::new(text, variant, 1 << 24), Graph::default());
        let root = match self.action {
            Action::Parse(parse) => parse(&task, &mut graph)?,
            Action::Recode(recode) => {
                let (codec, bytes) = recode(&task);
                let leaf = graph.leaf(bytes, Content::Text);
                graph.add_shared(codec.into(), &[leaf])
            }
        };
        Some((graph, root))
    }

    /// The coded size of `text`, which the parser must detect, and give back whole.
    #[track_caller]
    pub(super) fn coded_len(&self, text: &[u8]) -> usize {
        let variant = self.vote(text).expect("it is detected").variant;
        let (graph, root) = self.graph(text, variant).expect("it is parsed");
        assert!(bytes_of(graph, root).unwrap() == text);
        let (graph, root) = self.graph(text, variant).expect("it is parsed");
        let (mut buffers, mut payload) = (Buffers::default(), Vec::new());
        graph.flatten(root).put(
            Effort::Default,
            &mut buffers.workspace(&|| 1, 0),
            &mut payload,
        );
        payload.len()
    }

    /// Checks that the parser is exact on pieces of `text` with random damage, and on other data.
    #[track_caller]
    pub(super) fn assert_survives(&self, text: &[u8]) {
        let (mut rng, variant) = (Rng(text.len() as u64), self.vote(text).unwrap().variant);
        for round in 0..60 {
            let start = rng.below(text.len()) * (round % 2);
            let mut data = text[start..text.len().min(start + 1 + rng.below(30_000))].to_vec();
            for _ in 0..round % 7 * 3 {
                let (at, from) = (rng.below(data.len()), rng.below(data.len()));
                data[at] = [data[from], rng.below(4) as u8, rng.next() as u8][rng.below(3)];
            }
            let other = rng.mixed(1 + round * round);
            for data in [data, other] {
                self.vote(&data);
                if let Some((graph, root)) = self.graph(&data, variant) {
                    assert!(bytes_of(graph, root).unwrap() == data, "round {round}");
                }
            }
        }
    }
}

/// The size of `text` through the sort and Huffman coding alone.
pub(super) fn plain_len(text: &[u8]) -> usize {
    use crate::codec::segment::{Entropy, encode_plain};
    let (mut buffers, mut payload) = (Buffers::default(), Vec::new());
    encode_plain(
        text,
        Entropy::Huffman,
        &mut buffers.workspace(&|| 1, 0),
        &mut payload,
    );
    payload.len()
}

/// The text of `count` records. `record` is given each one's index, and a number that wanders.
pub(super) fn records(count: usize, mut record: impl FnMut(usize, usize) -> String) -> Vec<u8> {
    let (mut rng, mut level) = (Rng(count as u64), 5_000_000);
    let next = |index| {
        level = level + rng.below(41) - 20;
        record(index, level).into_bytes()
    };
    (0..count).flat_map(next).collect()
}

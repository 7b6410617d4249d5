//! Decodes small trees, for the tests of codecs and parsers.

use super::output::SLACK;
use super::pack::{Field, Pack};
use super::segment::Content;
use super::stream::NULL;
use super::{Graph, Node, Result, evaluate, lines, varint};
use crate::stage::testing::Rng;

/// The bytes that `root` decodes to.
pub(crate) fn bytes_of(graph: Graph, root: Node) -> Result<Vec<u8>> {
    let len = graph.shape(root).len;
    let mut flat = graph.flatten(root);
    let lens: Vec<usize> = flat.segments.iter().map(|own| own.0).collect();
    let tree = super::Tree::read(&flat.bytes, &lens, len, 1 << 24)?;
    let mut out = vec![0; len + SLACK];
    evaluate(&tree, &mut flat.bytes, &mut out, None)?;
    out.truncate(len);
    Ok(out)
}

/// The bytes of the stream that `build` adds.
pub(crate) fn bytes(build: impl FnOnce(&mut Graph) -> Node) -> Result<Vec<u8>> {
    let mut graph = Graph::default();
    let root = build(&mut graph);
    bytes_of(graph, root)
}

/// The integers of the stream that `build` adds.
pub(crate) fn integers(build: impl FnOnce(&mut Graph) -> Node) -> Result<Vec<u64>> {
    let packed = bytes(|graph| {
        let node = build(graph);
        graph.add(Pack(vec![Field::little_endian(8)]), &[node])
    })?;
    let words = packed.as_chunks().0.iter();
    Ok(words.map(|&word| u64::from_le_bytes(word)).collect())
}

/// The strings of the stream that `build` adds, joined into `len` bytes with a `|` after each.
pub(crate) fn joined(len: usize, build: impl FnOnce(&mut Graph) -> Node) -> Result<Vec<u8>> {
    bytes(|graph| {
        let node = build(graph);
        graph.add(
            super::join::Join {
                end: Some(b'|'),
                len,
            },
            &[node],
        )
    })
}

/// Checks that the stream that `build` adds is `expected`, which has a `|` after each string.
#[track_caller]
pub(crate) fn assert_strings(expected: &[u8], build: impl FnOnce(&mut Graph) -> Node) {
    assert_eq!(joined(expected.len(), build).as_deref(), Ok(expected));
}

impl Graph {
    pub(crate) fn of_bytes(&mut self, bytes: &[u8]) -> Node {
        self.leaf(bytes.to_vec(), Content::Text)
    }

    pub(crate) fn of_integers(&mut self, values: &[u64]) -> Node {
        varint::encode(self, values, true)
    }

    /// The strings of `text`, which has a space between each two.
    pub(crate) fn of_words(&mut self, text: &str) -> Node {
        lines::encode(self, text.split(' ').map(str::as_bytes))
    }
}

/// Streams of several lengths, with integers of every size, repeats and nulls.
pub(crate) fn integer_samples(seed: u64) -> impl Iterator<Item = Vec<u64>> {
    let mut rng = Rng(seed);
    (0..200).map(move |round| {
        let (bits, mut values) = (rng.below(64), Vec::<u64>::new());
        for _ in 0..round * round / 40 {
            values.push(match rng.below(12) {
                0 if round % 2 == 0 => NULL.wrapping_add(rng.below(3) as u64).wrapping_sub(1),
                1 | 2 if !values.is_empty() => values[rng.below(values.len())],
                _ => (rng.next() as i64 >> (63 - rng.below(bits + 1))) as u64,
            });
        }
        values
    })
}

//! The encoder's side of a tree: nodes are added from the leaves up, and then laid out in segments.

use std::rc::Rc;

use super::Codec;
use super::segment::Content;
use super::stream::{Kind, Shape};
use super::table::Entry;
use super::tree::{AGAIN, PIECE, WHOLE};
use crate::stage::bytes::put_number;

/// A stream of a [`Graph`]. Any number of nodes may have it as an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node(usize);

enum Source {
    Leaf(Vec<u8>, Content),
    Codec(Rc<dyn Codec>, Vec<Node>),
}

struct Vertex {
    source: Source,
    shape: Shape,
    printed_len: usize,
}

/// Nodes that the root does not lead to are left out, so a parser may try several ways.
#[derive(Default)]
pub(crate) struct Graph {
    vertices: Vec<Vertex>,
}

/// A tree's segments, before entropy coding. The first starts with the description.
pub(crate) struct Flat {
    pub bytes: Vec<u8>,
    pub segments: Vec<(usize, Content)>,
}

impl Graph {
    pub(crate) fn leaf(&mut self, bytes: Vec<u8>, content: Content) -> Node {
        let shape = Shape {
            kind: Kind::Bytes,
            len: bytes.len(),
        };
        self.push(Source::Leaf(bytes, content), shape)
    }

    /// Adds the stream that `codec` decodes from `inputs`.
    pub(crate) fn add(&mut self, codec: impl Codec, inputs: &[Node]) -> Node {
        self.add_shared(Rc::new(codec), inputs)
    }

    pub(crate) fn add_shared(&mut self, codec: Rc<dyn Codec>, inputs: &[Node]) -> Node {
        let shapes: Vec<Shape> = inputs.iter().map(|&input| self.shape(input)).collect();
        assert_eq!(shapes.len(), codec.arity(), "{}", codec.describe());
        let shape = codec.shape(&shapes);
        debug_assert!(shape.is_ok(), "{}: {shapes:?}", codec.describe());
        // A parser may be wrong: reading the tree then fails, and the block is coded without it.
        let shape = shape.unwrap_or(shapes[0]);
        self.push(Source::Codec(codec, inputs.to_vec()), shape)
    }

    /// Like [`add`](Self::add), for a codec that makes new strings, of `text_len` bytes in all.
    pub(crate) fn add_printing(
        &mut self,
        codec: impl Codec,
        inputs: &[Node],
        text_len: usize,
    ) -> Node {
        let node = self.add(codec, inputs);
        self.vertices[node.0].printed_len = text_len;
        node
    }

    fn push(&mut self, source: Source, shape: Shape) -> Node {
        self.vertices.push(Vertex {
            source,
            shape,
            printed_len: 0,
        });
        Node(self.vertices.len() - 1)
    }

    pub(crate) fn shape(&self, node: Node) -> Shape {
        self.vertices[node.0].shape
    }

    /// Describes the tree of `root`, and gathers its leaves.
    pub(crate) fn flatten(mut self, root: Node) -> Flat {
        let mut writer = Writer {
            numbers: vec![None; self.vertices.len()],
            count: 0,
            printed_len: 0,
            entries: Vec::new(),
            segments: vec![(Vec::new(), Content::Text)],
            pools: vec![(Content::Text, 0)],
        };
        writer.put(&mut self, root);
        drop(self);
        let mut description = Vec::new();
        put_number(&mut description, writer.printed_len as u64);
        description.extend(writer.entries);
        let leaves_len: usize = writer.segments.iter().map(|own| own.0.len()).sum();
        let mut bytes = Vec::with_capacity(description.len() + leaves_len + 4);
        put_number(&mut bytes, description.len() as u64);
        bytes.extend(description);
        let mut start = 0;
        let join = |(own, content): (Vec<u8>, Content)| {
            bytes.extend(own);
            (
                bytes.len() - std::mem::replace(&mut start, bytes.len()),
                content,
            )
        };
        let segments = writer.segments.into_iter().map(join).collect();
        Flat { bytes, segments }
    }
}

/// A shorter leaf shares a segment, its *pool*, with others of its content, since each segment has
/// tables to pay for.
fn min_lone_len(content: Content) -> usize {
    match content {
        Content::Text => 4000,
        Content::Noise => usize::MAX,
        _ => 600,
    }
}

struct Writer {
    /// Each vertex's number in the description, once it is there.
    numbers: Vec<Option<usize>>,
    count: usize,
    printed_len: usize,
    entries: Vec<u8>,
    segments: Vec<(Vec<u8>, Content)>,
    pools: Vec<(Content, usize)>,
}

impl Writer {
    fn put(&mut self, graph: &mut Graph, node: Node) {
        if let Some(number) = self.numbers[node.0] {
            let code = (2 * number + 1).min(2 * (self.count - 1 - number));
            put_number(&mut self.entries, AGAIN);
            return put_number(&mut self.entries, code as u64);
        }
        let vertex = &mut graph.vertices[node.0];
        self.printed_len += vertex.printed_len;
        match std::mem::replace(&mut vertex.source, Source::Leaf(Vec::new(), Content::Noise)) {
            Source::Leaf(bytes, content) => self.put_leaf(bytes, content),
            Source::Codec(codec, inputs) => {
                inputs.iter().for_each(|&input| self.put(graph, input));
                put_number(&mut self.entries, Entry::for_codec(&*codec).id);
                codec.write(&mut self.entries);
            }
        }
        self.numbers[node.0] = Some(self.count);
        self.count += 1;
    }

    fn put_leaf(&mut self, bytes: Vec<u8>, content: Content) {
        if bytes.len() >= min_lone_len(content) {
            self.segments.push((bytes, content));
            return put_number(&mut self.entries, WHOLE);
        }
        let pool = self
            .pools
            .iter()
            .find(|pool| pool.0 == content || bytes.is_empty());
        let segment = pool.map_or(self.segments.len(), |pool| pool.1);
        if segment == self.segments.len() {
            self.segments.push((Vec::new(), content));
            self.pools.push((content, segment));
        }
        for number in [PIECE, segment as u64, bytes.len() as u64] {
            put_number(&mut self.entries, number);
        }
        self.segments[segment].0.extend(bytes);
    }
}

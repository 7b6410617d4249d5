//! "The description" in `docs/format-tree.md`.

use super::codecs::{self, Entry, Plan};
use super::stream::{Kind, MAX_LEN, Shape};
use crate::fault::{Fault, require};
use crate::fields::Fields;

pub struct Tree {
    pub segments_len: usize,
    pub printed: usize,
    /// The root is the last.
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub what: What,
    pub shape: Shape,
    /// The numbers of earlier nodes.
    pub inputs: Vec<usize>,
    depth: usize,
}

pub enum What {
    Leaf(Vec<u8>),
    Codec(Plan),
}

/// An item of the stack.
struct Pushed {
    node: usize,
    is_again: bool,
}

struct Reader<'a> {
    description: Fields<'a>,
    /// What leaves have not yet taken of each segment.
    segments: Vec<Fields<'a>>,
    highest_named: usize,
    nodes: Vec<Node>,
    stack: Vec<Pushed>,
}

impl Tree {
    /// Makes every check of the description but those that need the part's or the block's length.
    pub fn read(segments: &[Vec<u8>]) -> Result<Self, Fault> {
        let mut unread: Vec<_> = segments.iter().map(|bytes| Fields::new(bytes)).collect();
        let len = unread[0].count()?;
        let mut description = Fields::new(unread[0].bytes(len)?);
        let printed = description.count()?;
        let mut reader = Reader {
            description,
            segments: unread,
            highest_named: 0,
            nodes: Vec::new(),
            stack: Vec::new(),
        };
        let mut entries = 0;
        while !reader.description.rest().is_empty() {
            entries += 1;
            require(entries <= 8192, "there are over 8,192 entries")?;
            reader.read_entry()?;
        }

        require(reader.stack.len() == 1, "the stack has not one item")?;
        let root = &reader.stack[0];
        require(!root.is_again, "the root is a node again")?;
        let kind = reader.nodes[root.node].shape.kind;
        require(kind == Kind::Bytes, "the root is not bytes")?;
        let all_taken = reader.segments.iter().all(|left| left.rest().is_empty());
        require(all_taken, "a segment has bytes that no leaf takes")?;
        Ok(Self {
            segments_len: segments.iter().map(Vec::len).sum(),
            printed,
            nodes: reader.nodes,
        })
    }

    /// The root's length.
    pub fn len(&self) -> usize {
        self.nodes.last().unwrap().shape.len
    }
}

impl Reader<'_> {
    fn read_entry(&mut self) -> Result<(), Fault> {
        let node = match self.description.number()? {
            0 => return Ok(self.push_again()?),
            1 => {
                let highest = self.highest_named + 1;
                let segment = (self.description).number_up_to(highest, "a segment is skipped")?;
                let len = self.description.count()?;
                self.leaf(segment, Some(len))?
            }
            2 => self.leaf(self.highest_named + 1, None)?,
            id => self.codec(id)?,
        };
        self.stack.push(Pushed {
            node: self.nodes.len(),
            is_again: false,
        });
        self.nodes.push(node);
        Ok(())
    }

    fn push_again(&mut self) -> Result<(), String> {
        let (c, count) = (self.description.number()?, self.nodes.len());
        require(c / 2 < count as u64, "there is no such node")?;
        let half = (c / 2) as usize;
        self.stack.push(Pushed {
            node: if c % 2 == 1 { half } else { count - 1 - half },
            is_again: true,
        });
        Ok(())
    }

    /// With no `len`, the leaf is the whole segment.
    fn leaf(&mut self, segment: usize, len: Option<usize>) -> Result<Node, String> {
        self.highest_named = self.highest_named.max(segment);
        let unread = self.segments.get_mut(segment);
        let unread = unread.ok_or("there is no such segment")?;
        let bytes = unread.bytes(len.unwrap_or(unread.rest().len()))?;
        Ok(Node {
            what: What::Leaf(bytes.to_vec()),
            shape: Kind::Bytes.times(bytes.len()),
            inputs: Vec::new(),
            depth: 1,
        })
    }

    fn codec(&mut self, id: u64) -> Result<Node, Fault> {
        let read = codecs::find(id).ok_or_else(|| Fault::Unsupported(format!("codec {id}")))?;
        let shapes = self.stack.iter().map(|item| self.nodes[item.node].shape);
        let mut entry = Entry {
            parameters: &mut self.description,
            stack: shapes.collect(),
        };
        let plan = read(&mut entry)?;
        require(plan.shape.len <= MAX_LEN, "a stream is too long")?;
        let inputs = self.stack.split_off(entry.stack.len());
        let below = inputs.iter().filter(|input| !input.is_again);
        let deepest = below.map(|input| self.nodes[input.node].depth).max();
        let depth = 1 + deepest.unwrap_or(0);
        require(depth <= 64, "a node is over 64 deep")?;
        Ok(Node {
            shape: plan.shape,
            what: What::Codec(plan),
            inputs: inputs.iter().map(|input| input.node).collect(),
            depth,
        })
    }
}

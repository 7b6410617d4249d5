//! One-pass Huffman coding of bytes, after Faller, Gallager and Knuth.
//!
//! Both sides keep a Huffman tree of the counts so far, so no table is stored. A byte that is not
//! yet in the tree is sent as the word of an escape leaf and then its eight bits.

use crate::stage::bits::{BitReader, BitWriter};
use crate::transform::fault::{Fault, Result};
use crate::transform::side::Side;
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;
use crate::transform::words::{self, COUNT, Word};

pub(super) const ADAPTIVE_HUFFMAN: Stage = Stage {
    name: "adaptive-huffman",
    summary: "a Huffman code that learns in one pass, with no table",
    parameter: None,
    gives: Gives::Bits,
    fields: &[COUNT],
    forward,
    inverse,
};

const ESCAPE: usize = 256;
const ROOT: usize = 0;

#[derive(Clone, Copy)]
enum Node {
    Leaf(usize),
    /// The place of the child for bit 0, which is odd. The child for bit 1 is next.
    Inner(usize),
}

/// The nodes by falling weight, with siblings side by side: just what makes a tree a Huffman tree.
///
/// The escape keeps a weight of 1, so a parent always outweighs its children and a node is never
/// swapped with an ancestor.
struct Tree {
    nodes: Vec<Node>,
    weights: Vec<u32>,
    parents: Vec<usize>,
    leaves: [Option<usize>; ESCAPE + 1],
}

impl Tree {
    fn new() -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            weights: Vec::new(),
            parents: Vec::new(),
            leaves: [None; ESCAPE + 1],
        };
        tree.push(Node::Leaf(ESCAPE), 1, ROOT);
        tree
    }

    /// The path to a symbol's leaf. Under 2^29 of weight, a tree is at most 42 deep.
    fn word(&self, symbol: usize) -> Option<Word> {
        let mut place = self.leaves[symbol]?;
        let mut word = Word::default();
        while place != ROOT {
            word.tail |= u64::from(place % 2 == 0) << word.tail_bits;
            word.tail_bits += 1;
            place = self.parents[place];
        }
        Some(word)
    }

    fn read(&self, reader: &mut BitReader) -> usize {
        let mut place = ROOT;
        loop {
            match self.nodes[place] {
                Node::Leaf(symbol) => return symbol,
                Node::Inner(child) => place = child + reader.take(1) as usize,
            }
        }
    }

    fn count(&mut self, symbol: usize) {
        let mut place = self.leaves[symbol].unwrap_or_else(|| self.add_leaf(symbol));
        while place != ROOT {
            // Only the first node of a weight can gain one and keep the order.
            let weight = self.weights[place];
            if self.weights[place - 1] == weight {
                let first = self.weights[..place].partition_point(|&other| other > weight);
                let (a, b) = (self.nodes[place], self.nodes[first]);
                self.set(first, a);
                self.set(place, b);
                place = first;
            }
            self.weights[place] += 1;
            place = self.parents[place];
        }
        self.weights[ROOT] += 1;
    }

    /// Splits the last leaf into itself and a new leaf of no weight, and gives the new one's place.
    fn add_leaf(&mut self, symbol: usize) -> usize {
        let last = self.nodes.len() - 1;
        self.push(self.nodes[last], self.weights[last], last);
        self.push(Node::Leaf(symbol), 0, last);
        self.nodes[last] = Node::Inner(last + 1);
        last + 2
    }

    fn push(&mut self, node: Node, weight: u32, parent: usize) {
        self.nodes.push(node);
        self.weights.push(weight);
        self.parents.push(parent);
        self.set(self.nodes.len() - 1, node);
    }

    fn set(&mut self, place: usize, node: Node) {
        self.nodes[place] = node;
        match node {
            Node::Leaf(symbol) => self.leaves[symbol] = Some(place),
            Node::Inner(child) => self.parents[child..child + 2].fill(place),
        }
    }
}

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    job.side.push(Side::Number(input.spelled.len() as u32));
    job.notes.heading(&["symbol", "code word", ""]);
    let mut tree = Tree::new();
    let mut out = Vec::new();
    let mut writer = BitWriter::new(&mut out);
    for &byte in input.spelled {
        let (word, remark) = match tree.word(byte.into()) {
            Some(word) => (word, ""),
            None => {
                let escape = tree.word(ESCAPE).unwrap_or_default();
                let word = Word::new(escape.tail << 8 | u64::from(byte), escape.tail_bits + 8);
                (word, "new: the escape, then 8 bits")
            }
        };
        word.write(&mut writer);
        job.len_bits += word.len_bits();
        job.notes
            .row(|show| [show.one(byte), word.to_string(), remark.into()]);
        tree.count(byte.into());
    }
    writer.finish();
    Ok(out)
}

fn inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let mut tree = Tree::new();
    words::decode_as(data, undo.side[0].number(), false, |reader| {
        let mut symbol = tree.read(reader);
        if symbol == ESCAPE {
            symbol = reader.take(8) as usize;
            if tree.leaves[symbol].is_some() {
                return Err(Fault::Malformed("a known byte is sent as new"));
            }
        }
        tree.count(symbol);
        Ok(symbol as u64)
    })
}

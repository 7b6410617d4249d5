//! Reads a tree's description, and holds it to the format's limits before anything is decoded.
//!
//! The description lists the nodes with each one's inputs before it, so reading it takes a stack
//! and no recursion. A node may feed several others: the later ones name it by its number.

use super::output::Span;
use super::stream::{Kind, MISMATCH, Shape, take_count};
use super::table::Entry;
use super::{Codec, Result, UNSUPPORTED};
use crate::stage::Malformed;
use crate::stage::bytes::{take_len, take_number};

/// A node that came earlier, again.
pub(super) const AGAIN: u64 = 0;
/// A leaf that is the next bytes of a segment.
pub(super) const PIECE: u64 = 1;
/// A leaf that is the whole of the first segment that no leaf has named yet.
pub(super) const WHOLE: u64 = 2;

/// The most entries of a description: nodes, and nodes again.
pub(crate) const MAX_ENTRIES: usize = 8192;
/// The most nodes from the root to a leaf, not going through a node that comes again.
const MAX_DEPTH: u8 = 64;
/// What a node is taken to cost in memory, besides its output.
const NODE_BYTES: u64 = 128;
const BAD_TREE: Malformed = Malformed("its tree of codecs is malformed");
const TOO_LARGE: Malformed = Malformed("its tree of codecs needs more than a block may");

/// The most memory for a tree in a block of `block_len` bytes.
pub(crate) fn max_memory(block_len: usize) -> u64 {
    5 * block_len as u64 + (1 << 20)
}

/// The most items that the nodes of a tree may read and write to make `len` bytes.
fn max_work(len: usize) -> u64 {
    64 * len as u64 + (1 << 17)
}

pub(crate) enum Step {
    Leaf { segment: usize, span: Span },
    Codec(Box<dyn Codec>),
}

pub(crate) struct TreeNode {
    pub step: Step,
    /// The number of each input's node, and whether that node has come before.
    pub inputs: Vec<(usize, bool)>,
    pub shape: Shape,
    pub(super) is_in_place: bool,
    /// The last node that has this one as an input.
    pub(super) last_user: usize,
    depth: u8,
}

pub(crate) struct Tree {
    /// The root is the last.
    pub nodes: Vec<TreeNode>,
    /// The length of all new strings together.
    pub(super) printed_len: usize,
    /// The segments, then the bytes and the new strings of all nodes but the root.
    pub(super) heap_len: usize,
    /// The most bytes that decoding holds at one time, less the root's output.
    pub memory: u64,
}

/// What is left of each segment for further leaves.
struct Leaves {
    rests: Vec<std::ops::Range<usize>>,
    /// One more than the highest segment that has been named.
    named: usize,
}

impl Leaves {
    fn take(&mut self, segment: usize, len: Option<usize>) -> Result<Step> {
        let rest = self.rests.get_mut(segment).ok_or(BAD_TREE)?;
        let len = Some(len.unwrap_or(rest.len())).filter(|&len| len <= rest.len());
        let span = Span::new(rest.start, rest.start + len.ok_or(BAD_TREE)?);
        (rest.start, self.named) = (rest.start + span.len as usize, self.named.max(segment + 1));
        Ok(Step::Leaf { segment, span })
    }
}

impl Tree {
    /// Reads the tree that starts `segments`, which are the bytes of segments with the lengths
    /// `lens`. It must make `len` bytes of a block of `block_len`.
    pub(crate) fn read(
        segments: &[u8],
        lens: &[usize],
        len: usize,
        block_len: usize,
    ) -> Result<Self> {
        let mut rest = &segments[..*lens.first().ok_or(BAD_TREE)?];
        let description_len = take_count(&mut rest)?;
        let head_len = lens[0] - rest.len();
        rest = rest.get(..description_len).ok_or(BAD_TREE)?;
        let mut end = 0;
        let range = |&len: &usize| {
            end += len;
            end - len..end
        };
        let mut leaves = Leaves {
            rests: lens.iter().map(range).collect(),
            named: 1,
        };
        leaves.rests[0].start = head_len + description_len;
        let mut tree = Self {
            nodes: Vec::new(),
            printed_len: take_count(&mut rest)?,
            heap_len: 0,
            memory: 0,
        };
        let mut stack = Vec::new();
        for _ in 0..MAX_ENTRIES {
            if !rest.is_empty() {
                let entry = tree.read_entry(&mut rest, &mut stack, &mut leaves)?;
                stack.push(entry);
            }
        }
        let root = Shape {
            kind: Kind::Bytes,
            len,
        };
        let is_whole = rest.is_empty()
            && matches!(stack[..], [(last, false)] if tree.nodes[last].shape == root)
            && leaves.rests.iter().all(|rest| rest.is_empty());
        if !is_whole {
            return Err(BAD_TREE);
        }
        tree.measure(segments.len(), len, block_len)?;
        Ok(tree)
    }

    /// Reads a node, or the number of one that comes again, and returns it as an input.
    fn read_entry(
        &mut self,
        rest: &mut &[u8],
        stack: &mut Vec<(usize, bool)>,
        leaves: &mut Leaves,
    ) -> Result<(usize, bool)> {
        let (number, mut is_in_place) = (self.nodes.len(), false);
        let step = match take_number(rest)? {
            AGAIN => {
                // An odd code counts from the first node, an even one back from the last.
                let code = take_len(rest, 2 * MAX_ENTRIES)?;
                let back = number.checked_sub(code / 2 + 1).ok_or(BAD_TREE)?;
                return Ok((if code % 2 == 1 { code / 2 } else { back }, true));
            }
            PIECE => leaves.take(take_len(rest, leaves.named)?, Some(take_count(rest)?))?,
            WHOLE => leaves.take(leaves.named, None)?,
            id => {
                let entry = Entry::with_id(id).ok_or(UNSUPPORTED)?;
                is_in_place = entry.is_in_place;
                Step::Codec((entry.read)(rest)?)
            }
        };
        let (inputs, shape) = match &step {
            Step::Leaf { span, .. } => (Vec::new(), Kind::Bytes.times(span.len as usize)?),
            Step::Codec(codec) => {
                let first = stack.len().checked_sub(codec.arity()).ok_or(MISMATCH)?;
                let inputs = stack.split_off(first);
                let shapes = inputs.iter().map(|input| self.nodes[input.0].shape);
                let shape = codec.shape(&shapes.collect::<Vec<_>>())?;
                (inputs, shape)
            }
        };
        let mut depth = 1;
        for &(input, is_again) in &inputs {
            self.nodes[input].last_user = number;
            depth = depth.max(1 + self.nodes[input].depth * u8::from(!is_again));
        }
        if depth > MAX_DEPTH {
            return Err(TOO_LARGE);
        }
        self.nodes.push(TreeNode {
            step,
            inputs,
            shape,
            is_in_place,
            last_user: usize::MAX,
            depth,
        });
        Ok((number, false))
    }

    /// Whether node `number` may overwrite its first input, since nothing else needs that any more.
    pub(super) fn takes_first_input(&self, number: usize) -> bool {
        let node = &self.nodes[number];
        matches!(node.inputs[..], [(first, _), ref others @ ..] if node.is_in_place
            && self.nodes[first].last_user == number
            && others.iter().all(|other| other.0 != first))
    }

    /// Goes through the decoding without doing it, and adds up the memory and the work.
    fn measure(&mut self, segments_len: usize, len: usize, block_len: usize) -> Result<()> {
        let mut heap = (segments_len + self.printed_len) as u64;
        // The memory of each node's output that is not in the heap, while it is needed.
        let mut held = vec![0u64; self.nodes.len()];
        let (mut live, mut peak, mut work) = (0, 0, 0);
        // What a codec needs beyond its output is made once, and may be gone through by each user.
        let extra = |node: &TreeNode| match &node.step {
            Step::Codec(codec) => codec.memory(),
            Step::Leaf { .. } => 0,
        };
        let items = |node: &TreeNode| node.shape.len as u64 + extra(node) / 8;
        for (number, node) in self.nodes.iter().enumerate() {
            held[number] = extra(node);
            if let Step::Codec(codec) = &node.step {
                work += codec.work();
            }
            match (node.shape.kind, &node.step) {
                (_, Step::Leaf { .. }) => continue,
                (Kind::Bytes, _) if number + 1 == self.nodes.len() => (),
                (Kind::Bytes, _) => heap += node.shape.len as u64,
                _ => held[number] += 8 * node.shape.len as u64,
            }
            live += held[number];
            if self.takes_first_input(number) {
                live -= std::mem::take(&mut held[node.inputs[0].0]);
            }
            (peak, work) = (live.max(peak), work + items(node));
            for &(input, _) in &node.inputs {
                work += items(&self.nodes[input]);
                if self.nodes[input].last_user == number {
                    live -= std::mem::take(&mut held[input]);
                }
            }
        }
        self.memory = heap + peak + NODE_BYTES * self.nodes.len() as u64;
        self.heap_len = heap as usize;
        let fits = self.memory <= max_memory(block_len) && work <= max_work(len);
        fits.then_some(()).ok_or(TOO_LARGE)
    }
}

//! A tree in plain words: a line for each node, with its inputs indented below it.

use super::columns::Found;
use crate::codec::Tree;
use crate::codec::segment::{Coding, Entropy, Segment};
use crate::codec::stream::Kind;
use crate::codec::tree::Step;

/// `count` and `plural`, which loses its `s` after a 1.
fn counted(count: usize, plural: &str) -> String {
    format!(
        "{count} {}",
        &plural[..plural.len() - usize::from(count == 1)]
    )
}

/// Says how a leaf of `len` bytes in `segment` is coded.
pub(super) fn leaf(len: usize, segment: &Segment) -> String {
    let coder = |entropy| {
        if entropy == Entropy::Huffman {
            "Huffman-coded"
        } else {
            "coded by a model"
        }
    };
    let size = counted(len, "bytes");
    let coding = match segment.coding {
        _ if len == 0 => return size,
        Coding::Stored => return format!("{size}: stored"),
        Coding::Constant => "all the same".into(),
        Coding::Unsorted(entropy) | Coding::Filtered(entropy, _) => coder(entropy).into(),
        Coding::Sorted(entropy, _) => format!("sorted and {}", coder(entropy)),
    };
    let cost = (len as u64 * segment.payload.len() as u64).div_ceil(segment.len as u64);
    let about = if len < segment.len { "about " } else { "" };
    format!("{size}: {coding}, in {about}{cost}")
}

/// The tree's columns count from `first` + 1.
pub(super) fn lines(tree: &Tree, segments: &[Segment], found: &Found, first: usize) -> Vec<String> {
    let (mut lines, mut stack) = (Vec::new(), vec![((tree.nodes.len() - 1, false), 0)]);
    let column_name = |index: usize| match &found.columns[index] {
        column if column.stats.name.is_empty() => {
            format!("column {}", column.number(first + index))
        }
        column => format!("column \"{}\"", column.stats.name),
    };
    while let Some(((number, is_again), depth)) = stack.pop() {
        let node = &tree.nodes[number];
        let kind = match node.shape.kind {
            Kind::Bytes => "bytes",
            Kind::Integers => "integers",
            Kind::Strings => "strings",
            Kind::Records => "records",
        };
        let owner = found.owners[number];
        let words = match &node.step {
            _ if is_again => match owner {
                Some(column) => format!("the {kind} of {}", column_name(column)),
                None => format!("the same {kind} as above"),
            },
            &Step::Leaf { segment, .. } => leaf(node.shape.len, &segments[segment]),
            Step::Codec(codec) => {
                format!("{}: {}", counted(node.shape.len, kind), codec.describe())
            }
        };
        let column = owner.filter(|&column| !is_again && found.columns[column].node == number);
        let title = column.map_or_else(String::new, |column| column_name(column) + ", ");
        lines.push(format!("{:depth$}{title}{words}", ""));
        stack.extend(
            node.inputs
                .iter()
                .rev()
                .filter(|_| !is_again)
                .map(|&input| (input, depth + 2)),
        );
    }
    lines
}

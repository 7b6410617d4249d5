//! "Limits" in `docs/format-tree.md`.

use super::description::{Node, Tree, What};
use super::stream::Kind;
use crate::fault::require;

pub fn check(tree: &Tree, block_len: usize) -> Result<(), String> {
    let (max_memory, max_work) = (max_memory(block_len), max_work(tree.len()));
    require(memory(tree) <= max_memory, "a tree takes too much memory")?;
    require(work(tree) <= max_work, "a tree takes too much work")
}

pub fn max_memory(block_len: usize) -> u64 {
    5 * block_len as u64 + (1 << 20)
}

pub fn max_work(part_len: usize) -> u64 {
    64 * part_len as u64 + (1 << 17)
}

fn extra(node: &Node) -> u64 {
    match &node.what {
        What::Leaf(_) => 0,
        What::Codec(plan) => plan.extra,
    }
}

pub fn memory(tree: &Tree) -> u64 {
    let (_root, others) = tree.nodes.split_last().unwrap();
    let made_bytes = others
        .iter()
        .filter(|node| node.shape.kind == Kind::Bytes && matches!(node.what, What::Codec(_)));
    let made_len: u64 = made_bytes.map(|node| node.shape.len as u64).sum();
    (tree.segments_len + tree.printed + 128 * tree.nodes.len()) as u64 + made_len + peak(tree)
}

fn peak(tree: &Tree) -> u64 {
    let mut last_user = vec![0; tree.nodes.len()];
    for (number, node) in tree.nodes.iter().enumerate() {
        for &input in &node.inputs {
            last_user[input] = number;
        }
    }
    let (mut held, mut peak) = (Vec::new(), 0);
    for (number, node) in tree.nodes.iter().enumerate() {
        held.push(match node.shape.kind {
            Kind::Bytes => extra(node),
            _ => extra(node) + 8 * node.shape.len as u64,
        });
        if matches!(&node.what, What::Codec(plan) if plan.is_in_place)
            && last_user[node.inputs[0]] == number
            && !node.inputs[1..].contains(&node.inputs[0])
        {
            held[node.inputs[0]] = 0;
        }
        peak = peak.max(held.iter().sum());
        for &input in &node.inputs {
            if last_user[input] == number {
                held[input] = 0;
            }
        }
    }
    peak
}

pub fn work(tree: &Tree) -> u64 {
    let weight = |node: &Node| node.shape.len as u64 + extra(node) / 8;
    let mut work = 0;
    for node in &tree.nodes {
        if let What::Codec(plan) = &node.what {
            let inputs = node.inputs.iter().map(|&input| weight(&tree.nodes[input]));
            work += weight(node) + inputs.sum::<u64>() + plan.text_len as u64;
        }
    }
    work
}

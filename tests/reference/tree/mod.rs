//! The payload of a block with method 7: `docs/format-tree.md`.

pub mod codecs;
pub mod description;
pub mod limits;
pub mod parts;
pub mod segments;
pub mod stream;

use crate::fault::{Fault, require};
use description::{Tree, What};
use stream::Stream;

/// Decodes the payload of a block with this `len` and `crc`.
pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>, Fault> {
    let (extents, parts) = parts::read(payload, len)?;
    let mut decoded = Vec::new();
    for part in parts {
        let mut segments = part.decode_segments(crc)?;
        let bytes = if part.has_tree {
            let tree = Tree::read(&segments)?;
            require(
                tree.len() == part.len,
                "the root is not as long as the part",
            )?;
            limits::check(&tree, len)?;
            let (bytes, printed) = run(&tree, tree.printed)?;
            require(printed == tree.printed, "less is printed than stated")?;
            bytes
        } else {
            segments.remove(0)
        };
        decoded.push(bytes.into_iter());
    }
    let mut block = Vec::new();
    for extent in extents {
        block.extend(decoded[extent.part].by_ref().take(extent.len));
    }
    Ok(block)
}

/// Makes each node's stream in turn, and returns the root's and how much was printed.
pub fn run(tree: &Tree, max_printed: usize) -> Result<(Vec<u8>, usize), String> {
    let mut streams: Vec<Stream> = Vec::new();
    let mut to_print = codecs::Printed { left: max_printed };
    for node in &tree.nodes {
        let inputs: Vec<_> = node.inputs.iter().map(|&input| &streams[input]).collect();
        let stream = match &node.what {
            What::Leaf(bytes) => Stream::Bytes(bytes.clone()),
            What::Codec(plan) => (plan.run)(&inputs, &mut to_print)?,
        };
        require(stream.shape() == node.shape, "an output has another length")?;
        streams.push(stream);
    }
    let root = streams.last().unwrap().bytes();
    Ok((root.to_vec(), max_printed - to_print.left))
}

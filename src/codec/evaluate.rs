//! Runs a tree: each node in turn, a whole stream at a time.
//!
//! So a column goes through all its codecs while it is in the cache, mostly in one buffer, and the
//! root writes straight into the block.

use super::output::{Output, SLACK, Span, WRONG_LEN};
use super::stream::{Inputs, Kind, Made, Stream};
use super::tree::Step;
use super::{Result, Tree};

/// Is shown each node's number and output, and the heap.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(usize, &Stream, &[u8]);

/// What stands in for a stream that is no longer needed.
const SPENT: Stream = Stream::Values(Vec::new());

/// Fills `out`, all but its last [`SLACK`] bytes, with what `tree` makes of its segments, which
/// `heap` holds.
pub(crate) fn evaluate(
    tree: &Tree,
    heap: &mut Vec<u8>,
    out: &mut [u8],
    mut watcher: Option<Watcher>,
) -> Result<()> {
    let (mut used, mut printed_left) = (heap.len(), tree.printed_len);
    heap.reserve_exact(tree.heap_len + SLACK - used);
    heap.resize(tree.heap_len + SLACK, 0);
    let mut streams: Vec<Stream> = Vec::with_capacity(tree.nodes.len());
    for (number, node) in tree.nodes.iter().enumerate() {
        let is_root = number + 1 == tree.nodes.len();
        let stream = match &node.step {
            &Step::Leaf { span, .. } => {
                if is_root {
                    out[..node.shape.len].copy_from_slice(span.of(heap));
                }
                Stream::Bytes(span)
            }
            Step::Codec(codec) => {
                let is_bytes = node.shape.kind == Kind::Bytes;
                let room_len = if is_bytes {
                    node.shape.len
                } else {
                    printed_left
                };
                let (old, new) = heap.split_at_mut(used);
                let room = if is_root { &mut *out } else { new };
                let mut output = Output::new(&mut room[..room_len + SLACK]);
                let made = codec.decode(inputs_of(tree, number, &mut streams, old), &mut output)?;
                if output.at > room_len || (is_bytes && output.at < room_len) {
                    return Err(WRONG_LEN);
                }
                let span = Span::new(used, used + output.at);
                used += if is_root { 0 } else { output.at };
                printed_left -= if is_bytes { 0 } else { output.at };
                match made {
                    Made::Bytes => Stream::Bytes(span),
                    Made::Values(values) if values.len() != node.shape.len => {
                        return Err(WRONG_LEN);
                    }
                    Made::Values(values) => Stream::Values(values),
                    Made::Records(records) => Stream::Records(records),
                }
            }
        };
        if let Some(watcher) = watcher.as_mut().filter(|_| !is_root) {
            watcher(number, &stream, heap);
        }
        streams.push(stream);
        for &(input, _) in &node.inputs {
            if tree.nodes[input].last_user == number {
                streams[input] = SPENT;
            }
        }
    }
    (printed_left == 0).then_some(()).ok_or(WRONG_LEN)
}

fn inputs_of<'a>(
    tree: &Tree,
    number: usize,
    streams: &'a mut [Stream],
    heap: &'a [u8],
) -> Inputs<'a> {
    let node = &tree.nodes[number];
    let first = match node.inputs.first().map(|input| &mut streams[input.0]) {
        Some(Stream::Values(values)) if tree.takes_first_input(number) => std::mem::take(values),
        Some(Stream::Values(values)) if node.is_in_place => values.clone(),
        _ => Vec::new(),
    };
    Inputs {
        heap,
        streams: node.inputs.iter().map(|input| &streams[input.0]).collect(),
        first,
    }
}

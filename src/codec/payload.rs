//! The payload of one part of a block: a lone segment, or a tree and the segments of its leaves.

pub(crate) use super::graph::Flat;
use super::output::SLACK;
use super::segment::{self, Coded, Coding, Content, Effort, Segment, SortStats};
use super::{Result, Tree, UNSUPPORTED, Workspace, evaluate};
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, set_len, take_bytes, take_len, take_number};

const MAX_SEGMENTS: usize = 1024;
/// How much longer than their part a tree's segments may be.
const MAX_GROWTH: usize = 4096;
const MISFIT: Malformed = Malformed("its segments do not fit it");

/// A part whose segments have been found, and not yet decoded.
pub(crate) struct Part<'a> {
    pub len: usize,
    pub has_tree: bool,
    pub segments: Vec<Segment<'a>>,
}

/// Appends a part that is one segment, with no tree.
pub(crate) fn put_lone(coded: &Coded, out: &mut Vec<u8>) {
    out.push(0);
    put_head(coded, None, out);
    out.extend(&coded.payload);
}

fn put_head(coded: &Coded, len: Option<usize>, out: &mut Vec<u8>) {
    put_number(out, coded.coding.number());
    len.inspect(|&len| put_number(out, len as u64));
    if coded.coding.entropy().is_some() {
        put_number(out, coded.payload.len() as u64);
    }
}

impl Flat {
    /// Its segments, with what is known of each.
    pub(crate) fn slices(&self) -> Vec<(&[u8], Content)> {
        let mut rest = &self.bytes[..];
        let slice = |&(len, content)| (rest.split_off(..len).unwrap_or_default(), content);
        self.segments.iter().map(slice).collect()
    }

    /// The tree, if a decoder would take it for `len` bytes of a block of `block_len`.
    pub(crate) fn tree(&self, len: usize, block_len: usize) -> Result<Tree> {
        let lens: Vec<usize> = self.segments.iter().map(|own| own.0).collect();
        if lens.len() > MAX_SEGMENTS || self.bytes.len() > len + MAX_GROWTH {
            return Err(MISFIT);
        }
        Tree::read(&self.bytes, &lens, len, block_len)
    }

    /// Whether `tree`, which is its own, makes `text`. It uses `out` for that.
    pub(crate) fn makes(&mut self, tree: &Tree, text: &[u8], out: &mut Vec<u8>) -> bool {
        let segments_len = self.bytes.len();
        set_len(out, text.len() + SLACK);
        let is_made = evaluate(tree, &mut self.bytes, out, None).is_ok();
        self.bytes.truncate(segments_len);
        is_made && out[..text.len()] == *text
    }

    /// Entropy-codes the segments, and appends the part.
    pub(crate) fn put(&self, effort: Effort, workspace: &mut Workspace, out: &mut Vec<u8>) {
        let coded = segment::encode_all(&self.slices(), effort, workspace);
        put_number(out, coded.len() as u64);
        for (coded, &(len, _)) in coded.iter().zip(&self.segments) {
            put_head(coded, Some(len), out);
        }
        coded.iter().for_each(|coded| out.extend(&coded.payload));
    }

    /// Appends the part with its segments as they are, for a reader's eyes and other stages.
    pub(crate) fn put_bare(&self, out: &mut Vec<u8>) {
        put_number(out, self.segments.len() as u64);
        self.segments
            .iter()
            .for_each(|own| put_number(out, own.0 as u64));
        out.extend(&self.bytes);
    }

    /// Undoes [`put_bare`](Self::put_bare).
    pub(crate) fn read_bare(mut rest: &[u8]) -> Result<Self> {
        let count = take_len(&mut rest, MAX_SEGMENTS)?;
        let max_len = rest.len();
        let head = |_| Ok((take_len(&mut rest, max_len)?, Content::Noise));
        let segments: Vec<(usize, Content)> = (0..count).map(head).collect::<Result<_>>()?;
        let len: u64 = segments.iter().map(|own| own.0 as u64).sum();
        let bytes = (len == rest.len() as u64)
            .then(|| rest.to_vec())
            .ok_or(MISFIT)?;
        Ok(Self { bytes, segments })
    }
}

impl<'a> Part<'a> {
    /// Takes a part of `len` bytes from the front of `rest`.
    pub(crate) fn read(rest: &mut &'a [u8], len: usize) -> Result<Self> {
        let count = take_len(rest, MAX_SEGMENTS)?;
        let (mut heads, mut room) = (Vec::new(), len + MAX_GROWTH);
        for _ in 0..count.max(1) {
            let coding = Coding::from_number(take_number(rest)?).ok_or(UNSUPPORTED)?;
            let own_len = if count == 0 {
                len
            } else {
                take_len(rest, room)?
            };
            room -= own_len;
            let payload_len = match coding {
                _ if own_len == 0 => return Err(MISFIT),
                Coding::Stored => own_len,
                Coding::Constant => 1,
                _ => take_len(rest, own_len)?,
            };
            heads.push((coding, own_len, payload_len));
        }
        let segment = |(coding, len, payload_len)| {
            let payload = take_bytes(rest, payload_len)?;
            Ok(Segment {
                coding,
                len,
                payload,
            })
        };
        Ok(Self {
            len,
            has_tree: count > 0,
            segments: heads.into_iter().map(segment).collect::<Result<_>>()?,
        })
    }

    /// Decodes the segments into the workspace's heap, and reads the tree that they start with.
    pub(crate) fn load(
        &self,
        block_len: usize,
        workspace: &mut Workspace,
        stats: Option<&mut SortStats>,
    ) -> Result<Tree> {
        let lens: Vec<usize> = self.segments.iter().map(|own| own.len).collect();
        let mut heap = std::mem::take(workspace.heap);
        set_len(&mut heap, lens.iter().sum());
        let outcome = segment::decode_all(&self.segments, workspace, &mut heap, stats);
        let tree = outcome.and_then(|()| Tree::read(&heap, &lens, self.len, block_len));
        // The streams take the room of the sort's links.
        let memory = tree.as_ref().map_or(0, |tree| tree.memory);
        if memory > 4 * block_len as u64 + (1 << 18) {
            (*workspace.scratch, *workspace.spare) = Default::default();
        } else if memory > 2 * block_len as u64 {
            workspace.release_large();
        }
        *workspace.heap = heap;
        tree
    }

    /// Fills `out`, all but its last [`SLACK`] bytes, with the part.
    pub(crate) fn decode(
        &self,
        block_len: usize,
        workspace: &mut Workspace,
        out: &mut [u8],
    ) -> Result<()> {
        if !self.has_tree {
            workspace.release_large_bytes();
            return segment::decode_all(&self.segments, workspace, &mut out[..self.len], None);
        }
        let tree = self.load(block_len, workspace, None)?;
        evaluate(&tree, workspace.heap, out, None)
    }
}

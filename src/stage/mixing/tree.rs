//! The binary search tree that turns a run's byte into yes-or-no decisions.
//!
//! Frequent bytes sit near the root, which saves time. The leaves keep the bytes' order, so that
//! bytes of a kind (digits, capitals, close sample values) share nodes and what those have learnt.

use crate::stage::Malformed;
use crate::stage::range_coder::{BitCoder, EVEN};

/// Bounds the work that a run can ask of a decoder.
const MAX_DEPTH: u32 = 14;
pub(crate) const LEAF: u16 = 256;

/// A search tree over symbols: the bytes in use, numbered in rising order.
///
/// The node that parts symbol `s - 1` from symbol `s` is named `s`, and the leaf of symbol `s`
/// is named `LEAF + s`.
pub(crate) struct Tree {
    /// The byte for each symbol.
    pub(crate) bytes: Vec<u8>,
    pub(crate) root: u16,
    /// For each node, what lies on its low side and on its high side.
    pub(crate) children: [[u16; 2]; 256],
    /// For each symbol, the node above it.
    pub(crate) parents: [u16; 256],
    /// For each symbol, the turns that lead to it: bit `2 * depth` is set for the high side.
    pub(crate) paths: [u32; 256],
}

impl Tree {
    /// Writes the tree that suits `counts`, the runs of each byte, or reads one and ignores them.
    pub(crate) fn code(coder: &mut impl BitCoder, counts: &[u32; 256]) -> Result<Self, Malformed> {
        let mut bytes = Vec::with_capacity(256);
        // The chance that a byte is in use, after one that is not and after one that is.
        let mut chances = [EVEN; 2];
        let mut used = false;
        for byte in 0..=255 {
            let chance = &mut chances[usize::from(used)];
            used = coder.code(*chance, counts[usize::from(byte)] > 0);
            *chance = *chance - (*chance >> 3) + if used { 8160 } else { 31 };
            bytes.extend(used.then_some(byte));
        }
        if bytes.is_empty() {
            return Err(Malformed("a coded piece uses no byte"));
        }
        let weights: Vec<_> = bytes
            .iter()
            .map(|&byte| counts[usize::from(byte)])
            .collect();
        let mut tree = Self {
            bytes,
            root: 0,
            children: [[0; 2]; 256],
            parents: [0; 256],
            paths: [0; 256],
        };
        tree.root = tree.code_node(coder, &weights, 0, MAX_DEPTH)?;
        Ok(tree)
    }

    /// The symbol for each byte in use.
    pub(crate) fn symbols(&self) -> [u8; 256] {
        let mut symbols = [0; 256];
        for (symbol, &byte) in self.bytes.iter().enumerate() {
            symbols[usize::from(byte)] = symbol as u8;
        }
        symbols
    }

    /// Codes the subtree for the symbols from `first` on that `weights` covers.
    fn code_node(
        &mut self,
        coder: &mut impl BitCoder,
        weights: &[u32],
        first: usize,
        depth_left: u32,
    ) -> Result<u16, Malformed> {
        if weights.len() == 1 {
            return Ok(LEAF + first as u16);
        }
        let depth_left = depth_left
            .checked_sub(1)
            .ok_or(Malformed("a symbol tree is too deep"))?;
        let wanted = balance(weights, 1 << depth_left);
        // Bisection gives every split about the same price, and cannot name one out of range.
        let (mut low, mut high) = (1, weights.len());
        while high - low > 1 {
            let middle = (low + high) / 2;
            if coder.code(EVEN, wanted >= middle) {
                low = middle;
            } else {
                high = middle;
            }
        }
        let node = first + low;
        // Deeper nodes come later, so the last to write a symbol's parent is the right one.
        self.parents[first..][..weights.len()].fill(node as u16);
        for path in &mut self.paths[node..first + weights.len()] {
            *path |= 1 << (2 * (MAX_DEPTH - 1 - depth_left));
        }
        self.children[node] = [
            self.code_node(coder, &weights[..low], first, depth_left)?,
            self.code_node(coder, &weights[low..], node, depth_left)?,
        ];
        Ok(node as u16)
    }
}

/// How many symbols to put on the low side so that the sides weigh most alike, with at most
/// `max_side` symbols on either.
fn balance(weights: &[u32], max_side: usize) -> usize {
    let total: u64 = weights.iter().map(|&weight| u64::from(weight)).sum();
    let mut below = 0;
    let gaps = (1..weights.len()).map(|split| {
        below += u64::from(weights[split - 1]);
        let too_wide = split.max(weights.len() - split) > max_side;
        (too_wide, total.abs_diff(2 * below), split)
    });
    gaps.min().map_or(1, |(_, _, split)| split)
}

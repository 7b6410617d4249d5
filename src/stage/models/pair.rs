//! Follows symbols that a model expects down the tree, beside the symbol that is being coded.

use crate::stage::mixing::tree::Tree;

/// Where two symbols lie, as seen from a node.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// A bit for each symbol that lies under the node.
    under: u32,
    /// Two bits for each turn to come.
    turns: u32,
}

impl Pair {
    #[inline(always)]
    pub(super) fn at_root(tree: &Tree, first: usize, second: usize) -> Self {
        Self {
            under: 0b11,
            turns: tree.paths[first] | tree.paths[second] << 1,
        }
    }

    /// Bits 2 and 3 say whether the symbols lie under the node, and bits 0 and 1 whether they lie
    /// on its high side.
    #[inline(always)]
    pub(super) fn hint(self) -> usize {
        (self.under << 2 | self.turns & self.under) as usize % 16
    }

    #[inline(always)]
    pub(super) fn descend(&mut self, turn: bool) {
        self.under &= self.turns ^ u32::from(turn).wrapping_sub(1);
        self.turns >>= 2;
    }
}

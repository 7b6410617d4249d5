//! The last two different symbols that passed each node of the tree.
//!
//! A run's symbol is not yet known when it passes a node. So the node notes the run's number, and
//! looks the symbol up on the next visit, which spares a second walk down the tree.

use std::hint::select_unpredictable;

use crate::stage::mixing::mixer::zeroed;

#[derive(Clone, Copy, Default)]
struct Node {
    /// The last run that passed, modulo 2^16.
    run: u16,
    /// The last two different symbols before that run, the newer first.
    symbols: [u8; 2],
}

pub(super) struct Latest {
    nodes: [Node; 256],
    /// The symbol of each run, by its number modulo 2^16.
    symbols: Box<[u8; 1 << 16]>,
}

impl Latest {
    pub(super) fn new() -> Self {
        Self {
            nodes: [Node::default(); 256],
            symbols: zeroed(),
        }
    }

    /// Notes that `run` passes `node`, and returns the last symbol there other than `previous`.
    #[inline(always)]
    pub(super) fn pass(&mut self, node: usize, run: u32, previous: u8) -> u8 {
        let node = &mut self.nodes[node];
        let (newer, [first, second]) = (self.symbols[usize::from(node.run)], node.symbols);
        let older = select_unpredictable(newer == first, second, first);
        (node.run, node.symbols) = (run as u16, [newer, older]);
        select_unpredictable(newer == previous, older, newer)
    }

    #[inline(always)]
    pub(super) fn end_run(&mut self, run: u32, symbol: u8) {
        self.symbols[usize::from(run as u16)] = symbol;
    }
}

//! Predicts a run's symbol, one turn of the tree at a time.
//!
//! A run never has the symbol of the run before it, so the predictions that look at what was
//! frequent or recent leave that symbol out.

use std::hint::select_unpredictable;

use super::frequencies::Frequencies;
use super::latest::Latest;
use crate::stage::mixing::mixer::{Table, zeroed};
use crate::stage::mixing::recent::Recent;
use crate::stage::mixing::tree::{LEAF, Tree};
use crate::stage::models::mixer::{Cell, Inputs, Weights};
use crate::stage::models::pair::Pair;
use crate::stage::range_coder::BitCoder;

const BY_NODE: Table = Table::NONE.next(8);
const BY_HINT: Table = BY_NODE.next(12);
const BY_RECENT: Table = BY_HINT.next(14);
const BY_PREVIOUS: Table = BY_RECENT.next(16);
const BY_LATEST: Table = BY_PREVIOUS.next(16);
const BY_EARLIER: Table = BY_LATEST.next(16);

pub(super) struct SymbolModel<'a> {
    tree: &'a Tree,
    frequencies: Frequencies,
    latest: Latest,
    cells: Box<[Cell; BY_EARLIER.end()]>,
    /// By the hint of the previous two symbols.
    weights: [Weights<4>; 16],
}

impl<'a> SymbolModel<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        Self {
            tree,
            frequencies: Frequencies::new(),
            latest: Latest::new(),
            cells: zeroed(),
            weights: [Weights::NEW; 16],
        }
    }

    /// Returns the symbol, and the sum of the errors made in predicting it.
    #[inline(always)]
    pub(super) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        recent: &Recent,
        symbol: u8,
        pace: i32,
    ) -> (u8, u32) {
        let tree = self.tree;
        let (previous, earlier) = (
            usize::from(recent.symbols[0]),
            usize::from(recent.symbols[1]),
        );
        // The turn above the previous run's leaf is known.
        let known = if recent.run > 1 {
            tree.parents[previous]
        } else {
            0
        };
        let summary = (recent.lengths % 64) << 8 | (recent.ages % 16) << 4;
        let of_previous = self.frequencies.of(LEAF + previous as u16);
        let mut pair = Pair::at_root(tree, previous, earlier);
        let (mut place, mut surprise) = (tree.root, 0);
        while place < LEAF {
            let (node, hint) = (usize::from(place), pair.hint());
            let children = tree.children[node];
            let holds_previous = [hint & 0b101 == 0b100, hint & 0b101 == 0b101];
            let latest = self.latest.pass(node, recent.run, previous as u8);
            let turn = if place == known {
                holds_previous[0]
            } else {
                let excess =
                    |side: usize| select_unpredictable(holds_previous[side], of_previous, 0);
                let inputs = Inputs {
                    counters: [
                        BY_NODE.at(node),
                        BY_PREVIOUS.at(previous << 8 | node),
                        BY_EARLIER.at(earlier << 8 | node),
                    ],
                    limits: [4, 24, 40],
                    logits: [self.frequencies.logit(children, [excess(0), excess(1)])],
                    votes: [
                        BY_HINT.at(node << 4 | hint),
                        BY_LATEST.at(usize::from(latest) << 8 | node),
                        BY_RECENT.at(summary | hint),
                    ],
                    gains: [8, 8, 2],
                };
                let wanted = u16::from(symbol) >= place;
                let (turn, error) =
                    self.weights[hint].decide(coder, wanted, &mut self.cells[..], inputs, pace);
                surprise += error.unsigned_abs();
                turn
            };
            pair.descend(turn);
            place = select_unpredictable(turn, children[1], children[0]);
            self.frequencies.count(place);
        }
        let symbol = (place - LEAF) as u8;
        self.frequencies.end_run();
        self.latest.end_run(recent.run, symbol);
        (symbol, surprise)
    }
}

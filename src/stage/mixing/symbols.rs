//! Predicts a run's symbol, one turn of the tree at a time.
//!
//! A BWT column is a patchwork of stretches with statistics of their own, so most contexts here say
//! what went through a node lately. They give what move-to-front ranks give, without losing which
//! symbol is which.

use super::counter::Counter;
use super::mixer::{Votes, decide, zeroed};
use super::recent::{Recent, age_class};
use super::tree::{LEAF, Tree};
use crate::stage::range_coder::BitCoder;

#[derive(Clone, Copy, Default)]
struct Node {
    /// A quick and a slow average of the turns taken here.
    counters: [Counter; 2],
    /// The last turns taken here, the newest in the lowest bit.
    turns: u8,
    /// The number of the last run that took the low side, and the high side.
    last_runs: [u32; 2],
}

pub(super) struct SymbolModel<'a> {
    tree: &'a Tree,
    nodes: [Node; 256],
    /// The last turns taken at each node after each symbol.
    turns_after: Box<[u8; 1 << 16]>,
    /// How far to trust each counter, in 1/2^24ths.
    weights: [[i32; 2]; 16],
    by_node: Votes<{ 1 << 12 }>,
    by_previous: Votes<{ 1 << 16 }>,
    by_previous_two: Votes<{ 1 << 16 }>,
    by_recent: Votes<{ 1 << 14 }>,
    by_turns: Votes<{ 1 << 10 }>,
    by_turns_after: Votes<{ 1 << 10 }>,
    by_ages: Votes<{ 1 << 12 }>,
}

impl<'a> SymbolModel<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        Self {
            tree,
            nodes: [Node::default(); 256],
            turns_after: zeroed(),
            weights: [[9 << 18, 17 << 18]; 16],
            by_node: Votes::default(),
            by_previous: Votes::default(),
            by_previous_two: Votes::default(),
            by_recent: Votes::default(),
            by_turns: Votes::default(),
            by_turns_after: Votes::default(),
            by_ages: Votes::default(),
        }
    }

    #[inline(always)]
    pub(super) fn code(&mut self, coder: &mut impl BitCoder, recent: &Recent, symbol: u8) -> u8 {
        let tree = self.tree;
        let [previous, earlier] = recent.symbols.map(usize::from);
        // A run never has the previous run's symbol, so the turn above that leaf is known.
        let known = if recent.run > 1 {
            tree.parents[previous]
        } else {
            0
        };
        let pair = (((previous << 8 | earlier) as u32).wrapping_mul(0x9E37_79B1) >> 16) as usize;
        let summary = (recent.lengths % 64) << 8 | (recent.ages % 16) << 4;
        // Bit 0 is for the previous symbol and bit 1 for the earlier one: whether it lies below
        // the current node, and which way its path turns there.
        let mut below = 0b11;
        let mut paths = tree.paths[previous] | tree.paths[earlier] << 1;
        let mut place = tree.root;
        while place < LEAF {
            let index = usize::from(place);
            let node = &mut self.nodes[index];
            let sides = paths as usize & 0b11;
            let turn = if place == known {
                sides & 1 == 0
            } else {
                let hint = below << 2 | sides & below;
                let turns_after = &mut self.turns_after[previous << 8 | index];
                let weights = &mut self.weights[below << 2 | (recent.ages % 4)];
                let logits = node.counters.map(Counter::logit);
                let prior = (weights[0] >> 8)
                    .wrapping_mul(logits[0])
                    .wrapping_add((weights[1] >> 8).wrapping_mul(logits[1]));
                let [low_age, high_age] = node.last_runs.map(|run| age_class(recent.run - run));
                let votes = [
                    (self.by_node.at(index << 4 | hint), 60),
                    (self.by_previous.at(previous << 8 | index), 90),
                    (self.by_previous_two.at(pair ^ index), 80),
                    (self.by_recent.at(summary | hint), 24),
                    (self.by_turns.at(usize::from(node.turns) << 4 | hint), 32),
                    (
                        self.by_turns_after
                            .at(usize::from(*turns_after) << 4 | hint),
                        32,
                    ),
                    (self.by_ages.at(low_age << 8 | high_age << 4 | hint), 70),
                ];
                let (turn, error) =
                    decide(coder, u16::from(symbol) >= place, prior, votes, recent.pace);
                for (weight, logit) in weights.iter_mut().zip(logits) {
                    *weight = weight.wrapping_add((logit * error) >> 9);
                }
                *turns_after = *turns_after << 1 | u8::from(turn);
                turn
            };
            node.counters[0].update(turn, 176);
            node.counters[1].update(turn, 32);
            node.turns = node.turns << 1 | u8::from(turn);
            node.last_runs[usize::from(turn)] = recent.run;
            below &= sides ^ usize::from(turn).wrapping_sub(1);
            paths >>= 2;
            place = tree.children[index][usize::from(turn)];
        }
        (place - LEAF) as u8
    }
}

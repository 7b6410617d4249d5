//! Predicts a run's symbol, one turn of the tree at a time.
//!
//! A BWT column is a patchwork of stretches with statistics of their own, so most contexts here say
//! what went through a node lately. They give what move-to-front ranks give, without losing which
//! symbol is which.

use super::logistic::stretch;
use super::mixer::{Table, VOTE_BITS, decide, zeroed};
use super::recent::{Recent, age_class};
use super::tree::{LEAF, Tree};
use crate::stage::range_coder::BitCoder;

const BY_NODE: Table = Table::NONE.next(12);
const BY_PREVIOUS: Table = BY_NODE.next(16);
const BY_RECENT: Table = BY_PREVIOUS.next(14);
const BY_TURNS_AFTER: Table = BY_RECENT.next(10);
const BY_AGES: Table = BY_TURNS_AFTER.next(12);
/// How far a node's average is trusted: three eighths.
const TRUST: i32 = 3 << (VOTE_BITS - 3);

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Node {
    /// A moving average of the turns taken here, in 1/65536ths.
    average: i32,
    /// The number of the last run that took the low side, and the high side.
    last_runs: [u32; 2],
    children: [u16; 2],
}

pub(super) struct SymbolModel<'a> {
    tree: &'a Tree,
    nodes: [Node; 256],
    /// The last turns taken at each node after each symbol, the newest in the lowest bit.
    turns_after: Box<[u8; 1 << 16]>,
    votes: Box<[i32; BY_AGES.end()]>,
}

impl<'a> SymbolModel<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        Self {
            tree,
            nodes: tree.children.map(|children| Node {
                average: 1 << 15,
                last_runs: [0; 2],
                children,
            }),
            turns_after: zeroed(),
            votes: zeroed(),
        }
    }

    #[inline(always)]
    pub(super) fn code(&mut self, coder: &mut impl BitCoder, recent: &Recent, symbol: u8) -> u8 {
        let tree = self.tree;
        let (previous, earlier) = (
            usize::from(recent.symbols[0]),
            usize::from(recent.symbols[1]),
        );
        // A run never has the previous run's symbol, so the turn above that leaf is known.
        let known = if recent.run > 1 {
            tree.parents[previous]
        } else {
            0
        };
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
                let age = |side: usize| age_class(recent.run - node.last_runs[side]);
                let places = [
                    BY_NODE.at(index << 4 | hint),
                    BY_PREVIOUS.at(previous << 8 | index),
                    BY_RECENT.at(summary | hint),
                    BY_TURNS_AFTER.at(usize::from(*turns_after) << 4 | hint),
                    BY_AGES.at(age(0) << 8 | age(1) << 4 | hint),
                ];
                let prior = i32::from(stretch(node.average as u16)) * TRUST;
                let wanted = u16::from(symbol) >= place;
                let turn = decide(coder, wanted, prior, &mut self.votes, places, recent.pace);
                *turns_after = *turns_after << 1 | u8::from(turn);
                turn
            };
            node.average += (i32::from(turn) * 0xFFFF - node.average) >> 4;
            node.last_runs[usize::from(turn)] = recent.run;
            below &= sides ^ usize::from(turn).wrapping_sub(1);
            paths >>= 2;
            place = node.children[usize::from(turn)];
        }
        (place - LEAF) as u8
    }
}

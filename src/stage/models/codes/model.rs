//! Predicts a code, one turn of the tree at a time, from the codes just before it, from those a
//! period back, and from what followed the same codes last time.

use std::hint::select_unpredictable;

use super::Header;
use crate::stage::mixing::tree::LEAF;
use crate::stage::models::hash;
use crate::stage::models::mixer::{Cell, Inputs, Weights, pace};
use crate::stage::models::pair::Pair;
use crate::stage::range_coder::BitCoder;

/// Symbols are coded in groups of so many, and one decision can say that a whole group repeats
/// the symbol before it.
pub(super) const GROUP_LEN: usize = 16;
const MIN_HASH_BITS: u32 = 10;
const MAX_HASH_BITS: u32 = 19;
/// Magnitudes, and so their averages, are below this.
const LEVELS: usize = 193;

// Where the tables start among the cells.
const REPEATS: usize = 0;
const BY_NODE: usize = REPEATS + 2;
const BY_TURNS: usize = BY_NODE + 256;
const BY_GUESS: usize = BY_TURNS + (64 << 4);
/// Rows of a cell for each node: by the last symbol, by the one a period back, and by the level.
/// The hashed table, by the last two symbols, follows them.
const ROWS: usize = BY_GUESS + (16 << 4);

pub(super) struct Model<'a> {
    header: &'a Header,
    hash_bits: u32,
    cells: Vec<Cell>,
    /// By node.
    weights: [Weights<5>; 256],
    repeat_weights: Weights<1>,
    /// The last turns taken at each node, the newest in the lowest bit.
    turns: [u8; 256],
    /// Moving averages of the magnitudes, in 1/256ths: of the last symbols, and of those around
    /// the place a period back.
    means: [i32; 2],
    /// By a hash of three symbols, the one that followed them last.
    followers: Vec<u8>,
    /// Whether the last followers came true, the newest in the lowest bit.
    hits: usize,
}

/// The symbol `distance` places before the end of `past`, or zero if there is none.
#[inline(always)]
fn back(past: &[u8], distance: usize) -> usize {
    let symbol = past.get(past.len().wrapping_sub(distance));
    symbol.map_or(0, |&symbol| symbol.into())
}

impl<'a> Model<'a> {
    /// `len` is the number of symbols, which is not zero.
    pub(super) fn new(header: &'a Header, len: usize) -> Self {
        let alphabet = header.tree.bytes.len();
        let hash_bits = (len.ilog2() + 4).clamp(MIN_HASH_BITS, MAX_HASH_BITS);
        Self {
            header,
            hash_bits,
            cells: vec![0; ROWS + (2 * alphabet + LEVELS) * alphabet + (1 << hash_bits)],
            weights: [Weights::NEW; 256],
            repeat_weights: Weights::NEW,
            turns: [0; 256],
            means: [0; 2],
            followers: vec![0; 1 << (hash_bits - 3)],
            hits: 0,
        }
    }

    /// Codes the group of `symbols` from `start`. An encoder reads it and a decoder writes it.
    #[inline(always)]
    pub(super) fn code_group(
        &mut self,
        coder: &mut impl BitCoder,
        symbols: &mut [u8],
        start: usize,
    ) {
        let (end, pace) = (symbols.len().min(start + GROUP_LEN), pace(start));
        let (past, group) = symbols[..end].split_at_mut(start);
        if let Some(&before) = past.last_chunk::<GROUP_LEN>()
            && before == [before[0]; GROUP_LEN]
        {
            let above = back(past, self.header.period.saturating_sub(GROUP_LEN - 1));
            let inputs = Inputs {
                counters: [REPEATS + usize::from(above == usize::from(before[0]))],
                limits: [254],
                logits: [],
                votes: [],
                gains: [],
            };
            let repeats = *group == before[..group.len()];
            if self
                .repeat_weights
                .decide(coder, repeats, &mut self.cells, inputs, pace)
                .0
            {
                return group.fill(before[0]);
            }
        }
        for at in start..end {
            symbols[at] = self.code(coder, &symbols[..at], symbols[at], pace);
        }
    }

    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, past: &[u8], symbol: u8, pace: i32) -> u8 {
        let Header {
            tree,
            period,
            magnitudes,
            ..
        } = self.header;
        let (last, earlier) = (back(past, 1), back(past, 2));
        for (mean, symbol) in self.means.iter_mut().zip([last, back(past, period - 2)]) {
            *mean += ((i32::from(magnitudes[symbol]) << 8) - *mean) >> 2;
        }
        let level = (self.means[0] + self.means[1]) as usize >> 9;
        let (alphabet, above) = (tree.bytes.len(), back(past, *period));
        let row = |index: usize| ROWS + index * alphabet;
        let rows = [row(last), row(alphabet + above), row(2 * alphabet + level)];
        let (hashed, last_two) = (row(2 * alphabet + LEVELS), earlier << 8 | last);
        let hashed_row = hash(last_two as u64, self.hash_bits);
        let last_three = back(past, 3) << 16 | last_two;
        let follower = &mut self.followers[hash(last_three as u64, self.hash_bits - 3)];

        let mut neighbours = Pair::at_root(tree, last, earlier);
        let mut guesses = Pair::at_root(tree, usize::from(*follower), above);
        let mut place = tree.root;
        while place < LEAF {
            let (node, hint) = (usize::from(place), neighbours.hint());
            let inputs = Inputs {
                counters: [
                    BY_NODE + node,
                    rows[0] + node,
                    rows[1] + node,
                    rows[2] + node,
                    hashed + (hashed_row ^ node),
                ],
                limits: [8, 30, 254, 254, 254],
                logits: [],
                votes: [
                    BY_TURNS + (usize::from(self.turns[node] % 64) << 4 | hint),
                    BY_GUESS + ((self.hits % 16) << 4 | guesses.hint()),
                ],
                gains: [4, 4],
            };
            let wanted = u16::from(symbol) >= place;
            let (turn, _) = self.weights[node].decide(coder, wanted, &mut self.cells, inputs, pace);
            self.turns[node] = self.turns[node] << 1 | u8::from(turn);
            neighbours.descend(turn);
            guesses.descend(turn);
            let [low, high] = tree.children[node];
            place = select_unpredictable(turn, high, low);
        }
        let symbol = (place - LEAF) as u8;
        self.hits = self.hits << 1 | usize::from(std::mem::replace(follower, symbol) == symbol);
        symbol
    }
}

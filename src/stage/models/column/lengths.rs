//! Predicts a run's length: its highest bit's place in unary, then the bits under that one.

use crate::stage::mixing::mixer::{Table, zeroed};
use crate::stage::mixing::recent::{Recent, length_class};
use crate::stage::models::mixer::{Cell, Inputs, Weights};
use crate::stage::range_coder::{BitCoder, EVEN};

/// A piece holds at most 256 MiB.
const MAX_EXPONENT: usize = 28;
/// Decisions are of 64 kinds: 16 for the exponent, and 48 for the first bits after it.
const KIND_BITS: u32 = 6;

const BY_KIND: Table = Table::NONE.next(KIND_BITS);
const BY_SYMBOL: Table = BY_KIND.next(KIND_BITS + 8);
const BY_SYMBOL_LATELY: Table = BY_SYMBOL.next(KIND_BITS + 8);
const BY_RECENT: Table = BY_SYMBOL_LATELY.next(KIND_BITS + 10);
const BY_OWN_LENGTHS: Table = BY_RECENT.next(KIND_BITS + 10);
const BY_MEAN: Table = BY_OWN_LENGTHS.next(KIND_BITS + 8);
const BY_SURPRISE: Table = BY_MEAN.next(KIND_BITS + 8);

/// What the coding of a run's symbol has shown.
#[derive(Clone, Copy)]
pub(super) struct Clues {
    pub symbol: usize,
    /// The class of the distance to the symbol's last run.
    pub age: usize,
    /// The sum of the errors made in predicting the symbol. An unexpected symbol seldom repeats.
    pub surprise: u32,
}

pub(super) struct LengthModel {
    /// A moving average of the classes of all lengths, in 1/4096ths.
    mean: i32,
    /// That average for each symbol.
    own_means: [i32; 256],
    /// The classes of each symbol's last lengths, three bits each.
    own_lengths: [u8; 256],
    cells: Box<[Cell; BY_SURPRISE.end()]>,
    weights: [Weights<2>; 1 << KIND_BITS],
}

impl LengthModel {
    pub(super) fn new() -> Self {
        Self {
            mean: 0,
            own_means: [0; 256],
            own_lengths: [0; 256],
            cells: zeroed(),
            weights: [Weights::NEW; _],
        }
    }

    #[inline(always)]
    pub(super) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        recent: &Recent,
        clues: Clues,
        len: u32,
        pace: i32,
    ) -> u32 {
        let Clues { symbol, age, .. } = clues;
        let surprise = (clues.surprise as usize >> 13).min(15);
        let contexts = [
            (recent.lengths % 64) << 4 | age,
            usize::from(self.own_lengths[symbol] % 64) << 4 | age,
            (self.mean as usize >> 11) << 4 | (recent.ages % 16),
            (self.own_means[symbol] as usize >> 11) << 4 | surprise,
        ];
        let wanted = len.ilog2() as usize;
        let mut exponent = 0;
        while exponent < MAX_EXPONENT
            && self.ask(
                coder,
                exponent < wanted,
                exponent.min(15),
                symbol,
                contexts,
                pace,
            )
        {
            exponent += 1;
        }
        let mut coded = 1;
        for place in (0..exponent).rev() {
            let bit = len >> place & 1 == 1;
            let bit = if coded < 8 {
                let kind = 8 + 8 * exponent.min(6) + coded as usize;
                self.ask(coder, bit, kind, symbol, contexts, pace)
            } else {
                coder.code(EVEN, bit)
            };
            coded = coded << 1 | u32::from(bit);
        }
        let class = length_class(coded);
        for mean in [&mut self.mean, &mut self.own_means[symbol]] {
            *mean += (((class as i32) << 12) - *mean) >> 3;
        }
        self.own_lengths[symbol] = self.own_lengths[symbol] << 3 | class as u8;
        coded
    }

    #[inline(always)]
    fn ask(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        kind: usize,
        symbol: usize,
        [recent, own_lengths, mean, surprise]: [usize; 4],
        pace: i32,
    ) -> bool {
        let own_kind = kind << 8 | symbol;
        let inputs = Inputs {
            counters: [BY_KIND.at(kind), BY_SYMBOL_LATELY.at(own_kind)],
            limits: [50, 20],
            logits: [],
            votes: [
                BY_SYMBOL.at(own_kind),
                BY_RECENT.at(kind << 10 | recent),
                BY_OWN_LENGTHS.at(kind << 10 | own_lengths),
                BY_MEAN.at(kind << 8 | mean),
                BY_SURPRISE.at(kind << 8 | surprise),
            ],
            gains: [8, 2, 2, 2, 2],
        };
        let (bit, _) = self.weights[kind].decide(coder, bit, &mut self.cells[..], inputs, pace);
        bit
    }
}

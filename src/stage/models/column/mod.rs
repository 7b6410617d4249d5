//! The model for the last column of a sort: version 2 of [`mixing`].
//!
//! Like version 1, it codes each run as a symbol, by turns in a tree, and a length.

mod frequencies;
mod latest;
mod lengths;
mod symbols;

use super::REPORT_LEN;
use super::mixer::pace;
use crate::stage::Malformed;
use crate::stage::mixing;
use crate::stage::mixing::recent::{Recent, age_class};
use crate::stage::mixing::tree::Tree;
use crate::stage::progress::Part;
use crate::stage::range_coder::{BitCoder, Decoder, Encoder};
use crate::stage::simd::dispatch;
use lengths::{Clues, LengthModel};
use symbols::SymbolModel;

struct Model<'a> {
    symbols: SymbolModel<'a>,
    lengths: LengthModel,
    recent: Recent,
    /// The number of each symbol's last run, or zero.
    last_runs: [u32; 256],
    pace: i32,
}

impl<'a> Model<'a> {
    fn new(tree: &'a Tree) -> Self {
        Self {
            symbols: SymbolModel::new(tree),
            lengths: LengthModel::new(),
            recent: Recent::new(),
            last_runs: [0; 256],
            pace: pace(0),
        }
    }

    /// Codes a run. A decoder's arguments are ignored, though `len` must not be zero.
    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, symbol: u8, len: u32) -> (u8, u32) {
        let (symbol, surprise) = self.symbols.code(coder, &self.recent, symbol, self.pace);
        let last_run = std::mem::replace(&mut self.last_runs[usize::from(symbol)], self.recent.run);
        let age = age_class(self.recent.run - last_run);
        let clues = Clues {
            symbol: symbol.into(),
            age,
            surprise,
        };
        let len = self
            .lengths
            .code(coder, &self.recent, clues, len, self.pace);
        self.recent.push(symbol, age, len);
        if self.recent.run.is_multiple_of(256) {
            self.pace = pace(self.recent.run as usize);
        }
        (symbol, len)
    }
}

/// Appends the coded form of `column`, which holds from 1 byte to 256 MiB, to `out`.
pub(crate) fn encode(column: &[u8], out: &mut Vec<u8>, progress: &mut Part) {
    let mut counts = [0; 256];
    for (byte, _) in mixing::runs_of(column) {
        counts[usize::from(byte)] += 1;
    }
    let mut coder = Encoder::new(out);
    let tree = Tree::code(&mut coder, &counts).expect("the encoder builds only valid trees");
    let symbols = tree.symbols();
    dispatch!(_ => {
        // Moved in, so that it lives in registers.
        let (mut coder, mut model) = (coder, Model::new(&tree));
        let (mut done, mut next_report) = (0, REPORT_LEN);
        for (byte, len) in mixing::runs_of(column) {
            model.code(&mut coder, symbols[usize::from(byte)], len as u32);
            done += len;
            if done >= next_report {
                progress.settle(done, column.len());
                next_report = done + REPORT_LEN;
            }
        }
        coder.finish();
    });
}

/// Fills `column` from a payload that [`encode`] wrote for a column of that length.
pub(crate) fn decode(
    payload: &[u8],
    column: &mut [u8],
    progress: &mut Part,
) -> Result<(), Malformed> {
    let mut coder = Decoder::new(payload);
    let tree = Tree::code(&mut coder, &[0; 256])?;
    dispatch!(_ => {
        let (mut coder, mut model) = (coder, Model::new(&tree));
        let (mut done, mut next_report) = (0, REPORT_LEN);
        while done < column.len() {
            let (symbol, len) = model.code(&mut coder, 0, 1);
            coder.check()?;
            mixing::write_run(&mut column[done..], tree.bytes[usize::from(symbol)], len as usize)?;
            done += len as usize;
            if done >= next_report {
                progress.settle(done, column.len());
                next_report = done + REPORT_LEN;
            }
        }
        coder.finish()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::models::testing::Subject;
    use crate::stage::testing::Rng;

    const MODEL: Subject = Subject { encode, decode };

    #[test]
    fn round_trips_any_bytes() {
        MODEL.round_trips_any_bytes();
    }

    #[test]
    fn refuses_bad_payloads() {
        MODEL.refuses_bad_payloads();
    }

    #[test]
    fn comes_close_to_the_entropy() {
        assert!(MODEL.round_trip(&Rng(3).bytes(200_000, 256)).len() < 204_000);
        assert!(MODEL.round_trip(&Rng(4).bytes(200_000, 4)).len() < 51_500);
        assert!(MODEL.round_trip(&b"aabccc".repeat(50_000)).len() < 200);
        assert!(MODEL.round_trip(&vec![9; 1_000_000]).len() <= 20);
    }

    #[test]
    fn refuses_a_run_past_the_end() {
        let payload = MODEL.round_trip(b"abbb");
        assert!(decode(&payload, &mut [0; 3], &mut Part::take(0)).is_err());
    }

    #[test]
    fn keeps_its_bytes() {
        let mut rng = Rng(5);
        let column: Vec<u8> = (0..100).flat_map(|_| rng.mixed(3000)).collect();
        MODEL.writes(&column, 57_392, 3_451_026_518);
    }
}

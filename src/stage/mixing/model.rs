//! Codes one run after another, and keeps the summary of recent runs that both halves of the
//! model take their contexts from.

use super::lengths::LengthModel;
use super::recent::{Recent, age_class};
use super::symbols::SymbolModel;
use super::tree::Tree;
use crate::stage::range_coder::BitCoder;

pub(super) struct Model<'a> {
    symbols: SymbolModel<'a>,
    lengths: LengthModel,
    recent: Recent,
    /// The number of each symbol's last run, or zero.
    last_runs: [u32; 256],
}

impl<'a> Model<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        Self {
            symbols: SymbolModel::new(tree),
            lengths: LengthModel::new(),
            recent: Recent::new(),
            last_runs: [0; 256],
        }
    }

    /// Codes a run. As with [`BitCoder::code`], a decoder's arguments are ignored, though `len`
    /// must not be zero.
    #[inline(always)]
    pub(super) fn code(&mut self, coder: &mut impl BitCoder, symbol: u8, len: u32) -> (u8, u32) {
        let symbol = self.symbols.code(coder, &self.recent, symbol);
        let last_run = std::mem::replace(&mut self.last_runs[usize::from(symbol)], self.recent.run);
        let age = age_class(self.recent.run - last_run);
        let len = self.lengths.code(coder, &self.recent, symbol, age, len);
        self.recent.push(symbol, age, len);
        (symbol, len)
    }
}

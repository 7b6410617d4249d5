//! The report on one stage of a forward run.

use std::fmt;
use std::sync::Arc;

use super::Side;
use super::notes::{Notes, Show};
use super::stage::{Gives, Stage};
use super::symbols::Symbols;

/// The most bits of a code that an explanation shows.
const MAX_SHOWN_BITS: usize = 256;

/// What one stage made of its input. [`Chain::steps`](super::Chain::steps) gives these.
///
/// ```
/// use bwz::transform::Chain;
///
/// let chain: Chain = "bitruns,gamma".parse()?;
/// let steps = chain.steps(&[0x0f, 0x00]).collect::<Result<Vec<_>, _>>()?;
/// assert!(steps[0].symbols().unwrap().eq([0, 4, 4, 8]));
/// assert_eq!(steps[1].name(), "gamma");
/// assert_eq!(steps[1].bits().unwrap().count(), 18);
/// println!("{}", steps[1].explain());
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Step {
    pub(super) name: String,
    pub(super) stage: &'static Stage,
    pub(super) symbol_count: u64,
    pub(super) entropy_bits: f64,
    pub(super) size_bytes: u64,
    pub(super) side: Vec<(&'static str, Side)>,
    pub(super) output: Arc<Vec<u8>>,
    pub(super) len_bits: u64,
    pub(super) notes: Notes,
    /// How to show the output.
    pub(super) show: Show,
}

impl Step {
    /// The stage as the chain names it, such as `bwt` or `rice:2`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The symbols that the stage gave, unless it is a code.
    pub fn symbols(&self) -> Option<impl Iterator<Item = u32>> {
        let symbols = Symbols {
            spelled: &self.output,
            wide: self.stage.gives == Gives::Wide,
        };
        (self.stage.gives != Gives::Bits).then(|| symbols.iter())
    }

    /// The bits that a code gave, without padding or side information. `None` for other stages.
    pub fn bits(&self) -> Option<impl Iterator<Item = bool>> {
        let bit = |pos: u64| self.output[(pos / 8) as usize] & (0x80 >> (pos % 8)) != 0;
        (self.stage.gives == Gives::Bits).then(|| (0..self.len_bits).map(bit))
    }

    /// How many symbols the stage gave or, for a code, took.
    pub fn symbol_count(&self) -> u64 {
        self.symbol_count
    }

    /// The order-0 entropy of those symbols, in total.
    pub fn entropy_bits(&self) -> f64 {
        self.entropy_bits
    }

    /// The size of the chain's output if it ended here, with all side information so far.
    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    /// This stage's side information by name, in the order in which it is stored.
    pub fn side(&self) -> impl Iterator<Item = (&str, &Side)> {
        self.side.iter().map(|(name, value)| (*name, value))
    }

    /// The stage's work as lines of text, cut short for long input.
    ///
    /// It is meant for people, and its wording may change. Control characters in the data are
    /// escaped.
    pub fn explain(&self) -> String {
        let mut lines = self.notes.lines();
        for (name, value) in self.side() {
            let numbers = Show::Numbers.many(value.list().iter().copied());
            lines.push(format!("{name}: {numbers}"));
        }
        if let Some(symbols) = self.symbols() {
            lines.push(format!("output: {}", self.show.many(symbols)));
        }
        if let Some(mut bits) = self.bits() {
            let shown = bits.by_ref().take(MAX_SHOWN_BITS);
            let mut text: String = shown.map(|bit| if bit { '1' } else { '0' }).collect();
            text.extend(bits.next().map(|_| '…'));
            lines.push(format!("bits: {}", self.len_bits));
            lines.push(format!("output: {text}"));
        }
        let mut text = format!("{}: {}\n", self.name, self.stage.summary);
        text.extend(lines.iter().map(|line| format!("  {}\n", line.trim_end())));
        text
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Step")
            .field("name", &self.name)
            .field("symbol_count", &self.symbol_count)
            .field("entropy_bits", &self.entropy_bits)
            .field("size_bytes", &self.size_bytes)
            .field("side", &self.side)
            .finish_non_exhaustive()
    }
}

//! What a stage is, and what it is handed in each direction.

use std::ops::RangeInclusive;

use super::Alphabet;
use super::fault::Result;
use super::notes::Notes;
use super::side::{Field, Side};
use super::symbols::Symbols;

pub(super) struct Stage {
    pub(super) name: &'static str,
    pub(super) summary: &'static str,
    pub(super) parameter: Option<Parameter>,
    pub(super) gives: Gives,
    /// The side information, in the order in which it is stored.
    pub(super) fields: &'static [Field],
    /// Gives the spelled symbols, or the packed bits.
    pub(super) forward: fn(Symbols, &mut Job) -> Result<Vec<u8>>,
    /// Gives the spelled symbols that `forward` took. Its input is untrusted.
    pub(super) inverse: fn(&[u8], &Undo) -> Result<Vec<u8>>,
}

/// The number after the colon, as in `rice:2`.
pub(super) struct Parameter {
    pub(super) letter: char,
    pub(super) range: RangeInclusive<u32>,
    pub(super) required: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gives {
    /// Bytes, most of which are the input's own, so that text stays readable.
    Letters,
    /// Bytes that stand for ranks or counts.
    Numbers,
    /// Symbols that can pass 255.
    Wide,
    /// Code words, which end a chain.
    Bits,
}

/// The settings of one forward run, and what it yields beside its output.
pub(super) struct Job {
    /// The stage's, for functions that serve several.
    pub(super) name: &'static str,
    pub(super) parameter: Option<u32>,
    pub(super) alphabet: Alphabet,
    /// One value for each field that is present.
    pub(super) side: Vec<Side>,
    /// For a code, its length without the padding.
    pub(super) len_bits: u64,
    pub(super) notes: Notes,
}

/// The settings of one inverse run.
pub(super) struct Undo {
    pub(super) name: &'static str,
    pub(super) parameter: Option<u32>,
    pub(super) alphabet: Alphabet,
    /// One value for each field that is present: of the declared shape, but otherwise unchecked.
    pub(super) side: Vec<Side>,
    /// Whether the stage before gives wide symbols.
    pub(super) wide: bool,
}

impl Stage {
    /// The name as it is written in a chain, such as `rice[:K]`.
    pub(super) fn usage(&self) -> String {
        match &self.parameter {
            None => self.name.to_owned(),
            Some(parameter) if parameter.required => format!("{}:{}", self.name, parameter.letter),
            Some(parameter) => format!("{}[:{}]", self.name, parameter.letter),
        }
    }

    pub(super) fn fields(&self, alphabet: Alphabet) -> impl Iterator<Item = Field> + use<> {
        let fields = self.fields.iter().copied();
        fields.filter(move |field| field.is_present(alphabet))
    }
}

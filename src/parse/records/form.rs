//! A column's *form*: the codecs that `plan` chooses for it, and that `encode` then adds.

use crate::codec::decimal::Decimal;
use crate::codec::front::Count;
use crate::codec::notation::Notation;
use crate::codec::{Graph, Node};

#[derive(Clone, Default)]
pub(super) struct Form {
    /// With one, only a value's first occurrence is spelled.
    pub dictionary: Option<Dictionary>,
    /// With one, a value is predicted from the last row that had the same key: a city's temperature
    /// from that city's last one.
    pub key: Option<Key>,
    pub spelling: Spelling,
    /// The column whose latest value the spelling starts from, in place of this column's own.
    pub reference_column: Option<u8>,
    /// Set if its steps take turns with those of a neighbour in one stream. See `pairs`.
    pub place_in_pair: Option<usize>,
    /// What spelling one value costs, and what one field does, in 256ths of a bit.
    pub spelling_cost: u64,
    pub field_cost: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Dictionary {
    /// Whether ids stand whole, so that the sort can find their sequences, and not as classes.
    pub has_whole_ids: bool,
    /// Whether ids count back from the newest entry.
    pub from_end: bool,
    /// Whether an id that is predicted gets the code for that. If not, the sort predicts.
    pub predicts: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    /// With none, the key is the record's template.
    pub column: Option<u8>,
    /// How many of its low bits count.
    pub bits: u8,
}

/// How a value becomes a string.
#[derive(Clone, Default)]
pub(super) enum Spelling {
    #[default]
    Text,
    Front(Count),
    Number(Numerals, Prediction),
    /// Each number has its own count of decimals, and is predicted from the one above.
    Decimal(Decimal),
    /// See `Role::Derived`.
    Derived(fn(&mut Graph, Node, usize) -> Node),
}

/// How a column writes its numbers.
#[derive(Clone)]
pub(super) enum Numerals {
    Text(Notation),
    /// See `Role::Integer`.
    BigEndian,
}

impl Numerals {
    /// The number that is written as exactly `text`, if there is one.
    #[inline]
    pub(super) fn parse(&self, text: &[u8]) -> Option<u64> {
        match self {
            Self::Text(notation) => notation.parse(text),
            Self::BigEndian => {
                let sign = (*text.first()? as i8 >> 7) as u64;
                Some(
                    text.iter()
                        .fold(sign, |number, &byte| number << 8 | u64::from(byte)),
                )
            }
        }
    }
}

/// What a number is coded as a difference from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prediction {
    Zero,
    /// The number above, or the reference column's.
    Previous,
    /// The number above, moved as far as the reference column's has moved since.
    Parallel,
    /// The number above, moved as far as that one had moved.
    Trend,
}

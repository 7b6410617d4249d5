//! A block's method and filters, and the number that stands for them in its frame.

use std::fmt;

use crate::stage::filter::{Filter, Kind, Row, TABLE};

/// How a block is coded.
///
/// ```
/// assert_eq!(bwz::Method::Huffman.to_string(), "huffman");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Not compressed.
    Stored,
    /// One repeated byte.
    Constant,
    /// BWT, move-to-front, RLE-0 and Huffman coding.
    Huffman,
    /// BWT and arithmetic coding under a mixed context model.
    Extreme,
    /// A block of a `.bz2` file.
    Bzip2,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Stored => "stored",
            Self::Constant => "constant",
            Self::Huffman => "huffman",
            Self::Extreme => "extreme",
            Self::Bzip2 => "bzip2",
        })
    }
}

/// In the order of their codes.
const METHODS: [Method; 4] = [
    Method::Stored,
    Method::Constant,
    Method::Huffman,
    Method::Extreme,
];
const METHOD_BITS: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Recipe {
    pub method: Method,
    /// A bit for each filter.
    filters: u64,
}

impl Recipe {
    pub(crate) fn plain(method: Method) -> Self {
        Self { method, filters: 0 }
    }

    /// `None` for a method, a filter or a pairing that this version does not know.
    pub(crate) fn from_code(code: u64) -> Option<Self> {
        let method = *METHODS.get((code % (1 << METHOD_BITS)) as usize)?;
        let filters = code >> METHOD_BITS;
        let recipe = Self { method, filters };
        let known = match method {
            Method::Stored | Method::Constant => filters == 0,
            _ if recipe.structure().is_some() => filters.is_power_of_two(),
            _ => filters >> TABLE.len() == 0,
        };
        known.then_some(recipe)
    }

    pub(crate) fn code(self) -> u64 {
        let method = METHODS.iter().position(|&known| known == self.method);
        self.filters << METHOD_BITS | method.expect("a frame has only these") as u64
    }

    pub(super) fn with(self, filter: Filter) -> Self {
        let filters = self.filters | filter.bit();
        Self { filters, ..self }
    }

    pub(super) fn has(self, filter: Filter) -> bool {
        self.filters & filter.bit() != 0
    }

    /// Its filters, in the order in which they run.
    pub(super) fn rows(self) -> impl DoubleEndedIterator<Item = &'static Row> {
        TABLE.iter().filter(move |row| self.has(row.filter))
    }

    /// Its filters, in the order of their codes.
    pub(crate) fn filters(self) -> Vec<Filter> {
        let mut filters: Vec<Filter> = self.rows().map(|row| row.filter).collect();
        filters.sort_by_key(|filter| filter.bit());
        filters
    }

    pub(super) fn structure(self) -> Option<&'static Row> {
        self.rows().find(|row| row.kind == Kind::Structure)
    }

    pub(super) fn changes_length(self) -> bool {
        self.rows().any(|row| row.kind == Kind::Resizing)
    }
}

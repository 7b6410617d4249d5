//! A block's method and filters, and the number that stands for them in its frame.

use std::fmt;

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

/// A transform that ran on a block before the sort.
///
/// ```
/// assert_eq!(bwz::Filter::X86.to_string(), "x86");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// x86 call and jump targets made absolute.
    X86,
    /// Samples or fixed-width records rearranged.
    Records,
    /// Long repeats removed by prediction.
    Lzp,
    /// Long repeats replaced with a list of copies.
    Repeats,
    /// Letters renumbered, so that those which behave alike sort together.
    Text,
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

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::X86 => "x86",
            Self::Records => "records",
            Self::Lzp => "lzp",
            Self::Repeats => "repeats",
            Self::Text => "text",
        })
    }
}

/// Both are in the order of their codes.
const METHODS: [Method; 4] = [
    Method::Stored,
    Method::Constant,
    Method::Huffman,
    Method::Extreme,
];
const FILTERS: [Filter; 5] = [
    Filter::X86,
    Filter::Records,
    Filter::Lzp,
    Filter::Repeats,
    Filter::Text,
];
const METHOD_BITS: u32 = 3;

fn code_of<T: PartialEq>(value: T, all: &[T]) -> u64 {
    let place = all.iter().position(|known| *known == value);
    place.expect("a frame has only these") as u64
}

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
        let known = match method {
            Method::Stored | Method::Constant => filters == 0,
            _ => filters >> FILTERS.len() == 0,
        };
        known.then_some(Self { method, filters })
    }

    pub(crate) fn code(self) -> u64 {
        self.filters << METHOD_BITS | code_of(self.method, &METHODS)
    }

    pub(crate) fn add(&mut self, filter: Filter) {
        self.filters |= 1 << code_of(filter, &FILTERS);
    }

    pub(crate) fn has(self, filter: Filter) -> bool {
        self.filters >> code_of(filter, &FILTERS) & 1 == 1
    }

    pub(crate) fn filters(self) -> Vec<Filter> {
        FILTERS
            .into_iter()
            .filter(|&filter| self.has(filter))
            .collect()
    }

    pub(crate) fn changes_length(self) -> bool {
        self.has(Filter::Records) || self.has(Filter::Lzp) || self.has(Filter::Repeats)
    }
}

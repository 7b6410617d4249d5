//! A block's method and filters, and the number that stands for them in its frame.

use std::fmt;

use super::v1;
use crate::codec::segment::{Coding, Effort, Entropy};
use crate::stage::filter::{Filter, FilterSet};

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

impl Method {
    pub(super) fn of(coding: Coding) -> Self {
        match (coding, coding.entropy()) {
            (Coding::Stored, _) => Self::Stored,
            (_, None) => Self::Constant,
            (_, Some(Entropy::Huffman)) => Self::Huffman,
            _ => Self::Extreme,
        }
    }
}

/// A recipe's number has the method's code in so many low bits.
const METHOD_BITS: u32 = 3;
const STORED: u64 = 0;
const CONSTANT: u64 = 1;
const HUFFMAN: u64 = 2;
const EXTREME: u64 = 3;
const TREE: u64 = 7;

/// What a frame says about its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// One segment, in a coding that release 1.0.0 has.
    Plain(Coding),
    /// The output of one of release 1.1.0's structure filters.
    V1(Entropy, Filter),
    /// Trees of codecs. The effort and the filters only inform: decoding does not read them.
    Tree(Effort, FilterSet),
}

impl Recipe {
    pub(crate) const STORED: Self = Self::Plain(Coding::Stored);

    /// `None` for a method, a filter or a pairing that this version does not know.
    pub(crate) fn from_code(code: u64) -> Option<Self> {
        let filters = FilterSet(code >> METHOD_BITS);
        let entropy = match (code % (1 << METHOD_BITS), filters) {
            (STORED, FilterSet::NONE) => return Some(Self::STORED),
            (CONSTANT, FilterSet::NONE) => return Some(Self::Plain(Coding::Constant)),
            (HUFFMAN, _) => Entropy::Huffman,
            (EXTREME, _) => Entropy::Mixing1,
            (TREE, FilterSet(bits)) => {
                let effort = [Effort::Default, Effort::Extreme][(bits % 2) as usize];
                return Some(Self::Tree(effort, FilterSet(bits / 2)));
            }
            _ => return None,
        };
        if filters.only_rewrites() && !filters.has(Filter::Unwrap) {
            return Some(Self::Plain(Coding::Sorted(entropy, filters)));
        }
        let is_alone = |&filter: &Filter| FilterSet::NONE.with(filter) == filters;
        Some(Self::V1(entropy, v1::FILTERS.into_iter().find(is_alone)?))
    }

    pub(crate) fn code(self) -> u64 {
        let filters = self.filter_set().0;
        match (self, self.method()) {
            (Self::Tree(effort, _), _) => {
                (2 * filters + u64::from(effort == Effort::Extreme)) << METHOD_BITS | TREE
            }
            (_, Method::Stored) => STORED,
            (_, Method::Constant) => CONSTANT,
            (_, Method::Huffman) => filters << METHOD_BITS | HUFFMAN,
            _ => filters << METHOD_BITS | EXTREME,
        }
    }

    pub(crate) fn method(self) -> Method {
        Method::of(match self {
            Self::Plain(coding) => coding,
            Self::V1(entropy, _) => Coding::Unsorted(entropy),
            Self::Tree(effort, _) => Coding::Unsorted(effort.first_entropy()),
        })
    }

    fn filter_set(self) -> FilterSet {
        match self {
            Self::Plain(coding) => coding.filters(),
            Self::V1(_, filter) => FilterSet::NONE.with(filter),
            Self::Tree(_, filters) => filters,
        }
    }

    /// Its filters, in the order of their bits.
    pub(crate) fn filters(self) -> Vec<Filter> {
        self.filter_set().iter().collect()
    }
}

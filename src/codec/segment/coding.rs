//! The ways to code a segment, and their ids.

use crate::stage::filter::FilterSet;

/// What turns bytes into bits. A model never changes: a better one gets a new name and new ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entropy {
    Huffman,
    /// The first mixing model, which codes runs.
    Mixing1,
    /// The second mixing model for runs.
    Mixing2,
    /// The model for small codes in their own order.
    Codes1,
    /// The model for DNA.
    Bases1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Stored,
    /// One byte, repeated.
    Constant,
    /// The bytes in their own order.
    Unsorted(Entropy),
    /// The bytes after these filters and the sort.
    Sorted(Entropy, FilterSet),
    /// The bytes after these filters, in their own order.
    Filtered(Entropy, FilterSet),
}

/// Each coding by its id in a tree's part.
const IDS: &[(u64, Coding)] = &[
    (0, Coding::Stored),
    (1, Coding::Constant),
    (2, Coding::Sorted(Entropy::Huffman, FilterSet::NONE)),
    (3, Coding::Sorted(Entropy::Mixing1, FilterSet::NONE)),
    (4, Coding::Unsorted(Entropy::Huffman)),
    (5, Coding::Unsorted(Entropy::Mixing1)),
    (6, Coding::Sorted(Entropy::Mixing2, FilterSet::NONE)),
    (7, Coding::Unsorted(Entropy::Codes1)),
    (8, Coding::Unsorted(Entropy::Bases1)),
    (9, Coding::Filtered(Entropy::Codes1, FilterSet::NONE)),
];
/// A coding's number has its id in so many low bits, and its filters above them.
const ID_BITS: u32 = 6;

impl Coding {
    pub(crate) fn filters(self) -> FilterSet {
        match self {
            Self::Sorted(_, filters) | Self::Filtered(_, filters) => filters,
            _ => FilterSet::NONE,
        }
    }

    pub(crate) fn entropy(self) -> Option<Entropy> {
        match self {
            Self::Sorted(entropy, _) | Self::Filtered(entropy, _) | Self::Unsorted(entropy) => {
                Some(entropy)
            }
            _ => None,
        }
    }

    fn with_filters(self, filters: FilterSet) -> Self {
        match self {
            Self::Sorted(entropy, _) => Self::Sorted(entropy, filters),
            Self::Filtered(entropy, _) => Self::Filtered(entropy, filters),
            other => other,
        }
    }

    pub(crate) fn number(self) -> u64 {
        let bare = self.with_filters(FilterSet::NONE);
        let entry = IDS.iter().find(|entry| entry.1 == bare);
        self.filters().0 << ID_BITS | entry.expect("each coding in use has an id").0
    }

    /// `None` for a number that this version does not know.
    pub(crate) fn from_number(number: u64) -> Option<Self> {
        let filters = FilterSet(number >> ID_BITS);
        let entry = IDS.iter().find(|entry| entry.0 == number % (1 << ID_BITS));
        let coding = entry?.1.with_filters(filters);
        (coding.filters() == filters && filters.only_rewrites()).then_some(coding)
    }
}

//! The table of the filters that rewrite a whole text. It holds what the format fixes about each.

use super::{Filter, FilterSet, Rewrite, Text, lzp, records, repeats, text, unwrap, x86};
use crate::stage::Malformed;

/// In the order in which they run.
pub(crate) static TABLE: [Rewriter; 6] = [
    Rewriter {
        side_width: 2,
        ..Rewriter::of::<unwrap::Unwrap>(
            Filter::Unwrap,
            "line ends within a paragraph become spaces",
        )
    },
    Rewriter::of::<records::Records>(
        Filter::Records,
        "fixed-width records become columns, and samples become errors",
    ),
    Rewriter {
        keeps_length: true,
        ..Rewriter::of::<x86::X86>(
            Filter::X86,
            "relative targets in x86 machine code become absolute",
        )
    },
    Rewriter {
        keeps_length: true,
        ..Rewriter::of::<text::Letters>(
            Filter::Text,
            "letters that behave alike get neighbouring numbers",
        )
    },
    Rewriter::of::<lzp::Lzp>(
        Filter::Lzp,
        "a long repeat that its context predicts becomes a length",
    ),
    Rewriter {
        side_width: 3,
        ..Rewriter::of::<repeats::Repeats>(Filter::Repeats, "long repeats become a list of copies")
    },
];

/// The rows of [`TABLE`] that `set` has, in the order in which they run.
pub(crate) fn rewriters_in(set: FilterSet) -> impl DoubleEndedIterator<Item = &'static Rewriter> {
    TABLE.iter().filter(move |row| set.has(row.filter))
}

pub(crate) struct Rewriter {
    pub filter: Filter,
    pub summary: &'static str,
    pub keeps_length: bool,
    /// How many numbers each item of its [`Text::side`] has; 0 if it has none.
    pub side_width: usize,
    /// Rewrites the text if that is likely to pay, or if the flag insists. Says whether it did.
    pub run: fn(&mut Text, bool) -> bool,
    pub undo: fn(&mut Text, &mut Vec<u8>, usize) -> Result<(), Malformed>,
}

impl Rewriter {
    const fn of<R: Rewrite>(filter: Filter, summary: &'static str) -> Self {
        Self {
            filter,
            summary,
            keeps_length: false,
            side_width: 0,
            run: |text, insist| {
                let found = R::detect(&text.bytes).or_else(|| insist.then(R::Found::default));
                found.is_some_and(|found| R::apply(found, text, insist))
            },
            undo: R::undo,
        }
    }
}

//! The table of filters, from which the block coder, `inspect` and `transform` learn of them.

use std::fmt;

use super::{
    Layout, Rewrite, Text, columns, fastq, json, lines, lzp, numbers, records, repeats, text, x86,
};
use crate::stage::Malformed;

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
    /// Each line coded as a change to the one above.
    Lines,
    /// Time stamps, counters and ids taken out of lines, and coded as columns.
    Numbers,
    /// A delimited table, coded column by column.
    Columns,
    /// The values of JSON, coded as a column for each name.
    Json,
    /// The names, bases and qualities of FASTQ records, coded apart.
    Fastq,
}

/// In the order in which they run.
pub(crate) static TABLE: [Row; 10] = {
    use Kind::{InPlace, Resizing, Structure};
    [
        Row::of::<fastq::Fastq>(Filter::Fastq, "fastq", Structure)
            .about("FASTQ records become names, bases and qualities"),
        Row::of::<json::Json>(Filter::Json, "json", Structure)
            .about("JSON becomes templates, and a column for each name"),
        Row::of::<columns::Columns>(Filter::Columns, "columns", Structure)
            .about("a delimited table becomes its columns, each in its best form")
            .unless(&[Filter::Fastq, Filter::Json]),
        Row::of::<numbers::Numbers>(Filter::Numbers, "numbers", Structure)
            .about("a log becomes templates, and columns of stamps, counters and ids")
            .unless(&[Filter::Fastq, Filter::Json]),
        Row::of::<lines::Lines>(Filter::Lines, "lines", Structure)
            .about("front coding: a line becomes a change to the one above")
            .proved_by_length()
            .unless(&[Filter::Fastq, Filter::Json]),
        Row::of::<records::Records>(Filter::Records, "records", Resizing)
            .about("fixed-width records become columns, and samples become errors")
            .serving(false, true),
        Row::of::<x86::X86>(Filter::X86, "x86", InPlace)
            .about("relative targets in x86 machine code become absolute")
            .unless(&[Filter::Records]),
        Row::of::<text::Letters>(Filter::Text, "text", InPlace)
            .about("letters that behave alike get neighbouring numbers")
            .serving(false, true)
            .unless(&[Filter::Records, Filter::X86]),
        Row::of::<lzp::Lzp>(Filter::Lzp, "lzp", Resizing)
            .about("a long repeat that its context predicts becomes a length")
            .serving(false, true),
        Row::of::<repeats::Repeats>(Filter::Repeats, "repeats", Resizing)
            .about("long repeats become a list of copies")
            .serving(true, false)
            .with_side(3),
    ]
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// It keeps the length.
    InPlace,
    Resizing,
    /// It gives streams, which are coded apart. A block has one such filter at most, and then the
    /// others run on its streams.
    Structure,
}

pub(crate) struct Row {
    pub filter: Filter,
    pub name: &'static str,
    pub summary: &'static str,
    pub kind: Kind,
    /// Whether the encoder tries it with each method. A decoder takes it with both.
    pub for_huffman: bool,
    pub for_extreme: bool,
    /// The encoder does not try it where one of these suits.
    pub unless: &'static [Filter],
    /// How many numbers each item of its [`Text::side`] has; 0 if it has none.
    pub side_width: usize,
    /// Whether halving a block's length shows that it pays. If not, little text must be left too.
    pub is_proved_by_length: bool,
    pub suits: fn(&[u8]) -> bool,
    /// Detects and applies. If the flag is set, it applies whatever it detects.
    pub run: fn(&mut Text, bool) -> bool,
    pub undo: fn(&mut Text, &mut Vec<u8>, usize) -> Result<(), Malformed>,
    pub describe: fn(&[u8], &[u8]) -> Option<Layout>,
}

impl Row {
    const fn of<R: Rewrite>(filter: Filter, name: &'static str, kind: Kind) -> Self {
        Self {
            filter,
            name,
            summary: "",
            kind,
            for_huffman: true,
            for_extreme: true,
            unless: &[],
            side_width: 0,
            is_proved_by_length: false,
            suits: |text| R::detect(text).is_some(),
            run: |text, insist| {
                let found = R::detect(&text.bytes).or_else(|| insist.then(R::Found::default));
                found.is_some_and(|found| R::apply(found, text, insist))
            },
            undo: R::undo,
            describe: R::describe,
        }
    }

    const fn about(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    const fn serving(self, for_huffman: bool, for_extreme: bool) -> Self {
        Self {
            for_huffman,
            for_extreme,
            ..self
        }
    }

    const fn unless(self, unless: &'static [Filter]) -> Self {
        Self { unless, ..self }
    }

    const fn proved_by_length(self) -> Self {
        Self {
            is_proved_by_length: true,
            ..self
        }
    }

    const fn with_side(self, side_width: usize) -> Self {
        Self { side_width, ..self }
    }
}

impl Filter {
    /// Its bit among a frame's filters: the variants are in the order of their codes.
    pub(crate) const fn bit(self) -> u64 {
        1 << self as u32
    }

    pub(crate) fn row(self) -> &'static Row {
        let row = TABLE.iter().find(|row| row.filter == self);
        row.expect("each filter has a row")
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.row().name)
    }
}

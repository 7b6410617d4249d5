//! The public names of what can be done to a block before it is coded, and their bits in a frame.

use std::fmt;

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
    /// The attributes and the text of XML, coded as a column for each name.
    Xml,
    /// The rows of SQL's `INSERT`s, coded column by column.
    Sql,
    /// The bases of FASTA records, packed four to a byte.
    Fasta,
    /// A binary array of numbers or records, coded as numbers.
    Array,
    /// The pages of an SQLite database, coded column by column.
    Sqlite,
    /// UTF-16 turned into UTF-8.
    Utf16,
    /// Lines that end in a carriage return, turned into lines that end in a line feed.
    LineEnds,
    /// Arm64 call, jump and page targets made absolute.
    Arm64,
    /// Frequent words replaced with codes of one or two bytes.
    Words,
    /// The lines of wrapped prose, joined.
    Unwrap,
    /// Repeats of earlier blocks, or of a patch's reference, replaced with copies.
    Copies,
}

/// Each filter's bit and name, in the order of the bits.
const NAMES: &[(u32, Filter, &str)] = &[
    (0, Filter::X86, "x86"),
    (1, Filter::Records, "records"),
    (2, Filter::Lzp, "lzp"),
    (3, Filter::Repeats, "repeats"),
    (4, Filter::Text, "text"),
    (5, Filter::Lines, "lines"),
    (6, Filter::Numbers, "numbers"),
    (7, Filter::Columns, "columns"),
    (8, Filter::Json, "json"),
    (9, Filter::Fastq, "fastq"),
    (10, Filter::Xml, "xml"),
    (11, Filter::Sql, "sql"),
    (12, Filter::Fasta, "fasta"),
    (13, Filter::Array, "array"),
    (14, Filter::Sqlite, "sqlite"),
    (15, Filter::Utf16, "utf16"),
    (16, Filter::LineEnds, "line-ends"),
    (17, Filter::Arm64, "arm64"),
    (18, Filter::Words, "words"),
    (19, Filter::Unwrap, "unwrap"),
    // A frame tells of this by its method, and has no such bit.
    (63, Filter::Copies, "copies"),
];

impl Filter {
    fn entry(self) -> (u32, Self, &'static str) {
        let entry = NAMES.iter().find(|entry| entry.1 == self);
        *entry.expect("each filter has a name")
    }

    pub(crate) fn name(self) -> &'static str {
        self.entry().2
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A bit for each filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FilterSet(pub u64);

impl FilterSet {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn with(self, filter: Filter) -> Self {
        Self(self.0 | 1 << filter.entry().0)
    }

    pub(crate) fn has(self, filter: Filter) -> bool {
        self.with(filter) == self
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Its filters, in the order of their bits. A bit without a name is left out.
    pub(crate) fn iter(self) -> impl Iterator<Item = Filter> {
        let set = NAMES.iter().filter(move |entry| self.0 >> entry.0 & 1 == 1);
        set.map(|entry| entry.1)
    }

    /// Whether it has only word codes and filters of [`TABLE`](super::TABLE), of which at most one
    /// has side data.
    pub(crate) fn only_rewrites(self) -> bool {
        let rows = || super::rewriters_in(self);
        rows().count() + usize::from(self.has(Filter::Words)) == self.0.count_ones() as usize
            && rows().filter(|row| row.side_width > 0).count() <= 1
    }
}

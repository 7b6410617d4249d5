//! What each stage did to a block, for those who inspect it.

use super::Method;
use super::describe::names::separator_of;
use super::v1::Summary;
use crate::codec::segment::{Coding, Segment, SortStats};
use crate::stage::entropy::{histogram, total_bits};

/// What decoding a block shows about it. See [`Inspector::with_stages`](crate::Inspector::with_stages).
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"abab", &options)?;
/// for entry in bwz::Inspector::new(&packed[..], &options)?.with_stages(true) {
///     let bwz::Entry::Block(block) = entry? else { continue };
///     let stages: bwz::StageStats = block.stages.unwrap();
///     assert_eq!((stages.distinct_bytes, stages.entropy), (2, 1.0));
/// }
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StageStats {
    /// How many different bytes the original data has.
    pub distinct_bytes: u32,
    /// The order-0 entropy of the original data, in bits a byte.
    pub entropy: f64,
    /// The sort and the stages after it; `None` for a stored or constant block.
    pub coding: Option<CodingStats>,
}

/// The sort and the stages after it. The `extreme` method has no MTF or RLE-0; for its blocks
/// these figures say what they would have done.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(&b"ab".repeat(500), &options)?;
/// for entry in bwz::Inspector::new(&packed[..], &options)?.with_stages(true) {
///     let bwz::Entry::Block(block) = entry? else { continue };
///     let coding: bwz::CodingStats = block.stages.unwrap().coding.unwrap();
///     assert_eq!(coding.bwt_runs, 2);
/// }
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CodingStats {
    /// Runs of equal bytes in the last column.
    pub bwt_runs: u64,
    /// The order-0 entropy of the MTF ranks, in bits a byte.
    pub mtf_entropy: f64,
    /// The share of the ranks that are zero, from 0 to 1.
    pub zero_share: f64,
    /// The symbols that RLE-0 leaves.
    pub rle0_symbols: u64,
    /// The number of Huffman tables; 0 for the `extreme` method.
    pub huffman_tables: u32,
    /// The bytes that the tables and their selectors take.
    pub table_bytes: u64,
    /// What was found, if the block is not coded plainly. The other figures are then sums and means
    /// over its streams; for one that is not sorted, they say what MTF and RLE-0 would have done.
    pub structure: Option<Structure>,
}

/// What a filter for a kind of data, such as [`Filter::Columns`](crate::Filter::Columns), found in a
/// block.
///
/// ```
/// let options = bwz::Options::new();
/// let table: String = (0..5000).map(|row| format!("{row};{}\n", row * row % 1009)).collect();
/// let packed = bwz::compress(table.as_bytes(), &options)?;
/// for entry in bwz::Inspector::new(&packed[..], &options)?.with_stages(true) {
///     let bwz::Entry::Block(block) = entry? else { continue };
///     let found: bwz::Structure = block.stages.unwrap().coding.unwrap().structure.unwrap();
///     assert_eq!((found.lines, found.columns.len()), (5000, 2));
/// }
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Structure {
    /// The line feeds in the block.
    pub lines: u64,
    /// The byte between the cells of a table.
    pub separator: Option<u8>,
    /// Each column's form, in words, which may change between releases. A field that hardly varies
    /// is part of its record's template, and has no column.
    pub columns: Vec<String>,
    /// What was coded, in order.
    pub streams: Vec<StreamStats>,
    /// The block's trees of codecs in words, a line for each node, indented by its depth. The words
    /// may change between releases. It is empty for a block that release 1.1.0 wrote.
    pub tree: Vec<String>,
    /// What each of `columns` holds and costs, and after those each cell of a table that never
    /// changes. It is empty for a block that release 1.1.0 wrote.
    pub column_stats: Vec<ColumnStats>,
    /// The cells of the first line of the block's first table. A file's first block has its header.
    pub first_row: Vec<String>,
}

/// One column of a [`Structure`].
///
/// ```
/// let options = bwz::Options::new();
/// let lines: String = (0..5000).map(|id| format!("{{\"id\":{id},\"ok\":true}}\n")).collect();
/// let packed = bwz::compress(lines.as_bytes(), &options)?;
/// for entry in bwz::Inspector::new(&packed[..], &options)?.with_stages(true) {
///     let bwz::Entry::Block(block) = entry? else { continue };
///     let found = block.stages.unwrap().coding.unwrap().structure.unwrap();
///     let id: &bwz::ColumnStats = &found.column_stats[0];
///     assert_eq!((id.name.as_str(), id.kind.as_str(), id.count), ("id", "integer", 5000));
/// }
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ColumnStats {
    /// Its key, its attribute, or the text before it. In a table it is empty: see `cell`.
    pub name: String,
    /// Its place in a table's row, from 0.
    pub cell: Option<u32>,
    /// Its type in a word or two, such as `integer` or `text`, which may change between releases.
    pub kind: String,
    /// One of its values. Bytes that are not UTF-8 are replaced, and a long value is cut. It is
    /// empty for binary values.
    pub example: String,
    /// How many values it has.
    pub count: u64,
    /// Their length together.
    pub size: u64,
    /// What they take in the block. Short columns are coded together, and share that by length.
    pub compressed_size: u64,
}

/// One stream of a [`Structure`], or several short ones that were coded together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamStats {
    /// What it holds, such as `templates` or `differences 2`. The numbers are columns, from 1.
    pub contents: Vec<String>,
    /// How it is coded.
    pub method: Method,
    /// Whether it went through the sort.
    pub sorted: bool,
    /// Its length before coding.
    pub size: u64,
    /// Its length after.
    pub compressed_size: u64,
}

impl StageStats {
    /// `counts` is the histogram of the original data.
    pub(crate) fn new(counts: [u32; 256], coding: Option<CodingStats>) -> Self {
        let len: u32 = counts.iter().sum();
        Self {
            distinct_bytes: counts.iter().filter(|&&count| count > 0).count() as u32,
            entropy: total_bits(counts.map(u64::from)) / f64::from(len),
            coding,
        }
    }

    pub(crate) fn of(data: &[u8], coding: Option<CodingStats>) -> Self {
        Self::new(histogram(data), coding)
    }
}

impl CodingStats {
    pub(crate) fn new(sums: SortStats, structure: Option<Structure>) -> Self {
        let len = sums.len.max(1) as f64;
        Self {
            bwt_runs: sums.runs,
            mtf_entropy: sums.rank_bits / len,
            zero_share: sums.zero_ranks as f64 / len,
            rle0_symbols: sums.symbols,
            huffman_tables: sums.tables,
            table_bytes: sums.table_bytes,
            structure,
        }
    }
}

impl StreamStats {
    pub(super) fn new(segment: &Segment, contents: Vec<String>) -> Self {
        Self {
            contents,
            method: Method::of(segment.coding),
            sorted: matches!(segment.coding, Coding::Sorted(..)),
            size: segment.len as u64,
            compressed_size: segment.payload.len() as u64,
        }
    }
}

impl Structure {
    /// One that tells only what `block` shows by itself.
    pub(super) fn of_text(block: &[u8], is_table: bool) -> Self {
        Self {
            lines: memchr::memchr_iter(b'\n', block).count() as u64,
            separator: is_table.then(|| separator_of(block)).flatten(),
            columns: Vec::new(),
            streams: Vec::new(),
            tree: Vec::new(),
            column_stats: Vec::new(),
            first_row: Vec::new(),
        }
    }

    pub(super) fn of_v1(segments: &[Segment], summary: Summary, block: &[u8]) -> Self {
        let mut named = summary.streams.into_iter().filter(|stream| stream.1 > 0);
        let (mut named_len, mut coded_len) = (0, 0);
        let stream = |segment: &Segment| {
            coded_len += segment.len;
            let next_name = || {
                let (name, len) = (named_len < coded_len).then(|| named.next())??;
                named_len += len;
                Some(name)
            };
            StreamStats::new(segment, std::iter::from_fn(next_name).collect())
        };
        Self {
            columns: summary.columns,
            streams: segments.iter().map(stream).collect(),
            ..Self::of_text(block, summary.is_table)
        }
    }
}

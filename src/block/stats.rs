//! What each stage did to a block, for those who inspect it.

use super::Method;
use super::segments::Segment;
use crate::stage::buffer::Buffer;
use crate::stage::entropy::{histogram, total_bits};
use crate::stage::filter::Layout;
use crate::stage::mtf::{List, Rule, pack, packed_room};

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
    /// What a structure filter found, if one ran. The other figures are then sums and means over
    /// its streams; for one that is not sorted, they say what MTF and RLE-0 would have done.
    pub structure: Option<Structure>,
}

/// What a structure filter, such as [`Filter::Columns`](crate::Filter::Columns), found in a block.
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
    pub(crate) fn of(
        column: &[u8],
        rule: Rule,
        tables: usize,
        table_bits: usize,
        scratch: &mut Buffer,
    ) -> Self {
        let room = scratch.take(packed_room(column.len()));
        let with_end = pack(column, &List::of_column(column), rule, room);
        let symbols = &with_end[..with_end.len() - 1];
        let mut ranks = [0u64; 256];
        symbols
            .iter()
            .filter(|&&symbol| symbol > 1)
            .for_each(|&symbol| ranks[usize::from(symbol) - 1] += 1);
        ranks[0] = column.len() as u64 - ranks.iter().sum::<u64>();
        Self {
            bwt_runs: column.chunk_by(u8::eq).count() as u64,
            mtf_entropy: total_bits(ranks) / column.len() as f64,
            zero_share: ranks[0] as f64 / column.len() as f64,
            rle0_symbols: symbols.len() as u64,
            huffman_tables: tables as u32,
            table_bytes: table_bits.div_ceil(8) as u64,
            structure: None,
        }
    }

    pub(super) fn of_segments(segments: &[Segment], layout: Option<Layout>, block: &[u8]) -> Self {
        let coded = || {
            segments
                .iter()
                .filter_map(|s| Some((s.stats.as_ref()?, s.len as f64)))
        };
        let len = coded().map(|(_, len)| len).sum::<f64>().max(1.0);
        let mean =
            |of: fn(&Self) -> f64| coded().fold(0.0, |sum, (s, len)| sum + of(s) * len) / len;
        let sum = |of: fn(&Self) -> u64| coded().map(|(stats, _)| of(stats)).sum::<u64>();
        Self {
            bwt_runs: sum(|stats| stats.bwt_runs),
            mtf_entropy: mean(|stats| stats.mtf_entropy),
            zero_share: mean(|stats| stats.zero_share),
            rle0_symbols: sum(|stats| stats.rle0_symbols),
            huffman_tables: sum(|stats| stats.huffman_tables.into()) as u32,
            table_bytes: sum(|stats| stats.table_bytes),
            structure: layout.map(|layout| Structure::new(segments, layout, block)),
        }
    }
}

impl Structure {
    fn new(segments: &[Segment], layout: Layout, block: &[u8]) -> Self {
        let mut named = layout.streams.into_iter().filter(|stream| stream.1 > 0);
        let (mut named_len, mut coded_len) = (0, 0);
        let stream = |segment: &Segment| {
            coded_len += segment.len;
            let next_name = || {
                let (name, len) = (named_len < coded_len).then(|| named.next())??;
                named_len += len;
                Some(name)
            };
            let method = segment.coding.recipe.method;
            StreamStats {
                contents: std::iter::from_fn(next_name).collect(),
                method,
                sorted: matches!(method, Method::Huffman | Method::Extreme)
                    && !segment.coding.is_unsorted,
                size: segment.len as u64,
                compressed_size: segment.payload.len() as u64,
            }
        };
        Self {
            lines: memchr::memchr_iter(b'\n', block).count() as u64,
            separator: layout.separator,
            columns: layout.columns,
            streams: segments.iter().map(stream).collect(),
        }
    }
}

//! What each stage did to a block, for those who inspect it.

use crate::stage::buffer::Buffer;
use crate::stage::entropy::{histogram, total_bits};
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
        }
    }
}

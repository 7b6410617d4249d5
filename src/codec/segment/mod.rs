//! Entropy coding. A *segment* is bytes that are coded together, in one of a few *codings*.
//!
//! A plain block is one segment. The leaves of a tree are in several, since bytes that are sorted
//! apart come out smaller, and sooner, than joined ones.

mod byte_counts;
mod coding;
mod decode;
mod encode;
mod entry_rows;
pub(crate) mod fields;
mod huffman;
mod order;
mod pieces;
mod samples;
mod sorted;
mod stats;
mod stored;
mod streams;
mod symbols;
mod tables;
mod unsorted;
mod words;

pub(crate) use coding::{Coding, Entropy};
pub(crate) use decode::{Segment, WRONG_LENGTH, decode_all};
pub(crate) use encode::{Coded, Content, Effort, encode_all, encode_compat_1, encode_plain, store};
pub(crate) use sorted::MAX_FILTER_GROWTH;
pub(crate) use stats::SortStats;

/// What a text is. A short file is decoded in no time, so it spends no byte on speed. A block's
/// short segments add up.
#[derive(Clone, Copy)]
enum Scope {
    Block,
    Segment,
}

impl Scope {
    /// An entry row costs some two bytes, so a short text gets few.
    fn min_stride_bits(self) -> u32 {
        match self {
            Self::Block => 13,
            Self::Segment => 11,
        }
    }

    /// Four streams cost 14 bytes, which fewer symbols than this do not earn back in time.
    fn min_split_symbols(self) -> usize {
        match self {
            Self::Block => 1 << 15,
            Self::Segment => 1 << 12,
        }
    }
}

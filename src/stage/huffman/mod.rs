//! Huffman coding with several tables, of which each group of symbols picks one.

mod code;
mod decode;
mod fit;
mod groups;
mod triples;

pub(crate) use code::{canonical_codes, code_lengths, code_words};
pub(crate) use decode::{DecodeTable, MAX_CODE_BITS, NO_SYMBOL};
pub(crate) use fit::{MAX_TABLES, Plan, Shape};
pub(crate) use groups::{STREAMS, read_group, read_round};
pub(crate) use triples::{TripleTable, read_until_end};

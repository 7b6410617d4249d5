//! Parsers: what the encoder knows about kinds of data. No decoder needs any of it.
//!
//! A parser is a file with one [`Parser`], and a row of [`PARSERS`]. It says whether a small
//! [`Excerpt`] looks like its kind, and turns a text into a tree of codecs. It may be wrong in both,
//! and then only the size suffers: `block` measures each tree, and decodes it before it is used.

mod arm64;
mod array;
mod copies;
mod csv;
mod excerpt;
mod fasta;
mod fastq;
mod integers;
mod intern;
mod json;
mod line_ends;
pub(crate) mod list;
mod log;
mod records;
mod sql;
mod sqlite;
#[cfg(test)]
mod testing;
mod tokens;
mod utf16;
mod xml;

pub(crate) use excerpt::Excerpt;

use crate::codec::{Codec, Graph, Node};
use crate::stage::filter::Filter;

/// Where two are sure of a text, the earlier one gets it.
pub(crate) static PARSERS: &[&Parser] = &[
    &sqlite::PARSER,
    &utf16::PARSER,
    &line_ends::PARSER,
    &fastq::PARSER,
    &fasta::PARSER,
    &sql::PARSER,
    &json::PARSER,
    &xml::PARSER,
    &csv::PARSER,
    &log::PARSER,
    &list::PARSER,
    &arm64::PARSER,
    &array::PARSER,
];

pub(crate) struct Parser {
    /// What a frame calls it.
    pub filter: Filter,
    pub detect: fn(&Excerpt) -> Option<Vote>,
    pub action: Action,
}

/// A parser's claim to an excerpt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Vote {
    /// What the parser wants to be told again, such as a table's separator. Excerpts whose variants
    /// differ are of different kinds.
    pub variant: u32,
    /// For binary data, the length of a record or a page: a sample is made of whole ones. For
    /// text it is 0, and a sample is made of whole lines.
    pub unit: u32,
    /// Whether it is likely to gain, and to gain more than the later parsers.
    pub is_sure: bool,
}

impl Vote {
    const POSSIBLE: Self = Self {
        variant: 0,
        unit: 0,
        is_sure: false,
    };
    const SURE: Self = Self {
        is_sure: true,
        ..Self::POSSIBLE
    };
}

pub(crate) enum Action {
    /// Adds a tree for the text, and returns its root. Where memory is short, the tree may be for a
    /// start of the text only.
    Parse(fn(&Task, &mut Graph) -> Option<Node>),
    /// Turns the text into other bytes, which are then coded as their own kind calls for. The codec
    /// turns them back.
    Recode(fn(&Task) -> Recoded),
}

pub(crate) type Recoded = (Box<dyn Codec>, Vec<u8>);

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub text: &'a [u8],
    /// From the parser's [`Vote`].
    pub variant: u32,
    /// The bytes of memory that the parser may use, and that decoding its tree may.
    pub encoder_room: usize,
    pub decoder_room: usize,
}

impl<'a> Task<'a> {
    /// A task within the memory of a block of `block_len` bytes.
    pub(crate) fn new(text: &'a [u8], variant: u32, block_len: usize) -> Self {
        let encoder_room = (12 * block_len as u64 + 600_000).min(5 * block_len as u64 + 6_000_000);
        Self {
            text,
            variant,
            encoder_room: encoder_room as usize,
            decoder_room: crate::codec::tree::max_memory(block_len) as usize,
        }
    }
}

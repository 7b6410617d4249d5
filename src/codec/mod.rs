//! The format's codecs, and the trees that are made of them.
//!
//! A *codec* turns a few streams into one. A *tree* of them turns its *leaves*, which are bytes
//! from entropy-coded segments, into a part of a block. Codecs know nothing of file types: that is
//! for `parse`, which only the encoder has.
//!
//! A codec is a file with both directions, and a row of `table`. The encoder builds a [`Graph`],
//! and `payload` writes it. The decoder reads a [`Tree`], which knows its memory and its work
//! before `evaluate` runs it.

pub(crate) mod align;
pub(crate) mod arm64;
pub(crate) mod classes;
pub(crate) mod copy;
pub(crate) mod decimal;
pub(crate) mod delta;
mod digits;
mod evaluate;
pub(crate) mod fill;
pub(crate) mod float;
pub(crate) mod front;
mod graph;
pub(crate) mod join;
pub(crate) mod lengths;
pub(crate) mod lines;
pub(crate) mod lookup;
pub(crate) mod lpc;
pub(crate) mod merge;
pub(crate) mod notation;
pub(crate) mod output;
pub(crate) mod pack;
pub(crate) mod partition;
pub(crate) mod payload;
pub(crate) mod print;
pub(crate) mod recall;
pub(crate) mod rescale;
pub(crate) mod rows;
pub(crate) mod scale;
pub(crate) mod scatter;
pub(crate) mod segment;
pub(crate) mod serialize;
pub(crate) mod slice;
pub(crate) mod stream;
pub(crate) mod sum;
mod table;
pub(crate) mod templates;
#[cfg(test)]
pub(crate) mod testing;
mod threads;
pub(crate) mod translate;
pub(crate) mod tree;
pub(crate) mod unpack;
pub(crate) mod utf16;
pub(crate) mod varint;
mod workspace;
pub(crate) mod xor;

use std::any::Any;

pub(crate) use evaluate::evaluate;
pub(crate) use graph::{Graph, Node};
pub(crate) use threads::{Share, for_each, with_team_for};
pub(crate) use tree::Tree;
pub(crate) use workspace::{Buffers, Workspace};

use crate::stage::Malformed;
use output::Output;
use stream::{Inputs, Made, Shape};

/// Up to this length a block's links stay in the cache, and its buffers are worth keeping.
pub(crate) const SMALL_BLOCK_LEN: usize = 1 << 20;
/// A codec's or a coding's id that this version does not know. It is no damage.
pub(crate) const UNSUPPORTED: Malformed = Malformed("it has a codec that is unknown");

type Result<T> = std::result::Result<T, Malformed>;

/// A codec with its parameters. All of this is format.
pub(crate) trait Codec: Any {
    /// Takes the parameters from the front of `rest`.
    fn read(rest: &mut &[u8]) -> Result<Self>
    where
        Self: Sized;

    /// Appends the parameters.
    fn write(&self, _out: &mut Vec<u8>) {}

    /// How many inputs it has.
    fn arity(&self) -> usize;

    /// The kind and the length of its output, if it takes inputs of these shapes.
    fn shape(&self, inputs: &[Shape]) -> Result<Shape>;

    /// The bytes that it needs beyond its output's own.
    fn memory(&self) -> u64 {
        0
    }

    /// The items that it goes through beyond those of its inputs and its output.
    fn work(&self) -> u64 {
        0
    }

    /// Makes its output from untrusted inputs, whose shapes it has accepted. Bytes, and the text of
    /// new strings, go to `out`. The caller checks the output's length.
    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made>;

    /// What it does, in a few plain words.
    fn describe(&self) -> String;
}

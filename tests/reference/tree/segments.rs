//! "Segments" in `docs/format-tree.md`.

use crate::bits::Bits;
use crate::fault::{Fault, require};
use crate::methods::{Filters, UNWRAP_BIT, WORDS_BIT, unmask};
use crate::models::{bases, codes, column};
use crate::{extreme, huffman, sorted};

/// Reads the rest of a payload as a column of so many bytes.
type ReadColumn = fn(Bits, usize) -> Result<Vec<u8>, String>;

pub enum Coding {
    Stored,
    Constant,
    Sorted(ReadColumn, Filters),
    Unsorted(ReadColumn),
    Filtered(ReadColumn, Filters),
}

impl Coding {
    pub fn new(number: u64) -> Result<Self, Fault> {
        let filters = Filters::new(number / 64);
        let mixing_2: ReadColumn = |bits, n| extreme::read_pieces(bits, n, column::decode_piece);
        let codes_1: ReadColumn = |bits, n| extreme::read_pieces(bits, n, codes::decode_piece);
        let bases_1: ReadColumn = |bits, n| extreme::read_pieces(bits, n, bases::decode_piece);
        // `unwrap` may stand wherever `repeats` may, but not beside it.
        let bits = match filters.unwrap && !filters.repeats {
            true => (number / 64) ^ (1 << UNWRAP_BIT) ^ 8,
            false => number / 64,
        };
        let are_filters = bits & !(1 << WORDS_BIT) < 32;
        Ok(match (number % 64, bits) {
            (0, 0) => Self::Stored,
            (1, 0) => Self::Constant,
            (2, _) if are_filters => Self::Sorted(huffman::read_column, filters),
            (3, _) if are_filters => Self::Sorted(extreme::read_column, filters),
            (4, 0) => Self::Unsorted(huffman::read_unsorted),
            (5, 0) => Self::Unsorted(extreme::read_column),
            (6, _) if are_filters => Self::Sorted(mixing_2, filters),
            (7, 0) => Self::Unsorted(codes_1),
            (8, 0) => Self::Unsorted(bases_1),
            (9, _) if are_filters => Self::Filtered(codes_1, filters),
            _ => return Err(Fault::Unsupported(format!("coding {number}"))),
        })
    }

    pub fn has_words(&self) -> bool {
        matches!(self, Self::Sorted(_, filters) | Self::Filtered(_, filters) if filters.words)
    }

    /// Decodes a segment of a block with this `crc`. The caller tests the result against `len`.
    pub fn decode(&self, payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>, Fault> {
        match self {
            Self::Stored => Ok(unmask(payload, crc)),
            Self::Constant => {
                require(payload.len() == 1, "a constant payload is not one byte")?;
                Ok(vec![payload[0]; len])
            }
            Self::Sorted(read, filters) => sorted::decode(payload, len, crc, filters, *read),
            Self::Filtered(read, filters) => {
                sorted::decode_filtered(payload, len, crc, filters, read)
            }
            Self::Unsorted(read) => Ok(read(Bits::new(payload), len)?),
        }
    }
}

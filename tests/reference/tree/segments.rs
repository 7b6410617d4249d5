//! "Segments" in `docs/format-tree.md`.

use crate::bits::Bits;
use crate::fault::Fault;
use crate::methods::{Filters, unmask};
use crate::{extreme, huffman, sorted};

/// Reads the rest of a payload as a column of so many bytes.
type ReadColumn = fn(Bits, usize) -> Result<Vec<u8>, String>;

pub enum Coding {
    Stored,
    Constant,
    Sorted(ReadColumn, Filters),
    Unsorted(ReadColumn),
}

impl Coding {
    pub fn new(number: u64) -> Result<Self, Fault> {
        let filters = Filters::new(number / 64);
        Ok(match (number % 64, number / 64) {
            (0, 0) => Self::Stored,
            (1, 0) => Self::Constant,
            (2, 0..32) => Self::Sorted(huffman::read_column, filters),
            (3, 0..32) => Self::Sorted(extreme::read_column, filters),
            (4, 0) => Self::Unsorted(huffman::read_unsorted),
            (5, 0) => Self::Unsorted(extreme::read_column),
            _ => return Err(Fault::Unsupported(format!("coding {number}"))),
        })
    }

    /// Decodes a segment of a block with this `crc`. The caller tests the result against `len`.
    pub fn decode(&self, payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>, String> {
        match self {
            Self::Stored => Ok(unmask(payload, crc)),
            Self::Constant => Ok(vec![payload[0]; len]),
            Self::Sorted(read, filters) => sorted::decode(payload, len, filters, *read),
            Self::Unsorted(read) => read(Bits::new(payload), len),
        }
    }
}

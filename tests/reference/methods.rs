//! Recipes, and the methods that do not sort: "Methods" in `docs/format.md`.

use crate::fault::{Fault, require};
use crate::structure::{self, Inverse, segments};
use crate::{extreme, huffman, sorted, tree};

/// Places among the bits of the filters, where `x86` has 0.
pub const WORDS_BIT: u32 = 18;
pub const UNWRAP_BIT: u32 = 19;

pub enum Recipe {
    Stored,
    Constant,
    Huffman(Filters),
    Extreme(Filters),
    Structured { method: u64, inverse: Inverse },
    Tree,
}

pub struct Filters {
    pub x86: bool,
    pub records: bool,
    pub lzp: bool,
    pub repeats: bool,
    pub text: bool,
    pub words: bool,
    pub unwrap: bool,
}

impl Filters {
    /// `x86` is the lowest of `bits`.
    pub fn new(bits: u64) -> Self {
        let has = |bit: u32| (bits >> bit) & 1 == 1;
        Self {
            x86: has(0),
            records: has(1),
            lzp: has(2),
            repeats: has(3),
            text: has(4),
            words: has(WORDS_BIT),
            unwrap: has(UNWRAP_BIT),
        }
    }
}

impl Recipe {
    /// `None` if the recipe is unsupported.
    pub fn new(number: u64) -> Option<Self> {
        let filters = Filters::new(number / 8);
        let is_sorted = (number / 8) & !(1 << WORDS_BIT) < 32;
        match (number % 8, number / 8) {
            (0, 0) => Some(Self::Stored),
            (1, 0) => Some(Self::Constant),
            (2, _) if is_sorted => Some(Self::Huffman(filters)),
            (3, _) if is_sorted => Some(Self::Extreme(filters)),
            (method @ (2 | 3), bits @ (32 | 64 | 128 | 256 | 512)) => {
                let inverse = if bits == 32 {
                    Inverse::Lines
                } else {
                    Inverse::Records
                };
                Some(Self::Structured { method, inverse })
            }
            (7, _) => Some(Self::Tree),
            _ => None,
        }
    }
}

/// Decodes a payload. The caller tests the result against `len` and `crc`.
pub fn decode(recipe: &Recipe, payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>, Fault> {
    Ok(match recipe {
        Recipe::Stored => unmask(payload, crc),
        Recipe::Constant => {
            require(payload.len() == 1, "a constant payload is not one byte")?;
            vec![payload[0]; len]
        }
        Recipe::Huffman(filters) => {
            sorted::decode(payload, len, crc, filters, huffman::read_column)?
        }
        Recipe::Extreme(filters) => {
            sorted::decode(payload, len, crc, filters, extreme::read_column)?
        }
        Recipe::Structured { method, inverse } => {
            structure::undo(*inverse, &segments::join(payload, *method, len, crc)?, len)?
        }
        Recipe::Tree => tree::decode(payload, len, crc)?,
    })
}

pub fn unmask(payload: &[u8], crc: u32) -> Vec<u8> {
    let mask = |i: usize| {
        let word = (u64::from(crc) + 1 + i as u64 / 8).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        word.to_le_bytes()[i % 8]
    };
    (0..payload.len()).map(|i| payload[i] ^ mask(i)).collect()
}

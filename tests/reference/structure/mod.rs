//! The payload of a block with a structure filter: `docs/format-structure.md`.

mod column;
pub mod lines;
pub mod records;
pub mod segments;

use crate::fault::require;
use crate::fields::Fields;

/// The two inverses that the five filters have between them.
#[derive(Clone, Copy)]
pub enum Inverse {
    Lines,
    Records,
}

/// Undoes a filter on the joined segments of a block of `len` bytes.
pub fn undo(inverse: Inverse, joined: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let mut fields = Fields::new(joined);
    require(fields.number()? == len as u64, "the length is not len")?;
    match inverse {
        Inverse::Lines => lines::undo(fields, len),
        Inverse::Records => records::undo(fields, len),
    }
}

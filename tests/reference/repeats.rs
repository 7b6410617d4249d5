//! "The repeats filter" in `docs/format.md`.

use crate::bits::Bits;
use crate::fault::require;

pub struct Repeat {
    literals: usize,
    length: usize,
    distance: usize,
}

pub fn read_copies(bits: &mut Bits) -> Result<Vec<Repeat>, String> {
    let mut copies = Vec::new();
    for _ in 0..bits.wide_number()? {
        copies.push(Repeat {
            literals: bits.wide_number()?,
            length: bits.wide_number()? + 128,
            distance: bits.wide_number()? + 1,
        });
    }
    Ok(copies)
}

/// Undoes the filter, for an output of at most `max_len` bytes.
pub fn undo_repeats(mut text: &[u8], copies: &[Repeat], max_len: usize) -> Result<Vec<u8>, String> {
    let copied: u64 = copies.iter().map(|copy| copy.length as u64).sum();
    require(
        text.len() as u64 + copied <= max_len as u64,
        "the repeats filter's output is too long",
    )?;
    let mut out = Vec::new();
    for copy in copies {
        let literals = text.split_off(..copy.literals);
        out.extend(literals.ok_or("the text runs out before a copy")?);
        require(
            copy.distance <= out.len(),
            "a copy reaches before the output's start",
        )?;
        for _ in 0..copy.length {
            out.push(out[out.len() - copy.distance]);
        }
    }
    out.extend(text);
    Ok(out)
}

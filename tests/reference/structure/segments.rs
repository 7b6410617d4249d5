//! "Segments" in `docs/format-structure.md`.

use crate::bits::Bits;
use crate::fault::{Fault, require};
use crate::fields::Fields;
use crate::methods::{self, Recipe};
use crate::{extreme, huffman};

/// Decodes and joins the segments of a block with this `method`, `len` and `crc`.
pub fn join(payload: &[u8], method: u64, len: usize, crc: u32) -> Result<Vec<u8>, String> {
    let mut fields = Fields::new(payload);
    let count = fields.number()?;
    require(count <= 1024, "there are over 1,024 segments")?;
    let mut table = Vec::new();
    let mut room = len as u64 + 1024;
    for _ in 0..count {
        let (coding, length, payload_len) = (fields.number()?, fields.number()?, fields.number()?);
        require(length != 0, "a segment has length 0")?;
        require(
            payload_len <= length,
            "a payload is longer than its segment",
        )?;
        room = room
            .checked_sub(length)
            .ok_or("the segments are too long")?;
        table.push((coding, length as usize, payload_len as usize));
    }

    let mut joined = Vec::new();
    for (coding, length, payload_len) in table {
        let segment = decode(coding, fields.bytes(payload_len)?, method, length, crc)?;
        require(segment.len() == length, "a segment has another length")?;
        joined.extend(segment);
    }
    require(fields.rest().is_empty(), "bytes follow the last segment")?;
    Ok(joined)
}

fn decode(
    coding: u64,
    payload: &[u8],
    method: u64,
    length: usize,
    crc: u32,
) -> Result<Vec<u8>, String> {
    let is_sorted = coding % 8 == method && coding < 1 << 8;
    match (coding, method) {
        (4, 2) => huffman::read_unsorted(Bits::new(payload), length),
        (5, 3) => extreme::read_column(Bits::new(payload), length),
        _ => {
            let recipe = Recipe::new(coding).filter(|_| coding < 2 || is_sorted);
            methods::decode(&recipe.ok_or("an unknown coding")?, payload, length, crc)
                .map_err(|(Fault::Bad(reason) | Fault::Unsupported(reason))| reason)
        }
    }
}

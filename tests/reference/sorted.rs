//! What `huffman` and `extreme` have in common: "Sorted blocks" in `docs/format.md`.

use crate::bits::{Bits, width};
use crate::fault::{Fault, require};
use crate::fields::Fields;
use crate::filters::{undo_lzp, undo_records, undo_text, undo_x86};
use crate::methods::Filters;
use crate::repeats::{read_copies, undo_repeats};
use crate::{unwrap, words};

/// Decodes a payload whose last column of `n` bytes is read by `read_column(bits, n)`.
pub fn decode(
    payload: &[u8],
    len: usize,
    crc: u32,
    filters: &Filters,
    read_column: fn(Bits, usize) -> Result<Vec<u8>, String>,
) -> Result<Vec<u8>, Fault> {
    decode_filtered(payload, len, crc, filters, |mut bits, n| {
        let stride = 1 << bits.field(5)?;
        let entry_rows = read_entry_rows(&mut bits, n, stride)?;
        Ok(undo_sort(&read_column(bits, n)?, stride, &entry_rows))
    })
}

/// Decodes a payload whose filtered text of `n` bytes is read by `read_text(bits, n)`.
pub fn decode_filtered(
    payload: &[u8],
    len: usize,
    crc: u32,
    filters: &Filters,
    read_text: impl Fn(Bits, usize) -> Result<Vec<u8>, String>,
) -> Result<Vec<u8>, Fault> {
    let max_len = len + 1024;
    let mut fields = Fields::new(payload);
    let words = filters
        .words
        .then(|| words::read_header(&mut fields, max_len, crc))
        .transpose()?;
    let mut bits = Bits::new(fields.rest());
    let n = if filters.records || filters.lzp || filters.repeats || filters.unwrap {
        bits.field(32)?
    } else {
        len
    };
    require((1..=max_len).contains(&n), "n is out of range")?;
    if let Some(words) = &words {
        let is_in_range = (1..=n).contains(&words.codes_len);
        require(is_in_range, "the length of the codes is out of range")?;
    }
    let copies = filters
        .repeats
        .then(|| read_copies(&mut bits))
        .transpose()?;
    let halves = filters
        .unwrap
        .then(|| unwrap::read_halves(&mut bits, max_len))
        .transpose()?;

    let mut text = match words {
        Some(words::Header {
            codes_len,
            dictionary,
        }) => {
            let text = dictionary.expand(&read_text(bits, codes_len)?);
            require(text.len() == n, "the codes expand to another length")?;
            text
        }
        None => read_text(bits, n)?,
    };
    // The last filter's length is for the caller to test. Before it, only `repeats` and `lzp`
    // can lengthen the text.
    if let Some(copies) = copies {
        text = undo_repeats(&text, &copies, max_len)?;
    }
    if filters.lzp {
        text = undo_lzp(&text, max_len)?;
    }
    if filters.text {
        text = undo_text(&text);
    }
    if filters.x86 {
        text = undo_x86(&text);
    }
    if filters.records {
        text = undo_records(&text)?;
    }
    if let Some(halves) = halves {
        text = unwrap::undo(&text, &halves)?;
    }
    Ok(text)
}

fn read_entry_rows(bits: &mut Bits, n: usize, stride: usize) -> Result<Vec<usize>, String> {
    require(n.div_ceil(stride) <= 256, "there are over 256 entry rows")?;
    let mut rows = Vec::new();
    for _ in (0..n).step_by(stride) {
        let row = bits.field(width(n - 1))?;
        require(row < n, "an entry row is not below n")?;
        rows.push(row);
    }
    Ok(rows)
}

fn undo_sort(column: &[u8], stride: usize, entry_rows: &[usize]) -> Vec<u8> {
    // A stable sort puts place `r` after the lower bytes and the equal ones before it.
    let mut places: Vec<usize> = (0..column.len()).collect();
    places.sort_by_key(|&r| column[r]);
    let mut link = vec![0; column.len()];
    for (rank, &r) in places.iter().enumerate() {
        link[r] = rank;
    }

    let mut text = vec![0; column.len()];
    for (number, lane) in text.chunks_mut(stride).enumerate() {
        let mut r = entry_rows[(number + 1) % entry_rows.len()];
        for byte in lane.iter_mut().rev() {
            *byte = column[r];
            r = link[r];
        }
    }
    text
}

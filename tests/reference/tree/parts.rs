//! "Parts" in `docs/format-tree.md`.

use super::segments::Coding;
use crate::fault::{Fault, require};
use crate::fields::Fields;

pub struct Extent {
    pub part: usize,
    pub len: usize,
}

pub struct Part<'a> {
    pub len: usize,
    pub has_tree: bool,
    pub segments: Vec<Segment<'a>>,
}

pub struct Segment<'a> {
    /// The coding as it is written.
    pub number: u64,
    pub coding: Coding,
    pub len: usize,
    pub payload: &'a [u8],
}

impl Part<'_> {
    /// `crc` is the block's.
    pub fn decode_segments(&self, crc: u32) -> Result<Vec<Vec<u8>>, Fault> {
        let decode = |segment: &Segment| {
            let bytes = segment.coding.decode(segment.payload, segment.len, crc)?;
            require(bytes.len() == segment.len, "a segment has another length")?;
            Ok(bytes)
        };
        self.segments.iter().map(decode).collect()
    }
}

/// Reads the fields of a block of `len` bytes, and decodes nothing.
pub fn read(payload: &[u8], len: usize) -> Result<(Vec<Extent>, Vec<Part<'_>>), Fault> {
    let mut fields = Fields::new(payload);
    let count = 1 + fields.number_up_to(255, "there are over 256 parts")?;
    let extents = match count {
        1 => vec![Extent { part: 0, len }],
        _ => read_extents(&mut fields, count, len)?,
    };
    let mut lens = vec![0; count];
    for extent in &extents {
        lens[extent.part] += extent.len;
    }
    require(!lens.contains(&0), "a part has no extent")?;
    let mut parts = Vec::new();
    for len in lens {
        parts.push(read_part(&mut fields, len)?);
    }
    require(fields.rest().is_empty(), "bytes follow the last part")?;
    Ok((extents, parts))
}

fn read_extents(fields: &mut Fields, parts: usize, mut left: usize) -> Result<Vec<Extent>, String> {
    let mut extents = Vec::new();
    for _ in 0..fields.number_up_to(4096, "there are over 4,096 extents")? {
        let part = fields.number_up_to(parts - 1, "an extent names no part")?;
        let len = fields.number_up_to(left, "the extents are longer than the block")?;
        require(len != 0, "an extent has length 0")?;
        left -= len;
        extents.push(Extent { part, len });
    }
    require(left == 0, "the extents are shorter than the block")?;
    Ok(extents)
}

fn read_part<'a>(fields: &mut Fields<'a>, len: usize) -> Result<Part<'a>, Fault> {
    let count = fields.number_up_to(1024, "there are over 1,024 segments")?;
    let has_tree = count > 0;
    let (mut table, mut room) = (Vec::new(), len + 4096);
    for _ in 0..count.max(1) {
        let number = fields.number()?;
        let coding = Coding::new(number)?;
        let len = match has_tree {
            true => fields.number_up_to(room, "the segments are too long")?,
            false => len,
        };
        require(len != 0, "a segment has length 0")?;
        room -= len;
        let payload_len = match coding {
            Coding::Stored => len,
            Coding::Constant => 1,
            _ => fields.number_up_to(len, "a payload is longer than its segment")?,
        };
        table.push((number, coding, len, payload_len));
    }
    let mut segments = Vec::new();
    for (number, coding, len, payload_len) in table {
        segments.push(Segment {
            number,
            coding,
            len,
            payload: fields.bytes(payload_len)?,
        });
    }
    Ok(Part {
        len,
        has_tree,
        segments,
    })
}

//! Streams and their items: "Container" in `docs/format.md`.

use crate::copies::{self, Literals, Preamble};
use crate::fault::{Fault, require};
use crate::fields::{Fields, crc};
use crate::methods::{self, Recipe};

pub const MAGIC: [u8; 4] = [0x89, 0x42, 0x57, 0x5A];
pub const FRAME: [u8; 2] = [0xB7, 0xF1];
pub const INDEX: [u8; 2] = [0xB7, 0xF2];
pub const SKIPPABLE: [u8; 2] = [0xB7, 0xF4];
pub const INDEX_WITH_LENGTHS: [u8; 2] = [0xB7, 0xF7];
pub const END: [u8; 2] = [0xB7, 0xF8];

/// Decodes a whole file.
pub fn decode(file: &[u8]) -> Result<Vec<u8>, Fault> {
    decode_patch(file, &[])
}

pub fn decode_patch(file: &[u8], reference: &[u8]) -> Result<Vec<u8>, Fault> {
    let mut fields = Fields::new(file);
    let mut data = Vec::new();
    loop {
        data.extend(read_stream(&mut fields, reference)?);
        while fields.accept(&[0]) {}
        if fields.rest().is_empty() {
            return Ok(data);
        }
    }
}

/// What the items so far have settled, which the later ones must agree with.
struct Stream<'a> {
    start: usize,
    block_size: u64,
    is_variable: bool,
    has_flag_2: bool,
    preamble: Option<Preamble<'a>>,
    literals: Vec<Literals>,
    id: u32,
    frame_starts: Vec<usize>,
    lens: Vec<u64>,
    data: Vec<u8>,
}

impl Stream<'_> {
    fn require_preamble(&self) -> Result<(), String> {
        require(
            self.preamble.is_some() || !self.has_flag_2,
            "the preamble is missing",
        )
    }
}

fn read_stream(fields: &mut Fields, reference: &[u8]) -> Result<Vec<u8>, Fault> {
    let start = fields.at;
    let (block_size, flags) = read_header(fields)?;
    let mut stream = Stream {
        start,
        block_size,
        is_variable: flags & 1 != 0,
        has_flag_2: flags & 4 != 0,
        preamble: None,
        literals: Vec::new(),
        lens: Vec::new(),
        id: 0,
        frame_starts: Vec::new(),
        data: Vec::new(),
    };
    loop {
        if fields.rest().starts_with(&FRAME) {
            read_frame(fields, &mut stream)?;
        } else if fields.rest().starts_with(&SKIPPABLE) {
            if let (8, payload) = read_skippable(fields)?
                && stream.has_flag_2
            {
                require(stream.preamble.is_none(), "there is a second preamble")?;
                let preamble = stream
                    .preamble
                    .insert(copies::read_preamble(payload, reference)?);
                require(
                    preamble.reach == 0 || !stream.is_variable,
                    "a variable stream has a reach",
                )?;
            }
        } else {
            break;
        }
    }
    stream.require_preamble()?;
    if stream.is_variable || stream.frame_starts.len() >= 2 {
        read_index(fields, &stream)?;
    }
    read_end(fields, &stream)?;
    Ok(stream.data)
}

/// Returns `block_size` and the flags.
pub fn read_header(fields: &mut Fields) -> Result<(u64, u32), Fault> {
    let mut header = fields.bytes(11)?.to_vec();
    require(header[..4] == MAGIC, "the magic bytes are wrong")?;
    let version = header[4];
    require(version != 0, "the version is 0")?;
    header[4] = 1;
    let passes = crc(&header[..9]).to_le_bytes()[..2] == header[9..];
    if version > 1 {
        require(!passes, "the version byte is damaged")?;
        return Err(Fault::Unsupported(format!("version {version}")));
    }
    require(passes, "the header's CRC fails")?;
    let word = Fields::new(&header[5..]).u32()?;
    if (word >> 28) & 0b1010 != 0 {
        return Err(Fault::Unsupported(format!("flags {}", word >> 28)));
    }
    let block_size = u64::from(word & 0x0FFF_FFFF) + 1;
    require(block_size >= 1000, "block_size is below 1,000")?;
    Ok((block_size, word >> 28))
}

/// The fields of a frame, up to its payload.
pub struct FrameHead {
    pub recipe: u64,
    pub len: u64,
    pub payload_len: u64,
    offset: u64,
    stream_id: Option<u32>,
    pub crc: u32,
    payload_crc: u32,
}

pub fn read_frame_head(fields: &mut Fields) -> Result<FrameHead, String> {
    let start = fields.at;
    require(fields.accept(&FRAME), "a frame is missing")?;
    let recipe = fields.number()?;
    let len = fields.number()?;
    let payload_len = fields.number()?;
    let offset = fields.number()?;
    let stream_id = (offset != 0).then(|| fields.u32()).transpose()?;
    let crc = fields.u32()?;
    let payload_crc = fields.u32()?;
    fields.check(start)?;
    Ok(FrameHead {
        recipe,
        len,
        payload_len,
        offset,
        stream_id,
        crc,
        payload_crc,
    })
}

fn read_frame(fields: &mut Fields, stream: &mut Stream) -> Result<(), Fault> {
    let earlier_frames = stream.frame_starts.len() as u64;
    stream.frame_starts.push(fields.at);
    let head = read_frame_head(fields)?;
    require(
        (1..=stream.block_size).contains(&head.len),
        "len is out of range",
    )?;
    require(
        (1..=head.len).contains(&head.payload_len),
        "payload_len is out of range",
    )?;
    require(head.offset == stream.data.len() as u64, "offset is wrong")?;
    match head.stream_id {
        None => stream.id = head.crc,
        Some(id) => require(id == stream.id, "a frame's stream_id is wrong")?,
    }
    require(
        stream.is_variable || head.offset == earlier_frames * stream.block_size,
        "a frame follows a short block",
    )?;
    require(earlier_frames < 1 << 20, "the stream has too many frames")?;
    stream.require_preamble()?;
    let has_copies = head.recipe % 8 == 6;
    require(
        !has_copies || stream.has_flag_2,
        "a stream without flag 2 has copies",
    )?;
    let recipe = Recipe::new(if has_copies {
        head.recipe / 8
    } else {
        head.recipe
    })
    .ok_or_else(|| Fault::Unsupported(format!("recipe {}", head.recipe)))?;

    let payload = fields.bytes(head.payload_len as usize)?;
    require(crc(payload) == head.payload_crc, "the payload's CRC fails")?;
    let len = head.len as usize;
    let (block, literals) = match stream.preamble.as_ref().filter(|_| has_copies) {
        Some(preamble) => copies::decode(
            (&recipe, payload),
            (head.offset, len),
            preamble,
            &stream.literals,
        )?,
        None => {
            let block = methods::decode(&recipe, payload, len, head.crc)?;
            (block.clone(), block)
        }
    };
    stream.literals.push((head.offset, literals));
    require(block.len() as u64 == head.len, "the block is not len bytes")?;
    require(crc(&block) == head.crc, "the block's CRC fails")?;
    stream.lens.push(head.len);
    stream.data.extend(block);
    Ok(())
}

/// Returns its tag and its payload.
fn read_skippable<'a>(fields: &mut Fields<'a>) -> Result<(u64, &'a [u8]), String> {
    let start = fields.at;
    fields.bytes(SKIPPABLE.len())?;
    let tag = fields.number()?;
    let payload_len = fields.number()?;
    let payload_crc = fields.u32()?;
    fields.check(start)?;
    require(payload_len <= 1 << 28, "a skippable frame is too long")?;
    let payload = fields.bytes(payload_len as usize)?;
    require(crc(payload) == payload_crc, "a skipped payload's CRC fails")?;
    Ok((tag, payload))
}

fn read_index(fields: &mut Fields, stream: &Stream) -> Result<(), String> {
    let start = fields.at;
    let name = if stream.is_variable {
        INDEX_WITH_LENGTHS
    } else {
        INDEX
    };
    require(fields.accept(&name), "the index is missing")?;
    require(
        fields.u32()? as usize == stream.frame_starts.len(),
        "the index's number of frames is wrong",
    )?;
    require(fields.u32()? == stream.id, "the index's stream_id is wrong")?;
    let mut previous = stream.start;
    for &frame_start in &stream.frame_starts {
        require(
            fields.u32()? as usize == frame_start - previous,
            "a distance in the index is wrong",
        )?;
        previous = frame_start;
    }
    if stream.is_variable {
        for &len in &stream.lens {
            require(
                u64::from(fields.u32()?) == len,
                "a length in the index is wrong",
            )?;
        }
        require(
            fields.u32()? as usize == stream.lens.len(),
            "the index's second number of frames is wrong",
        )?;
    }
    fields.check(start)
}

fn read_end(fields: &mut Fields, stream: &Stream) -> Result<(), String> {
    let start = fields.at;
    require(fields.accept(&END), "the end marker is missing")?;
    require(
        fields.number()? == stream.data.len() as u64,
        "the stream's length is wrong",
    )?;
    require(
        fields.number()? == (start - stream.start) as u64,
        "the end marker's distance is wrong",
    )?;
    require(fields.u32()? == crc(&stream.data), "the stream's CRC fails")?;
    fields.check(start)?;
    let marker_len = usize::from(fields.byte()?);
    require(
        marker_len == fields.at - start,
        "the end marker's own length is wrong",
    )
}

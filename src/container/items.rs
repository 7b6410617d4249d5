//! Writing and parsing each item of a stream. A parsed item has passed its check and its limits.

use super::fields::{Fields, put_check, put_number};
use super::{Fault, Index, MAGIC, MAX_BLOCK_SIZE, MAX_BLOCKS, MIN_BLOCK_SIZE, SYNC, VERSION};

pub(crate) const FRAME: u8 = 0xf1;
pub(super) const INDEX: u8 = 0xf2;
pub(crate) const SKIPPABLE: u8 = 0xf4;
pub(super) const VARIABLE_INDEX: u8 = 0xf7;
pub(crate) const END: u8 = 0xf8;

/// The header's flags are the four bits above the block size.
const FLAGS_SHIFT: u32 = 28;
const VARIABLE: u32 = 1;
const HAS_PREAMBLE: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// The length of every block but the last, which may be shorter.
    pub block_size: u64,
    /// Whether any block may be shorter.
    pub is_variable: bool,
    /// Whether a preamble follows, and blocks may have copies.
    pub has_preamble: bool,
}

/// What precedes a block's payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Frame {
    /// The method and filters.
    pub recipe: u64,
    pub len: u64,
    pub payload_len: u64,
    /// The block's place in its stream's data.
    pub offset: u64,
    /// The `crc` of the stream's first block, which tells streams apart after damage.
    pub stream_id: u32,
    pub crc: u32,
    pub payload_crc: u32,
}

/// What precedes a payload that a decoder checks and passes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Skippable {
    /// Says what the payload is.
    pub tag: u64,
    pub payload_len: u64,
    pub payload_crc: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub data_len: u64,
    /// The bytes from the start of the stream to the start of this marker.
    pub distance: u64,
    pub crc: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Header(Header),
    Frame(Frame),
    Skippable(Skippable),
    /// Only the start of an index, which gives its length. [`Index::parse`] checks the whole.
    Index {
        len: u64,
    },
    End(End),
}

impl Item {
    /// Parses the item at the start of `bytes`, and returns its length without any payload.
    pub(crate) fn parse(bytes: &[u8]) -> Result<(Self, usize), Fault> {
        let mut fields = Fields::new(bytes);
        let item = match bytes {
            [SYNC] => return Err(Fault::Short),
            [SYNC, ..] => match fields.bytes()? {
                [_, FRAME] => {
                    Self::Frame(Frame::parse(&mut fields).map_err(|fault| match fault {
                        Fault::Damaged(cause) => Fault::DamagedFrame(cause),
                        other => other,
                    })?)
                }
                [_, SKIPPABLE] => Self::Skippable(Skippable::parse(&mut fields)?),
                [_, name @ (INDEX | VARIABLE_INDEX)] => {
                    let is_variable = name == VARIABLE_INDEX;
                    let blocks = Index::parse_count(&mut fields, is_variable)?;
                    Self::Index {
                        len: Index::len_for(blocks, is_variable),
                    }
                }
                [_, END] => Self::End(End::parse(&mut fields)?),
                _ => return Err(Fault::NoMarker),
            },
            _ if bytes.starts_with(&MAGIC) || MAGIC.starts_with(bytes) => {
                Self::Header(Header::parse(&mut fields)?)
            }
            _ => return Err(Fault::NoMarker),
        };
        Ok((item, fields.len))
    }
}

impl Header {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(MAGIC);
        out.push(VERSION);
        let flags = (u32::from(self.is_variable) * VARIABLE)
            | (u32::from(self.has_preamble) * HAS_PREAMBLE);
        out.extend((flags << FLAGS_SHIFT | (self.block_size as u32 - 1)).to_le_bytes());
        put_check(out, start);
        out.truncate(out.len() - 2);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let mut bytes = fields.bytes::<9>()?;
        let version = std::mem::replace(&mut bytes[4], VERSION);
        let is_ours = crc32fast::hash(&bytes) as u16 == u16::from_le_bytes(fields.bytes()?);
        match (version, is_ours) {
            (VERSION, true) => {}
            (0 | VERSION, _) => return Err(Fault::Damaged("the stream's header fails its check")),
            (_, true) => {
                return Err(Fault::Damaged(
                    "the header says it was made by a newer bwz, but fails its check",
                ));
            }
            (_, false) => return Err(Fault::NewerVersion(version)),
        }
        let word = u32::from_le_bytes([bytes[5], bytes[6], bytes[7], bytes[8]]);
        match (word >> FLAGS_SHIFT, u64::from(word) % MAX_BLOCK_SIZE + 1) {
            (flags, _) if flags & !(VARIABLE | HAS_PREAMBLE) != 0 => Err(Fault::NewerFlags),
            (_, ..MIN_BLOCK_SIZE) => Err(Fault::Damaged("the block size is too small")),
            (flags, block_size) => Ok(Self {
                block_size,
                is_variable: flags & VARIABLE != 0,
                has_preamble: flags & HAS_PREAMBLE != 0,
            }),
        }
    }
}

impl Frame {
    /// Whether `next` is the frame of the next block of its stream.
    pub(crate) fn is_followed_by(&self, next: &Self) -> bool {
        (next.stream_id, next.offset) == (self.stream_id, self.offset + self.len)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([SYNC, FRAME]);
        for number in [self.recipe, self.len, self.payload_len, self.offset] {
            put_number(out, number);
        }
        if self.offset > 0 {
            out.extend(self.stream_id.to_le_bytes());
        }
        out.extend(self.crc.to_le_bytes());
        out.extend(self.payload_crc.to_le_bytes());
        put_check(out, start);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let (recipe, len, payload_len, offset) = (
            fields.number()?,
            fields.number()?,
            fields.number()?,
            fields.number()?,
        );
        let stream_id = fields.word()?;
        let crc = if offset > 0 {
            fields.word()?
        } else {
            stream_id
        };
        let payload_crc = fields.word()?;
        fields.check("its frame fails its check")?;
        if payload_len == 0
            || payload_len > len
            || len > MAX_BLOCK_SIZE
            || offset >= MAX_BLOCKS * MAX_BLOCK_SIZE
        {
            return Err(Fault::Damaged("a length in its frame is out of range"));
        }
        Ok(Self {
            recipe,
            len,
            payload_len,
            offset,
            stream_id,
            crc,
            payload_crc,
        })
    }
}

impl Skippable {
    pub(crate) fn of(tag: u64, payload: &[u8]) -> Self {
        Self {
            tag,
            payload_len: payload.len() as u64,
            payload_crc: crc32fast::hash(payload),
        }
    }

    /// The payload and the whole length of the intact frame with `tag` that `bytes` start with.
    pub(crate) fn payload_in(bytes: &[u8], tag: u64) -> Option<(&[u8], usize)> {
        let (head, len) = match Item::parse(bytes) {
            Ok((Item::Skippable(head), len)) if head.tag == tag => (head, len),
            _ => return None,
        };
        let payload = bytes[len..].get(..head.payload_len as usize)?;
        (crc32fast::hash(payload) == head.payload_crc).then_some((payload, len + payload.len()))
    }

    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([SYNC, SKIPPABLE]);
        put_number(out, self.tag);
        put_number(out, self.payload_len);
        out.extend(self.payload_crc.to_le_bytes());
        put_check(out, start);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let head = Self {
            tag: fields.number()?,
            payload_len: fields.number()?,
            payload_crc: fields.word()?,
        };
        fields.check("a skippable frame fails its check")?;
        if head.payload_len > MAX_BLOCK_SIZE {
            return Err(Fault::Damaged("a skippable frame is too long"));
        }
        Ok(head)
    }
}

impl End {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([SYNC, END]);
        put_number(out, self.data_len);
        put_number(out, self.distance);
        out.extend(self.crc.to_le_bytes());
        put_check(out, start);
        out.push((out.len() + 1 - start) as u8);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        const DAMAGED: &str = "the end marker fails its check";
        let end = Self {
            data_len: fields.number()?,
            distance: fields.number()?,
            crc: fields.word()?,
        };
        fields.check(DAMAGED)?;
        if usize::from(fields.bytes::<1>()?[0]) != fields.len
            || end.data_len > MAX_BLOCKS * MAX_BLOCK_SIZE
        {
            return Err(Fault::Damaged(DAMAGED));
        }
        Ok(end)
    }

    /// The end marker that `bytes` end with, and its length.
    pub(crate) fn parse_backwards(bytes: &[u8]) -> Option<(Self, usize)> {
        let len = usize::from(*bytes.last()?);
        match Item::parse(&bytes[bytes.len().checked_sub(len)?..]) {
            Ok((Item::End(end), parsed_len)) if parsed_len == len => Some((end, len)),
            _ => None,
        }
    }
}

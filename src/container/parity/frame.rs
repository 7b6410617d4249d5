//! The two skippable frames of parity, as bytes and as structs.

use super::{Layout, Slot};
use crate::container::fields::{Fields, put_number};
use crate::container::{Fault, Skippable};

const FRAME_TAG: u64 = 1;
const NOTICE_TAG: u64 = 2;
/// No parity frame is longer.
pub(crate) const MAX_FRAME_LEN: usize = 8 << 10;
pub(crate) const NOTICE_LEN: usize = 13;
/// No stream is this long, and sums of such lengths cannot overflow.
const MAX_STREAM_LEN: u64 = 1 << 56;

/// Whether a skippable frame is one of parity's two.
pub(crate) fn is_parity(skippable: &Skippable) -> bool {
    matches!(skippable.tag, FRAME_TAG | NOTICE_TAG)
}

/// Whether a skippable frame is a notice, whose one byte is the percentage.
pub(crate) fn is_notice(tag: u64, payload_len: u64) -> bool {
    (tag, payload_len) == (NOTICE_TAG, 1)
}

/// Appends the frame that follows the header of a stream with parity.
pub(crate) fn write_notice(percent: u8, out: &mut Vec<u8>) {
    write_skippable(NOTICE_TAG, &[percent], out);
}

/// The percentage in the notice that `bytes` start with.
pub(crate) fn parse_notice(bytes: &[u8]) -> Option<u8> {
    match Skippable::payload_in(bytes, NOTICE_TAG)? {
        (&[percent @ 1..=100], _) => Some(percent),
        _ => None,
    }
}

fn write_skippable(tag: u64, payload: &[u8], out: &mut Vec<u8>) {
    Skippable::of(tag, payload).write(out);
    out.extend_from_slice(payload);
}

/// A parity frame. It says enough to find its group with no other item intact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ParityFrame<'a> {
    pub slot: Slot,
    /// The `table_crc` of the stream's first group.
    pub stream_id: u32,
    pub table_crc: u32,
    /// From the start of the stream to the start of this frame.
    pub distance: u64,
    /// Its share of the group's table.
    pub piece: &'a [u8],
    pub shard: &'a [u8],
}

impl<'a> ParityFrame<'a> {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let mut payload = Vec::with_capacity(MAX_FRAME_LEN);
        let Slot {
            layout,
            group,
            number,
        } = self.slot;
        payload.push(layout.percent);
        payload.extend(self.stream_id.to_le_bytes());
        payload.extend(self.table_crc.to_le_bytes());
        let body_len = layout.body_len.unwrap_or(0);
        for number in [group, number as u64, self.distance, body_len] {
            put_number(&mut payload, number);
        }
        payload.extend_from_slice(self.piece);
        payload.extend_from_slice(self.shard);
        write_skippable(FRAME_TAG, &payload, out);
    }

    /// The frame that `bytes` start with, and its length, if it is intact and keeps the rules.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<(Self, usize)> {
        let bytes = &bytes[..bytes.len().min(MAX_FRAME_LEN)];
        let (payload, len) = Skippable::payload_in(bytes, FRAME_TAG)?;
        Some((Self::parse_payload(payload).ok()??, len))
    }

    fn parse_payload(payload: &'a [u8]) -> Result<Option<Self>, Fault> {
        let mut fields = Fields::new(payload);
        let ([percent], stream_id, table_crc) = (fields.bytes()?, fields.word()?, fields.word()?);
        let (group, number) = (fields.number()?, fields.number()?);
        let (distance, body_len) = (fields.number()?, fields.number()?);
        let layout = Layout {
            percent,
            body_len: (body_len > 0).then_some(body_len),
        };
        if !(1..=100).contains(&percent) || distance >= MAX_STREAM_LEN || body_len > distance {
            return Ok(None);
        }
        // A frame comes after its group.
        if group >= layout.groups().unwrap_or(distance / layout.group_len()) {
            return Ok(None);
        }
        let (shape, rest) = (layout.shape(group), &payload[fields.len..]);
        if number >= shape.frames as u64 || rest.len() != shape.piece_len() + shape.shard_len {
            return Ok(None);
        }
        let (piece, shard) = rest.split_at(shape.piece_len());
        Ok(Some(Self {
            slot: Slot {
                layout,
                group,
                number: number as usize,
            },
            stream_id,
            table_crc,
            distance,
            piece,
            shard,
        }))
    }
}

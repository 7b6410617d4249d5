//! Finds the streams of a `.bwz` file from its end, and their frames through their indexes.
//!
//! Each function gives `None` where damage is in its way. The caller then reads the frame headers.

use std::io::Read;
use std::ops::Range;

use super::Block;
use crate::Result;
use crate::container::parity::{NOTICE_LEN, parse_notice};
use crate::container::{
    End, HEADER_LEN, Header, Index, Item, MAX_BLOCKS, MAX_ITEM_LEN, Preamble, Skippable,
};
use crate::ledger::{Charge, Ledger, List};
use crate::raw::decode::{Located, Totals};
use crate::read::source::Source;

/// How much is read at a time on the way back. Short streams share a read.
const BACK_LEN: u64 = 4096;

/// A stream, as its header and end marker describe it.
pub(crate) struct Stream {
    pub start: u64,
    header: Header,
    end: End,
    blocks: u64,
    /// Its percentage of parity, or 0.
    pub parity: u8,
    pub preamble: Preamble,
    /// Where its index starts, or its end marker if it has none.
    pub index_pos: u64,
    /// What the file holds before it.
    pub before: Totals,
}

/// The blocks of one stream, as its index lists them.
pub(crate) struct Frames {
    id: u32,
    pub blocks: Vec<Block>,
    _charge: Charge,
}

/// What the file holds in all.
pub(crate) fn totals(streams: &[Stream]) -> Totals {
    (streams.last()).map_or(Totals::default(), |last| last.added_to(last.before))
}

/// The streams of a file that can seek, in order.
pub(crate) fn find_streams(
    source: &mut Source<impl Read>,
    ledger: &Ledger,
) -> Result<Option<List<Stream>>> {
    let mut streams = ledger.list("the list of streams");
    if walk_back(source, |stream| streams.push(stream))?.is_none() {
        return Ok(None);
    }
    streams.reverse();
    for next in 1..streams.len() {
        streams[next].before = totals(&streams[..next]);
    }
    Ok(Some(streams))
}

/// Follows the end markers from the end of the file to its start, if it can seek, and hands `visit`
/// each stream. Returns what the file holds in all.
pub(crate) fn walk_back(
    source: &mut Source<impl Read>,
    mut visit: impl FnMut(Stream) -> Result<()>,
) -> Result<Option<Totals>> {
    let Some(mut pos) = source.len() else {
        return Ok(None);
    };
    let mut totals = Totals::default();
    while pos > 0 {
        let near = pos.saturating_sub(MAX_ITEM_LEN as u64);
        let is_at_hand = source.machine.available(near).len() as u64 >= pos - near;
        let from = if is_at_hand {
            near
        } else {
            pos.saturating_sub(BACK_LEN)
        };
        let len = (pos - from) as usize;
        let Some(bytes) = source.get(from, len)?.get(..len) else {
            return Ok(None);
        };
        let padding = bytes.iter().rev().take_while(|&&byte| byte == 0).count() as u64;
        pos -= padding;
        if padding > 0 && pos > 0 {
            continue;
        }
        let Some((end, len)) = End::parse_backwards(bytes) else {
            return Ok(None);
        };
        let Some(stream) = Stream::read(source, end, pos - len as u64)? else {
            return Ok(None);
        };
        (pos, totals) = (stream.start, stream.added_to(totals));
        visit(stream)?;
    }
    Ok((totals.data_len < u64::MAX).then_some(totals))
}

impl Stream {
    fn added_to(&self, totals: Totals) -> Totals {
        Totals {
            streams: totals.streams + 1,
            blocks: totals.blocks + self.blocks,
            data_len: totals.data_len.saturating_add(self.end.data_len),
        }
    }

    fn read(source: &mut Source<impl Read>, end: End, end_pos: u64) -> Result<Option<Self>> {
        let Some(start) = end_pos.checked_sub(end.distance) else {
            return Ok(None);
        };
        let Ok((Item::Header(header), _)) = Item::parse(source.get(start, HEADER_LEN)?) else {
            return Ok(None);
        };
        let parity = parse_notice(source.get(start + HEADER_LEN as u64, NOTICE_LEN)?).unwrap_or(0);
        let preamble = match header.has_preamble {
            true => preamble_from(source, start + HEADER_LEN as u64)?,
            false => Some(Preamble::default()),
        };
        let Some(preamble) = preamble else {
            return Ok(None);
        };
        let mut blocks = end.data_len.div_ceil(header.block_size);
        if header.is_variable {
            let count = source
                .get(end_pos.saturating_sub(Index::COUNT_FROM_END), 4)?
                .first_chunk();
            blocks = count.map_or(u64::MAX, |&count| u32::from_le_bytes(count).into());
        }
        if blocks > MAX_BLOCKS {
            return Ok(None);
        }
        let len = Index::len_for(blocks, header.is_variable);
        let index_pos = end_pos.saturating_sub(len);
        let is_sound = index_pos >= start + HEADER_LEN as u64
            && (!header.is_variable
                || Item::parse(source.get(index_pos, MAX_ITEM_LEN)?)
                    .is_ok_and(|(item, _)| item == Item::Index { len }));
        Ok(is_sound.then_some(Self {
            start,
            header,
            end,
            blocks,
            parity,
            preamble,
            index_pos,
            before: Totals::default(),
        }))
    }

    pub(crate) fn read_frames(
        &self,
        source: &mut Source<impl Read>,
        ledger: &Ledger,
    ) -> Result<Option<Frames>> {
        let index_len = Index::len_for(self.blocks, self.header.is_variable);
        let mut _charge = ledger.charge("a stream's index");
        // The index is held as bytes and as numbers, beside the list that is made of it.
        _charge.add(2 * index_len + self.blocks * size_of::<Block>() as u64)?;
        let index = match index_len {
            0 => Ok(Index {
                stream_id: self.end.crc,
                steps: vec![HEADER_LEN as u32; self.blocks as usize],
                lens: None,
            }),
            len => Index::parse(source.get(self.index_pos, len as usize)?),
        };
        let Some(index) = index
            .ok()
            .filter(|index| index.steps.len() as u64 == self.blocks)
        else {
            return Ok(None);
        };
        let (mut pos, mut offset) = (self.start, 0);
        let mut blocks = Vec::<Block>::with_capacity(index.steps.len());
        for (number, &step) in index.steps.iter().enumerate() {
            let len = index
                .lens
                .as_ref()
                .map_or(self.header.block_size, |lens| lens[number].into());
            let end = self.end.data_len.min(offset + len);
            pos += u64::from(step);
            if end == offset || step == 0 || pos >= self.index_pos {
                return Ok(None);
            }
            if let Some(last) = blocks.last_mut() {
                last.bits.end = pos * 8;
            }
            let base = self.before.data_len;
            blocks.push(Block {
                original: base + offset..base + end,
                bits: pos * 8..self.index_pos * 8,
            });
            offset = end;
        }
        Ok((offset == self.end.data_len).then_some(Frames {
            id: index.stream_id,
            blocks,
            _charge,
        }))
    }

    /// The place in the file of the skippable frames between the last block and the index.
    pub(super) fn trailer(
        &self,
        source: &mut Source<impl Read>,
        ledger: &Ledger,
    ) -> Result<Option<Range<u64>>> {
        let start = match self
            .read_frames(source, ledger)?
            .map(|mut frames| frames.blocks.pop())
        {
            Some(Some(last)) => frame_of(source, &last, 0)?.map(|frame| frame.bits().end / 8),
            Some(None) => Some(self.start + HEADER_LEN as u64),
            None => None,
        };
        Ok(start.map(|start| start..self.index_pos))
    }

    /// The frame that holds `offset` of the file's data, which is in this stream.
    pub(super) fn locate(
        &self,
        source: &mut Source<impl Read>,
        frames: &Frames,
        offset: u64,
    ) -> Result<Option<Located>> {
        let number = frames
            .blocks
            .partition_point(|block| block.original.end <= offset);
        let block = &frames.blocks[number];
        let located = frame_of(source, block, self.before.blocks + number as u64)?;
        Ok(located.filter(|located| {
            located.base == self.before.data_len && located.frame.stream_id == frames.id
        }))
    }
}

/// The preamble at `pos`, or after the notice of parity there.
fn preamble_from(source: &mut Source<impl Read>, pos: u64) -> Result<Option<Preamble>> {
    let bytes = source.get(pos, NOTICE_LEN + Preamble::MAX_FRAME_LEN as usize)?;
    let rest = &bytes[parse_notice(bytes).map_or(0, |_| NOTICE_LEN)..];
    Ok(
        Skippable::payload_in(rest, Preamble::TAG)
            .and_then(|(payload, _)| Preamble::parse(payload)),
    )
}

/// The frame at the place of `block`, if there is one of that length.
pub(super) fn frame_of(
    source: &mut Source<impl Read>,
    block: &Block,
    number: u64,
) -> Result<Option<Located>> {
    let mut pos = block.bits.start / 8;
    loop {
        match Item::parse(source.get(pos, MAX_ITEM_LEN)?) {
            // A lone block has no index to lead past these.
            Ok((Item::Skippable(head), len)) => pos += len as u64 + head.payload_len,
            Ok((Item::Frame(frame), len))
                if frame.len == block.original.end - block.original.start =>
            {
                let (payload_pos, base) = (
                    pos + len as u64,
                    block.original.start.checked_sub(frame.offset),
                );
                return Ok(base.map(|base| Located {
                    frame,
                    pos,
                    payload_pos,
                    number,
                    base,
                }));
            }
            _ => return Ok(None),
        }
    }
}

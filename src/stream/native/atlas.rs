//! Finds the block that holds any offset of the data, in a file that can seek.

use std::io::Read;

use super::scanner::{Mode, Scanner};
use super::search::read_index;
use super::tracker::{Event, Located};
use crate::container::{End, HEADER_LEN, Index, Item, MAX_BLOCKS, MAX_ITEM_LEN};
use crate::stream::source::Source;
use crate::stream::{Damage, Summary};
use crate::{ErrorKind, Result};

/// A stream, as its header and end marker describe it.
struct Stream {
    start: u64,
    block_size: u64,
    end: End,
    /// The data and the blocks of the streams before it.
    base: u64,
    first_block: u64,
}

impl Stream {
    fn blocks(&self) -> u64 {
        self.end.data_len.div_ceil(self.block_size)
    }
}

/// The frame positions of one stream.
struct Positions {
    stream: usize,
    id: Option<u32>,
    frames: Vec<u64>,
}

pub(in crate::stream) enum Atlas {
    Indexed(Indexed),
    Scanned(Scanned),
}

pub(in crate::stream) struct Indexed {
    streams: Vec<Stream>,
    cached: Option<Positions>,
}

/// What the frame headers say, as far as their offsets can be trusted.
pub(in crate::stream) struct Scanned {
    /// In order of their place in the data.
    blocks: Vec<Located>,
    /// Each damaged place, with the end of the data before it.
    damage: Vec<(u64, Damage)>,
    data_len: Option<u64>,
}

impl Atlas {
    pub(in crate::stream) fn open(source: &mut Source<impl Read>) -> Result<Self> {
        Ok(match walk_back(source)? {
            Some(streams) => Self::Indexed(Indexed {
                streams,
                cached: None,
            }),
            None => Self::Scanned(Scanned::new(source)?),
        })
    }

    pub(in crate::stream) fn is_fallback(&self) -> bool {
        matches!(self, Self::Scanned(_))
    }

    pub(in crate::stream) fn data_len(&self) -> Result<u64> {
        match self {
            Self::Indexed(atlas) => Ok(data_len(&atlas.streams)),
            Self::Scanned(atlas) => atlas.data_len.ok_or_else(|| atlas.blame(u64::MAX)),
        }
    }

    /// The block that holds `offset`, or `None` past the end of the data.
    pub(in crate::stream) fn locate(
        &mut self,
        source: &mut Source<impl Read>,
        offset: u64,
    ) -> Result<Option<Located>> {
        match self {
            Self::Indexed(atlas) if offset >= data_len(&atlas.streams) => Ok(None),
            Self::Indexed(atlas) => match atlas.locate(source, offset)? {
                Some(block) => Ok(Some(block)),
                None => {
                    *self = Self::Scanned(Scanned::new(source)?);
                    self.locate(source, offset)
                }
            },
            Self::Scanned(atlas) => atlas.locate(offset),
        }
    }
}

fn data_len(streams: &[Stream]) -> u64 {
    streams
        .last()
        .map_or(0, |last| last.base + last.end.data_len)
}

/// The totals of a file from its headers and end markers, if it can seek and they are intact.
pub(in crate::stream) fn summarize(source: &mut Source<impl Read>) -> Result<Option<Summary>> {
    Ok(walk_back(source)?.map(|streams| Summary {
        streams: streams.len() as u64,
        blocks: streams.iter().map(Stream::blocks).sum(),
        original_size: data_len(&streams),
        compressed_size: source.len().unwrap_or(0),
        ..Summary::default()
    }))
}

/// Follows the end markers from the end of the file to its start.
fn walk_back(source: &mut Source<impl Read>) -> Result<Option<Vec<Stream>>> {
    let Some(mut pos) = source.len() else {
        return Ok(None);
    };
    let mut streams = Vec::new();
    while pos > 0 {
        let from = pos.saturating_sub(4096);
        let Some(bytes) = source
            .get(from, (pos - from) as usize)?
            .get(..(pos - from) as usize)
        else {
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
        let Some(start) = (pos - len as u64).checked_sub(end.distance) else {
            return Ok(None);
        };
        let Ok((Item::Header(header), _)) = Item::parse(source.get(start, HEADER_LEN)?) else {
            return Ok(None);
        };
        let stream = Stream {
            start,
            block_size: header.block_size,
            end,
            base: 0,
            first_block: 0,
        };
        if stream.blocks() > MAX_BLOCKS || Index::len_for(stream.blocks()) > end.distance {
            return Ok(None);
        }
        streams.push(stream);
        pos = start;
    }
    streams.reverse();
    let (mut base, mut blocks) = (0u64, 0);
    for stream in &mut streams {
        (stream.base, stream.first_block) = (base, blocks);
        let Some(next) = base.checked_add(stream.end.data_len) else {
            return Ok(None);
        };
        (base, blocks) = (next, blocks + stream.blocks());
    }
    Ok(Some(streams))
}

impl Indexed {
    /// `None` if the index is damaged, or does not lead to the block.
    fn locate(&mut self, source: &mut Source<impl Read>, offset: u64) -> Result<Option<Located>> {
        let which = self.streams.partition_point(|stream| stream.base <= offset) - 1;
        let stream = &self.streams[which];
        if self
            .cached
            .as_ref()
            .is_none_or(|cached| cached.stream != which)
        {
            self.cached = Positions::read(source, which, stream)?;
        }
        let Some(positions) = &self.cached else {
            return Ok(None);
        };
        let number = (offset - stream.base) / stream.block_size;
        let mut pos = positions.frames[number as usize];
        let (frame, len) = loop {
            source.release(pos);
            match Item::parse(source.get(pos, MAX_ITEM_LEN)?) {
                Ok((Item::Frame(frame), len)) => break (frame, len),
                // A lone block has no index to lead past these.
                Ok((Item::Skippable { payload_len, .. }, len)) => pos += len as u64 + payload_len,
                _ => return Ok(None),
            }
        };
        let fits = frame.offset == number * stream.block_size
            && frame.len == stream.block_size.min(stream.end.data_len - frame.offset)
            && frame.stream_id == positions.id.unwrap_or(stream.end.crc);
        Ok(fits.then_some(Located {
            frame,
            pos,
            payload_pos: pos + len as u64,
            number: stream.first_block + number,
            base: stream.base,
        }))
    }
}

impl Positions {
    fn read(source: &mut Source<impl Read>, which: usize, stream: &Stream) -> Result<Option<Self>> {
        if stream.blocks() == 1 {
            return Ok(Some(Self {
                stream: which,
                id: None,
                frames: vec![stream.start + HEADER_LEN as u64],
            }));
        }
        let index_pos = stream.start + stream.end.distance - Index::len_for(stream.blocks());
        Ok(
            read_index(source, index_pos, stream.blocks())?.map(|index| {
                let frames = index.steps.iter().scan(stream.start, |pos, &step| {
                    *pos += u64::from(step);
                    Some(*pos)
                });
                Self {
                    stream: which,
                    id: Some(index.stream_id),
                    frames: frames.collect(),
                }
            }),
        )
    }
}

impl Scanned {
    fn new(source: &mut Source<impl Read>) -> Result<Self> {
        let mut atlas = Self {
            blocks: Vec::new(),
            damage: Vec::new(),
            data_len: None,
        };
        let mut scanner = Scanner::new(Mode::Headers);
        let mut reached = 0;
        loop {
            match scanner.next(source)? {
                Some(Event::Block(block)) => {
                    reached = block.range().end;
                    atlas.blocks.push(block);
                }
                Some(Event::Damage(damage)) => {
                    let is_newer = damage.kind == ErrorKind::Unsupported;
                    atlas.damage.push((reached, damage));
                    if is_newer {
                        break;
                    }
                }
                Some(Event::Lost(_)) => {}
                Some(Event::StreamEnd { data_end, .. }) => reached = data_end,
                Some(Event::Adrift) => break,
                None => {
                    atlas.data_len = Some(reached);
                    break;
                }
            }
        }
        atlas.blocks.sort_by_key(|block| block.range().start);
        Ok(atlas)
    }

    fn locate(&self, offset: u64) -> Result<Option<Located>> {
        let after = self
            .blocks
            .partition_point(|block| block.range().start <= offset);
        match self.blocks[..after].last() {
            _ if self.data_len.is_some_and(|len| offset >= len) => Ok(None),
            Some(block) if block.range().contains(&offset) => Ok(Some(*block)),
            _ => Err(self.blame(offset)),
        }
    }

    /// The damage that hides `offset`.
    fn blame(&self, offset: u64) -> crate::Error {
        let damage = self
            .damage
            .iter()
            .rfind(|(reached, _)| *reached <= offset)
            .or(self.damage.first());
        damage
            .map_or_else(
                || Damage::at(0, "its blocks do not add up"),
                |(_, damage)| damage.clone(),
            )
            .into_error()
    }
}

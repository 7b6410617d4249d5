//! Finds the block that holds any offset of the data, in a file that can seek.

use std::io::Read;
use std::ops::RangeInclusive;

use super::Block;
use super::index::{self, Frames, Stream};
use crate::container::Preamble;
use crate::ledger::List;
use crate::long::check_reference;
use crate::raw::decode::{Event, Located, MAX_CODED_LEN, Purpose, Reader};
use crate::read::source::Source;
use crate::{Damage, Error, ErrorKind, Format, Options, Result};

/// A block that has been found.
pub(super) struct Place {
    /// Counted over the whole file, from 0.
    pub number: u64,
    pub block: Block,
    /// `None` for a `.bz2` block.
    pub frame: Option<Located>,
}

pub(super) struct BlockMap {
    options: Options,
    /// The streams, for as long as their indexes can be trusted. One's is kept, with its number.
    streams: Option<List<Stream>>,
    cached: Option<(usize, Frames)>,
    /// Otherwise the blocks, with their numbers, in order of their place in the data.
    blocks: List<(u64, Block)>,
    /// Each damaged place, with the end of the data before it.
    damage: List<(u64, Damage)>,
    data_len: Option<u64>,
    /// Whether the file is damaged, though perhaps not where it is read.
    pub has_damage: bool,
    /// The first and the last offset at which an unfinished stream was read past.
    pub unfinished: Option<RangeInclusive<u64>>,
    /// The error for the first patch whose reference the options lack.
    pub wrong_reference: Option<Error>,
}

/// The options that it is made with have a ledger.
impl BlockMap {
    fn empty(options: &Options) -> Self {
        Self {
            options: options.clone(),
            streams: None,
            cached: None,
            blocks: options.ledger().list("the list of blocks"),
            damage: options.ledger().list("the list of damaged places"),
            unfinished: None,
            data_len: None,
            has_damage: false,
            wrong_reference: None,
        }
    }

    fn note(&mut self, preamble: Preamble) {
        let check = || check_reference(preamble.reference, self.options.reference.as_ref()).err();
        self.wrong_reference = self.wrong_reference.take().or_else(check);
    }

    pub(super) fn open(
        source: &mut Source<impl Read>,
        format: Format,
        options: &Options,
    ) -> Result<Self> {
        match index::find_streams(source, &options.ledger())? {
            Some(streams) => {
                let mut map = Self::empty(options);
                streams.iter().for_each(|stream| map.note(stream.preamble));
                (map.data_len, map.streams) =
                    (Some(index::totals(&streams).data_len), Some(streams));
                Ok(map)
            }
            None => Self::scan(source, format, 0, options),
        }
    }

    /// The map that a caller has kept.
    pub(super) fn of_blocks(blocks: Vec<Block>, options: &Options) -> Result<Self> {
        let (mut map, mut data_len) = (Self::empty(options), 0);
        let mut given = options.ledger().charge("the list of blocks");
        given.add(size_of_val(&blocks[..]) as u64)?;
        for (number, block) in (0..).zip(blocks) {
            if block.original.start != data_len
                || block.original.is_empty()
                || block.bits.is_empty()
            {
                let message = "the blocks do not follow each other from the start of the data";
                return Err(Error::new(ErrorKind::InvalidInput, message));
            }
            data_len = block.original.end;
            map.blocks.push((number, block))?;
        }
        map.data_len = Some(data_len);
        Ok(map)
    }

    /// What the blocks from byte `start` on say, as far as their offsets can be trusted.
    fn scan(
        source: &mut Source<impl Read>,
        format: Format,
        start: u64,
        options: &Options,
    ) -> Result<Self> {
        let mut map = Self::empty(options);
        let mut reader = Reader::new(format, start, Purpose::List { with_stages: false }, options);
        // Whether the latest damage was an unfinished stream, whose gap is taken as empty.
        let (mut reached, mut is_gap_closed) = (0, false);
        loop {
            let (original, bits) = match source.drive(|window| reader.next(window))? {
                Some(Event::Frame(block) | Event::Skipped(block)) => (block.range(), block.bits()),
                Some(Event::Decoded { info, bits }) => (
                    info.original_offset..info.original_offset + info.original_size,
                    bits,
                ),
                Some(Event::Damage(damage)) if damage.is_unfinished && options.read_unfinished => {
                    let first = map.unfinished.map_or(reached, |places| *places.start());
                    (map.unfinished, is_gap_closed) = (Some(first..=reached), true);
                    continue;
                }
                Some(Event::Damage(damage)) => {
                    let hides_offsets =
                        damage.kind == ErrorKind::Unsupported || reader.format() == Format::Bz2;
                    let heap_bytes = damage.reason.capacity();
                    map.damage.push_owning((reached, damage), heap_bytes)?;
                    is_gap_closed = false;
                    if hides_offsets {
                        break;
                    }
                    continue;
                }
                Some(Event::StreamEnd { data_end, .. }) => {
                    reached = data_end;
                    continue;
                }
                Some(Event::Preamble(preamble)) => {
                    map.note(preamble);
                    continue;
                }
                Some(Event::Lost(_) | Event::Skippable { .. } | Event::OtherFormat(..)) => continue,
                Some(Event::Gap) if is_gap_closed => continue,
                Some(Event::Gap) => break,
                None => {
                    map.data_len = Some(reached);
                    break;
                }
            };
            reached = original.end;
            map.blocks
                .push((reader.totals().blocks - 1, Block { original, bits }))?;
        }
        (map.blocks).sort_unstable_by_key(|(number, block)| (block.original.start, *number));
        map.has_damage = !map.damage.is_empty();
        Ok(map)
    }

    /// Gives up on the indexes.
    fn fall_back(&mut self, source: &mut Source<impl Read>) -> Result<()> {
        (self.streams, self.cached) = (None, None);
        *self = Self::scan(source, Format::Bwz, 0, &self.options)?;
        self.has_damage = true;
        Ok(())
    }

    /// The map of what follows the last damage in a `.bwz` file, with offsets of its own.
    pub(super) fn after_damage(&self, source: &mut Source<impl Read>) -> Result<Self> {
        let mut reader = Reader::new(
            Format::Bwz,
            0,
            Purpose::List { with_stages: false },
            &self.options,
        );
        let mut start = 0;
        while let Some(event) = source.drive(|window| reader.next(window))? {
            match event {
                Event::Damage(damage) if damage.kind == ErrorKind::Unsupported => {
                    return Err(damage.into_error());
                }
                Event::Damage(damage) if damage.is_unfinished && self.options.read_unfinished => {}
                Event::Damage(damage) => start = damage.offset + damage.len,
                _ => {}
            }
        }
        drop(reader);
        Ok(Self {
            has_damage: true,
            ..Self::scan(source, Format::Bwz, start, &self.options)?
        })
    }

    pub(super) fn data_len(&self) -> Result<u64> {
        self.data_len.ok_or_else(|| self.blame(u64::MAX))
    }

    /// The block that holds `offset`, or `None` past the end of the data.
    pub(super) fn locate(
        &mut self,
        source: &mut Source<impl Read>,
        offset: u64,
    ) -> Result<Option<Place>> {
        if self.data_len.is_some_and(|len| offset >= len) {
            return Ok(None);
        }
        if let Some(streams) = &self.streams {
            let which = streams.partition_point(|stream| stream.before.data_len <= offset) - 1;
            if self
                .cached
                .as_ref()
                .is_none_or(|&(cached, _)| cached != which)
            {
                self.cached = None;
                self.cached = streams[which]
                    .read_frames(source, &self.options.ledger())?
                    .map(|frames| (which, frames));
            }
            if let Some((_, frames)) = &self.cached
                && let Some(frame) = streams[which].locate(source, frames, offset)?
            {
                let block = Block {
                    original: frame.range(),
                    bits: frame.bits(),
                };
                return Ok(Some(Place {
                    number: frame.number,
                    block,
                    frame: Some(frame),
                }));
            }
            self.fall_back(source)?;
            return self.locate(source, offset);
        }
        let after = self
            .blocks
            .partition_point(|(_, block)| block.original.start <= offset);
        let found = self.blocks[..after]
            .last()
            .filter(|(_, block)| block.original.contains(&offset));
        let (number, block) = found.cloned().ok_or_else(|| self.blame(offset))?;
        let frame = index::frame_of(source, &block, number)?;
        if frame.is_none() && (block.bits.end - block.bits.start) / 8 > MAX_CODED_LEN as u64 {
            return Err(Damage::in_block(
                number,
                block.bits.start / 8,
                0,
                "it is not where the block map says",
            )
            .into_error());
        }
        Ok(Some(Place {
            number,
            block,
            frame,
        }))
    }

    /// The frame of the block that holds `offset`, unless damage hides it.
    pub(super) fn find_frame(
        &mut self,
        source: &mut Source<impl Read>,
        offset: u64,
    ) -> Result<Option<Located>> {
        match self.locate(source, offset) {
            Err(error) if error.offset().is_some() && error.kind() != ErrorKind::Unsupported => {
                Ok(None)
            }
            place => Ok(place?.and_then(|place| place.frame)),
        }
    }

    /// All the blocks, if damage hides none.
    pub(super) fn into_blocks(mut self, source: &mut Source<impl Read>) -> Result<Vec<Block>> {
        let ledger = self.options.ledger();
        let mut blocks = ledger.list("the list of blocks");
        for stream in self
            .streams
            .take()
            .iter()
            .flat_map(|streams| streams.iter())
        {
            let Some(frames) = stream.read_frames(source, &ledger)? else {
                blocks = ledger.list("the list of blocks");
                self.fall_back(source)?;
                break;
            };
            frames
                .blocks
                .into_iter()
                .try_for_each(|block| blocks.push(block))?;
        }
        (self.blocks.iter()).try_for_each(|(_, block)| blocks.push(block.clone()))?;
        let mut reached = 0;
        for block in blocks.iter() {
            if block.original.start != reached {
                return Err(self.blame(reached));
            }
            reached = block.original.end;
        }
        match self.data_len == Some(reached) {
            true => Ok(blocks.into_vec()),
            false => Err(self.blame(reached)),
        }
    }

    /// The damage that hides `offset`.
    fn blame(&self, offset: u64) -> Error {
        let latest = self.damage.iter().rfind(|(reached, _)| *reached <= offset);
        let damage = latest
            .or(self.damage.first())
            .map(|(_, damage)| damage.clone());
        damage
            .unwrap_or_else(|| Damage::at(0, "its blocks do not add up"))
            .into_error()
    }
}

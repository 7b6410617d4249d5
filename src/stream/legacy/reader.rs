//! Follows the streams of a `.bz2` file, and checks what lies between their blocks.

use std::io::Read;

use super::prospector::{Outcome, Prospector, find_next_block};
use crate::bz2::{self, BLOCK_MAGIC, END_MAGIC, LEVEL_BYTES, MAX_BLOCK_LEN};
use crate::stage::bits::BitReader;
use crate::stream::options::Task;
use crate::stream::source::Source;
use crate::stream::{BlockInfo, Damage, Entry, Format, Options};
use crate::{Method, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::stream) enum Purpose {
    /// Stop at the first damage.
    Decode,
    /// Go on after damage, and describe each block.
    List { with_stages: bool },
    /// Go on after damage, and look for blocks in trailing bytes too.
    Salvage,
}

/// What comes next.
#[derive(Clone, Copy)]
enum Expected {
    /// A stream's header, at this byte.
    Header(u64),
    /// A block or an end marker, at this bit.
    Marker(u64),
    Nothing,
}

pub(in crate::stream) struct Reader {
    purpose: Purpose,
    options: Options,
    prospector: Prospector,
    expected: Expected,
    /// The longest block that the stream's header allows.
    max_text_len: usize,
    /// `None` once damage has made it unknowable.
    stream_crc: Option<u32>,
    streams: u64,
    blocks: u64,
    data_len: u64,
    has_trailing_bytes: bool,
}

impl Reader {
    pub(in crate::stream) fn new(purpose: Purpose, options: &Options) -> Self {
        let (is_listing, with_stages) = match purpose {
            Purpose::List { with_stages } => (true, with_stages),
            _ => (false, false),
        };
        Self {
            purpose,
            options: options.clone(),
            prospector: Prospector::new(options.threads, is_listing, with_stages),
            expected: Expected::Header(0),
            max_text_len: MAX_BLOCK_LEN,
            stream_crc: None,
            streams: 0,
            blocks: 0,
            data_len: 0,
            has_trailing_bytes: false,
        }
    }

    pub(in crate::stream) fn streams(&self) -> u64 {
        self.streams
    }

    pub(in crate::stream) fn has_trailing_bytes(&self) -> bool {
        self.has_trailing_bytes
    }

    /// The current part of the current block.
    pub(in crate::stream) fn part(&self) -> &[u8] {
        self.prospector.block().map_or(&[], |block| &block.part)
    }

    /// Moves to the next part of the current block, if it has one.
    pub(in crate::stream) fn next_part(&mut self) -> bool {
        self.prospector.next_part()
    }

    /// Moves to the next part of the data, and says whether there is one. Damage is an error.
    pub(in crate::stream) fn advance(&mut self, source: &mut Source<impl Read>) -> Result<bool> {
        if self.next_part() {
            return Ok(true);
        }
        match self.next_entry(source)? {
            Some(Entry::Damage(damage)) => Err(damage.into_error()),
            entry => Ok(entry.is_some()),
        }
    }

    /// Moves to the next block or damaged place.
    pub(in crate::stream) fn next_entry(
        &mut self,
        source: &mut Source<impl Read>,
    ) -> Result<Option<Entry>> {
        loop {
            let (entry, bit) = match self.expected {
                Expected::Header(pos) => (self.read_header(source, pos)?, pos * 8),
                Expected::Marker(bit) => (self.read_marker(source, bit)?, bit),
                Expected::Nothing => return Ok(None),
            };
            match entry {
                Some(Entry::Damage(damage)) if self.purpose != Purpose::Decode => {
                    if let Some(damage) = self.pass_over(source, damage, bit)? {
                        return Ok(Some(Entry::Damage(damage)));
                    }
                }
                Some(entry) => return Ok(Some(entry)),
                None => {}
            }
        }
    }

    /// Goes on at the next block magic after `damage`, which is at `bit`. Returns the damage,
    /// unless recovery can tell that no data was in it.
    fn pass_over(
        &mut self,
        source: &mut Source<impl Read>,
        mut damage: Damage,
        bit: u64,
    ) -> Result<Option<Damage>> {
        let was_header = matches!(self.expected, Expected::Header(_));
        let next = find_next_block(source, bit + u64::from(!was_header))?;
        self.expected = next.map_or(Expected::Nothing, Expected::Marker);
        damage.len = next.map_or(source.end(), |next| next / 8) - damage.offset;
        self.max_text_len = MAX_BLOCK_LEN;
        // If only a header is lost, the stream's CRC will still show that no block is.
        let is_only_header = was_header && next.is_some() && damage.len <= 4;
        self.stream_crc = is_only_header.then_some(0);
        Ok((!is_only_header || self.purpose != Purpose::Salvage).then_some(damage))
    }

    fn read_header(&mut self, source: &mut Source<impl Read>, pos: u64) -> Result<Option<Entry>> {
        let bytes = source.get(pos, 4)?;
        if Format::detect(bytes) == Some(Format::Bz2) {
            self.max_text_len = usize::from(bytes[3] - b'0') * LEVEL_BYTES;
            self.options.fit(
                self.prospector.pipeline(),
                Task::DecodeBz2,
                self.max_text_len as u64,
            )?;
            (self.expected, self.stream_crc) = (Expected::Marker((pos + 4) * 8), Some(0));
            self.streams += 1;
            return Ok(None);
        }
        if !bytes.is_empty() && bz2::MAGIC.starts_with(bytes) {
            return Ok(Some(Entry::Damage(Damage::cut(pos, source.end()))));
        }
        let has_more = !bytes.is_empty();
        if has_more
            && self.purpose == Purpose::Salvage
            && find_next_block(source, pos * 8)?.is_some()
        {
            return Ok(Some(Entry::Damage(Damage::at(
                pos,
                "a stream's header is missing",
            ))));
        }
        // Zero padding hides nothing from recovery, though bzip2 warns of it.
        self.has_trailing_bytes = has_more
            && (self.purpose != Purpose::Salvage
                || source.find(pos, |byte| byte != 0)? < source.end());
        self.expected = Expected::Nothing;
        Ok(None)
    }

    fn read_marker(&mut self, source: &mut Source<impl Read>, bit: u64) -> Result<Option<Entry>> {
        let pos = bit / 8;
        source.release(pos);
        let mut reader = BitReader::new(source.get(pos, 11)?);
        reader.take((bit % 8) as u32);
        let damage = match bz2::read_marker(&mut reader) {
            _ if reader.overran() => Damage::cut(pos, source.end()),
            (BLOCK_MAGIC, _) => return self.read_block(source, bit).map(Some),
            (END_MAGIC, crc) if self.stream_crc.is_none_or(|expected| expected == crc) => {
                self.expected = Expected::Header((bit + 80).div_ceil(8));
                return Ok(None);
            }
            (END_MAGIC, _) => Damage::at(pos, "the stream's data fails its CRC"),
            _ => Damage::in_block(
                self.blocks,
                pos,
                0,
                "it does not start with the block magic",
            ),
        };
        Ok(Some(Entry::Damage(damage)))
    }

    fn read_block(&mut self, source: &mut Source<impl Read>, bit: u64) -> Result<Entry> {
        let (pos, number) = (bit / 8, self.blocks);
        self.blocks += 1;
        let damaged = |cause| Ok(Entry::Damage(Damage::in_block(number, pos, 0, cause)));
        let end_bit = match *self.prospector.decode_at(source, bit)? {
            Outcome::Decoded(end_bit) => end_bit,
            Outcome::Damaged(cause) => return damaged(cause),
            Outcome::Starved => return Ok(Entry::Damage(Damage::cut(pos, source.end()))),
        };
        let block = self.prospector.block().expect("it was just decoded");
        if block.text_len > self.max_text_len && self.purpose != Purpose::Salvage {
            return damaged("it is longer than its stream's header allows");
        }
        self.expected = Expected::Marker(end_bit);
        self.stream_crc = self.stream_crc.map(|crc| bz2::append_crc(crc, block.crc));
        self.data_len += block.len;
        Ok(Entry::Block(BlockInfo {
            offset: pos,
            compressed_size: end_bit / 8 - pos,
            original_offset: self.data_len - block.len,
            original_size: block.len,
            method: Method::Bzip2,
            filters: Vec::new(),
            crc32: block.zlib_crc,
            stages: block.stats.clone(),
        }))
    }
}

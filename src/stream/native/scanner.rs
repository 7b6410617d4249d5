//! Reads a file item by item, and feeds the tracker.

use std::io::Read;

use super::search;
use super::tracker::{Event, Tracker};
use crate::container::{Fault, Frame, Index, Item, MAX_BLOCK_SIZE, MAX_ITEM_LEN};
use crate::error::grouped;
use crate::stream::Damage;
use crate::stream::source::Source;
use crate::{ErrorKind, Result};

/// How much the scanner does about damage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Reports it, and is not asked to go on. Payloads are left to the caller.
    Strict,
    /// Goes on after it. A payload is only read if no item follows it.
    Headers,
    /// Goes on after it, and checks every payload.
    Payloads,
}

pub(super) struct Scanner {
    mode: Mode,
    pos: u64,
    tracker: Tracker,
    is_done: bool,
    /// The total length of the payloads and indexes that failed their check.
    searched: u64,
}

impl Scanner {
    pub(super) fn new(mode: Mode) -> Self {
        Self {
            mode,
            pos: 0,
            tracker: Tracker::default(),
            is_done: false,
            searched: 0,
        }
    }

    pub(super) fn streams(&self) -> u64 {
        self.tracker.streams
    }

    /// Whether the next event would have to wait for the reader.
    pub(super) fn is_drained(&self, source: &Source<impl Read>) -> bool {
        source.end() < self.pos + MAX_ITEM_LEN as u64
    }

    /// The payload of a block stays in `source` until the next call.
    pub(super) fn next(&mut self, source: &mut Source<impl Read>) -> Result<Option<Event>> {
        while self.tracker.events.is_empty() && !self.is_done {
            self.step(source)?;
        }
        Ok(self.tracker.events.pop_front())
    }

    fn step(&mut self, source: &mut Source<impl Read>) -> Result<()> {
        if !self.tracker.is_in_stream() && self.tracker.streams > 0 {
            self.pos = source.find(self.pos, |byte| byte != 0)?;
        }
        let pos = self.pos;
        source.release(pos);
        let bytes = source.get(pos, MAX_ITEM_LEN)?;
        if bytes.is_empty() {
            self.is_done = true;
            self.tracker.finish(source.end());
            return Ok(());
        }
        let (item, len) = match Item::parse(bytes) {
            Ok(parsed) => parsed,
            Err(fault) => {
                let damage = self.describe(fault, source.end());
                return self.pass_over(source, damage);
            }
        };
        self.pos += len as u64;
        match item {
            Item::Header(header) => self.tracker.header(pos, header),
            Item::End(end) => self.tracker.end(pos, end),
            Item::Frame(frame) => self.frame(source, pos, frame)?,
            Item::Index { blocks } => match self.read_index(source, pos, blocks)? {
                Some(index) => {
                    self.pos = pos + Index::len_for(blocks);
                    self.tracker.index(pos, &index);
                }
                None if source.end() < pos + Index::len_for(blocks) => {
                    self.pass_over(source, Damage::cut(pos, source.end()))?
                }
                None => self.pass_over(source, Damage::at(pos, "the index fails its check"))?,
            },
            Item::Skippable {
                payload_len,
                payload_crc,
            } => {
                if self.has_intact_payload(source, payload_len, payload_crc)? {
                    self.pos += payload_len;
                    self.tracker.skippable(pos);
                } else {
                    self.pass_over(
                        source,
                        Damage::at(pos, "a skippable frame is cut or fails its check"),
                    )?;
                }
            }
        }
        Ok(())
    }

    fn describe(&self, fault: Fault, end: u64) -> Damage {
        let (pos, place) = (self.pos, grouped(self.pos));
        let newer = |what: String| {
            Damage::new(
                ErrorKind::Unsupported,
                pos,
                format!("the stream at byte {place} was made by a newer bwz: {what}"),
            )
        };
        let cause = match fault {
            Fault::Short => return Damage::cut(pos, end),
            Fault::NewerVersion(version) => return newer(format!("it has format {version}")),
            Fault::NewerFlags => return newer("its header has an unknown flag".into()),
            Fault::NoMarker if self.tracker.is_in_stream() => "no frame starts there",
            Fault::NoMarker if self.tracker.streams == 0 => "the stream's header is missing",
            Fault::NoMarker => {
                let reason = format!(
                    "trailing data at byte {place}, after the last stream; it may be a damaged further one"
                );
                return Damage::new(ErrorKind::TrailingData, pos, reason);
            }
            Fault::DamagedFrame(cause) => {
                return Damage::in_block(self.tracker.blocks, pos, 0, cause);
            }
            Fault::Damaged(cause) => cause,
        };
        Damage::at(pos, cause)
    }

    /// Reports `damage`, which reaches to the next item.
    fn pass_over(&mut self, source: &mut Source<impl Read>, mut damage: Damage) -> Result<()> {
        if self.mode != Mode::Strict {
            self.pos = search::next_item(source, damage.offset + 1)?;
            damage.len = self.pos - damage.offset;
        }
        self.tracker.damage(damage);
        Ok(())
    }

    fn frame(&mut self, source: &mut Source<impl Read>, pos: u64, frame: Frame) -> Result<()> {
        let (payload_pos, end) = (self.pos, self.pos + frame.payload_len);
        let is_trusted = match self.mode {
            Mode::Strict => true,
            Mode::Headers => search::is_item_at(source, end)?,
            Mode::Payloads => false,
        };
        self.tracker.frame(pos, payload_pos, frame);
        if is_trusted || self.has_intact_payload(source, frame.payload_len, frame.payload_crc)? {
            self.pos = end;
            return Ok(());
        }
        // Bytes may have gone missing from the payload, so the next item may start inside it.
        let Some(Event::Block(block)) = self.tracker.events.pop_back() else {
            unreachable!("the frame was just entered")
        };
        self.pos = search::next_item(source, payload_pos)?;
        let is_cut = self.pos < end && source.get(self.pos, 1)?.is_empty();
        let damage = if is_cut {
            Damage::cut(pos, self.pos)
        } else {
            block.damage("its stored bytes fail their check")
        };
        self.tracker.lose(
            block,
            Damage {
                len: self.pos - pos,
                ..damage
            },
            self.pos.saturating_sub(end),
        );
        Ok(())
    }

    /// Whether to check `len` more bytes. Items crafted to lie inside each other would make the
    /// checks quadratic.
    fn can_afford(&self, len: u64) -> bool {
        self.searched <= 4 * (self.pos + MAX_BLOCK_SIZE) || len <= 1 << 10
    }

    fn read_index(
        &mut self,
        source: &mut Source<impl Read>,
        pos: u64,
        blocks: u64,
    ) -> Result<Option<Index>> {
        let len = Index::len_for(blocks);
        if !self.can_afford(len) {
            return Ok(None);
        }
        let index = search::read_index(source, pos, blocks)?;
        self.searched += if index.is_some() { 0 } else { len };
        Ok(index)
    }

    /// Checks the payload at the current position.
    fn has_intact_payload(
        &mut self,
        source: &mut Source<impl Read>,
        len: u64,
        crc: u32,
    ) -> Result<bool> {
        if self.mode == Mode::Strict {
            let mut hasher = crc32fast::Hasher::new();
            return Ok(source.consume(self.pos, len, |part| hasher.update(part))?
                && hasher.finalize() == crc);
        }
        if !self.can_afford(len) {
            return Ok(false);
        }
        let payload = source.get(self.pos, len as usize)?.get(..len as usize);
        let is_intact = payload.is_some_and(|payload| crc32fast::hash(payload) == crc);
        self.searched += if is_intact {
            0
        } else {
            payload.map_or(0, <[u8]>::len) as u64
        };
        Ok(is_intact)
    }
}

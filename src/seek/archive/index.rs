//! Finds the parts of a tar index, and loads each when a listing gets to it.
//!
//! A part that is damaged, or does not fit its file, is left out, and so is one that there is no
//! memory to load. The headers then stand in for it.

use std::io::Read;
use std::ops::{Deref, DerefMut, Range};

use crate::block::Coder;
use crate::container::members::{self, MAX_PAYLOAD_LEN, PackedPart, PartReader, Placement, TAG};
use crate::container::{Item, MAX_ITEM_LEN, Skippable};
use crate::ledger::{Charge, List};
use crate::read::source::Source;
use crate::seek::index::{Stream, find_streams, totals};
use crate::{Options, Result};

/// Bounds the list of parts. So many stand for billions of members.
const MAX_PARTS: usize = 1 << 18;
const PURPOSE: &str = "the tar index";

pub(super) struct Index {
    /// Where each part starts in the data, rising, and where it is kept.
    parts: List<(u64, Location)>,
    /// The source's buffer, which keeps the length of the longest payload.
    buffer: Charge,
    /// The most memory that loading a part has needed.
    load_bytes: u64,
    options: Options,
    pub is_damaged: bool,
}

/// A part that is loaded.
pub(super) struct Part {
    reader: PartReader,
    _columns: Charge,
}

impl Deref for Part {
    type Target = PartReader;

    fn deref(&self) -> &PartReader {
        &self.reader
    }
}

impl DerefMut for Part {
    fn deref_mut(&mut self) -> &mut PartReader {
        &mut self.reader
    }
}

enum Location {
    /// In the skippable frame whose payload is at this place in the file.
    Frame(u64, Skippable),
    Memory(Vec<u8>),
}

impl Index {
    /// An index with no part.
    pub(super) fn new(options: &Options) -> Self {
        Self {
            parts: options.ledger().list(PURPOSE),
            buffer: options.ledger().charge(PURPOSE),
            load_bytes: 0,
            options: options.clone(),
            is_damaged: false,
        }
    }

    /// The index in a `.bwz` file. It reads only the first bytes of each part.
    pub(super) fn find(source: &mut Source<impl Read>, options: &Options) -> Result<Self> {
        let (mut index, ledger) = (Self::new(options), options.ledger());
        let Some(streams) = find_streams(source, &ledger)? else {
            return Ok(index);
        };
        let data_len = totals(&streams).data_len;
        for stream in streams.iter() {
            if let Some(trailer) = stream.trailer(source, &ledger)? {
                index.find_in(source, stream, trailer, data_len)?;
            }
        }
        index.parts.sort_by_key(|part| part.0);
        Ok(index)
    }

    fn find_in(
        &mut self,
        source: &mut Source<impl Read>,
        stream: &Stream,
        Range {
            start: mut pos,
            end,
        }: Range<u64>,
        data_len: u64,
    ) -> Result<()> {
        while pos < end && self.parts.len() < MAX_PARTS {
            let Ok((Item::Skippable(head), len)) = Item::parse(source.get(pos, MAX_ITEM_LEN)?)
            else {
                self.is_damaged = true;
                break;
            };
            let payload_pos = pos + len as u64;
            pos = payload_pos + head.payload_len;
            if head.tag != TAG {
                continue;
            }
            let payload = source.get(payload_pos, MAX_ITEM_LEN)?;
            let location = Location::Frame(payload_pos, head);
            let found = locate(payload, stream.before.data_len, data_len)
                .filter(|_| head.payload_len <= MAX_PAYLOAD_LEN);
            self.is_damaged |= found.is_none();
            if let Some((start, _)) = found {
                self.parts.push((start, location))?;
            }
            // Megabytes of parity may follow.
            if found.is_some_and(|(_, following)| following == 0) {
                break;
            }
        }
        Ok(())
    }

    /// The index that a saved map holds, for data of `data_len` bytes.
    pub(super) fn of_payloads(
        payloads: Vec<Vec<u8>>,
        data_len: u64,
        options: &Options,
    ) -> Result<Self> {
        let mut index = Self::new(options);
        for payload in payloads {
            let Some((start, _)) = locate(&payload, 0, data_len) else {
                index.is_damaged = true;
                continue;
            };
            let len = payload.len();
            (index.parts).push_owning((start, Location::Memory(payload)), len)?;
        }
        index.parts.sort_by_key(|part| part.0);
        Ok(index)
    }

    /// The part that starts at `offset` of the data, if there is one and it is sound.
    pub(super) fn load(
        &mut self,
        source: Option<&mut Source<impl Read>>,
        offset: u64,
    ) -> Result<Option<Part>> {
        let found = self.parts.binary_search_by_key(&offset, |part| part.0);
        let payload = match (found.map(|at| &self.parts[at].1), source) {
            (Ok(Location::Memory(payload)), _) => Some(&payload[..]),
            (Ok(&Location::Frame(pos, head)), Some(source)) => {
                if self.buffer.raise_to(head.payload_len).is_err() {
                    return Ok(None);
                }
                let len = head.payload_len as usize;
                let payload = source.get(pos, len)?.get(..len);
                payload.filter(|payload| crc32fast::hash(payload) == head.payload_crc)
            }
            _ => return Ok(None),
        };
        let packed = payload.and_then(Placement::parse);
        let Some(packed) = packed.and_then(|(_, part)| PackedPart::parse(part)) else {
            self.is_damaged = true;
            return Ok(None);
        };
        let (ledger, (column_bytes, coder_bytes)) = (self.options.ledger(), packed.memory());
        let (mut columns, mut coder) = (ledger.charge(PURPOSE), ledger.charge(PURPOSE));
        self.load_bytes = self.load_bytes.max(column_bytes + coder_bytes);
        if columns.add(column_bytes).is_err() || coder.add(coder_bytes).is_err() {
            return Ok(None);
        }
        let threads = match ledger.room() >= coder_bytes {
            true => self.options.thread_count(),
            false => 1,
        };
        let reader = PartReader::new(packed, offset, &mut Coder::default(), &|| threads);
        self.is_damaged |= reader.is_none();
        Ok(reader.map(|reader| Part {
            reader,
            _columns: columns,
        }))
    }

    /// The memory to leave for [`load`](Self::load), to go by the parts so far.
    pub(super) fn load_bytes(&self) -> u64 {
        self.load_bytes
    }

    pub(super) fn has_part_at(&self, offset: u64) -> bool {
        (self.parts.binary_search_by_key(&offset, |part| part.0)).is_ok()
    }

    /// Gives up on all of it.
    pub(super) fn distrust(&mut self) {
        self.parts = self.options.ledger().list(PURPOSE);
        (self.load_bytes, self.is_damaged) = (0, true);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }
}

/// Where the part in `payload` starts in data of `data_len` bytes, if its stream starts at `base`,
/// and how many parts follow it.
fn locate(payload: &[u8], base: u64, data_len: u64) -> Option<(u64, u64)> {
    let (placement, part) = Placement::parse(payload)?;
    let (origin, covered) = (
        base.checked_sub(placement.stream_offset)?,
        members::covered_by(part)?,
    );
    let fits = origin.checked_add(covered.end)? <= data_len;
    fits.then(|| (origin + covered.start, placement.following))
}

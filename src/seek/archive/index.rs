//! Finds the parts of a tar index, and loads each when a listing gets to it.
//!
//! A part that is damaged, or does not fit its file, is left out. The headers then stand in for it.

use std::io::Read;
use std::ops::Range;

use crate::block::Coder;
use crate::container::members::{self, MAX_PAYLOAD_LEN, PartReader, Placement, TAG};
use crate::container::{Item, MAX_ITEM_LEN, Skippable};
use crate::read::source::Source;
use crate::seek::index::{Stream, find_streams, totals};
use crate::{Options, Result};

/// Bounds the list of parts. So many stand for billions of members.
const MAX_PARTS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Index {
    /// Where each part starts in the data, rising, and where it is kept.
    parts: Vec<(u64, Location)>,
    coder: Coder,
    /// For the number of threads.
    pub options: Options,
    pub is_damaged: bool,
}

enum Location {
    /// In the skippable frame whose payload is at this place in the file.
    Frame(u64, Skippable),
    Memory(Vec<u8>),
}

impl Index {
    /// The index in a `.bwz` file. It reads only the first bytes of each part.
    pub(super) fn find(source: &mut Source<impl Read>) -> Result<Self> {
        let mut index = Self::default();
        let streams = find_streams(source, &Options::new().ledger())?
            .map(|s| s.into_vec())
            .unwrap_or_default();
        let data_len = totals(&streams).data_len;
        for stream in &streams {
            if let Some(trailer) = stream.trailer(source, &Options::new().ledger())? {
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
            self.parts.extend(found.map(|(start, _)| (start, location)));
            // Megabytes of parity may follow.
            if found.is_some_and(|(_, following)| following == 0) {
                break;
            }
        }
        Ok(())
    }

    /// The index that a saved map holds, for data of `data_len` bytes.
    pub(super) fn of_payloads(payloads: Vec<Vec<u8>>, data_len: u64) -> Self {
        let mut index = Self::default();
        for payload in payloads {
            match locate(&payload, 0, data_len) {
                Some((start, _)) => index.parts.push((start, Location::Memory(payload))),
                None => index.is_damaged = true,
            }
        }
        index.parts.sort_by_key(|part| part.0);
        index
    }

    /// The part that starts at `offset` of the data, if there is one and it is sound.
    pub(super) fn load(
        &mut self,
        source: Option<&mut Source<impl Read>>,
        offset: u64,
    ) -> Result<Option<PartReader>> {
        let found = self.parts.binary_search_by_key(&offset, |part| part.0);
        let payload = match (found.map(|at| &self.parts[at].1), source) {
            (Ok(Location::Memory(payload)), _) => Some(&payload[..]),
            (Ok(&Location::Frame(pos, head)), Some(source)) => {
                let len = head.payload_len as usize;
                let payload = source.get(pos, len)?.get(..len);
                payload.filter(|payload| crc32fast::hash(payload) == head.payload_crc)
            }
            _ => return Ok(None),
        };
        let share = || self.options.thread_count();
        let part = payload
            .and_then(Placement::parse)
            .and_then(|(_, part)| PartReader::new(part, offset, &mut self.coder, &share));
        self.is_damaged |= part.is_none();
        Ok(part)
    }

    /// Gives up on all of it.
    pub(super) fn distrust(&mut self) {
        (self.parts, self.is_damaged) = (Vec::new(), true);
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

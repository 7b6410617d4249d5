//! Writes a restored stream. Only a damaged group is coded anew: the others keep their frames.

use std::io::{self, Write};
use std::sync::Arc;

use super::bytes::Bytes;
use super::group::Group;
use super::patched::{Patched, Piece};
use super::rewrite::{Framer, Rewritten, rewrite};
use super::survey::Stream;
use crate::Options;
use crate::container::parity::{GroupParity, ParityFrame, Schedule, Slot};

/// Writes `stream`, which must be restorable, as it was. `None` if an item fails its check.
///
/// With no `out` it only measures the stream, and reads no payload that a table has vouched for.
pub(super) fn rebuild(
    file: &mut dyn Bytes,
    stream: &Stream,
    options: &Options,
    out: Option<&mut dyn Write>,
) -> io::Result<Option<Rewritten>> {
    let (threads, ledger) = (options.threads, options.ledger());
    let first_crc = stream.groups.first().and_then(|group| group.table_crc);
    if first_crc.is_some_and(|crc| crc != stream.frames.stream_id) {
        return Ok(None);
    }
    let reframer = Reframer {
        stream,
        schedule: Schedule::new(stream.frames.layout.percent),
        skips_payloads: out.is_none() && stream.groups.iter().all(Group::is_sure),
        is_measuring: out.is_none(),
        threads,
        coded: None,
    };
    let mut body = Patched::new(file, Piece::body(stream), threads);
    let rewritten = rewrite(
        &mut body,
        0,
        reframer,
        out.unwrap_or(&mut io::sink()),
        &ledger,
    )?;
    Ok(rewritten.filter(|rewritten| rewritten.body_len == body.len()))
}

struct Reframer<'a> {
    stream: &'a Stream,
    schedule: Schedule,
    skips_payloads: bool,
    /// Whether only the length of a frame matters.
    is_measuring: bool,
    threads: usize,
    /// With the number of its group.
    coded: Option<(u64, Arc<GroupParity>)>,
}

impl Reframer<'_> {
    fn code(&mut self, file: &mut dyn Bytes, number: u64) -> io::Result<&GroupParity> {
        let group = &self.stream.groups[number as usize];
        let held = self.coded.take().filter(|&(coded, _)| coded == number);
        let parity = match held.map(|held| held.1).or_else(|| group.parity.get()) {
            Some(parity) => parity,
            None => {
                group
                    .restore(file, &self.stream.frames, number, self.threads)?
                    .1
            }
        };
        Ok(&self.coded.insert((number, parity)).1)
    }

    /// Whether the stream has such a frame. If the items of its body add up to another length than
    /// its frames say, it may not, and is then not rebuilt.
    fn has(&self, slot: Slot) -> bool {
        let group = self.stream.groups.get(slot.group as usize);
        group.is_some_and(|group| group.shape == slot.shape())
    }
}

impl<'a> Framer<Patched<'a>> for Reframer<'_> {
    fn percent(&self) -> u8 {
        self.stream.frames.layout.percent
    }

    fn absorb(&mut self, bytes: &[u8]) {
        self.schedule.advance(bytes.len() as u64);
    }

    fn skip(&mut self, len: u64) -> bool {
        if self.skips_payloads {
            self.schedule.advance(len);
        }
        self.skips_payloads
    }

    fn finish(&mut self) {
        self.schedule.finish();
    }

    fn write_frame(
        &mut self,
        body: &mut Patched<'a>,
        distance: u64,
        out: &mut Vec<u8>,
    ) -> io::Result<bool> {
        let Some(slot) = self.schedule.take_due().filter(|&slot| self.has(slot)) else {
            return Ok(false);
        };
        let frames = &self.stream.frames;
        let group = &self.stream.groups[slot.group as usize];
        let bytes = frames.bytes_of(body.file(), slot)?;
        match ParityFrame::parse(&bytes) {
            Some((frame, len))
                if (self.is_measuring || !group.is_damaged())
                    && (frame.slot, frame.distance) == (slot, distance)
                    && (frame.stream_id, Some(frame.table_crc))
                        == (frames.stream_id, group.table_crc) =>
            {
                out.extend_from_slice(&bytes[..len]);
            }
            _ => {
                let parity = self.code(body.file(), slot.group)?;
                parity.frame(slot, frames.stream_id, distance).write(out);
            }
        }
        Ok(true)
    }
}

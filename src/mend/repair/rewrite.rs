//! Writes a stream again with its parity frames, index and end marker, and decodes nothing.

use std::io::{self, Write};
use std::ops::Range;

use super::bytes::{Bytes, Tally};
use crate::container::parity::{ParityWriter, is_parity, write_notice};
use crate::container::{End, IndexBuilder, Item, MAX_ITEM_LEN};
use crate::ledger::Ledger;

pub(super) struct Rewritten {
    /// Where the stream, or the body, ended in the source.
    pub source_end: u64,
    /// The length of what was written, and of the body in that.
    pub len: u64,
    pub body_len: u64,
    pub end: End,
    pub stream_id: Option<u32>,
}

/// Gives the parity frames of a stream that is read from an `S`, as [`ParityWriter`] does.
pub(super) trait Framer<S> {
    fn percent(&self) -> u8;
    fn absorb(&mut self, bytes: &[u8]);
    /// Takes a payload of this length on trust, if it can do without the bytes.
    fn skip(&mut self, _len: u64) -> bool {
        false
    }
    fn finish(&mut self);
    fn write_frame(&mut self, source: &mut S, distance: u64, out: &mut Vec<u8>)
    -> io::Result<bool>;
}

impl<S> Framer<S> for ParityWriter {
    fn percent(&self) -> u8 {
        self.percent()
    }

    fn absorb(&mut self, bytes: &[u8]) {
        self.absorb(bytes);
    }

    fn finish(&mut self) {
        self.finish();
    }

    fn write_frame(&mut self, _: &mut S, distance: u64, out: &mut Vec<u8>) -> io::Result<bool> {
        Ok(self.write_frame(distance, out))
    }
}

struct Output<'a, S> {
    out: &'a mut dyn Write,
    parity: &'a mut dyn Framer<S>,
    len: u64,
    body_len: u64,
}

/// Takes bytes of the body.
impl<S: Bytes> Write for Output<'_, S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes)?;
        self.parity.absorb(bytes);
        self.body_len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<S: Bytes> Output<'_, S> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.len += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    /// Returns whether it has that CRC.
    fn put_payload(&mut self, source: &mut S, payload: Range<u64>, crc: u32) -> io::Result<bool> {
        let len = payload.end - payload.start;
        if self.parity.skip(len) {
            (self.len, self.body_len) = (self.len + len, self.body_len + len);
            return Ok(true);
        }
        let mut tally = Tally::new(self);
        source.copy(payload, &mut tally)?;
        Ok(tally.crc() == crc)
    }

    fn put_due_parity(&mut self, source: &mut S) -> io::Result<()> {
        let mut frame = Vec::new();
        while self.parity.write_frame(source, self.len, &mut frame)? {
            self.put(&frame)?;
            frame.clear();
        }
        Ok(())
    }
}

/// `source` has a stream from `pos` on, or only a body. `None` if an item fails its check.
pub(super) fn rewrite<S: Bytes>(
    source: &mut S,
    mut pos: u64,
    mut parity: impl Framer<S>,
    out: &mut dyn Write,
    ledger: &Ledger,
) -> io::Result<Option<Rewritten>> {
    let mut head = source.read(pos, MAX_ITEM_LEN)?;
    let Ok((Item::Header(header), len)) = Item::parse(&head) else {
        return Ok(None);
    };
    let mut output = Output {
        out,
        parity: &mut parity,
        len: 0,
        body_len: 0,
    };
    let (mut index, mut stream_id) = (IndexBuilder::new(header), None);
    let mut charge = ledger.charge("a stream's index");
    head.truncate(len);
    write_notice(output.parity.percent(), &mut head);
    output.write_all(&head)?;
    pos += len as u64;
    while pos < source.len() {
        let head = source.read(pos, MAX_ITEM_LEN)?;
        let Ok((item, len)) = Item::parse(&head) else {
            return Ok(None);
        };
        let (payload_len, payload_crc) = match item {
            Item::Frame(frame) if index.goes_on_with(&frame) => {
                index.enter(output.len, &frame);
                // The index is also written out.
                charge.raise_to(2 * index.memory())?;
                stream_id = Some(frame.stream_id);
                (frame.payload_len, frame.payload_crc)
            }
            Item::Skippable(skippable) if is_parity(&skippable) => {
                pos += len as u64 + skippable.payload_len;
                continue;
            }
            Item::Skippable(skippable) => (skippable.payload_len, skippable.payload_crc),
            Item::Index { len } => {
                pos += len;
                continue;
            }
            Item::End(_) => {
                pos += len as u64;
                break;
            }
            Item::Header(_) | Item::Frame(_) => return Ok(None),
        };
        output.write_all(&head[..len])?;
        let payload = pos + len as u64..pos + len as u64 + payload_len;
        pos = payload.end;
        if pos > source.len() || !output.put_payload(source, payload, payload_crc)? {
            return Ok(None);
        }
        if let Item::Frame(_) = item {
            output.put_due_parity(source)?;
        }
    }
    output.parity.finish();
    output.put_due_parity(source)?;
    let mut trailer = Vec::new();
    let end = index.write_trailer(output.len, &mut trailer);
    output.put(&trailer)?;
    Ok(Some(Rewritten {
        source_end: pos,
        len: output.len,
        body_len: output.body_len,
        end,
        stream_id,
    }))
}

//! Writes a stream again with fresh parity, index and end marker, and decodes nothing.

use std::io::{self, Write};

use super::bytes::{Bytes, Tally};
use crate::container::parity::{ParityWriter, is_parity, write_notice};
use crate::container::{End, IndexBuilder, Item, MAX_BLOCKS, MAX_ITEM_LEN};

pub(super) struct Rewritten {
    /// Where the stream, or the body, ended in the source.
    pub source_end: u64,
    /// The length of what was written.
    pub len: u64,
    pub end: End,
    pub stream_id: Option<u32>,
}

struct Output<'a> {
    out: &'a mut dyn Write,
    parity: ParityWriter,
    len: u64,
}

/// Takes bytes of the body.
impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes)?;
        self.parity.absorb(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Output<'_> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.len += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    fn put_due_parity(&mut self) -> io::Result<()> {
        let mut frame = Vec::new();
        while self.parity.write_frame(self.len, &mut frame) {
            self.put(&frame)?;
            frame.clear();
        }
        Ok(())
    }
}

/// `source` has a stream from `pos` on, or only a body. `None` if an item fails its check.
pub(super) fn rewrite(
    source: &mut dyn Bytes,
    mut pos: u64,
    percent: u8,
    threads: usize,
    out: &mut dyn Write,
) -> io::Result<Option<Rewritten>> {
    let mut head = source.read(pos, MAX_ITEM_LEN)?;
    let Ok((Item::Header(header), len)) = Item::parse(&head) else {
        return Ok(None);
    };
    let mut output = Output {
        out,
        parity: ParityWriter::new(percent, threads),
        len: 0,
    };
    let (mut index, mut stream_id) = (IndexBuilder::new(header), None);
    head.truncate(len);
    write_notice(percent, &mut head);
    output.write_all(&head)?;
    pos += len as u64;
    while pos < source.len() {
        let head = source.read(pos, MAX_ITEM_LEN)?;
        let Ok((item, len)) = Item::parse(&head) else {
            return Ok(None);
        };
        let (payload_len, payload_crc) = match item {
            Item::Frame(frame) if index.blocks() < MAX_BLOCKS => {
                index.enter(output.len, &frame);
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
        let mut tally = Tally::new(&mut output);
        source.copy(payload, &mut tally)?;
        if tally.crc() != payload_crc || pos > source.len() {
            return Ok(None);
        }
        if let Item::Frame(_) = item {
            output.put_due_parity()?;
        }
    }
    output.parity.finish();
    output.put_due_parity()?;
    let mut trailer = Vec::new();
    let end = index.write_trailer(output.len, &mut trailer);
    output.put(&trailer)?;
    Ok(Some(Rewritten {
        source_end: pos,
        len: output.len,
        end,
        stream_id,
    }))
}

//! Puts coded blocks into `.bwz` streams: a header, their frames, an index and an end marker.

use super::{EncodeJob, FormatWriter, GATHERED_LEN, Output};
use crate::Options;
use crate::container::{Header, IndexBuilder, MAX_BLOCKS, Skippable};

pub(super) struct BwzWriter {
    /// That of the current stream, or of the next.
    header: Header,
    /// Whether a reader may be asked to know streams whose blocks vary.
    may_vary: bool,
    size_hint: Option<u64>,
    index: IndexBuilder,
    /// The length of the stream so far. It is 0 until the header is written.
    position: u64,
    /// Room to put an item together.
    item: Vec<u8>,
}

impl BwzWriter {
    pub(super) fn new(block_size: usize, options: &Options) -> Self {
        Self {
            header: Header {
                block_size: block_size as u64,
                is_variable: options.rsyncable,
            },
            may_vary: !options.block_settings().compat_1,
            size_hint: options.size_hint,
            index: IndexBuilder::default(),
            position: 0,
            item: Vec::new(),
        }
    }

    /// Every byte of the output passes here. It may take the buffer of `bytes`.
    fn put(&mut self, bytes: &mut Vec<u8>, out: &mut Output) {
        self.position += bytes.len() as u64;
        out.append(bytes);
    }

    fn put_item(&mut self, write: impl FnOnce(&mut Vec<u8>), out: &mut Output) {
        let mut item = std::mem::take(&mut self.item);
        item.clear();
        write(&mut item);
        self.put(&mut item, out);
        self.item = item;
    }

    /// Writes a skippable frame. It may stand anywhere between the header and the index.
    #[allow(dead_code)]
    fn put_skippable(&mut self, tag: u64, payload: &mut Vec<u8>, out: &mut Output) {
        self.put_item(|item| Skippable::of(tag, payload).write(item), out);
        self.put(payload, out);
    }

    fn begin_stream(&mut self, out: &mut Output) {
        let header = self.header;
        self.index = IndexBuilder::new(header);
        self.put_item(|item| header.write(item), out);
    }

    fn end_stream(&mut self, out: &mut Output) {
        let builder = std::mem::take(&mut self.index);
        if builder.is_needed() {
            self.put_item(|item| builder.index.write(item), out);
        }
        let end = builder.end(self.position);
        self.put_item(|item| end.write(item), out);
        self.position = 0;
    }

    /// The next header follows at once, so that the output never looks whole in between.
    fn next_stream(&mut self, out: &mut Output) {
        self.end_stream(out);
        self.begin_stream(out);
    }
}

impl FormatWriter for BwzWriter {
    fn fill(&mut self, data: &[u8], job: &mut EncodeJob) -> (usize, bool) {
        let (block, block_size) = (&mut job.text, self.header.block_size as usize);
        let data = &data[..data.len().min(block_size - block.len())];
        let needed = block.len() + data.len();
        if needed > GATHERED_LEN {
            let hint = self.size_hint.filter(|&hint| hint >= needed as u64);
            let room = hint.unwrap_or(u64::MAX).min(block_size as u64) as usize;
            block.reserve_exact(room - block.len());
        }
        block.extend_from_slice(data);
        (data.len(), needed == block_size)
    }

    fn write_block(&mut self, job: &mut EncodeJob, out: &mut Output) {
        let starts_to_vary = job.is_cut && self.may_vary;
        if self.position == 0 {
            self.header.is_variable |= starts_to_vary;
            self.begin_stream(out);
        } else if self.index.blocks() == MAX_BLOCKS {
            self.next_stream(out);
        }
        let mut frame = job.frame;
        frame.offset = self.index.data_len;
        frame.stream_id = match frame.offset {
            0 => frame.crc,
            _ => self.index.index.stream_id,
        };
        self.index.enter(self.position, &frame);
        self.put_item(|item| frame.write(item), out);
        self.put(&mut job.coded, out);
        if job.is_cut && !self.header.is_variable {
            // This stream's header has promised that only its last block is short.
            self.header.is_variable = starts_to_vary;
            self.next_stream(out);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        if self.position == 0 {
            self.begin_stream(out);
        }
        self.end_stream(out);
    }
}

//! Puts coded blocks into `.bwz` streams: a header, their frames, an index and an end marker.

use super::{EncodeJob, FormatWriter, GATHERED_LEN, Output, TarIndexer};
use crate::container::parity::{ParityWriter, write_notice};
use crate::container::{Header, IndexBuilder, MAX_BLOCKS, Preamble, Skippable, members};
use crate::{Options, long, summary};

const MIB: u64 = 1 << 20;

pub(super) struct BwzWriter {
    /// That of the current stream, or of the next.
    header: Header,
    /// A block is filled by so much at a time. Only that of a patch may take several such steps.
    block_size: usize,
    /// Whether a reader may be asked to know streams whose blocks vary.
    may_vary: bool,
    preamble: Preamble,
    size_hint: Option<u64>,
    index: IndexBuilder,
    /// The length of the stream so far. It is 0 until the header is written.
    position: u64,
    parity: Option<ParityWriter>,
    /// Whether the stream ends, and another starts, once its parity is written.
    is_ending: bool,
    /// Room to put an item together.
    item: Vec<u8>,
    tar_indexer: Option<TarIndexer>,
    /// The length of the data in earlier streams.
    stream_offset: u64,
}

impl BwzWriter {
    pub(super) fn new(
        (block_size, max_block_len): (usize, usize),
        parity: Option<u8>,
        preamble: Option<Preamble>,
        options: &Options,
    ) -> Self {
        let preamble = preamble.unwrap_or_default();
        Self {
            header: Header {
                block_size: max_block_len as u64,
                is_variable: options.rsyncable || max_block_len > block_size,
                has_preamble: false,
            },
            block_size,
            may_vary: !options.block_settings().compat_1 && preamble.reach == 0,
            preamble,
            size_hint: options.size_hint,
            index: IndexBuilder::default(),
            position: 0,
            parity: parity.map(ParityWriter::new),
            is_ending: false,
            item: Vec::new(),
            tar_indexer: options.tar_index.then(TarIndexer::new),
            stream_offset: 0,
        }
    }

    /// Every byte of the stream's body passes here: all but its parity frames, index and end
    /// marker. It may take the buffer of `bytes`.
    fn put(&mut self, bytes: &mut Vec<u8>, out: &mut Output) {
        if let Some(parity) = &mut self.parity {
            parity.absorb(bytes);
        }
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
    fn put_skippable(&mut self, tag: u64, payload: &mut Vec<u8>, out: &mut Output) {
        self.put_item(|item| Skippable::of(tag, payload).write(item), out);
        self.put(payload, out);
    }

    /// The length of the data in all the blocks written.
    fn data_end(&self) -> u64 {
        self.stream_offset + self.index.data_len
    }

    /// With far repeats, the next job says so instead.
    fn is_stream_full(&self) -> bool {
        let holds_enough = |indexer: &TarIndexer| indexer.is_full(0..self.data_end());
        let is_full = self.index.blocks() == MAX_BLOCKS
            || self.tar_indexer.as_ref().is_some_and(holds_enough);
        is_full && self.preamble.reach == 0
    }

    /// Writes the parts of the tar index that are due once the data has reached `data_end`.
    fn put_tar_index(&mut self, data_end: u64, out: &mut Output) {
        if let Some(indexer) = &mut self.tar_indexer {
            for mut payload in indexer.take_payloads(self.stream_offset, data_end) {
                self.put_skippable(members::TAG, &mut payload, out);
            }
        }
    }

    /// A stream that cannot have far repeats, since it ends with its first block, does not announce any.
    fn begin_stream(&mut self, may_repeat: bool, out: &mut Output) {
        let Preamble { reach, reference } = self.preamble;
        self.header.has_preamble = reference.is_some() || reach > 0 && may_repeat;
        let header = self.header;
        self.index = IndexBuilder::new(header);
        self.put_item(|item| header.write(item), out);
        if let Some(percent) = self.parity.as_ref().map(ParityWriter::percent) {
            self.put_item(|item| write_notice(percent, item), out);
        }
        if header.has_preamble {
            self.put_skippable(Preamble::TAG, &mut self.preamble.to_payload(), out);
        }
    }

    /// Writes some of the parity frames that are due. Returns whether that was all.
    fn put_parity(&mut self, out: &mut Output) -> bool {
        while let Some(parity) = &mut self.parity {
            let before = out.len();
            if !parity.write_frame(self.position, out.tail()) {
                break;
            }
            self.position += (out.len() - before) as u64;
            if out.len() >= GATHERED_LEN {
                return false;
            }
        }
        true
    }

    /// Nothing is [`put`](Self::put) in this stream after this. A second call does nothing.
    fn end_body(&mut self, out: &mut Output) {
        if self.position == 0 {
            self.begin_stream(false, out);
        }
        if let Some(parity) = &mut self.parity {
            parity.finish();
        }
    }

    /// Follows the last parity frame.
    fn end_stream(&mut self, out: &mut Output) {
        self.parity = self.parity.as_ref().map(ParityWriter::for_next_stream);
        std::mem::take(&mut self.index).write_trailer(self.position, out.tail());
        self.position = 0;
    }

    /// Ends the body of this stream, and leaves the rest to `write_pending`.
    fn next_stream(&mut self, out: &mut Output) {
        while !self.put_parity(out) {}
        self.put_tar_index(self.data_end(), out);
        self.stream_offset = self.data_end();
        self.end_body(out);
        self.is_ending = true;
    }
}

impl FormatWriter for BwzWriter {
    fn fill(&mut self, data: &[u8], job: &mut EncodeJob) -> (usize, bool) {
        let block = &mut job.text;
        let full_len = (block.len() + 1).next_multiple_of(self.block_size);
        let data = &data[..data.len().min(full_len - block.len())];
        let needed = block.len() + data.len();
        if needed > GATHERED_LEN {
            let hint = self.size_hint.filter(|&hint| hint >= needed as u64);
            let room = hint.unwrap_or(u64::MAX).min(self.header.block_size) as usize;
            block.reserve_exact(room - block.len());
        }
        block.extend_from_slice(data);
        (data.len(), needed == full_len)
    }

    fn write_block(&mut self, job: &mut EncodeJob, out: &mut Output) {
        while !self.write_pending(true, out) {}
        if job.starts_stream && self.index.blocks() > 0 {
            self.next_stream(out);
            while !self.write_pending(true, out) {}
        }
        let starts_to_vary = job.is_cut && self.may_vary;
        if self.position == 0 {
            self.header.is_variable |= starts_to_vary;
            self.begin_stream(
                job.len == self.header.block_size || long::has_copies(&job.frame),
                out,
            );
        }
        if !job.summary.is_empty() {
            self.put_skippable(summary::TAG, &mut job.summary, out);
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

    fn write_pending(&mut self, has_block: bool, out: &mut Output) -> bool {
        if has_block && self.position > 0 && !self.is_ending && self.is_stream_full() {
            self.next_stream(out);
        }
        let is_done = self.put_parity(out);
        if is_done && std::mem::take(&mut self.is_ending) {
            // The next header follows at once, so that the output never looks whole in between.
            self.end_stream(out);
            self.begin_stream(true, out);
        }
        is_done
    }

    fn prepare_finish(&mut self, out: &mut Output) -> bool {
        if !self.write_pending(false, out) {
            return false;
        }
        self.put_tar_index(u64::MAX, out);
        self.end_body(out);
        self.put_parity(out)
    }

    fn tar_indexer(&mut self) -> Option<&mut TarIndexer> {
        self.tar_indexer.as_mut()
    }

    fn finish(&mut self, out: &mut Output) {
        self.end_stream(out);
    }

    fn memory(&self, block_len: u64) -> u64 {
        let parity = self.parity.as_ref();
        // The index is written out beside itself. A short one is in every coder's base.
        let index_bytes = (2 * self.index.memory()).next_power_of_two() / MIB * MIB;
        index_bytes + parity.map_or(0, |parity| parity.memory(block_len))
    }
}

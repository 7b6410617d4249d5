//! Joins coded blocks, bit to bit, into a standard `.bz2` stream.
//!
//! The first run-length stage decides where a block is full, so it runs here, in order.

use super::{EncodeJob, FormatWriter, Output};
use crate::bz2::runs::Filler;
use crate::bz2::{self, BLOCK_MAGIC, Crc, END_MAGIC, LEVEL_BYTES};
use crate::stage::bits::BitWriter;

/// bzip2 stops this far short of its level's size, and some readers have no room for more.
const BLOCK_MARGIN: usize = 19;
/// Input is taken in parts that are still in the cache when their CRC is worked out.
const PART_LEN: usize = 64 << 10;

pub(super) struct Bz2Writer {
    block_size: usize,
    filler: Filler,
    /// A copy of the caller's part. The CRC and the text must see the same bytes, even when they
    /// come from a mapped file that changes.
    part: Vec<u8>,
    block_crc: Crc,
    /// `None` until the header is written.
    stream_crc: Option<u32>,
    /// The byte in which the last block ends, and how many of its bits are unused.
    last_byte: u8,
    padding: u32,
    /// Whether that byte has been written, with the first bits of the next block.
    is_ahead: bool,
}

impl Bz2Writer {
    pub(super) fn new(block_size: usize) -> Self {
        Self {
            block_size,
            filler: Filler::default(),
            part: Vec::new(),
            block_crc: Crc::new(),
            stream_crc: None,
            last_byte: 0,
            padding: 0,
            is_ahead: false,
        }
    }

    /// Writes the header if it is due, and returns the stream's CRC so far.
    fn begin_stream(&mut self, out: &mut Output) -> u32 {
        *self.stream_crc.get_or_insert_with(|| {
            out.tail().extend(bz2::MAGIC);
            out.tail()
                .push(b'0' + self.block_size.div_ceil(LEVEL_BYTES) as u8);
            0
        })
    }

    /// Goes on from the last bit, and holds back a last byte that is not whole.
    fn put_bits(&mut self, write: impl FnOnce(&mut BitWriter), out: &mut Output) {
        let bytes = out.tail();
        let start = bytes.len();
        bytes.extend((self.padding > 0).then_some(self.last_byte));
        let mut writer = BitWriter::resume(bytes, self.padding);
        write(&mut writer);
        self.padding = (writer.bit_len().wrapping_neg() % 8) as u32;
        writer.finish();
        self.last_byte = bytes.pop_if(|_| self.padding > 0).unwrap_or(0);
        if std::mem::take(&mut self.is_ahead) {
            bytes.remove(start);
        }
    }
}

impl FormatWriter for Bz2Writer {
    fn fill(&mut self, data: &[u8], job: &mut EncodeJob) -> (usize, bool) {
        let (text, limit) = (&mut job.text, self.block_size - BLOCK_MARGIN);
        if text.len() > PART_LEN {
            text.reserve_exact(limit + 128 - text.len());
        }
        data[..data.len().min(PART_LEN)].clone_into(&mut self.part);
        let len = self.filler.fill(&self.part, text, limit);
        self.block_crc.update(&self.part[..len]);
        (len, len < self.part.len())
    }

    fn close_block(&mut self, job: &mut EncodeJob) {
        (job.bz2_crc, self.filler) = (self.block_crc.take(), Filler::default());
    }

    fn write_block(&mut self, job: &mut EncodeJob, out: &mut Output) {
        self.stream_crc = Some(bz2::append_crc(self.begin_stream(out), job.bz2_crc));
        // After a cut, all of the block can be written, and the next has the same bytes wherever
        // it stands.
        let write = |writer: &mut BitWriter| match job.is_cut {
            true => bz2::write_aligned(&job.coded, job.bit_len, writer),
            false => writer.put_bits_of(&job.coded, job.bit_len),
        };
        self.put_bits(write, out);
    }

    fn complete_block(&mut self, has_successor: bool, is_cut: bool, out: &mut Output) {
        if self.padding == 0 || self.is_ahead {
            return;
        }
        if has_successor {
            out.tail()
                .push(self.last_byte | (BLOCK_MAGIC >> (48 - self.padding)) as u8);
            self.is_ahead = true;
        } else if is_cut {
            // The cut came just after a full block, too late to align it.
            self.finish(out);
            self.begin_stream(out);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        let crc = self.begin_stream(out);
        self.put_bits(|writer| bz2::write_marker(writer, END_MAGIC, crc), out);
        out.tail()
            .extend((self.padding > 0).then_some(self.last_byte));
        (self.stream_crc, self.padding) = (None, 0);
    }
}

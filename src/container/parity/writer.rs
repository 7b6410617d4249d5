//! Makes the parity frames of one stream from its body, in one pass and in bounded memory.

use std::collections::VecDeque;

use super::layout::{MAX_FRAMES, SHARD_LEN, SHORT_LEN};
use super::{Code, Layout, ParityFrame, Shape, table, table_crc};

/// Groups whose frames wait for the end of the stream. What is cut off a file can only be restored
/// if it was parity, and these come to more than 3% of 1 GiB.
const HELD_GROUPS: usize = 8;

/// The parity of a group, until it is written.
struct Held {
    group: u64,
    table: Vec<u32>,
    table_crc: u32,
    shards: Vec<u8>,
    /// Empty until the first frame is written: only then is the number of frames certain.
    pieces: Vec<u8>,
    written: usize,
}

pub(crate) struct ParityWriter {
    layout: Layout,
    threads: usize,
    body_len: u64,
    /// Bytes that the code has not seen: all of a body that is still short, or else up to a shard.
    pending: Vec<u8>,
    code: Option<Code>,
    table: Vec<u32>,
    groups: u64,
    stream_id: u32,
    held: VecDeque<Held>,
}

impl ParityWriter {
    pub(crate) fn new(percent: u8, threads: usize) -> Self {
        Self {
            layout: Layout {
                percent,
                body_len: None,
            },
            threads,
            body_len: 0,
            pending: Vec::new(),
            code: None,
            table: Vec::new(),
            groups: 0,
            stream_id: 0,
            held: VecDeque::new(),
        }
    }

    pub(crate) fn for_next_stream(&self) -> Self {
        Self::new(self.percent(), self.threads)
    }

    pub(crate) fn percent(&self) -> u8 {
        self.layout.percent
    }

    /// The most memory that it and its frames take, after a few more blocks of `block_len` bytes.
    pub(crate) fn memory(&self, block_len: u64) -> u64 {
        // In steps, so that a caller need not ask for more at every block.
        let len = (self.body_len + 4 * block_len).next_power_of_two();
        Self::memory_for(self.percent(), len, block_len)
    }

    /// The same for a body of `len` bytes.
    pub(crate) fn memory_for(percent: u8, len: u64, block_len: u64) -> u64 {
        let share = |len: u64| len / 100 * (u64::from(percent) + 1);
        // One group more is ended before any is due. Each has its table too.
        let held = (HELD_GROUPS + 1) * (SHORT_LEN + SHORT_LEN / 16);
        share(len).min(held as u64 + share(block_len)) + 3 * len.min(SHORT_LEN as u64)
    }

    /// Takes the next bytes of the body.
    pub(crate) fn absorb(&mut self, mut bytes: &[u8]) {
        self.body_len += bytes.len() as u64;
        if self.code.is_none() {
            if self.body_len <= SHORT_LEN as u64 {
                return self.pending.extend_from_slice(bytes);
            }
            self.code = Some(Code::new(SHARD_LEN, MAX_FRAMES, self.threads));
            let start = std::mem::take(&mut self.pending);
            self.body_len -= start.len() as u64;
            self.absorb(&start);
        }
        while !bytes.is_empty() {
            // A group is only ended once more follows it, so the last is never empty.
            if self.table.len() * SHARD_LEN == self.layout.group_len() as usize {
                self.end_group(self.layout.shape(self.groups));
            }
            let part;
            (part, bytes) = bytes.split_at(bytes.len().min(SHARD_LEN - self.pending.len()));
            if part.len() == SHARD_LEN {
                self.add_shard(part);
                continue;
            }
            self.pending.extend_from_slice(part);
            if self.pending.len() == SHARD_LEN {
                self.add_pending(SHARD_LEN);
            }
        }
    }

    fn add_shard(&mut self, shard: &[u8]) {
        self.table.push(crc32fast::hash(shard));
        self.code.as_mut().expect("the code is set up").add(shard);
    }

    fn add_pending(&mut self, shard_len: usize) {
        for shard in std::mem::take(&mut self.pending).chunks(shard_len) {
            self.add_shard(shard);
        }
    }

    fn end_group(&mut self, shape: Shape) {
        let table = std::mem::take(&mut self.table);
        let table_crc = table_crc(&table);
        if self.groups == 0 {
            self.stream_id = table_crc;
        }
        let code = self.code.as_mut().expect("the code is set up");
        self.held.push_back(Held {
            group: self.groups,
            table,
            table_crc,
            shards: code.parity(shape.frames),
            pieces: Vec::new(),
            written: 0,
        });
        self.groups += 1;
    }

    /// Ends the body, which makes all frames due. A second call does nothing.
    pub(crate) fn finish(&mut self) {
        if self.layout.body_len.replace(self.body_len).is_some() {
            return;
        }
        let shape = self.layout.shape(self.groups);
        self.code
            .get_or_insert_with(|| Code::new(shape.shard_len, shape.batch_shards, self.threads));
        self.add_pending(shape.shard_len);
        self.end_group(shape);
        self.code = None;
    }

    /// Appends a frame that starts `distance` bytes into the stream, if one is due. The caller
    /// takes all that are due after each block, and after [`finish`](Self::finish).
    pub(crate) fn write_frame(&mut self, distance: u64, out: &mut Vec<u8>) -> bool {
        let is_due = self.layout.body_len.is_some() || self.held.len() > HELD_GROUPS;
        let Some(held) = self.held.front_mut().filter(|_| is_due) else {
            return false;
        };
        let (shape, number) = (self.layout.shape(held.group), held.written);
        if number == 0 {
            held.pieces = table::spread(shape, &held.table);
        }
        let frame = ParityFrame {
            layout: self.layout,
            stream_id: self.stream_id,
            table_crc: held.table_crc,
            group: held.group,
            number,
            distance,
            piece: &held.pieces[number * shape.piece_len()..][..shape.piece_len()],
            shard: &held.shards[number * shape.shard_len..][..shape.shard_len],
        };
        frame.write(out);
        held.written += 1;
        if held.written == shape.frames {
            self.held.pop_front();
        }
        true
    }
}

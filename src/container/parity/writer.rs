//! Makes the parity frames of one stream from its body, in one pass and in bounded memory.

use std::collections::VecDeque;

use super::layout::{SHARD_LEN, SHORT_LEN};
use super::schedule::HELD_GROUPS;
use super::{GroupCoder, GroupParity, Schedule};

pub(crate) struct ParityWriter {
    schedule: Schedule,
    /// Bytes that the coder has not seen: all of a body that is still short, or else up to a shard.
    pending: Vec<u8>,
    coder: Option<GroupCoder>,
    groups: u64,
    stream_id: u32,
    /// The groups that have ended, until they are written.
    held: VecDeque<GroupParity>,
}

impl ParityWriter {
    pub(crate) fn new(percent: u8) -> Self {
        Self {
            schedule: Schedule::new(percent),
            pending: Vec::new(),
            coder: None,
            groups: 0,
            stream_id: 0,
            held: VecDeque::new(),
        }
    }

    pub(crate) fn for_next_stream(&self) -> Self {
        Self::new(self.percent())
    }

    pub(crate) fn percent(&self) -> u8 {
        self.schedule.layout().percent
    }

    /// The most memory that it and its frames take, after a few more blocks of `block_len` bytes.
    pub(crate) fn memory(&self, block_len: u64) -> u64 {
        // In steps, so that a caller need not ask for more at every block.
        let len = (self.schedule.body_len() + 4 * block_len).next_power_of_two();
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
    pub(crate) fn absorb(&mut self, bytes: &[u8]) {
        self.schedule.advance(bytes.len() as u64);
        if self.schedule.body_len() <= SHORT_LEN as u64 {
            return self.pending.extend_from_slice(bytes);
        }
        if self.coder.is_none() {
            let start = std::mem::take(&mut self.pending);
            self.cut_into_shards(&start);
        }
        self.cut_into_shards(bytes);
    }

    fn cut_into_shards(&mut self, mut bytes: &[u8]) {
        let full = self.schedule.layout().shape(0);
        let mut coder = self.coder.take().unwrap_or_else(|| GroupCoder::new(full));
        while !bytes.is_empty() {
            if coder.shards() == full.shards() {
                self.hold(coder.end_group(full.frames));
            }
            let part;
            (part, bytes) = bytes.split_at(bytes.len().min(SHARD_LEN - self.pending.len()));
            if part.len() == SHARD_LEN {
                coder.add(part);
                continue;
            }
            self.pending.extend_from_slice(part);
            if self.pending.len() == SHARD_LEN {
                coder.add(&self.pending);
                self.pending.clear();
            }
        }
        self.coder = Some(coder);
    }

    fn hold(&mut self, parity: GroupParity) {
        if self.groups == 0 {
            self.stream_id = parity.table_crc;
        }
        self.held.push_back(parity);
        self.groups += 1;
    }

    /// Ends the body, which makes all frames due. A second call does nothing.
    pub(crate) fn finish(&mut self) {
        if self.schedule.layout().body_len.is_some() {
            return;
        }
        self.schedule.finish();
        let shape = self.schedule.layout().shape(self.groups);
        let mut coder = self.coder.take().unwrap_or_else(|| GroupCoder::new(shape));
        for shard in std::mem::take(&mut self.pending).chunks(shape.shard_len) {
            coder.add(shard);
        }
        self.hold(coder.end_group(shape.frames));
    }

    /// Appends a frame that starts `distance` bytes into the stream, if one is due. The caller
    /// takes all that are due after each block, and after [`finish`](Self::finish).
    pub(crate) fn write_frame(&mut self, distance: u64, out: &mut Vec<u8>) -> bool {
        let Some(slot) = self.schedule.take_due() else {
            return false;
        };
        let frame = self.held[0].frame(slot, self.stream_id, distance);
        frame.write(out);
        if slot.number + 1 == slot.shape().frames {
            self.held.pop_front();
        }
        true
    }
}

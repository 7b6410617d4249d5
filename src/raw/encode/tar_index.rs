//! Builds the tar index from the input as it passes, and holds its parts until they are written.

use std::collections::VecDeque;

use crate::Error;
use crate::block::Coder;
use crate::container::members::{PartWriter, Placement};
use crate::tar::{Fault, HeadReader, Item, RECORD, RECORD_LEN};

/// Bounds memory: a stream ends once its parts are this long, and takes them with it.
const MAX_HELD_LEN: usize = 8 << 20;

pub(crate) struct TarIndexer {
    head: HeadReader,
    /// How much input has passed.
    position: u64,
    /// The end of the member whose data is passing. It gets its entry only once it is whole.
    member_end: Option<u64>,
    has_members: bool,
    follows_filler: bool,
    has_stopped: bool,
    /// Why the rest of the input has no index.
    fault: Option<Error>,
    writer: PartWriter,
    coder: Coder,
    /// The finished parts, each with the length of the input that it was made from.
    parts: VecDeque<(u64, Vec<u8>)>,
}

impl TarIndexer {
    pub(crate) fn new() -> Self {
        let mut head = HeadReader::default();
        head.start(0);
        Self {
            head,
            position: 0,
            member_end: None,
            has_members: false,
            follows_filler: false,
            has_stopped: false,
            fault: None,
            writer: PartWriter::default(),
            coder: Coder::default(),
            parts: VecDeque::new(),
        }
    }

    pub(crate) fn push(&mut self, mut data: &[u8]) {
        while !self.has_stopped {
            data = &data[self.skip(data.len() as u64) as usize..];
            let len = data.len();
            if len == 0 {
                return;
            }
            let item = self.head.push(&mut data);
            self.position += (len - data.len()) as u64;
            match item {
                Ok(None) => {}
                Ok(Some(Item::Filler)) => {
                    self.follows_filler = true;
                    self.head.start(self.position);
                }
                Ok(Some(Item::Member)) => {
                    (self.has_members, self.follows_filler) = (true, false);
                    self.member_end = Some(self.head.member.end());
                }
                Err(fault) => self.stop(Some(fault)),
            }
        }
    }

    pub(super) fn push_zeros(&mut self, mut len: u64) {
        while len > 0 && !self.has_stopped {
            len -= self.skip(len);
            if self.head.bytes.is_empty() && len >= RECORD {
                // A long hole between members is passed in one step.
                self.position += len - len % RECORD;
                (len, self.follows_filler) = (len % RECORD, true);
                self.head.start(self.position);
            }
            let record = &[0; RECORD_LEN][..len.min(RECORD) as usize];
            self.push(record);
            len -= record.len() as u64;
        }
    }

    /// Passes over up to `len` bytes of a member's data, and returns how many.
    fn skip(&mut self, len: u64) -> u64 {
        let Some(end) = self.member_end else {
            return 0;
        };
        let skipped = len.min(end - self.position);
        self.position += skipped;
        if self.position == end {
            self.writer.add(&self.head.member);
            if self.writer.is_full() {
                self.end_part();
            }
            self.member_end = None;
            self.head.start(end);
        }
        skipped
    }

    fn end_part(&mut self) {
        let part = self.writer.take(&mut self.coder);
        self.parts.push_back((self.position, part));
    }

    /// The input has ended. Returns why some of it has no index, if that is so.
    pub(crate) fn finish(&mut self) -> Option<Error> {
        if !self.has_stopped {
            self.stop(self.head.fault_at_end());
        }
        self.fault.take()
    }

    fn stop(&mut self, fault: Option<Fault>) {
        let offset = self.head.member.offset;
        let error = |fault: Fault| fault.into_error(offset, self.has_members, self.follows_filler);
        (self.fault, self.has_stopped) = (fault.and_then(error), true);
        if self.has_members {
            self.writer.add_gap(offset);
        }
        if !self.writer.is_empty() {
            self.end_part();
        }
        self.coder = Coder::default();
    }

    /// The parts that the input before `data_end` has finished. The input runs ahead of the output
    /// by an amount that depends on the threads, so no choice may rest on later ones.
    fn due(&self, data_end: u64) -> impl Iterator<Item = &[u8]> {
        let due = self.parts.iter().take_while(move |part| part.0 < data_end);
        due.map(|part| &part.1[..])
    }

    /// Whether a stream that reaches to `data_end` should end there.
    pub(super) fn is_full(&self, data_end: u64) -> bool {
        self.due(data_end).map(<[u8]>::len).sum::<usize>() >= MAX_HELD_LEN
    }

    /// Removes the parts that are due at `data_end`, and returns them as the payloads for a stream
    /// whose data starts at `stream_offset`.
    pub(crate) fn take_payloads(&mut self, stream_offset: u64, data_end: u64) -> Vec<Vec<u8>> {
        let count = self.due(data_end).count();
        let parts = self.parts.drain(..count).zip((0..count as u64).rev());
        let payloads = parts.map(|((_, part), following)| {
            let mut payload = Vec::new();
            Placement {
                stream_offset,
                following,
            }
            .write(&mut payload);
            payload.extend(part);
            payload
        });
        payloads.collect()
    }
}

//! Builds the tar index from the input as it passes, and holds its parts until they are written.

use std::collections::VecDeque;
use std::ops::Range;

use crate::Error;
use crate::block::Coder;
use crate::container::members::{FULL_COLUMN_LEN, PartWriter, Placement};
use crate::tar::{Event, Lookahead, NonzeroEnd, RECORD, RECORD_LEN, Scanner};

/// Bounds memory: a stream ends once its parts are this long, and takes them with it.
const MAX_HELD_LEN: usize = 8 << 20;

#[derive(Default)]
pub(crate) struct TarIndexer {
    scanner: Scanner,
    /// The input from the position on, if the scanner has waited for it.
    ahead: Lookahead,
    position: u64,
    nonzero_end: NonzeroEnd,
    /// How much input the scanner has asked for. Unlike what has come, no piece length changes it.
    asked_len: u64,
    /// A member's data is passing. It gets its entry only once it is whole.
    is_in_member: bool,
    has_members: bool,
    has_ended: bool,
    /// The index ends at the first thing that no entry can say. The headers stand in for the rest.
    is_closed: bool,
    writer: PartWriter,
    coder: Coder,
    /// The finished parts, each with the length of the input that it was made from.
    parts: VecDeque<(u64, Vec<u8>)>,
}

impl TarIndexer {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    pub(crate) fn push(&mut self, data: &[u8]) {
        if !self.has_ended {
            self.nonzero_end.push(data);
            self.scan(data, false);
        }
    }

    pub(super) fn push_zeros(&mut self, mut len: u64) {
        self.nonzero_end.push_zeros(len);
        while len > 0 && !self.has_ended {
            let held_len = self.ahead.bytes().len() as u64;
            if held_len == 0 {
                // A long hole, in a member or between two, is passed in one step.
                if self.position == self.scanner.offset() {
                    self.scanner.skip_zeros(len);
                }
                len -= self.skip(len);
            }
            let record = &[0; RECORD_LEN][..len.min(RECORD - held_len % RECORD) as usize];
            self.scan(record, false);
            len -= record.len() as u64;
        }
    }

    /// The input has ended. Returns what is wrong with the archive, if anything is.
    pub(crate) fn finish(&mut self) -> Option<Error> {
        self.scan(&[], true);
        self.scanner.error()
    }

    fn scan(&mut self, mut data: &[u8], is_last: bool) {
        while !self.has_ended {
            data = &data[self.skip(data.len() as u64) as usize..];
            let (offset, len) = (self.scanner.offset(), self.scanner.wanted_len());
            let mut window = data;
            if self.position == offset && (data.len() < len || !self.ahead.bytes().is_empty()) {
                data = &data[self.ahead.fill(data, len)..];
                window = self.ahead.bytes();
            }
            if !is_last && (self.position < offset || window.len() < len) {
                return;
            }
            self.asked_len = self.asked_len.max(offset + len as u64);
            let event = match self.position < offset {
                true => self.scanner.cut_short(),
                false => self.scanner.step(window),
            };
            let event = match event {
                Event::DoubtfulEnd(at) => self.scanner.settle_end(self.nonzero_end.offset <= at),
                other => other,
            };
            self.note(event);
        }
    }

    /// Moves towards the scanner's offset, through what is held and then up to `len` bytes of new
    /// input. Returns how many of those it has passed.
    fn skip(&mut self, len: u64) -> u64 {
        let end = self.scanner.offset();
        self.position += self.ahead.skip(end - self.position);
        let skipped = len.min(end - self.position);
        self.position += skipped;
        if self.position == end && std::mem::take(&mut self.is_in_member) && !self.is_closed {
            self.writer.add(self.scanner.member());
            self.has_members = true;
            self.end_part_if_full();
        }
        skipped
    }

    fn note(&mut self, event: Event) {
        self.has_ended = event == Event::End;
        if self.has_ended || self.scanner.has_fault() {
            return self.close();
        }
        match event {
            Event::Member => {
                let member = self.scanner.member();
                self.is_in_member = true;
                if member.has_globals != member.is_global || self.scanner.has_overrides() {
                    self.close();
                }
            }
            // Stale bytes follow.
            Event::Filler(end) if end < self.scanner.offset() => self.close(),
            Event::Filler(end) if !self.is_closed => {
                self.writer.add_gap(end);
                self.end_part_if_full();
            }
            _ => {}
        }
    }

    fn end_part_if_full(&mut self) {
        if self.writer.is_full() {
            self.end_part();
        }
    }

    fn end_part(&mut self) {
        let part = self.writer.take(&mut self.coder);
        (self.parts).push_back((self.position.max(self.asked_len), part));
    }

    fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            if self.has_members && !self.writer.is_empty() {
                self.end_part();
            }
            self.coder = Coder::default();
        }
    }

    /// About the most memory that it has taken so far, and will take to end its part.
    pub(crate) fn memory(&self) -> u64 {
        /// The columns, and the coder of the longest.
        const BYTES_PER_COLUMN_BYTE: usize = 16;
        let longest = self
            .parts
            .front()
            .map_or(self.writer.longest_len(), |_| FULL_COLUMN_LEN);
        let parts: usize = self.parts.iter().map(|part| part.1.len()).sum();
        (BYTES_PER_COLUMN_BYTE * longest + 2 * parts + self.ahead.bytes().len()) as u64
    }

    /// The parts that the input in `data` has finished. The input runs ahead of the output by an
    /// amount that depends on the threads, so no choice may rest on later ones.
    fn due(&self, data: Range<u64>) -> impl Iterator<Item = &[u8]> {
        let due = self.parts.iter().filter(move |part| data.contains(&part.0));
        due.map(|part| &part.1[..])
    }

    /// Whether a stream that has this `data` should end there.
    pub(super) fn is_full(&self, data: Range<u64>) -> bool {
        self.due(data).map(<[u8]>::len).sum::<usize>() >= MAX_HELD_LEN
    }

    /// Removes the parts that are due at `data_end`, and returns them as the payloads for a stream
    /// whose data starts at `stream_offset`.
    pub(crate) fn take_payloads(&mut self, stream_offset: u64, data_end: u64) -> Vec<Vec<u8>> {
        let count = self.due(0..data_end).count();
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

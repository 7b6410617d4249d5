//! The rules that tie the items of one stream together. Each check returns the rule that is broken.

use crate::container::{End, Frame, Header, Index, IndexDigest, MAX_BLOCKS, Preamble, append_crc};
use crate::long::has_copies;

/// A stream whose end marker has not been seen.
#[derive(Default)]
pub(super) struct OpenStream {
    /// Where the header is, and what it says, unless it is lost.
    header: Option<(u64, Header)>,
    pub id: Option<u32>,
    /// What its index must say, where its last frame starts, and the CRC of its data. They are
    /// complete only while the stream is unharmed.
    expected: IndexDigest,
    last_frame_pos: u64,
    crc: u32,
    pub is_harmed: bool,
    /// Whether there is damage after its latest frame.
    pub is_tail_harmed: bool,
    /// The end of the furthest block.
    pub data_len: u64,
    frames: u64,
    longest: u64,
    /// No more blocks can follow: the short last one or the index has been seen.
    pub is_ending: bool,
    pub has_index: bool,
    has_preamble: bool,
}

type Broken = Option<&'static str>;

const NO_PREAMBLE: &str = "the stream's preamble is missing";

impl OpenStream {
    pub(super) fn new(header: Option<(u64, Header)>) -> Self {
        Self {
            header,
            expected: IndexDigest::new(header.is_some_and(|(_, header)| header.is_variable)),
            last_frame_pos: header.map_or(0, |(start, _)| start),
            is_harmed: header.is_none(),
            ..Self::default()
        }
    }

    pub(super) fn has_header(&self) -> bool {
        self.header.is_some()
    }

    /// Whether its header announces a preamble, if it has its header.
    pub(super) fn announces_preamble(&self) -> Option<bool> {
        self.header.map(|(_, header)| header.has_preamble)
    }

    fn lacks_preamble(&self) -> bool {
        self.announces_preamble() == Some(true) && !self.has_preamble && !self.is_harmed
    }

    pub(super) fn enter_preamble(&mut self, preamble: Option<Preamble>) -> Broken {
        let is_late = std::mem::replace(&mut self.has_preamble, true) || self.frames > 0;
        match preamble {
            _ if is_late => Some("a preamble is out of place"),
            Some(preamble) if preamble.reach == 0 || !self.is_variable() => None,
            _ => Some("the preamble is malformed"),
        }
    }

    pub(super) fn is_variable(&self) -> bool {
        self.expected.is_variable
    }

    /// Where the stream starts, if all of it has been seen since.
    fn intact_start(&self) -> Option<u64> {
        self.header
            .filter(|_| !self.is_harmed)
            .map(|(start, _)| start)
    }

    /// How many blocks its data so far takes, if they do not vary.
    fn full_blocks(&self) -> u64 {
        self.data_len.div_ceil(self.longest.max(1))
    }

    /// The length that its index would have.
    pub(super) fn index_len(&self) -> u64 {
        Index::len_for(
            self.full_blocks().max(self.frames),
            self.expected.is_variable,
        )
    }

    /// Whether `len` bytes before `pos` are as many as the rest of the stream took, after its blocks.
    pub(super) fn has_trailer_of(&self, len: u64, pos: u64) -> bool {
        let index_len = if self.has_index { 0 } else { self.index_len() };
        let Some(end_len) = len.checked_sub(index_len) else {
            return false;
        };
        let (start, mut marker) = (self.header.map_or(0, |(start, _)| start), Vec::new());
        self.end((pos - end_len).saturating_sub(start))
            .write(&mut marker);
        marker.len() as u64 == end_len
    }

    /// Whether the marker `end` at `pos` may be that of a later stream. It then does not lead back
    /// to this one's header, and either damage comes just before it, or it misses by far.
    pub(super) fn may_be_closed_by_another(&self, pos: u64, end: End) -> bool {
        let distance = self.header.map_or(end.distance, |(start, _)| pos - start);
        self.is_tail_harmed && distance != end.distance
            || self.is_harmed && distance.saturating_sub(end.distance) > end.distance / 2
    }

    fn end(&self, distance: u64) -> End {
        End {
            data_len: self.data_len,
            distance,
            crc: self.crc,
        }
    }

    pub(super) fn enter_frame(&mut self, pos: u64, frame: &Frame) -> Broken {
        self.is_tail_harmed = false;
        let header = self.header.map(|(_, header)| header);
        let broken = if frame.offset > self.data_len {
            Some("a block before it is missing")
        } else if frame.offset < self.data_len || self.is_ending {
            Some("it is out of order")
        } else if header.is_some_and(|header| frame.len > header.block_size)
            || self.expected.blocks == MAX_BLOCKS
        {
            Some("it is more than its stream allows")
        } else if self.lacks_preamble() {
            Some(NO_PREAMBLE)
        } else if has_copies(frame) && self.announces_preamble() == Some(false) {
            Some("it has copies, and its stream may have none")
        } else {
            None
        };
        if !self.is_harmed && broken.is_none() {
            self.expected.stream_id = frame.stream_id;
            self.expected.add_step(pos - self.last_frame_pos);
            self.expected.add_len(frame.len);
            (self.last_frame_pos, self.crc) = (pos, append_crc(self.crc, frame));
        }
        self.id = Some(frame.stream_id);
        self.data_len = self.data_len.max(frame.offset + frame.len);
        (self.frames, self.longest) = (self.frames + 1, self.longest.max(frame.len));
        // Without the header, there is no telling whether a short block must be the last.
        self.is_ending |=
            header.is_some_and(|header| !header.is_variable && frame.len < header.block_size);
        broken
    }

    pub(super) fn enter_index(&mut self, index: &IndexDigest) -> Broken {
        let is_wrong = self.has_index || !self.is_harmed && *index != self.expected;
        // Without its last block, the length of a stream is only known from the end marker.
        self.is_ending |= match index.is_variable {
            true => index.data_len == self.data_len,
            false => index.blocks == self.full_blocks(),
        };
        self.has_index = true;
        is_wrong.then_some("the index does not match the blocks")
    }

    pub(super) fn check_end(&self, pos: u64, end: End) -> Broken {
        if end != self.end(pos - self.intact_start()?) {
            return Some("the end marker does not match the blocks");
        } else if self.lacks_preamble() {
            return Some(NO_PREAMBLE);
        }
        (self.expected.index_len() > 0 && !self.has_index).then_some("the index is missing")
    }
}

//! Follows items from stream to stream: whether each is where it belongs, and where its data lies.
//!
//! It reads nothing itself. After damage it works out as much as the items still say.

use std::collections::VecDeque;
use std::ops::Range;

use crate::container::{End, Frame, HEADER_LEN, Header, Index, Ledger, MAX_BLOCKS, MIN_FRAME_LEN};
use crate::stream::Damage;

/// Damage this short cannot be what is left of a stream with data in it.
const HARMLESS_LEN: u64 = (HEADER_LEN + MIN_FRAME_LEN) as u64;
/// More than any end marker takes.
const END_LEN: u64 = 27;

/// A frame, and where it is.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::stream) struct Located {
    pub frame: Frame,
    pub pos: u64,
    pub payload_pos: u64,
    /// Counted over the whole file, from 0.
    pub number: u64,
    /// Where its stream starts in the data.
    pub base: u64,
}

impl Located {
    /// The place of the block in the data.
    pub(in crate::stream) fn range(&self) -> Range<u64> {
        let start = self.base.saturating_add(self.frame.offset);
        start..start.saturating_add(self.frame.len)
    }

    pub(super) fn frame_len(&self) -> u64 {
        self.payload_pos + self.frame.payload_len - self.pos
    }

    pub(super) fn damage(&self, cause: &str) -> Damage {
        Damage::in_block(self.number, self.pos, self.frame_len(), cause)
    }
}

pub(super) enum Event {
    Block(Located),
    Damage(Damage),
    /// A frame whose payload is damaged. It follows the report of that damage.
    Lost(Located),
    /// A stream is over, with its end marker if it had one. Its data reaches to `data_end`.
    StreamEnd {
        end: Option<End>,
        data_end: u64,
    },
    /// An unknown amount of data may be missing here, so later offsets may be too low.
    Adrift,
}

#[derive(Default)]
struct Stream {
    /// Where the header is, and what it says.
    header: Option<(u64, Header)>,
    id: Option<u32>,
    /// Complete only while the stream is unharmed.
    ledger: Ledger,
    is_harmed: bool,
    /// The end of the furthest block, and the length of the longest.
    data_len: u64,
    longest: u64,
    /// No more blocks can follow: a short one or the index has been seen.
    is_ending: bool,
    has_index: bool,
}

#[derive(Default)]
pub(super) struct Tracker {
    pub events: VecDeque<Event>,
    pub streams: u64,
    pub blocks: u64,
    base: u64,
    stream: Option<Stream>,
    /// The length of the damage since the last item.
    unexplained: Option<u64>,
}

impl Tracker {
    pub(super) fn is_in_stream(&self) -> bool {
        self.stream.is_some()
    }

    /// Notes bytes that are no item.
    pub(super) fn damage(&mut self, damage: Damage) {
        *self.unexplained.get_or_insert(0) += damage.len;
        self.report(damage);
    }

    /// Notes a frame whose payload is damaged, and is followed by `excess` bytes that are no item.
    pub(super) fn lose(&mut self, block: Located, damage: Damage, excess: u64) {
        self.unexplained = Some(excess);
        self.report(damage);
        self.events.push_back(Event::Lost(block));
    }

    fn report(&mut self, damage: Damage) {
        if let Some(stream) = &mut self.stream {
            stream.is_harmed = true;
        }
        self.events.push_back(Event::Damage(damage));
    }

    /// Reports an item out of place, unless damage just before it is the cause.
    fn object(&mut self, damage: Damage) {
        if self.unexplained.is_none() {
            self.report(damage);
        }
    }

    pub(super) fn header(&mut self, pos: u64, header: Header) {
        if self.is_in_stream() {
            self.object(Damage::at(
                pos,
                "a stream starts before the last one has ended",
            ));
        }
        self.begin(Stream {
            header: Some((pos, header)),
            ..Stream::default()
        });
        self.unexplained = None;
    }

    /// Starts a stream, and ends one that is still open.
    fn begin(&mut self, next: Stream) {
        let unexplained = self.unexplained.unwrap_or(0);
        let is_adrift = match self.stream.take() {
            // The next item says where its own stream starts; the damage may hold that much.
            None => next.header.is_some() && unexplained > HARMLESS_LEN,
            Some(stream) => {
                let blocks = stream.data_len.div_ceil(stream.longest.max(1));
                self.close(None, stream.data_len);
                !stream.is_ending || unexplained > Index::len_for(blocks) + END_LEN + HARMLESS_LEN
            }
        };
        if is_adrift {
            self.events.push_back(Event::Adrift);
        }
        self.streams += 1;
        self.stream = Some(next);
    }

    fn close(&mut self, end: Option<End>, data_len: u64) {
        self.base = self.base.saturating_add(data_len);
        self.events.push_back(Event::StreamEnd {
            end,
            data_end: self.base,
        });
    }

    /// Starts a stream for an item at `pos` whose header is lost. What comes before the item in
    /// that stream takes `own_len` bytes at most.
    fn begin_headless(&mut self, pos: u64, own_len: u64) {
        self.object(Damage::at(pos, "the start of a stream is missing"));
        if !self.is_in_stream()
            && self.unexplained.unwrap_or(0) > own_len.saturating_add(HARMLESS_LEN)
        {
            self.events.push_back(Event::Adrift);
        }
        self.begin(Stream {
            is_harmed: true,
            ..Stream::default()
        });
    }

    pub(super) fn frame(&mut self, pos: u64, payload_pos: u64, frame: Frame) {
        let follows_damage = self.unexplained.is_some();
        let continues = self.stream.as_ref().is_some_and(|stream| {
            let restarts = follows_damage && (stream.is_ending || frame.offset < stream.data_len);
            stream.id.is_none_or(|id| id == frame.stream_id) && !restarts
        });
        if !continues {
            // Frames and payloads add at most a tenth to the smallest blocks.
            self.begin_headless(pos, frame.offset + frame.offset / 10);
        }
        let Some(stream) = &mut self.stream else {
            return;
        };
        let block_size = stream.header.map(|(_, header)| header.block_size);
        let fault = if frame.offset > stream.data_len {
            Some("a block before it is missing")
        } else if frame.offset < stream.data_len || stream.is_ending {
            Some("it is out of order")
        } else if block_size.is_some_and(|size| frame.len > size)
            || stream.ledger.blocks() == MAX_BLOCKS
        {
            Some("it is more than its stream allows")
        } else {
            None
        };
        if let (Some((start, _)), None, false) = (stream.header, fault, stream.is_harmed) {
            stream.ledger.enter(pos - start, &frame);
        }
        stream.id = Some(frame.stream_id);
        stream.data_len = stream.data_len.max(frame.offset + frame.len);
        stream.longest = stream.longest.max(frame.len);
        stream.is_ending |= frame.len < block_size.unwrap_or(stream.longest);
        if let Some(cause) = fault {
            self.object(Damage::in_block(self.blocks, pos, 0, cause));
        }
        self.events.push_back(Event::Block(Located {
            frame,
            pos,
            payload_pos,
            number: self.blocks,
            base: self.base,
        }));
        self.blocks += 1;
        self.unexplained = None;
    }

    pub(super) fn skippable(&mut self, pos: u64) {
        if self.stream.as_ref().is_none_or(|stream| stream.has_index) {
            self.object(Damage::at(pos, "a skippable frame is out of place"));
        }
    }

    pub(super) fn index(&mut self, pos: u64, index: &Index) {
        if self
            .stream
            .as_ref()
            .is_none_or(|stream| stream.id.is_some_and(|id| id != index.stream_id))
        {
            self.begin_headless(pos, u64::MAX);
        }
        let Some(stream) = &mut self.stream else {
            return;
        };
        let is_wrong = stream.has_index
            || !stream.is_harmed && (*index != stream.ledger.index || index.steps.contains(&0));
        // Without its last block, the length of a stream is only known from the end marker.
        stream.is_ending |=
            index.steps.len() as u64 == stream.data_len.div_ceil(stream.longest.max(1));
        stream.has_index = true;
        if is_wrong {
            self.object(Damage::at(pos, "the index does not match the blocks"));
        }
        self.unexplained = None;
    }

    pub(super) fn end(&mut self, pos: u64, end: End) {
        // After damage, an end marker can be that of a later stream whose frames are all lost.
        let start = pos.saturating_sub(end.distance);
        let is_foreign = |stream: &Stream| {
            let starts_in_damage = self
                .unexplained
                .is_some_and(|len| start > pos.saturating_sub(len));
            starts_in_damage && stream.id.is_some() && end.data_len != stream.data_len
        };
        if self.stream.as_ref().is_none_or(is_foreign) {
            self.begin_headless(pos, end.distance);
        }
        let Some(stream) = self.stream.take() else {
            return;
        };
        if let (Some((start, _)), false) = (stream.header, stream.is_harmed) {
            if end != stream.ledger.end(pos - start) {
                self.object(Damage::at(pos, "the end marker does not match the blocks"));
            } else if stream.ledger.blocks() > 1 && !stream.has_index {
                self.object(Damage::at(pos, "the index is missing"));
            }
        }
        self.close(Some(end), end.data_len);
        self.unexplained = None;
    }

    /// The input ends at `pos`.
    pub(super) fn finish(&mut self, pos: u64) {
        if self.is_in_stream() {
            self.object(Damage::cut(pos, pos));
        }
        let is_adrift = self.is_in_stream() || self.unexplained.is_some();
        if let Some(stream) = self.stream.take() {
            self.close(None, stream.data_len);
        }
        if is_adrift {
            self.events.push_back(Event::Adrift);
        }
    }
}

//! Decides which stream each item belongs to, and so where its data lies.
//!
//! In an intact file that is plain. After damage, it works out as much as the items still say.

use std::collections::VecDeque;

use super::stream::OpenStream;
use crate::Damage;
use crate::container::parity::NOTICE_LEN;
use crate::container::{
    End, Frame, HEADER_LEN, Header, IndexDigest, Item, MIN_FRAME_LEN, Preamble,
};
use crate::raw::decode::{Event, Located, Totals};

/// Damage this short cannot be what is left of a stream with data in it.
const HARMLESS_LEN: u64 = (HEADER_LEN + MIN_FRAME_LEN) as u64;
/// What comes before the first frame of a stream, without parity and with it.
const START_LENS: [u64; 2] = [HEADER_LEN as u64, (HEADER_LEN + NOTICE_LEN) as u64];
/// More than any end marker takes.
const END_LEN: u64 = 27;

#[derive(Default)]
pub(super) struct Layout {
    pub events: VecDeque<Event>,
    /// The open stream counts in the streams and the blocks, but not yet in the data.
    pub totals: Totals,
    stream: Option<OpenStream>,
    /// The length of the damage since the last item.
    unexplained: Option<u64>,
}

impl Layout {
    pub(super) fn new(totals: Totals) -> Self {
        Self {
            totals,
            ..Self::default()
        }
    }

    pub(super) fn is_in_stream(&self) -> bool {
        self.stream.is_some()
    }

    /// Whether the header of the open stream announces a preamble, unless that is not known.
    pub(super) fn announces_preamble(&self) -> Option<bool> {
        self.stream.as_ref()?.announces_preamble()
    }

    /// Whether `item` is one that could follow `block`, the latest.
    pub(super) fn may_follow(&self, block: &Located, item: Item) -> bool {
        match item {
            Item::Frame(next) => block.frame.is_followed_by(&next),
            Item::End(end) => end.data_len == block.frame.offset + block.frame.len,
            Item::Index { len } => self.expects_index(len),
            Item::Skippable(_) => true,
            Item::Header(_) => false,
        }
    }

    /// Whether an index of `len` bytes could be that of the open stream.
    pub(super) fn expects_index(&self, len: u64) -> bool {
        let expects = |stream: &OpenStream| stream.is_harmed || stream.index_len() == len;
        self.stream.as_ref().is_some_and(expects)
    }

    /// Ends the open stream, if there is one, before the item that `damage` covers. If that is the
    /// frame of `block`, the block counts for nothing. Recovery is told of it as `lost`.
    pub(super) fn end_unfinished(
        &mut self,
        damage: Damage,
        block: Option<Located>,
        lost: Option<Located>,
    ) {
        let file_end = damage.offset + damage.len;
        self.report(damage);
        self.events.extend(lost.map(Event::Lost));
        self.totals.blocks -= u64::from(block.is_some());
        if let Some(stream) = self.stream.take() {
            let data_len = block.map_or(stream.data_len, |block| block.frame.offset);
            self.close(None, data_len, file_end);
        }
        self.events.push_back(Event::Gap);
        self.unexplained = None;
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
            (stream.is_harmed, stream.is_tail_harmed) = (true, true);
        }
        self.events.push_back(Event::Damage(damage));
    }

    /// Reports an item out of place, unless damage just before it is the cause.
    fn report_misplaced(&mut self, damage: Damage) {
        if self.unexplained.is_none() {
            self.report(damage);
        }
    }

    pub(super) fn header(&mut self, pos: u64, header: Header) {
        if self.is_in_stream() && self.unexplained.is_none() {
            self.end_unfinished(Damage::unfinished(pos, pos, true), None, None);
        }
        self.begin(pos, OpenStream::new(Some((pos, header))), Some(&[0]));
        self.unexplained = None;
    }

    /// Starts a stream for an item at `pos`, and ends one that is still open. If the item is the
    /// stream's header or first frame, `lead_lens` are the lengths that can precede it there.
    fn begin(&mut self, pos: u64, next: OpenStream, lead_lens: Option<&[u64]>) {
        let unexplained = self.unexplained.unwrap_or(0);
        let last = self.stream.take();
        // Where bytes are missing between two streams, whole streams may be missing too.
        let is_in_place = |&lead_len: &u64| match (&last, unexplained.checked_sub(lead_len)) {
            (Some(last), Some(len)) => last.has_trailer_of(len, pos - lead_len),
            (None, len) => len == Some(0) || self.totals.streams == 0 && !next.has_header(),
            (_, None) => false,
        };
        let mut has_gap = lead_lens.is_some_and(|lens| !lens.iter().any(is_in_place));
        if let Some(last) = last {
            self.close(None, last.data_len, pos);
            has_gap |= !last.is_ending || unexplained > last.index_len() + END_LEN + HARMLESS_LEN;
        }
        self.events.extend(has_gap.then_some(Event::Gap));
        self.totals.streams += 1;
        self.stream = Some(next);
    }

    fn close(&mut self, end: Option<End>, data_len: u64, file_end: u64) {
        let data_end = self.totals.data_len.saturating_add(data_len);
        self.totals.data_len = data_end;
        self.events.push_back(Event::StreamEnd {
            end,
            data_end,
            file_end,
        });
    }

    /// The stream of the item at `pos`: the open one if it `belongs` there, or else one whose
    /// header is lost. What comes before the item in that stream takes `own_len` bytes at most.
    fn stream_of(
        &mut self,
        pos: u64,
        own_len: u64,
        belongs: impl Fn(&OpenStream) -> bool,
    ) -> &mut OpenStream {
        if !self.stream.as_ref().is_some_and(belongs) {
            self.report_misplaced(Damage::at(pos, "the start of a stream is missing"));
            if !self.is_in_stream()
                && self.unexplained.unwrap_or(0) > own_len.saturating_add(HARMLESS_LEN)
            {
                self.events.push_back(Event::Gap);
            }
            let lead_lens = (own_len == 0).then_some(&START_LENS[..]);
            self.begin(pos, OpenStream::new(None), lead_lens);
        }
        self.stream.as_mut().expect("one is open by now")
    }

    /// Places a frame. The caller reports it, once it knows whether the payload is there.
    pub(super) fn frame(&mut self, pos: u64, payload_pos: u64, frame: Frame) -> Located {
        let follows_damage = self.unexplained.is_some();
        let belongs = |stream: &OpenStream| {
            let restarts = follows_damage && (stream.is_ending || frame.offset < stream.data_len);
            stream.id.is_none_or(|id| id == frame.stream_id) && !restarts
        };
        // Frames and payloads add at most a tenth to the smallest full blocks.
        let own_len = frame.offset + frame.offset / 10;
        // After a header and damage, the frame may be that of a later stream.
        let may_hide_stream = |(stream, len): (&OpenStream, u64)| match own_len {
            _ if stream.id.is_some() => false,
            0 if stream.announces_preamble() == Some(true) => {
                len > NOTICE_LEN as u64 + Preamble::MAX_FRAME_LEN
            }
            0 => len != NOTICE_LEN as u64,
            _ => !stream.is_variable() && len > own_len + HARMLESS_LEN,
        };
        if (self.stream.as_ref().zip(self.unexplained)).is_some_and(may_hide_stream) {
            self.events.push_back(Event::Gap);
        }
        let stream = self.stream_of(pos, own_len, belongs);
        let (broken, number) = (stream.enter_frame(pos, &frame), self.totals.blocks);
        if let Some(rule) = broken {
            self.report_misplaced(Damage::in_block(number, pos, 0, rule));
        }
        (self.totals.blocks, self.unexplained) = (number + 1, None);
        Located {
            frame,
            pos,
            payload_pos,
            number,
            base: self.totals.data_len,
        }
    }

    pub(super) fn skippable(&mut self, pos: u64, len: u64, tag: u64, payload: Vec<u8>) {
        if self.stream.as_ref().is_none_or(|stream| stream.has_index) {
            self.report_misplaced(Damage::at(pos, "a skippable frame is out of place"));
        }
        if tag != Preamble::TAG || self.announces_preamble() == Some(false) {
            return self
                .events
                .push_back(Event::Skippable { tag, len, payload });
        }
        let preamble = Preamble::parse(&payload);
        // After damage, it may be that of a stream whose header is lost.
        let stream = self.stream.as_mut().filter(|_| self.unexplained.is_none());
        match stream.and_then(|stream| stream.enter_preamble(preamble)) {
            Some(rule) => self.report(Damage::at(pos, rule)),
            None => self.events.extend(preamble.map(Event::Preamble)),
        }
    }

    pub(super) fn index(&mut self, pos: u64, index: &IndexDigest) {
        let belongs = |stream: &OpenStream| stream.id.is_none_or(|id| id == index.stream_id);
        if let Some(rule) = self.stream_of(pos, u64::MAX, belongs).enter_index(index) {
            self.report_misplaced(Damage::at(pos, rule));
        }
        self.unexplained = None;
    }

    pub(super) fn end(&mut self, pos: u64, file_end: u64, end: End) {
        // After damage, an end marker can be that of a later stream whose frames are all lost.
        let start = pos.saturating_sub(end.distance);
        let starts_in_damage = self
            .unexplained
            .is_some_and(|len| start > pos.saturating_sub(len));
        let belongs = |stream: &OpenStream| {
            !starts_in_damage || stream.id.is_some() && end.data_len == stream.data_len
        };
        let stream = self.stream_of(pos, end.distance, belongs);
        let (broken, is_foreign) = (
            stream.check_end(pos, end),
            stream.may_be_closed_by_another(pos, end),
        );
        if let Some(rule) = broken {
            self.report_misplaced(Damage::at(pos, rule));
        }
        self.close(Some(end), end.data_len, file_end);
        // Or it can be that of a later stream with the same data.
        if is_foreign {
            self.events.push_back(Event::Gap);
        }
        (self.stream, self.unexplained) = (None, None);
    }

    /// The `.bwz` input ends at `pos`.
    pub(super) fn finish(&mut self, pos: u64) {
        if self.unexplained.is_some() {
            if let Some(stream) = self.stream.take() {
                self.close(None, stream.data_len, pos);
            }
            self.events.push_back(Event::Gap);
        } else if self.is_in_stream() {
            self.end_unfinished(Damage::unfinished(pos, pos, false), None, None);
        }
    }
}

//! Goes through an archive from head to head. The encoder's index and a listing both use this, so
//! they find the same members and the same fault.
//!
//! After a fault it resynchronises at the next header, and keeps the fault for the end.

use std::ops::Range;

use super::head::{HeadReader, Item, Overrides};
use super::header::{self, Record};
use super::padding::{Origins, Verdict, Zeros};
use super::{Fault, Member, RECORD, RECORD_LEN};
use crate::Error;

/// What one [`Scanner::step`] has come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    Nothing,
    /// The window's first record belongs to a head.
    Head {
        is_first: bool,
    },
    /// A member or a global header. The window started at its data.
    Member,
    /// A comment, or zeros that end an archive, up to this offset.
    Filler(u64),
    /// The data ends in zeros that only an uncommon writer leaves. Tell [`Scanner::settle_end`]
    /// whether they reach back to this offset.
    DoubtfulEnd(u64),
    End,
}

#[derive(Clone, Copy, Default)]
enum State {
    /// Between members, or in zeros that follow one.
    #[default]
    Between,
    InHead,
    AfterHead,
    /// After zeros, which so many further bytes will explain.
    AfterZeros(usize),
    /// After a fault, until the next header.
    Resync,
    Ended,
}

#[derive(Default)]
pub(crate) struct Scanner {
    offset: u64,
    state: State,
    head: HeadReader,
    /// How many bytes of zeros end at the offset.
    zeros_len: u64,
    origins: Origins,
    has_members: bool,
    /// The first zeros since the last sure end that may have been an end, or damage.
    doubt: Option<Zeros>,
    /// The first fault, and its offset.
    fault: Option<(Fault, u64)>,
}

impl Scanner {
    /// Goes to the head at `offset`, on which `globals` bear.
    pub(crate) fn restart(&mut self, offset: u64, globals: Overrides) {
        (self.offset, self.state, self.zeros_len) = (offset, State::Between, 0);
        (self.head.globals, self.origins, self.fault) = (globals, Origins::default(), None);
        self.doubt = None;
    }

    /// Where the next window starts.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// How long the next window must be, unless the data ends first.
    pub(crate) fn wanted_len(&self) -> usize {
        match self.state {
            State::AfterHead if !self.head.must_peek() => 0,
            State::AfterZeros(len) => len,
            State::Ended => 0,
            _ => RECORD_LEN,
        }
    }

    /// The member of the last [`Event::Member`].
    pub(crate) fn member(&self) -> &Member {
        &self.head.member
    }

    /// Whether a head may start at the offset, with nothing before it left to explain.
    pub(crate) fn is_between_members(&self) -> bool {
        matches!(self.state, State::Between) && self.zeros_len == 0
    }

    /// Whether global headers now give members their names, targets or sizes.
    pub(crate) fn has_overrides(&self) -> bool {
        !self.head.globals.is_empty()
    }

    pub(crate) fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Whether the next end of an archive will decide about earlier zeros.
    pub(crate) fn has_doubt(&self) -> bool {
        self.doubt.is_some()
    }

    /// After the end: the first thing that was wrong.
    pub(crate) fn error(&self) -> Option<Error> {
        self.fault.map(|(fault, offset)| match fault {
            Fault::NoHeader | Fault::Zeros(_) if !self.has_members => Fault::NoArchive.at(0),
            _ => fault.at(offset),
        })
    }

    /// Zeros in `range`, which does not start before the last filler's end.
    pub(crate) fn zeros(&self, range: Range<u64>) -> Zeros {
        let origins = self.origins;
        Zeros { range, origins }
    }

    /// The zeros that end at the offset.
    fn last_zeros(&self) -> Zeros {
        self.zeros(self.offset - self.zeros_len..self.offset)
    }

    /// Passes over `member`, which is known without its head.
    pub(crate) fn skip_member(&mut self, member: &Member) {
        (self.offset, self.state, self.zeros_len) = (member.end(), State::Between, 0);
        self.has_members = true;
    }

    /// Passes over a filler, up to `end`.
    pub(crate) fn skip_filler(&mut self, end: u64) {
        (self.offset, self.state, self.zeros_len) = (end, State::Between, 0);
        self.origins.add(end);
    }

    /// Passes over the whole records in `len` bytes of zeros, unless they need a closer look.
    pub(crate) fn skip_zeros(&mut self, len: u64) {
        if matches!(self.state, State::Between | State::Resync) {
            self.offset += len - len % RECORD;
            self.zeros_len += len - len % RECORD;
        }
    }

    /// The data has ended before the offset, inside the last member.
    pub(crate) fn cut_short(&mut self) -> Event {
        self.end(Some((Fault::Short, self.member().offset)))
    }

    /// `window` is the data from the offset on: [`wanted_len`](Self::wanted_len) bytes or more,
    /// or else all that is left.
    pub(crate) fn step(&mut self, window: &[u8]) -> Event {
        match (self.state, window.first_chunk()) {
            (State::Ended, _) | (State::Resync, None) => self.end(None),
            (State::AfterHead, _) => {
                self.head.peek(window);
                (self.offset, self.state) = (self.member().end(), State::Between);
                self.has_members = true;
                Event::Member
            }
            (State::AfterZeros(len), _) => {
                self.judge_zeros(&window[..len.min(window.len())], window.len() < len)
            }
            (State::InHead, Some(record)) => self.read_head(record),
            (State::InHead, None) => self.cut_short(),
            (State::Between, Some(record)) => self.read_between(record),
            (State::Between, None) => self.read_rest(window),
            (State::Resync, Some(record)) => {
                match header::is_header(record) {
                    true => (self.state, self.zeros_len) = (State::Between, 0),
                    false => self.offset += RECORD,
                }
                Event::Nothing
            }
        }
    }

    fn read_between(&mut self, record: &Record) -> Event {
        if header::is_zeros(record) {
            self.skip_zeros(RECORD);
        } else if self.zeros_len == 0 {
            self.head.start(self.offset);
            self.state = State::InHead;
            return self.read_head(record);
        } else if self.has_fault() {
            self.state = State::Resync;
        } else {
            self.state = State::AfterZeros(self.last_zeros().lookahead_len(record));
        }
        Event::Nothing
    }

    fn read_head(&mut self, record: &Record) -> Event {
        let start = self.member().offset;
        let is_first = self.offset == start;
        self.offset += RECORD;
        match self.head.push(record) {
            Ok(None) => {}
            Ok(Some(Item::Member)) => self.state = State::AfterHead,
            Ok(Some(Item::Comment)) => {
                self.skip_filler(self.offset);
                return Event::Filler(self.offset);
            }
            Err(Fault::NoHeader) if start == 0 => return self.end(Some((Fault::NoArchive, 0))),
            Err(fault) => return self.resync(fault, start),
        }
        Event::Head { is_first }
    }

    fn judge_zeros(&mut self, ahead: &[u8], is_last: bool) -> Event {
        let end = self.offset;
        match self.last_zeros().judge(ahead, is_last) {
            Verdict::Doubtful => {
                self.doubt = self.doubt.take().or(Some(self.last_zeros()));
                self.skip_filler(end);
                Event::Filler(end)
            }
            Verdict::End { .. } if self.settle_doubt() => {
                self.state = State::Resync;
                Event::Nothing
            }
            Verdict::End { stale_len } => {
                self.skip_filler(end + stale_len);
                Event::Filler(end)
            }
            Verdict::Damage => self.resync(Fault::Zeros(self.zeros_len), end - self.zeros_len),
        }
    }

    /// The last zeros end an archive. Returns whether that shows earlier ones to be damage.
    fn settle_doubt(&mut self) -> bool {
        let (doubt, last) = (self.doubt.take(), self.last_zeros());
        let damage = doubt.filter(|zeros| zeros.is_damage_if_ended_by(&last));
        let fault = damage.map(|zeros| (Fault::Zeros(zeros.len()), zeros.range.start));
        self.fault = fault.or(self.fault);
        fault.is_some()
    }

    /// The data ends with `rest`, which is less than a record.
    fn read_rest(&mut self, rest: &[u8]) -> Event {
        let (end, zeros_len) = (self.offset, self.zeros_len);
        self.settle_doubt();
        let (has_junk, zeros) = (rest.iter().any(|&byte| byte != 0), self.last_zeros());
        let fault = if end == 0 || has_junk && zeros_len == 0 {
            Some((Fault::NoHeader, end))
        } else if header::has_magic(rest) {
            Some((Fault::Short, end))
        } else if zeros.is_common_end() && !(has_junk && zeros_len == RECORD) {
            None
        } else if zeros.is_possible_end() && !has_junk {
            return match (end - zeros_len).checked_sub(RECORD) {
                Some(last_record) => Event::DoubtfulEnd(last_record),
                None => self.settle_end(false),
            };
        } else {
            return self.settle_end(true);
        };
        self.end(fault);
        Event::Filler(end)
    }

    /// Damage nearly always starts inside a member's data, and few files end in a record of zeros.
    pub(crate) fn settle_end(&mut self, is_damage: bool) -> Event {
        let (end, len) = (self.offset, self.zeros_len);
        self.end(is_damage.then_some((Fault::Zeros(len), end - len)));
        Event::Filler(end)
    }

    fn resync(&mut self, fault: Fault, offset: u64) -> Event {
        self.fault.get_or_insert((fault, offset));
        self.state = State::Resync;
        Event::Nothing
    }

    fn end(&mut self, fault: Option<(Fault, u64)>) -> Event {
        (self.fault, self.state) = (self.fault.or(fault), State::Ended);
        Event::End
    }
}

//! Parses `.bwz` input item by item, and finds the next item after damage.
//!
//! An item that fails its check may only be *unfinished*: its writer was stopped inside it, and
//! the input ends there, or the next writer's stream starts there.

use super::layout::Layout;
use super::resync::{find_item, item_at, len_to_fail};
use crate::container::parity::is_notice;
use crate::container::{Fault, IndexReader, Item, MAX_BLOCK_SIZE, Preamble, Skippable};
use crate::error::grouped;
use crate::ledger::Charge;
use crate::raw::decode::{Event, Halt, Located, Step, Totals, Window};
use crate::{Damage, ErrorKind, Format, Options, summary};

/// A payload or an index up to this long stays in the window while it is checked.
const ALWAYS_KEPT_LEN: u64 = 1 << 20;

/// How much the scanner does about damage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Reports it, and is not asked to go on. The payloads of blocks are left to the caller.
    Strict,
    /// Like `Strict`, but goes on after an unfinished stream.
    Live,
    /// Goes on after it. A block's payload is only read if no item vouches for it.
    Headers,
    /// Goes on after it, and checks every payload.
    Payloads,
}

/// What is due at the scanner's position.
enum State {
    Item,
    /// A block's payload, which an item after it will vouch for.
    FollowingItem(Located),
    /// The rest of a payload or an index, which starts and ends at these places.
    Checking(u64, u64, Check),
    Resync(Failure),
    Done,
}

/// What is being checked, and what has passed of it.
enum Check {
    Block(Located, crc32fast::Hasher),
    /// The payload of the skippable frame at a position, with its start and how much of that to keep.
    Skippable(u64, Skippable, crc32fast::Hasher, Vec<u8>, usize),
    Index(Box<IndexReader>),
}

impl Check {
    fn push(&mut self, bytes: &[u8]) {
        match self {
            Self::Block(_, hasher) => hasher.update(bytes),
            Self::Skippable(.., hasher, start, len) => {
                hasher.update(bytes);
                start.extend(&bytes[..bytes.len().min(*len - start.len())]);
            }
            Self::Index(reader) => reader.push(bytes),
        }
    }
}

/// An item that has failed.
struct Failure {
    damage: Damage,
    /// The block that it was the frame of.
    block: Option<Located>,
    /// If the input ends before this, or a stream starts before it, the item is only unfinished.
    claimed_end: u64,
}

pub(crate) struct Scanner {
    mode: Mode,
    pos: u64,
    state: State,
    layout: Layout,
    /// The total length of the payloads and indexes that failed their check.
    searched: u64,
    /// For the longest of them that the window had to keep.
    kept: Charge,
    /// How much of each summary its event has.
    pub(super) summary_len: u64,
    /// For the longest that an event has had.
    summary_charge: Charge,
}

impl Scanner {
    /// A scanner from `pos` on, in a file that holds `totals` before that.
    pub(crate) fn new(mode: Mode, pos: u64, totals: Totals, options: &Options) -> Self {
        Self {
            mode,
            pos,
            state: State::Item,
            layout: Layout::new(totals),
            searched: 0,
            kept: options.ledger().charge("a long frame in a pipe"),
            summary_len: 0,
            summary_charge: options.ledger().charge("the search summaries"),
        }
    }

    pub(crate) fn totals(&self) -> Totals {
        self.layout.totals
    }

    pub(super) fn announces_preamble(&self) -> Option<bool> {
        self.layout.announces_preamble()
    }

    /// Whether the input so far ends where an item does.
    pub(super) fn is_between_items(&self, window: &Window) -> bool {
        matches!(self.state, State::Item) && window.end() == self.pos
    }

    /// The payload of a block stays in `window` until the next call, unless that can seek.
    pub(crate) fn next(&mut self, window: &mut Window) -> Step<Option<Event>> {
        while self.layout.events.is_empty() {
            self.state = match self.state {
                State::Item => self.read_item(window)?,
                State::FollowingItem(block) => self.read_following_item(window, block)?,
                State::Checking(start, end, _) => self.check(window, start, end)?,
                State::Resync(_) => self.resync(window)?,
                State::Done => return Ok(None),
            };
        }
        Ok(self.layout.events.pop_front())
    }

    /// Takes back the last block given, whose payload is cut or fails its check.
    pub(super) fn reject(&mut self, block: Located) {
        self.state = self.fail_block(block);
    }

    fn read_item(&mut self, window: &mut Window) -> Step<State> {
        let follows_stream = !self.layout.is_in_stream() && self.layout.totals.streams > 0;
        if follows_stream {
            window.find(&mut self.pos, |byte| byte != 0)?;
        }
        let pos = self.pos;
        window.release(pos);
        if window.get(pos, 1)?.is_empty() {
            self.layout.finish(window.end());
            return Ok(State::Done);
        }
        if follows_stream && window.format_at(pos)? == Some(Format::Bz2) {
            self.layout.finish(pos);
            self.layout
                .events
                .push_back(Event::OtherFormat(Format::Bz2, pos));
            return Ok(State::Done);
        }
        let (item, item_end) = match item_at(window, pos)? {
            Ok((item, len)) => (item, pos + len as u64),
            Err(fault) => {
                let damage = self.describe(fault, window.end());
                let claimed_end = pos.saturating_add(len_to_fail(window.available(pos)));
                self.pos += 1;
                return Ok(self.fail(damage, None, claimed_end));
            }
        };
        self.pos = item_end;
        match item {
            Item::Header(header) => self.layout.header(pos, header),
            Item::End(end) => self.layout.end(pos, item_end, end),
            Item::Frame(frame) => {
                let block = self.layout.frame(pos, item_end, frame);
                return Ok(match self.mode {
                    Mode::Strict | Mode::Live => self.accept(block),
                    Mode::Headers => State::FollowingItem(block),
                    Mode::Payloads => check_block(block),
                });
            }
            Item::Skippable(head) => {
                let kept_len = match head.tag {
                    summary::TAG if head.payload_len <= summary::MAX_LEN => {
                        head.payload_len.min(self.summary_len)
                    }
                    Preamble::TAG => head.payload_len.min(Preamble::MAX_PAYLOAD_LEN + 1),
                    tag => is_notice(tag, head.payload_len).into(),
                };
                self.summary_charge
                    .raise_to(kept_len.saturating_sub(ALWAYS_KEPT_LEN))?;
                let hasher = crc32fast::Hasher::new();
                let check = Check::Skippable(pos, head, hasher, Vec::new(), kept_len as usize);
                return Ok(State::Checking(
                    item_end,
                    item_end + head.payload_len,
                    check,
                ));
            }
            Item::Index { len } => {
                self.pos = pos;
                return Ok(State::Checking(
                    pos,
                    pos + len,
                    Check::Index(Box::default()),
                ));
            }
        }
        Ok(State::Item)
    }

    fn read_following_item(&mut self, window: &mut Window, block: Located) -> Step<State> {
        self.keeps(window, block.frame.payload_len)?;
        Ok(match item_at(window, block.payload_end()) {
            Ok(Ok((item, _))) if self.layout.may_follow(&block, item) => self.accept(block),
            Ok(_) => check_block(block),
            // A whole payload in a pipe must not wait for what follows it.
            Err(Halt::NeedsInput)
                if window.input_len().is_none()
                    && window.end() >= block.payload_end()
                    && !window.has_more =>
            {
                check_block(block)
            }
            Err(halt) => return Err(halt),
        })
    }

    /// Whether the window keeps `len` bytes while they are checked. After a failure the next item
    /// may lie inside them, and a pipe cannot go back.
    fn keeps(&mut self, window: &Window, len: u64) -> Step<bool> {
        let is_needed = window.input_len().is_none() && !self.stops_at_damage();
        if is_needed {
            self.kept.raise_to(len.saturating_sub(ALWAYS_KEPT_LEN))?;
        }
        Ok(is_needed || len <= ALWAYS_KEPT_LEN && self.mode != Mode::Strict)
    }

    fn stops_at_damage(&self) -> bool {
        matches!(self.mode, Mode::Strict | Mode::Live)
    }

    /// Reads the payload or the index from `start` to `end`.
    fn check(&mut self, window: &mut Window, start: u64, end: u64) -> Step<State> {
        let (len, is_kept) = (end - start, self.keeps(window, end - start)?);
        // Items crafted to lie inside each other would make the checks quadratic.
        let can_afford = self.searched <= 4 * (start + MAX_BLOCK_SIZE) || len <= 1 << 10;
        let State::Checking(.., check) = &mut self.state else {
            unreachable!("the caller has matched it");
        };
        let is_whole = match (can_afford, is_kept) {
            (false, _) => false,
            (_, false) => window.consume(&mut self.pos, end, |part| check.push(part))?,
            (_, true) => {
                let bytes = window.get(start, len as usize)?.get(..len as usize);
                self.pos = bytes.map_or(start, |_| end);
                bytes.inspect(|bytes| check.push(bytes)).is_some()
            }
        };
        let State::Checking(.., check) = std::mem::replace(&mut self.state, State::Done) else {
            unreachable!("it has not changed");
        };
        let read_len = self.pos - start;
        let (damage, claimed_end) = match check {
            Check::Block(block, hasher) => {
                if is_whole && hasher.finalize() == block.frame.payload_crc {
                    return Ok(self.accept(block));
                }
                self.searched += read_len;
                return Ok(self.fail_block(block));
            }
            Check::Skippable(pos, head, hasher, payload, _) => {
                if is_whole && hasher.finalize() == head.payload_crc {
                    self.layout.skippable(pos, end - pos, head.tag, payload);
                    return Ok(State::Item);
                }
                (
                    Damage::at(pos, "a skippable frame is cut or fails its check"),
                    end,
                )
            }
            Check::Index(reader) => {
                if let Some(index) = reader.finish().filter(|_| is_whole) {
                    self.layout.index(start, &index);
                    return Ok(State::Item);
                }
                let damage = match can_afford && !is_whole {
                    true => Damage::cut(start, window.end()),
                    false => Damage::at(start, "the index fails its check"),
                };
                // No check has passed on its length. Only its first six bytes must be there.
                let is_plausible = self.layout.expects_index(len);
                (damage, if is_plausible { end } else { start + 6 })
            }
        };
        self.searched += read_len;
        if is_kept || window.input_len().is_some() {
            self.pos = damage.offset + 1;
        }
        Ok(self.fail(damage, None, claimed_end))
    }

    fn accept(&mut self, block: Located) -> State {
        self.layout.events.push_back(Event::Frame(block));
        self.pos = block.payload_end();
        State::Item
    }

    fn fail_block(&mut self, block: Located) -> State {
        // Bytes may have gone missing from it, so the next item may start inside it.
        self.pos = block.payload_pos;
        let damage = block.damage("its stored bytes fail their check");
        self.fail(damage, Some(block), block.payload_end())
    }

    fn fail(&mut self, damage: Damage, block: Option<Located>, claimed_end: u64) -> State {
        if self.mode == Mode::Strict {
            self.layout.damage(damage);
            return State::Done;
        }
        State::Resync(Failure {
            damage,
            block,
            claimed_end,
        })
    }

    /// Moves to the first item after a failure, and reports that failure.
    fn resync(&mut self, window: &mut Window) -> Step<State> {
        let State::Resync(failure) = &self.state else {
            unreachable!("the caller has matched it");
        };
        let limit = match self.stops_at_damage() {
            true => failure.claimed_end,
            false => u64::MAX,
        };
        let found = find_item(window, &mut self.pos, limit)?;
        let (start, block) = (failure.damage.offset, failure.block);
        let is_unfinished =
            self.pos < failure.claimed_end && matches!(found, None | Some(Item::Header(_)));
        if is_unfinished {
            let damage = Damage::unfinished(start, self.pos, found.is_some());
            let lost = block.filter(|_| self.mode == Mode::Payloads);
            self.layout.end_unfinished(damage, block, lost);
            return Ok(State::Item);
        }
        let mut damage = match failure.damage.kind {
            ErrorKind::Truncated => Damage::at(start, "an item is cut short"),
            _ => failure.damage.clone(),
        };
        damage.len = self.pos - start;
        match block {
            Some(block) => {
                let excess = self.pos.saturating_sub(block.payload_end());
                self.layout.lose(block, damage, excess);
            }
            None => self.layout.damage(damage),
        }
        Ok(match self.stops_at_damage() {
            true => State::Done,
            false => State::Item,
        })
    }

    fn describe(&self, fault: Fault, end: u64) -> Damage {
        let (pos, place) = (self.pos, grouped(self.pos));
        let newer = |what: String| {
            let reason = format!("the stream at byte {place} was made by a newer bwz: {what}");
            Damage::new(ErrorKind::Unsupported, pos, reason)
        };
        let cause = match fault {
            Fault::Short => return Damage::cut(pos, end),
            Fault::NewerVersion(version) => return newer(format!("it has format {version}")),
            Fault::NewerFlags => return newer("its header has an unknown flag".into()),
            Fault::NoMarker if self.layout.is_in_stream() => "no frame starts there",
            Fault::NoMarker if self.layout.totals.streams == 0 => "the stream's header is missing",
            Fault::NoMarker => {
                let reason = format!(
                    "trailing data at byte {place}, after the last stream; it may be a damaged further one"
                );
                return Damage::new(ErrorKind::TrailingData, pos, reason);
            }
            Fault::DamagedFrame(cause) => {
                return Damage::in_block(self.layout.totals.blocks, pos, 0, cause);
            }
            Fault::Damaged(cause) => cause,
        };
        Damage::at(pos, cause)
    }
}

fn check_block(block: Located) -> State {
    let check = Check::Block(block, crc32fast::Hasher::new());
    State::Checking(block.payload_pos, block.payload_end(), check)
}

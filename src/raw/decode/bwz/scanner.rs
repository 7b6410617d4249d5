//! Parses `.bwz` input item by item, and finds the next item after damage.

use super::layout::Layout;
use super::resync::{find_item, item_at};
use crate::container::parity::is_notice;
use crate::container::{Fault, Index, Item, MAX_BLOCK_SIZE, Skippable};
use crate::error::grouped;
use crate::raw::decode::{Event, Halt, Located, Step, Totals, Window};
use crate::{Damage, ErrorKind, Format};

/// How much the scanner does about damage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Reports it, and is not asked to go on. The payloads of blocks are left to the caller.
    Strict,
    /// Goes on after it. A block's payload is only read if no item follows it.
    Headers,
    /// Goes on after it, and checks every payload.
    Payloads,
}

/// What is due at the scanner's position.
enum State {
    Item,
    /// A block's payload, which an item after it will vouch for.
    FollowingItem(Located),
    /// A block's payload, to be checked.
    Payload(Located),
    /// The payload of the skippable frame at a position, and the CRC of what has passed of it.
    Skipped(u64, Skippable, u64, crc32fast::Hasher),
    /// The rest of some damage, which may have cost a block.
    Resync(Damage, Option<Located>),
    Done,
}

pub(crate) struct Scanner {
    mode: Mode,
    pos: u64,
    state: State,
    layout: Layout,
    /// The total length of the payloads and indexes that failed their check.
    searched: u64,
}

impl Scanner {
    /// A scanner from `pos` on, in a file that holds `totals` before that.
    pub(crate) fn new(mode: Mode, pos: u64, totals: Totals) -> Self {
        Self {
            mode,
            pos,
            state: State::Item,
            layout: Layout::new(totals),
            searched: 0,
        }
    }

    pub(crate) fn totals(&self) -> Totals {
        self.layout.totals
    }

    /// Whether the input so far ends where an item does.
    pub(super) fn is_between_items(&self, window: &Window) -> bool {
        matches!(self.state, State::Item) && window.end() == self.pos
    }

    /// The payload of a block stays in `window` until the next call.
    pub(crate) fn next(&mut self, window: &mut Window) -> Step<Option<Event>> {
        while self.layout.events.is_empty() {
            self.state = match &mut self.state {
                State::Item => self.read_item(window)?,
                &mut State::FollowingItem(block) => match item_at(window, block.payload_end()) {
                    Ok(Ok(_)) => self.accept(block),
                    Ok(Err(_)) => State::Payload(block),
                    // A whole payload in a pipe must not wait for what follows it.
                    Err(Halt::NeedsInput)
                        if window.input_len().is_none()
                            && window.end() >= block.payload_end()
                            && !window.has_more =>
                    {
                        State::Payload(block)
                    }
                    Err(halt) => return Err(halt),
                },
                &mut State::Payload(block) => match self.is_intact(
                    window,
                    block.frame.payload_len,
                    block.frame.payload_crc,
                )? {
                    true => self.accept(block),
                    // Bytes may have gone missing from it, so the next item may start inside it.
                    false => State::Resync(
                        block.damage("its stored bytes fail their check"),
                        Some(block),
                    ),
                },
                &mut State::Skipped(pos, head, end, ref mut hasher) => {
                    let is_intact = match self.mode {
                        Mode::Strict => {
                            window.consume(&mut self.pos, end, |part| hasher.update(part))?
                                && hasher.clone().finalize() == head.payload_crc
                        }
                        _ => self.is_intact(window, head.payload_len, head.payload_crc)?,
                    };
                    if is_intact {
                        let is_notice =
                            self.mode != Mode::Strict && is_notice(head.tag, head.payload_len);
                        let kept_len = if is_notice { head.payload_len } else { 0 };
                        let payload = window.available(self.pos)[..kept_len as usize].to_vec();
                        self.layout.skippable(pos, head.tag, payload);
                        self.pos = end;
                        State::Item
                    } else {
                        self.pass_over(Damage::at(
                            pos,
                            "a skippable frame is cut or fails its check",
                        ))
                    }
                }
                State::Resync(damage, lost) => {
                    let is_found = find_item(window, &mut self.pos)?;
                    let mut damage = Damage {
                        len: self.pos - damage.offset,
                        ..damage.clone()
                    };
                    match *lost {
                        Some(block) => {
                            if !is_found && self.pos < block.payload_end() {
                                damage = Damage::cut(block.pos, self.pos);
                            }
                            self.layout.lose(
                                block,
                                damage,
                                self.pos.saturating_sub(block.payload_end()),
                            );
                        }
                        None => self.layout.damage(damage),
                    }
                    State::Item
                }
                State::Done => return Ok(None),
            };
        }
        Ok(self.layout.events.pop_front())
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
            Ok((Item::Index { len }, _)) => return self.read_index(window, len),
            Ok((item, len)) => (item, pos + len as u64),
            Err(fault) => return Ok(self.pass_over(self.describe(fault, window.end()))),
        };
        self.pos = item_end;
        match item {
            Item::Header(header) => self.layout.header(pos, header),
            Item::End(end) => self.layout.end(pos, item_end, end),
            Item::Frame(frame) => {
                let block = self.layout.frame(pos, item_end, frame);
                return Ok(match self.mode {
                    Mode::Strict => self.accept(block),
                    Mode::Headers => State::FollowingItem(block),
                    Mode::Payloads => State::Payload(block),
                });
            }
            Item::Skippable(head) => {
                let end = item_end + head.payload_len;
                return Ok(State::Skipped(pos, head, end, crc32fast::Hasher::new()));
            }
            Item::Index { .. } => unreachable!("it was read above"),
        }
        Ok(State::Item)
    }

    fn read_index(&mut self, window: &mut Window, len: u64) -> Step<State> {
        let pos = self.pos;
        if self.can_afford(len) {
            let bytes = window.get(pos, len as usize)?;
            let is_cut = bytes.len() < len as usize;
            if let Ok(index) = Index::parse(bytes) {
                self.layout.index(pos, &index);
                self.pos += len;
                return Ok(State::Item);
            }
            self.searched += len;
            if is_cut {
                return Ok(self.pass_over(Damage::cut(pos, window.end())));
            }
        }
        Ok(self.pass_over(Damage::at(pos, "the index fails its check")))
    }

    fn accept(&mut self, block: Located) -> State {
        self.layout.events.push_back(Event::Frame(block));
        self.pos = block.payload_end();
        State::Item
    }

    /// Reports `damage`, which reaches to the next item.
    fn pass_over(&mut self, damage: Damage) -> State {
        if self.mode == Mode::Strict {
            self.layout.damage(damage);
            return State::Done;
        }
        self.pos = damage.offset + 1;
        State::Resync(damage, None)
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

    /// Whether to check `len` more bytes. Items crafted to lie inside each other would make the
    /// checks quadratic.
    fn can_afford(&self, len: u64) -> bool {
        self.searched <= 4 * (self.pos + MAX_BLOCK_SIZE) || len <= 1 << 10
    }

    /// Checks the payload at the current position, and leaves it in the window.
    fn is_intact(&mut self, window: &mut Window, len: u64, crc: u32) -> Step<bool> {
        if !self.can_afford(len) {
            return Ok(false);
        }
        let payload = window.get(self.pos, len as usize)?.get(..len as usize);
        let is_intact = payload.is_some_and(|payload| crc32fast::hash(payload) == crc);
        if !is_intact {
            self.searched += payload.map_or(0, <[u8]>::len) as u64;
        }
        Ok(is_intact)
    }
}

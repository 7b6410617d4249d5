//! Reads `.bwz` streams. The `scanner` parses items, `stream` checks them against each other, and
//! `layout` places their data. This file runs ahead of the caller to keep the workers busy.

mod layout;
mod resync;
mod scanner;
mod stream;

use std::collections::VecDeque;
use std::ops::Range;

pub(super) use resync::has_lost_its_header;
pub(crate) use scanner::{Mode, Scanner};

use super::{Event, Halt, Located, Outcome, Pool, Purpose, Step, Totals, Window};
use crate::container::Item;
use crate::long::{LOST_SOURCE, Shelf, check_reference};
use crate::{Error, Options, Result, summary};

/// Bounds the events that wait behind a block in the pool.
const MAX_QUEUED: usize = 4096;

/// What the scan has found, and the caller has yet to see.
#[allow(clippy::large_enum_variant, reason = "few wait at a time")]
enum Queued {
    Decoding(Located),
    Event(Event),
    Failure(Error),
}

pub(super) struct BwzReader {
    pub scanner: Scanner,
    /// Whether a block may turn out to be the unfinished end of a stream that another follows.
    is_live: bool,
    options: Options,
    /// The part of the data whose blocks are decoded.
    wanted: Range<u64>,
    /// Whether that data is output, and so has a limit.
    is_output: bool,
    stops_at_stream_end: bool,
    /// A wanted block that is not in the pool yet.
    next_block: Option<Located>,
    /// What the blocks of the stream may copy from, if it has far repeats.
    shelf: Option<Shelf>,
    /// Whether that has been settled for this stream.
    has_started_copies: bool,
    queue: VecDeque<Queued>,
    /// The caller may stop at the last thing in the queue, so the scan waits for it.
    is_held: bool,
}

impl BwzReader {
    pub(super) fn new(pos: u64, totals: Totals, purpose: &Purpose, options: &Options) -> Self {
        let (mode, wanted) = match purpose {
            Purpose::Decode if options.read_unfinished => (Mode::Live, 0..u64::MAX),
            Purpose::Decode | Purpose::DecodeOneStream => (Mode::Strict, 0..u64::MAX),
            Purpose::Range(range) => (Mode::Headers, range.clone()),
            Purpose::List { with_stages: true } => (Mode::Headers, 0..u64::MAX),
            Purpose::List { with_stages: false } => (Mode::Headers, 0..0),
            Purpose::Recover => (Mode::Payloads, 0..0),
        };
        Self {
            scanner: Scanner::new(mode, pos, totals, options),
            is_live: mode == Mode::Live,
            options: options.clone(),
            wanted,
            is_output: !matches!(purpose, Purpose::List { .. }),
            stops_at_stream_end: *purpose == Purpose::DecodeOneStream,
            next_block: None,
            shelf: None,
            has_started_copies: false,
            queue: VecDeque::new(),
            is_held: false,
        }
    }

    pub(super) fn next(&mut self, window: &mut Window, pool: &mut Pool) -> Step<Option<Event>> {
        self.is_held &= !self.queue.is_empty();
        while self.queue.is_empty()
            || !self.is_held && !pool.is_empty() && self.queue.len() < MAX_QUEUED
        {
            match self.scan(window, pool) {
                Ok(true) => {}
                Ok(false) => break,
                Err(Halt::Failed(error)) => self.enqueue(Queued::Failure(error), true),
                Err(Halt::NeedsInput) => {
                    // A writer that stops exactly between two items has most likely flushed.
                    let has_flushed =
                        self.next_block.is_none() && self.scanner.is_between_items(window);
                    match self.queue.front() {
                        Some(Queued::Decoding(_)) if has_flushed || pool.should_take(window)? => {
                            break;
                        }
                        Some(Queued::Decoding(_)) | None => return Err(Halt::NeedsInput),
                        Some(_) => break,
                    }
                }
            }
        }
        let block = match self.queue.pop_front() {
            None => return Ok(None),
            Some(Queued::Event(event)) => return Ok(Some(event)),
            Some(Queued::Failure(error)) => return Err(error.into()),
            Some(Queued::Decoding(block)) => block,
        };
        let job = pool.take()?.expect("the block is in the pool");
        job.check(block.number, block.pos)?;
        let cause = match job.outcome {
            Outcome::Damaged(cause) => cause,
            Outcome::Partial => LOST_SOURCE,
            Outcome::Skipped => return Ok(Some(Event::Skipped(block))),
            _ => {
                let (info, bits) = (block.describe(job.stats.take())?, block.bits());
                return Ok(Some(Event::Decoded { info, bits }));
            }
        };
        self.queue.push_front(Queued::Event(Event::Lost(block)));
        Ok(Some(Event::Damage(block.damage(cause))))
    }

    /// Goes one step further, and says whether it could.
    fn scan(&mut self, window: &mut Window, pool: &mut Pool) -> Step<bool> {
        if let Some(block) = self.next_block {
            return self.submit(block, window, pool);
        }
        self.scanner.summary_len = match pool.wants_summaries() {
            true => summary::MAX_LEN,
            false => summary::COUNTS_LEN,
        };
        let mut event = self.scanner.next(window)?;
        // A summary is for the next block, whatever other skippable frames come between them.
        match &mut event {
            Some(Event::Skippable {
                tag: summary::TAG,
                payload,
                ..
            }) if pool.wants_summaries() => {
                let counts = payload
                    .iter()
                    .copied()
                    .take(summary::COUNTS_LEN as usize)
                    .collect();
                pool.summary = std::mem::replace(payload, counts);
            }
            Some(Event::Frame(block)) if self.wants(block) => {}
            Some(Event::Skippable { .. }) => {}
            _ => pool.summary.clear(),
        }
        event
            .iter()
            .try_for_each(|event| self.note_for_copies(event, window, pool))?;
        match event {
            None => return Ok(false),
            Some(Event::Frame(block)) if self.wants(&block) => {
                if self.is_output {
                    // Refuse a block that is too long before it takes any memory.
                    let end = block.range().end.min(self.wanted.end);
                    self.options.allow_output(end - self.wanted.start)?;
                }
                self.next_block = Some(block);
            }
            Some(event) => {
                let holds = match &event {
                    Event::Damage(_) => true,
                    Event::StreamEnd { .. } => self.stops_at_stream_end,
                    _ => false,
                };
                self.enqueue(Queued::Event(event), holds);
            }
        }
        Ok(true)
    }

    /// Hands `block` to the pool, and says whether that had room.
    fn submit(&mut self, block: Located, window: &mut Window, pool: &mut Pool) -> Step<bool> {
        pool.shelved_bytes = self.shelf.as_ref().map_or(0, Shelf::memory);
        if let Some(resolver) = &mut pool.resolver {
            resolver.foresight =
                (self.shelf.as_mut()).and_then(|it| it.foresees(&block.frame, block.pos));
        }
        let Some(payload) = pool.load_frame(window, &block)? else {
            return Ok(false);
        };
        self.next_block = None;
        if self.is_live && !is_sound(&block, payload, window) {
            window.put_back(block.payload_pos, std::mem::take(payload));
            self.scanner.reject(block);
            return Ok(true);
        }
        let payload = self
            .shelf
            .as_ref()
            .map(|shelf| shelf.what_it_keeps_of(payload));
        let fetch = &mut |offset| {
            self.shelf
                .as_ref()
                .map_or(Ok(None), |shelf| shelf.fetch(offset))
        };
        let is_queued = pool.submit_loaded((&block, window.end()), 0..usize::MAX, fetch);
        if !is_queued.map_err(Error::into_final)? {
            self.next_block = Some(block);
            return Ok(false);
        }
        self.enqueue(
            Queued::Decoding(block),
            block.range().end >= self.wanted.end,
        );
        self.shelve(&block, payload.as_deref())?;
        Ok(true)
    }

    /// Keeps track of what the next blocks may copy from.
    fn note_for_copies(&mut self, event: &Event, window: &Window, pool: &mut Pool) -> Result<()> {
        let Some(resolver) = &mut pool.resolver else {
            return Ok(());
        };
        match event {
            Event::Preamble(preamble) => {
                let means = self.options.means();
                check_reference(preamble.reference, means.reference.as_ref())?;
                self.shelf = (preamble.reach > 0).then(|| Shelf::new(preamble.reach, &means));
                resolver.restart(Some(*preamble), means.reference);
                self.has_started_copies = true;
            }
            Event::StreamEnd { .. } => (self.shelf, self.has_started_copies) = (None, false),
            Event::Frame(block) => {
                if !std::mem::replace(&mut self.has_started_copies, true) {
                    // If damage has taken the header too, a file is cheap enough to keep at hand.
                    let means = self.options.means();
                    let may_copy = self
                        .scanner
                        .announces_preamble()
                        .unwrap_or(means.input.is_some());
                    self.shelf = may_copy.then(|| Shelf::new(u64::MAX, &means));
                    resolver.restart(None, means.reference);
                }
                if !self.wants(block) {
                    let payload = window.available(block.payload_pos);
                    self.shelve(block, payload.get(..block.frame.payload_len as usize))?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn shelve(&mut self, block: &Located, payload: Option<&[u8]>) -> Result<()> {
        let (Some(shelf), Some(payload)) = (&mut self.shelf, payload) else {
            return Ok(());
        };
        (shelf.add(block.range().start, block.frame, block.payload_pos, payload))
            .map_err(Error::into_final)
    }

    fn wants(&self, block: &Located) -> bool {
        block.range().start < self.wanted.end && self.wanted.start < block.range().end
    }

    fn enqueue(&mut self, queued: Queued, holds: bool) {
        self.queue.push_back(queued);
        self.is_held = holds;
    }
}

/// Whether `payload` is all that of `block`. If the next frame is in its place, the worker's check
/// will do, which keeps the CRC off this thread.
fn is_sound(block: &Located, payload: &[u8], window: &Window) -> bool {
    let next = Item::parse(window.available(block.payload_end()));
    matches!(next, Ok((Item::Frame(next), _)) if block.frame.is_followed_by(&next))
        || payload.len() as u64 == block.frame.payload_len
            && crc32fast::hash(payload) == block.frame.payload_crc
}

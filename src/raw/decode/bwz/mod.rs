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
use crate::{Error, Options, summary};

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
        Ok(Some(match job.outcome {
            Outcome::Damaged(cause) => {
                self.queue.push_front(Queued::Event(Event::Lost(block)));
                Event::Damage(block.damage(cause))
            }
            Outcome::Skipped => Event::Frame(block),
            Outcome::Unsupported => {
                return Err(super::from_newer_bwz(block.number, block.pos).into());
            }
            _ => Event::Decoded {
                info: block.describe(job.stats.take())?,
                bits: block.bits(),
            },
        }))
    }

    /// Goes one step further, and says whether it could.
    fn scan(&mut self, window: &mut Window, pool: &mut Pool) -> Step<bool> {
        if let Some(block) = self.next_block {
            let Some(payload) = pool.load_frame(window, &block)? else {
                return Ok(false);
            };
            self.next_block = None;
            if self.is_live && !is_sound(&block, payload, window) {
                window.put_back(block.payload_pos, std::mem::take(payload));
                self.scanner.reject(block);
                return Ok(true);
            }
            pool.submit_loaded(window, &block)?;
            self.enqueue(
                Queued::Decoding(block),
                block.range().end >= self.wanted.end,
            );
            return Ok(true);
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

//! The reading side, from the bytes up: a `window` on the input, a reader for each format that
//! turns it into `event`s, the `pool` that decodes their blocks, and the [`Decoder`], which turns
//! the events into data or an error. Inspection, seeking and recovery take the same events.

pub(crate) mod bwz;
mod bz2;
mod event;
mod job;
mod pool;
mod reader;
mod window;

use std::fmt;
use std::ops::Range;

pub(crate) use self::bz2::{MAX_CODED_LEN, Trailer};
pub(crate) use event::{Event, Located, Totals, from_newer_bwz};
pub(crate) use job::{BlockHook, Outcome, Review, Reviewer, WRONG_SUMMARY};
pub(crate) use pool::Pool;
pub(crate) use reader::{Purpose, Reader, detect_format};
pub(crate) use window::{Halt, Step, Window};

use crate::error::Health;
use crate::{Damage, ErrorKind, Format, Options, Result};

/// Decompresses the `.bwz` or `.bz2` data that is pushed into it, joined streams included.
///
/// No byte of a block is given before its CRC has passed, and every block before a damaged one is.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = [&bwz::compress(b"hello", &options)?[..], b"and more"].concat();
/// let mut decoder = bwz::raw::Decoder::new(&options).single_stream();
/// assert_eq!(decoder.push(&packed), packed.len());
/// assert_eq!(decoder.pull(2)?, b"he");
/// assert_eq!(decoder.pull(99)?, b"llo");
/// assert!(decoder.pull(99)?.is_empty() && decoder.is_done());
/// assert_eq!(decoder.unused(), b"and more");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Decoder {
    health: Health,
    /// What is left to give of the pool's current part.
    unread: Range<usize>,
    /// Whether the last step halted for input. Until then the window takes none, which bounds it.
    needs_input: bool,
    state: Box<State>,
}

struct State {
    options: Options,
    purpose: Purpose,
    window: Window,
    /// Made once the first bytes have told the format, which is kept with it.
    reader: Option<(Format, Reader)>,
    /// The part of the data that is wanted, and how far it has been given.
    range: Range<u64>,
    position: u64,
    /// Where in the data the next part of the current block would start.
    part_end: Option<u64>,
    /// The latest damage, which is to blame if a block of the range then fails to turn up.
    damage: Option<Damage>,
    /// The first unfinished stream that was passed, which is the error at the end.
    unfinished: Option<Damage>,
    /// Where the input stopped being used, once it has.
    end: Option<u64>,
}

impl Decoder {
    /// A decoder that tells the format from the first bytes.
    pub fn new(options: &Options) -> Self {
        Self::with_purpose(Purpose::Decode, options)
    }

    pub(crate) fn with_purpose(purpose: Purpose, options: &Options) -> Self {
        let range = match &purpose {
            Purpose::Range(range) => range.clone(),
            _ => 0..u64::MAX,
        };
        let state = State {
            options: options.clone(),
            purpose,
            window: Window::default(),
            reader: None,
            position: range.start,
            range,
            part_end: None,
            damage: None,
            unfinished: None,
            end: None,
        };
        Self {
            health: Health::default(),
            unread: 0..0,
            needs_input: true,
            state: Box::new(state),
        }
    }

    /// Makes it done at the end of the first stream, and leave what follows
    /// [`unused`](Self::unused). Set this before the first push.
    ///
    /// One encoder can write several streams: after a [cut](super::Encoder::cut), and every 2^20
    /// blocks.
    #[must_use]
    pub fn single_stream(mut self) -> Self {
        self.state.purpose = Purpose::DecodeOneStream;
        self
    }

    /// Takes some of `packed`, and returns how much. It takes none until [`pull`](Self::pull) has
    /// used up what it took before, and none once it is finished or done.
    pub fn push(&mut self, packed: &[u8]) -> usize {
        if packed.is_empty() || !self.needs_input || self.state.window.is_finished() {
            return 0;
        }
        self.needs_input = false;
        self.state.window.push(packed)
    }

    /// Has [`pull`](Self::pull) give every block that has arrived whole, until the next push.
    pub fn flush(&mut self) {
        self.state.window.pause();
    }

    /// Ends the input. If that is inside a stream, [`pull`](Self::pull) fails after the last
    /// whole block.
    pub fn finish(&mut self) {
        self.state.window.finish();
    }

    /// Gives the next bytes of the data, `max_len` at most.
    pub fn pull(&mut self, max_len: usize) -> Result<&[u8]> {
        let len = self.peek()?.len().min(max_len);
        let start = self.unread.start;
        self.consume(len);
        Ok(&self.state.part()[start..][..len])
    }

    /// Like [`pull`](Self::pull), but the bytes stay to be pulled.
    pub(crate) fn peek(&mut self) -> Result<&[u8]> {
        match self.advance() {
            Err(Halt::Failed(error)) => Err(error),
            _ => Ok(self.unread()),
        }
    }

    /// Whether all the data has been pulled, and has passed every check.
    pub fn is_done(&self) -> bool {
        self.state.end.is_some()
    }

    /// The format of the first stream, once a pull has seen it.
    pub fn format(&self) -> Option<Format> {
        self.state.reader.as_ref().map(|&(format, _)| format)
    }

    /// What the last push took beyond the end of a [`single_stream`](Self::single_stream), once
    /// that is done.
    pub fn unused(&self) -> &[u8] {
        self.state
            .window
            .available(self.state.end.unwrap_or(u64::MAX))
    }

    /// Whether `.bz2` data turned out to be followed by bytes that are neither a stream nor zero
    /// padding. As in bzip2, they are no error, and the decoder is done.
    pub fn ignored_trailing_data(&self) -> bool {
        self.trailer() == Trailer::Data
    }

    pub(crate) fn trailer(&self) -> Trailer {
        self.state
            .reader
            .as_ref()
            .map_or(Trailer::None, |(_, reader)| reader.trailer())
    }

    pub(crate) fn skipped_damage(&self) -> bool {
        self.state.damage.is_some()
    }

    /// Has no effect before [`start`](Self::start) has told the format.
    #[cfg_attr(
        not(feature = "cli"),
        allow(dead_code, reason = "only the command has a use for it")
    )]
    pub(crate) fn set_block_hook(&mut self, hook: BlockHook) {
        if let Some((_, reader)) = &mut self.state.reader {
            reader.pool.hook = Some(hook);
        }
    }

    /// Does no more than tell the format.
    pub(crate) fn start(&mut self) -> Step<()> {
        self.state.start()
    }

    /// Makes [`unread`](Self::unread) not empty, unless the data is over.
    pub(crate) fn advance(&mut self) -> Step<()> {
        if self.unread.is_empty() {
            (self.unread, self.needs_input) = (0..0, false);
            self.needs_input = self.health.guard(|| match self.state.next_part() {
                Ok(unread) => {
                    self.unread = unread;
                    Ok(false)
                }
                Err(Halt::NeedsInput) => Ok(true),
                Err(Halt::Failed(error)) => Err(error),
            })?;
        }
        if self.needs_input {
            Err(Halt::NeedsInput)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(crate) fn unread(&self) -> &[u8] {
        &self.state.part()[self.unread.clone()]
    }

    #[inline]
    pub(crate) fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }
}

impl AsMut<Window> for Decoder {
    fn as_mut(&mut self) -> &mut Window {
        &mut self.state.window
    }
}

impl State {
    fn start(&mut self) -> Step<()> {
        if self.reader.is_none() {
            let format =
                detect_format(&mut self.window, matches!(self.purpose, Purpose::Range(_)))?;
            self.reader = Some((
                format,
                Reader::new(format, 0, self.purpose.clone(), &self.options),
            ));
        }
        Ok(())
    }

    fn part(&self) -> &[u8] {
        self.reader
            .as_ref()
            .map_or(&[], |(_, reader)| reader.pool.part())
    }

    /// Moves to the next part of a block that is wanted, and returns which of its bytes are.
    fn next_part(&mut self) -> Step<Range<usize>> {
        self.start()?;
        while self.end.is_none() {
            let Some(start) = self.next_start()? else {
                continue;
            };
            let end = start + self.part().len() as u64;
            self.part_end = Some(end);
            if end > self.position {
                let from = std::mem::replace(&mut self.position, end.min(self.range.end));
                self.options
                    .allow_output(self.position - self.range.start)?;
                return Ok((from - start) as usize..(self.position - start) as usize);
            }
        }
        Ok(0..0)
    }

    /// Moves on by one part or event. If that brings data, returns where it starts.
    fn next_start(&mut self) -> Step<Option<u64>> {
        let (_, reader) = self.reader.as_mut().expect("it has started");
        let event = match self.part_end.take() {
            _ if self.position >= self.range.end => None,
            Some(start) if reader.pool.next_part() => return Ok(Some(start)),
            _ => reader.next(&mut self.window)?,
        };
        let is_missing = match event {
            Some(Event::Decoded { info, .. }) if info.original_offset <= self.position => {
                let is_wanted = self.position - info.original_offset < info.original_size;
                return Ok(is_wanted.then_some(info.original_offset));
            }
            Some(Event::Decoded { .. } | Event::Gap) => true,
            Some(Event::Frame(block) | Event::Skipped(block)) => {
                block.range().start > self.position
            }
            Some(Event::Lost(block)) => block.range().end > self.position,
            Some(Event::Damage(damage))
                if damage.is_unfinished()
                    && self.options.read_unfinished
                    && self.purpose != Purpose::DecodeOneStream =>
            {
                self.unfinished.get_or_insert(damage);
                false
            }
            Some(Event::Damage(damage)) => {
                // Only `.bwz` frames say where their data belongs.
                let can_go_on = matches!(self.purpose, Purpose::Range(_))
                    && reader.format() == Format::Bwz
                    && damage.kind != ErrorKind::Unsupported;
                self.damage = Some(damage);
                !can_go_on
            }
            Some(Event::StreamEnd {
                data_end, file_end, ..
            }) => {
                self.end = (self.purpose == Purpose::DecodeOneStream).then_some(file_end);
                data_end > self.position
            }
            Some(Event::Skippable { .. } | Event::Preamble(_) | Event::OtherFormat(..)) => false,
            None => {
                if let Some(damage) = self.unfinished.take() {
                    return Err(damage.into_truncated().into());
                }
                self.end = Some(self.window.end());
                false
            }
        };
        match &self.damage {
            Some(damage) if is_missing => Err(damage.clone().into_error().into()),
            _ => Ok(None),
        }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}

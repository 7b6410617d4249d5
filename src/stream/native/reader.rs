//! Yields the blocks of a file in order: all of them, or those that a range touches.

use std::io::Read;
use std::ops::Range;

use super::Pool;
use super::scanner::{Mode, Scanner};
use super::tracker::Event;
use crate::stream::source::Source;
use crate::stream::{Damage, Options};
use crate::{Error, Result};

pub(in crate::stream) struct Reader {
    scanner: Scanner,
    pool: Pool,
    options: Options,
    /// What is left of the range, if there is one.
    wanted: Option<Range<u64>>,
    /// The start of the range, from which output counts.
    origin: u64,
    /// The latest damage, which is to blame if a block of the range then fails to turn up.
    damage: Option<Damage>,
    is_scanned: bool,
    /// What stopped the scan. It is reported after the blocks before it.
    failure: Option<Error>,
}

impl Reader {
    pub(in crate::stream) fn new(range: Option<Range<u64>>, options: &Options) -> Self {
        Self {
            scanner: Scanner::new(if range.is_some() {
                Mode::Headers
            } else {
                Mode::Strict
            }),
            pool: Pool::new(options),
            options: options.clone(),
            origin: range.as_ref().map_or(0, |range| range.start),
            wanted: range,
            damage: None,
            is_scanned: false,
            failure: None,
        }
    }

    pub(in crate::stream) fn skipped_damage(&self) -> bool {
        self.damage.is_some()
    }

    /// The current block.
    pub(in crate::stream) fn part(&self) -> &[u8] {
        self.pool.data()
    }

    /// Moves to the next block, and returns its place in the data.
    pub(in crate::stream) fn advance(
        &mut self,
        source: &mut Source<impl Read>,
    ) -> Result<Option<u64>> {
        // A writer that has paused between frames must not hold up the blocks that it has sent.
        while !self.is_scanned
            && (self.pool.is_empty() || !self.scanner.is_drained(source) && !self.pool.is_full())
        {
            let scanned = self.scan(source);
            self.is_scanned = !matches!(scanned, Ok(true));
            self.failure = scanned.err();
        }
        match self.pool.take() {
            Some((block, outcome)) => outcome
                .map(|_| Some(block.range().start))
                .map_err(Damage::into_error),
            None => self.failure.take().map_or(Ok(None), Err),
        }
    }

    /// Acts on one event, and says whether to go on.
    fn scan(&mut self, source: &mut Source<impl Read>) -> Result<bool> {
        let Some(event) = self.scanner.next(source)? else {
            return Ok(false);
        };
        let is_missing = match (event, &mut self.wanted) {
            (Event::Block(block), None) => {
                self.options.allow_output(block.range().end)?;
                self.pool.submit(source, block)?;
                false
            }
            (Event::Block(block), Some(wanted)) if block.range().contains(&wanted.start) => {
                self.options
                    .allow_output(block.range().end.min(wanted.end) - self.origin)?;
                self.pool.submit(source, block)?;
                wanted.start = block.range().end;
                return Ok(!wanted.is_empty());
            }
            (Event::Damage(damage), wanted) => {
                let is_fatal = wanted.is_none() || damage.kind == crate::ErrorKind::Unsupported;
                self.damage = Some(damage);
                is_fatal
            }
            (Event::Block(block), Some(wanted)) => block.range().start > wanted.start,
            (Event::Lost(block), Some(wanted)) => block.range().end > wanted.start,
            (Event::StreamEnd { data_end, .. }, Some(wanted)) => data_end > wanted.start,
            (Event::Adrift, _) => true,
            (Event::Lost(_) | Event::StreamEnd { .. }, None) => false,
        };
        match &self.damage {
            Some(damage) if is_missing => Err(damage.clone().into_error()),
            _ => Ok(true),
        }
    }
}

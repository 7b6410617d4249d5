//! Turns the scanner's events into the entries of an inspection.

use std::collections::VecDeque;
use std::io::Read;

use super::pool::{Pool, recipe_of};
use super::scanner::{Mode, Scanner};
use super::tracker::{Event, Located};
use crate::stream::source::Source;
use crate::stream::{BlockInfo, Damage, Entry, Options};
use crate::{ErrorKind, Result, StageStats};

pub(in crate::stream) struct Lister {
    scanner: Scanner,
    /// Present if the blocks are decoded too.
    pool: Option<Pool>,
    /// Entries that come after the blocks in the pool.
    waiting: VecDeque<Result<Entry>>,
}

impl Lister {
    pub(in crate::stream) fn new(with_stages: bool, options: &Options) -> Self {
        let mut pool = with_stages.then(|| Pool::new(options));
        pool.iter_mut().for_each(|pool| pool.wants_stats = true);
        Self {
            scanner: Scanner::new(Mode::Headers),
            pool,
            waiting: VecDeque::new(),
        }
    }

    pub(in crate::stream) fn streams(&self) -> u64 {
        self.scanner.streams()
    }

    pub(in crate::stream) fn next(
        &mut self,
        source: &mut Source<impl Read>,
    ) -> Result<Option<Entry>> {
        while self.waiting.is_empty() && !self.pool.as_ref().is_some_and(Pool::is_full) {
            match (self.scanner.next(source)?, &mut self.pool) {
                (None, _) => break,
                (Some(Event::Block(block)), None) => self.waiting.push_back(describe(&block, None)),
                (Some(Event::Block(block)), Some(pool)) => self
                    .waiting
                    .extend(pool.submit(source, block).err().map(Err)),
                (Some(Event::Damage(damage)), _) => self.waiting.push_back(entry_for(damage)),
                (Some(_), _) => {}
            }
        }
        match self.pool.as_mut().and_then(Pool::take) {
            Some((block, Ok(stages))) => describe(&block, stages).map(Some),
            Some((_, Err(damage))) => entry_for(damage).map(Some),
            None => self.waiting.pop_front().transpose(),
        }
    }
}

fn entry_for(damage: Damage) -> Result<Entry> {
    if damage.kind == ErrorKind::Unsupported {
        Err(damage.into_error())
    } else {
        Ok(Entry::Damage(damage))
    }
}

fn describe(block: &Located, stages: Option<StageStats>) -> Result<Entry> {
    let recipe = recipe_of(block)?;
    Ok(Entry::Block(BlockInfo {
        offset: block.pos,
        compressed_size: block.frame_len(),
        original_offset: block.range().start,
        original_size: block.frame.len,
        method: recipe.method,
        filters: recipe.filters(),
        crc32: block.frame.crc,
        stages,
    }))
}

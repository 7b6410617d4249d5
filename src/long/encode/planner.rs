//! Gives each block its copies, and enters its literals in the history.

use super::anchors::Grain;
use super::chains::{Chains, is_noise};
use super::history::{Extent, History, Store, changed};
use super::matcher::Matcher;
use super::search::Match;
use super::sources::Sources;
use super::table::MAX_DISTANCE;
use super::worth::are_worth_copying;
use super::{MAX_SPAN_LEN, Plan};
use crate::Result;
use crate::block::is_constant;
use crate::long::list::{Copy, FIRST_SOURCE, MAX_COPY_BYTES, OWN, REFERENCE, gaps};
use crate::long::payload::{MAX_FIXED_BYTES, MAX_SOURCE_BYTES, Source};
use crate::long::read_at::read_most;
use crate::long::{Means, Reference};
use crate::stage::crc::crc32;

/// So much of a pipe is kept with no temporary file.
const MEMORY_LEN: u64 = 32 << 20;
/// A short repeat is left to the sort, which mostly sees another one nearby.
const DATA_GRAIN: Grain = Grain {
    skip_bits: 8,
    hashed_len: 256,
    min_len: 512,
};
const REFERENCE_GRAIN: Grain = Grain {
    skip_bits: 6,
    hashed_len: 32,
    min_len: 64,
};

pub(crate) struct Planner {
    reach: u64,
    block_size: u64,
    /// That of the reference, if there is one, and then that of the data, unless the reach is 0.
    histories: Vec<History>,
    has_reference: bool,
    /// The reference, until its history is made.
    unread: Option<Reference>,
    matcher: Matcher,
    chains: Chains,
    sources: Sources,
    block: OpenBlock,
}

#[derive(Default)]
struct OpenBlock {
    /// In the data.
    offset: u64,
    /// How much of it has been matched, and what has come of that.
    len: usize,
    literal_len: usize,
    matches: Vec<Match>,
}

impl Planner {
    pub(crate) fn new(reach: u64, block_size: u64, means: &Means) -> Self {
        let reach = reach.min(MAX_DISTANCE - block_size);
        let spool = || Store::Spool(means.spool(reach + block_size, MEMORY_LEN));
        let of_data = || {
            History::new(
                DATA_GRAIN,
                means.input.clone().map_or_else(spool, Store::Input),
            )
        };
        let of_reference =
            |it: &Reference| History::new(REFERENCE_GRAIN, Store::Reference(it.data.clone()));
        let reference = means.reference.as_ref();
        Self {
            reach,
            block_size,
            histories: (reference.map(of_reference).into_iter())
                .chain((reach > 0).then(of_data))
                .collect(),
            has_reference: reference.is_some(),
            unread: reference.cloned(),
            matcher: Matcher::default(),
            chains: Chains::default(),
            sources: Sources::new(block_size),
            block: OpenBlock::default(),
        }
    }

    pub(crate) fn memory(&self) -> u64 {
        self.histories.iter().map(History::memory).sum::<u64>() + self.matcher.edits.memory()
    }

    fn data_history(&mut self) -> Option<&mut History> {
        self.histories.get_mut(usize::from(self.has_reference))
    }

    /// No copy leads from one stream to another.
    pub(crate) fn start_stream(&mut self) {
        self.forget_before(self.block.offset);
    }

    fn forget_before(&mut self, offset: u64) {
        self.matcher.edits.forget_before(offset);
        if let Some(history) = self.data_history() {
            history.forget_before(offset);
        }
    }

    /// Passes over a constant block, which must leave no other trace: not all of them get here as bytes.
    pub(crate) fn skip(&mut self, len: u64) {
        self.block.offset += len;
    }

    /// Matches what is new of the current `block`, and returns the number of its literals so far. With
    /// far repeats, the block must be whole.
    pub(crate) fn take(&mut self, block: &[u8]) -> Result<usize> {
        let (offset, done) = (self.block.offset, self.block.len);
        if done == block.len() {
            return Ok(self.block.literal_len);
        } else if done == 0 && is_constant(block) {
            return Ok(block.len());
        }
        if let Some(reference) = self.unread.take() {
            read_reference(&reference, &mut self.histories[0])?;
        }
        self.forget_before(offset.saturating_sub(self.reach));
        if done == 0 {
            self.sources.start_block(block.len());
        }
        let new = &block[done..];
        for span in new.chunks(new.len().div_ceil(new.len().div_ceil(MAX_SPAN_LEN))) {
            // A short block ends its stream.
            let end = self.block.len + span.len();
            self.take_span(span, end == block.len() && (end as u64) < self.block_size)?;
        }
        Ok(self.block.literal_len)
    }

    fn take_span(&mut self, span: &[u8], is_last: bool) -> Result<()> {
        let (block_offset, start) = (self.block.offset, self.block.len);
        let offset = block_offset + start as u64;
        let matches = self.match_span(span, offset)?;
        if self.reach > 0 {
            (self.matcher.edits).add(span, &matches, (start, self.block.literal_len));
        }
        let extents = gaps(matches.iter().map(Match::range), span.len()).map(|gap| {
            let place = self.block.literal_len;
            self.block.literal_len += gap.len();
            let [start, len, place] = [gap.start, gap.len(), place].map(|own| own as u32);
            Extent { start, len, place }
        });
        let extents = extents.collect();
        if let Some(history) = self.data_history().filter(|_| !is_last) {
            history.expect(span.len() as u64);
            history.add(span, (offset, block_offset), extents)?;
        }
        self.block.len += span.len();
        self.block
            .matches
            .extend(matches.into_iter().map(|mut own| {
                own.start += start;
                own
            }));
        Ok(())
    }

    /// The matches that the span at `offset` gets.
    fn match_span(&mut self, span: &[u8], offset: u64) -> Result<Vec<Match>> {
        let mut matches = self.matcher.find(span, offset, &mut self.histories)?;
        let is_of_reference = |found: &Match| self.has_reference && found.history == 0;
        let is_kept = |found: &Match| is_of_reference(found) || is_noise(&span[found.range()]);
        self.chains.keep(&mut matches, span.len(), is_kept);
        if !are_worth_copying(&matches, span) {
            self.matcher.note_futility();
            return Ok(Vec::new());
        }
        let source_of = |found: &Match| {
            Some(found.source)
                .filter(|source| !is_of_reference(found) && source.offset < self.block.offset)
        };
        let chosen_before = self.sources.chosen().len();
        self.sources.choose(
            matches
                .iter()
                .filter_map(|own| Some((source_of(own)?, own.len))),
        );
        let chosen = self.sources.chosen();
        matches.retain(|own| source_of(own).is_none_or(|source| chosen.contains(&source)));
        // The payload must be no longer than the block, even if nothing in it shrinks.
        let new_sources = chosen.len() - chosen_before;
        let cost =
            MAX_FIXED_BYTES + MAX_SOURCE_BYTES * new_sources + MAX_COPY_BYTES * matches.len();
        if matches.iter().map(|own| own.len).sum::<usize>() < cost {
            self.sources.truncate(chosen_before);
            matches.clear();
        }
        Ok(matches)
    }

    /// Ends the current `block`, and returns its plan if it has any copies.
    pub(crate) fn plan(&mut self, block: &[u8]) -> Result<Option<Plan>> {
        let len = self.take(block)?;
        if self.block.len == 0 {
            self.skip(block.len() as u64);
            return Ok(None);
        }
        let OpenBlock {
            offset, matches, ..
        } = std::mem::take(&mut self.block);
        self.block.offset = offset + block.len() as u64;
        let mut literals = Vec::new();
        if !matches.is_empty() {
            literals.reserve_exact(len);
            let gaps = gaps(matches.iter().map(Match::range), block.len());
            gaps.for_each(|gap| literals.extend_from_slice(&block[gap]));
        }
        let crc = crc32(if matches.is_empty() { block } else { &literals });
        let own = Source { offset, len, crc };
        if let Some(history) = self.data_history() {
            history.end_block(own);
        }
        self.matcher.edits.end_block(own);
        let mut sources = self.sources.end_block(own);
        sources.sort_by_key(|source| std::cmp::Reverse(source.offset));
        Ok((!matches.is_empty()).then(|| Plan {
            offset,
            copies: self.copies(&matches, &sources),
            sources,
            literals,
            literals_crc: crc,
        }))
    }

    /// Joins the matches that only the edge of a span has parted.
    fn copies(&self, matches: &[Match], sources: &[Source]) -> Vec<Copy> {
        let mut copies = Vec::<Copy>::new();
        for found in matches {
            let source = sources.binary_search_by(|it| found.source.offset.cmp(&it.offset));
            let (origin, place) = match source {
                _ if self.has_reference && found.history == 0 => {
                    (REFERENCE, found.source.offset + found.place)
                }
                Ok(index) => (FIRST_SOURCE + index, found.place),
                Err(_) => (OWN, found.place),
            };
            let (start, len) = (found.start, found.len);
            match copies.last_mut() {
                Some(last)
                    if (last.origin, last.end(), last.place + last.len as u64)
                        == (origin, start, place) =>
                {
                    last.len += len
                }
                _ => copies.push(Copy {
                    start,
                    len,
                    origin,
                    place,
                }),
            }
        }
        copies
    }
}

/// Enters all of `reference`. Each span counts as a block of literals.
fn read_reference(reference: &Reference, history: &mut History) -> Result<()> {
    let (len, mut crc) = (reference.id().len, crc32fast::Hasher::new());
    let mut buffer = vec![0; len.min(MAX_SPAN_LEN as u64) as usize];
    // A table that is half empty loses few anchors.
    history.expect(2 * len);
    for offset in (0..len).step_by(MAX_SPAN_LEN) {
        let span = &mut buffer[..(len - offset).min(MAX_SPAN_LEN as u64) as usize];
        if read_most(&reference.data, span, offset)? < span.len() {
            return Err(changed("reference").into());
        }
        crc.update(span);
        let whole = Extent {
            start: 0,
            len: span.len() as u32,
            place: 0,
        };
        history.anchors.start_span();
        history.add(span, (offset, offset), vec![whole])?;
    }
    match crc.finalize() == reference.crc {
        true => Ok(()),
        false => Err(changed("reference").into()),
    }
}

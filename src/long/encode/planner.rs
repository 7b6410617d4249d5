//! Gives each block its copies, and enters its literals in the history.

use super::anchors::Grain;
use super::history::{Extent, History, Store, changed};
use super::matcher::{Match, Matcher};
use super::sources::Sources;
use super::table::MAX_DISTANCE;
use super::{MAX_SPAN_LEN, Plan, knob};
use crate::Result;
use crate::block::is_constant;
use crate::long::list::{Copy, FIRST_SOURCE, MAX_COPY_BYTES, OWN, REFERENCE, gaps};
use crate::long::payload::{MAX_FIXED_BYTES, MAX_SOURCE_BYTES, Source};
use crate::long::read_at::read_most;
use crate::long::{Means, Reference};
use crate::stage::crc::crc32;

/// So much of a pipe is kept with no temporary file.
const MEMORY_LEN: u64 = 32 << 20;

pub(crate) struct Planner {
    reach: u64,
    block_size: u64,
    /// That of the reference, if there is one, and then that of the data, unless the reach is 0.
    histories: Vec<History>,
    has_reference: bool,
    /// The reference, until its history is made.
    unread: Option<Reference>,
    matcher: Matcher,
    sources: Sources,
    /// That of the next block.
    offset: u64,
}

impl Planner {
    pub(crate) fn new(reach: u64, block_size: u64, means: &Means) -> Self {
        // A short repeat is left to the sort, which mostly sees another one nearby.
        let data_grain = Grain {
            skip_bits: knob("SKIP", 7) as u32,
            hashed_len: knob("KEY", 128),
            min_len: knob("MIN", 512),
        };
        let reference_grain = Grain {
            skip_bits: knob("RSKIP", 6) as u32,
            hashed_len: knob("RKEY", 48),
            min_len: knob("RMIN", 64),
        };
        let reach = reach.min(MAX_DISTANCE - block_size);
        let spool = || Store::Spool(means.spool(reach + block_size, MEMORY_LEN));
        let of_data = || {
            History::new(
                data_grain,
                means.input.clone().map_or_else(spool, Store::Input),
            )
        };
        let of_reference =
            |it: &Reference| History::new(reference_grain, Store::Reference(it.data.clone()));
        let reference = means.reference.as_ref();
        Self {
            reach,
            block_size,
            histories: (reference.map(of_reference).into_iter())
                .chain((reach > 0).then(of_data))
                .collect(),
            has_reference: reference.is_some(),
            unread: reference.cloned(),
            matcher: Matcher::new(),
            sources: Sources::new(block_size),
            offset: 0,
        }
    }

    pub(crate) fn memory(&self) -> u64 {
        self.histories.iter().map(History::memory).sum()
    }

    fn data_history(&mut self) -> Option<&mut History> {
        self.histories.get_mut(usize::from(self.has_reference))
    }

    /// No copy leads from one stream to another.
    pub(crate) fn start_stream(&mut self) {
        if let Some(history) = self.data_history() {
            history.forget_before(u64::MAX);
        }
    }

    /// Passes over a constant block.
    pub(crate) fn skip(&mut self, len: u64) {
        self.offset += len;
    }

    /// Takes the next block, and returns its plan if it has any copies.
    pub(crate) fn plan(&mut self, block: &[u8]) -> Result<Option<Plan>> {
        let offset = self.offset;
        self.skip(block.len() as u64);
        if is_constant(block) {
            return Ok(None);
        }
        if let Some(reference) = self.unread.take() {
            read_reference(&reference, &mut self.histories[0])?;
        }
        let floor = offset.saturating_sub(self.reach);
        self.data_history()
            .into_iter()
            .for_each(|it| it.forget_before(floor));
        self.sources.start_block(block.len());

        let span_len = block.len().div_ceil(block.len().div_ceil(MAX_SPAN_LEN));
        let (mut matches, mut literal_len) = (Vec::new(), 0);
        for (span, start) in block.chunks(span_len).zip((0..).step_by(span_len)) {
            let own = self.match_span(span, offset + start as u64, offset)?;
            let extents = gaps(own.iter().map(Match::range), span.len()).map(|gap| {
                literal_len += gap.len();
                let [start, len, end] = [gap.start, gap.len(), literal_len].map(|it| it as u32);
                Extent {
                    start,
                    len,
                    place: end - len,
                }
            });
            let extents: Vec<_> = extents.collect();
            // A short block ends its stream.
            let is_last =
                start + span.len() == block.len() && (block.len() as u64) < self.block_size;
            if let Some(history) = self.data_history().filter(|_| !is_last) {
                history.expect(span.len() as u64);
                history.add(span, (offset + start as u64, offset), extents)?;
            }
            matches.extend(own.into_iter().map(|mut own| {
                own.start += start;
                own
            }));
        }

        let mut literals = Vec::new();
        if !matches.is_empty() {
            literals.reserve_exact(literal_len);
            let gaps = gaps(matches.iter().map(Match::range), block.len());
            gaps.for_each(|gap| literals.extend_from_slice(&block[gap]));
        }
        let crc = crc32(if matches.is_empty() { block } else { &literals });
        let own = Source {
            offset,
            len: literal_len,
            crc,
        };
        self.data_history()
            .into_iter()
            .for_each(|it| it.end_block(own));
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

    fn is_of_reference(&self, found: &Match) -> bool {
        self.has_reference && found.history == 0
    }

    /// The matches that the span at `offset` gets, in the block at `block_offset`.
    fn match_span(&mut self, span: &[u8], offset: u64, block_offset: u64) -> Result<Vec<Match>> {
        let mut matches = self.matcher.find(span, offset, &mut self.histories)?;
        let needs_source =
            |it: &Match| !self.is_of_reference(it) && it.source.offset < block_offset;
        let offers: Vec<_> = (matches.iter())
            .map(|it| needs_source(it).then_some((it.source, it.len)))
            .collect();
        let chosen_before = self.sources.chosen().len();
        self.sources.choose(offers.iter().flatten().copied());
        let (chosen, mut offers) = (self.sources.chosen(), offers.into_iter());
        matches.retain(|_| {
            offers
                .next()
                .flatten()
                .is_none_or(|offer| chosen.contains(&offer.0))
        });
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

    /// Joins the matches that only the edge of a span has parted.
    fn copies(&self, matches: &[Match], sources: &[Source]) -> Vec<Copy> {
        let mut copies = Vec::<Copy>::new();
        for found in matches {
            let source = sources.binary_search_by(|it| found.source.offset.cmp(&it.offset));
            let (origin, place) = match source {
                _ if self.is_of_reference(found) => (REFERENCE, found.source.offset + found.place),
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
    history.expect(len);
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

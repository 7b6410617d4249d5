//! Recovery of a `.bwz` file: list every frame, put each stream's in order, then decode them.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

use super::saved::{Rest, Saved};
use crate::container::{End, MIN_FRAME_LEN, append_crc};
use crate::ledger::List;
use crate::long::check_reference;
use crate::raw::decode::bwz::{Mode, Scanner};
use crate::raw::decode::{Event, Located, Outcome, Pool, Totals};
use crate::read::source::Source;
use crate::{Options, Result};

/// Zeros that may be written for blocks that left no trace, as when bytes are missing.
pub(super) const FREE_ZEROS: u64 = 1 << 30;

/// What is left of one stream.
#[derive(Clone, Copy, Default)]
struct Remains {
    /// The end of the furthest block whose frame survives without its payload.
    lost_end: u64,
    end: Option<End>,
    /// Where its first intact frame is.
    first_pos: u64,
    /// Whether an unknown amount may be missing before it.
    follows_gap: bool,
}

struct Survey {
    streams: List<Remains>,
    /// Each with the number of its stream, in the order of the data.
    blocks: List<(usize, Located)>,
    ends_in_gap: bool,
    /// The most data that the damaged bytes can have stood for.
    max_lost: u64,
    rest: Rest,
}

/// Saves the `.bwz` streams from `pos` on. `None`, with nothing written, if there is no item at all.
pub(super) fn recover_bwz(
    source: &mut Source<impl Read>,
    pos: u64,
    saved: &mut Saved,
) -> Result<Option<Rest>> {
    let survey = survey(source, pos, saved.options)?;
    if survey.streams.is_empty() {
        return Ok(None);
    }
    saved.zero_budget = saved.zero_budget.saturating_add(survey.max_lost);
    let mut pool = Pool::new(saved.options);
    let mut blocks = &survey.blocks[..];
    for (number, &remains) in survey.streams.iter().enumerate() {
        let own;
        (own, blocks) = blocks.split_at(blocks.partition_point(|block| block.0 == number));
        if let Some(resolver) = &mut pool.resolver {
            resolver.restart(None, saved.options.reference.clone());
        }
        let writer = StreamWriter {
            saved,
            pool: &mut pool,
            in_flight: VecDeque::new(),
            offset: 0,
            crc: 0,
            has_loss: false,
        };
        writer.write(source, remains, own)?;
    }
    if survey.ends_in_gap {
        saved.add_gap()?;
    }
    Ok(Some(survey.rest))
}

fn survey(source: &mut Source<impl Read>, pos: u64, options: &Options) -> Result<Survey> {
    let mut scanner = Scanner::new(Mode::Payloads, pos, Totals::default(), options);
    let mut streams = options.ledger().list::<Remains>("the list of streams");
    let mut blocks = options.ledger().list("the list of blocks");
    // The stream that is being read, and the first of its blocks.
    let (mut current, mut first_block) = (Remains::default(), 0);
    let (mut damaged_len, mut longest, mut rest) = (0, 0, None);
    // The latest stream without an end marker, and where its blocks reach.
    let mut unfinished: Option<(usize, Located)> = None;
    while let Some(event) = source.drive(|window| scanner.next(window))? {
        match event {
            Event::Frame(block) => {
                longest = longest.max(block.frame.len);
                blocks.push((streams.len(), block))?;
            }
            Event::Lost(block) => {
                current.lost_end = current.lost_end.max(block.frame.offset + block.frame.len)
            }
            Event::Damage(damage) => damaged_len += damage.len,
            Event::Gap => current.follows_gap = true,
            Event::OtherFormat(format, pos) => rest = Some((format, pos)),
            // A patch further on loses its own blocks without its reference, and no others.
            Event::Preamble(own) if pos == 0 && blocks.is_empty() => {
                check_reference(own.reference, options.reference.as_ref())?
            }
            Event::Preamble(_) => {}
            Event::Decoded { .. } | Event::Skipped(_) | Event::Skippable { .. } => {}
            Event::StreamEnd { end, file_end, .. } => {
                let own = &mut blocks[first_block..];
                let remains = Remains {
                    end,
                    first_pos: own.first().map_or(file_end, |(_, block)| block.pos),
                    ..std::mem::take(&mut current)
                };
                first_block += own.len();
                // Sectors of another file can interrupt a stream, which then goes on.
                let resumed = unfinished.filter(|(_, last)| {
                    let first = own.first().map(|(_, block)| block.frame);
                    first.is_some_and(|first| {
                        first.stream_id == last.frame.stream_id && first.offset > last.frame.offset
                    })
                });
                let index = resumed.map_or(streams.len(), |(index, _)| index);
                match streams.get_mut(index) {
                    Some(earlier) => {
                        own.iter_mut().for_each(|block| block.0 = index);
                        (earlier.end, earlier.lost_end) =
                            (end, earlier.lost_end.max(remains.lost_end));
                        unfinished = None;
                        // Or its copy goes on, and what lay between the two is gone.
                        let span = file_end - earlier.first_pos;
                        current.follows_gap = end.is_some_and(|end| span / 3 > end.distance / 2);
                    }
                    None => streams.push(remains)?,
                }
                if end.is_none() && unfinished.is_none() {
                    unfinished = own.last().copied();
                }
            }
        }
    }
    // Damaged bytes can have stood for as many of the shortest frames as fit in them.
    let max_lost =
        (damaged_len / MIN_FRAME_LEN as u64 + u64::from(damaged_len > 0)).saturating_mul(longest);
    blocks.sort_unstable_by_key(|(stream, block)| (*stream, block.frame.offset, block.pos));
    Ok(Survey {
        streams,
        blocks,
        ends_in_gap: current.follows_gap,
        max_lost,
        rest,
    })
}

/// Writes the data of one stream.
struct StreamWriter<'a, 'b> {
    saved: &'a mut Saved<'b>,
    pool: &'a mut Pool,
    in_flight: VecDeque<Located>,
    /// How far it has got, and the CRC of the blocks so far.
    offset: u64,
    crc: u32,
    has_loss: bool,
}

impl StreamWriter<'_, '_> {
    fn write(
        mut self,
        source: &mut Source<impl Read>,
        remains: Remains,
        blocks: &[(usize, Located)],
    ) -> Result<()> {
        if remains.follows_gap {
            self.saved.add_gap()?;
        }
        let data_len = remains.end.map(|end| end.data_len);
        let mut reach = remains.lost_end;
        for (_, block) in blocks {
            if data_len.is_some_and(|len| block.frame.offset + block.frame.len > len) {
                // It is not of this stream, and there is no telling where it belongs.
                self.saved.add_gap()?;
                continue;
            }
            reach = reach.max(block.frame.offset + block.frame.len);
            // The parts of an interrupted stream were each given a place of their own in the data.
            let block = &Located { base: 0, ..*block };
            let locate = |_: &mut _, offset| {
                let found = blocks.get(blocks.partition_point(|own| own.1.frame.offset < offset));
                Ok(found.map(|own| Located { base: 0, ..own.1 }))
            };
            while !source.submit(self.pool, (block, 0..usize::MAX), locate)? {
                self.write_oldest()?;
            }
            self.in_flight.push_back(*block);
        }
        while !self.in_flight.is_empty() {
            self.write_oldest()?;
        }
        self.fill_to(data_len.unwrap_or(reach))?;
        if !self.has_loss && remains.end.is_some_and(|end| end.crc != self.crc) {
            self.saved.add_gap()?;
        }
        Ok(())
    }

    /// Takes a block from the pool, and writes what is whole of it, unless it is a second copy.
    fn write_oldest(&mut self) -> Result<()> {
        let (Some(block), Some(job)) = (self.in_flight.pop_front(), self.pool.take()?) else {
            return Ok(());
        };
        job.check(block.number, block.pos)?;
        let frame = block.frame;
        if frame.offset < self.offset
            || !matches!(job.outcome, Outcome::Whole { .. } | Outcome::Partial)
        {
            return Ok(());
        }
        let stretches: Vec<_> = job.stretches().filter(|own| !own.is_empty()).collect();
        self.saved.recovery.blocks += u64::from(!stretches.is_empty());
        // Its frame vouches for the length of its holes.
        let hole_len = frame.len - stretches.iter().map(|own| own.end - own.start).sum::<u64>();
        self.saved.zero_budget = self.saved.zero_budget.saturating_add(hole_len);
        for Range { start, end } in stretches {
            self.fill_to(frame.offset + start)?;
            self.saved
                .write(&self.pool.part()[start as usize..end as usize])?;
            self.offset = frame.offset + end;
        }
        self.crc = append_crc(self.crc, &frame);
        Ok(())
    }

    fn fill_to(&mut self, offset: u64) -> Result<()> {
        if offset > self.offset {
            self.saved.write_loss(offset - self.offset)?;
            (self.offset, self.has_loss) = (offset, true);
        }
        Ok(())
    }
}

//! Recovery of a `.bwz` file: list every frame, put each stream's in order, then decode them.

use std::io::{Read, Write};

use super::Pool;
use super::scanner::{Mode, Scanner};
use super::tracker::{Event, Located};
use crate::Result;
use crate::container::{End, MIN_FRAME_LEN, append_crc};
use crate::stream::source::Source;
use crate::stream::{Options, Recovery};

/// Zeros that may be written for blocks that left no trace, as when bytes are missing.
const FREE_ZEROS: u64 = 1 << 30;

/// What is left of one stream.
#[derive(Default)]
struct Remains {
    blocks: Vec<Located>,
    /// The end of the furthest block whose frame survives without its payload.
    lost_end: u64,
    end: Option<End>,
    /// Whether an unknown amount may be missing before it.
    follows_gap: bool,
}

struct Survey {
    streams: Vec<Remains>,
    ends_in_gap: bool,
    /// The most zeros that the damage can account for, so that a wild offset cannot fill the disk.
    zero_budget: u64,
}

/// `None`, with nothing written, if the source holds no item at all.
pub(in crate::stream) fn salvage(
    source: &mut Source<impl Read>,
    output: &mut dyn Write,
    options: &Options,
) -> Result<Option<Recovery>> {
    let survey = survey(source)?;
    if survey.streams.is_empty() {
        return Ok(None);
    }
    let mut salvager = Salvager {
        output,
        options,
        pool: Pool::new(options),
        recovery: Recovery::default(),
        zero_budget: survey.zero_budget,
    };
    for remains in survey.streams {
        salvager.write_stream(source, remains)?;
    }
    if survey.ends_in_gap {
        salvager.recovery.add_gap();
    }
    Ok(Some(salvager.recovery))
}

fn survey(source: &mut Source<impl Read>) -> Result<Survey> {
    let mut scanner = Scanner::new(Mode::Payloads);
    let (mut streams, mut current) = (Vec::<Remains>::new(), Remains::default());
    let (mut damaged_len, mut longest) = (0, 0);
    // The latest stream without an end marker, and where its blocks reach.
    let mut unfinished: Option<(usize, Located)> = None;
    while let Some(event) = scanner.next(source)? {
        match event {
            Event::Block(block) => {
                longest = longest.max(block.frame.len);
                current.blocks.push(block);
            }
            Event::Lost(block) => {
                current.lost_end = current.lost_end.max(block.frame.offset + block.frame.len)
            }
            Event::Damage(damage) => damaged_len += damage.len,
            Event::Adrift => current.follows_gap = true,
            Event::StreamEnd { end, .. } => {
                let remains = Remains {
                    end,
                    ..std::mem::take(&mut current)
                };
                // Sectors of another file can interrupt a stream, which then goes on.
                let resumed = unfinished.filter(|(_, last)| {
                    let first = remains.blocks.first().map(|block| block.frame);
                    first.is_some_and(|first| {
                        first.stream_id == last.frame.stream_id && first.offset > last.frame.offset
                    })
                });
                let index = resumed.map_or(streams.len(), |(index, _)| index);
                match streams.get_mut(index) {
                    Some(earlier) => {
                        earlier.blocks.extend(remains.blocks);
                        (earlier.end, earlier.lost_end) =
                            (end, earlier.lost_end.max(remains.lost_end));
                        unfinished = None;
                    }
                    None => streams.push(remains),
                }
                if end.is_none() && unfinished.is_none() {
                    unfinished = streams[index].blocks.last().map(|&last| (index, last));
                }
            }
        }
    }
    // Damaged bytes can have stood for as many of the shortest frames as fit in them.
    let zero_budget = (damaged_len / MIN_FRAME_LEN as u64 + 1)
        .saturating_mul(longest)
        .saturating_add(FREE_ZEROS);
    Ok(Survey {
        streams,
        ends_in_gap: current.follows_gap,
        zero_budget,
    })
}

struct Salvager<'a> {
    output: &'a mut dyn Write,
    options: &'a Options,
    pool: Pool,
    recovery: Recovery,
    zero_budget: u64,
}

/// How far the output of one stream has got.
#[derive(Default)]
struct Progress {
    offset: u64,
    crc: u32,
    has_loss: bool,
}

impl Salvager<'_> {
    fn write_stream(&mut self, source: &mut Source<impl Read>, mut remains: Remains) -> Result<()> {
        if remains.follows_gap {
            self.recovery.add_gap();
        }
        let data_len = remains.end.map(|end| end.data_len);
        remains.blocks.sort_by_key(|block| block.frame.offset);
        let mut progress = Progress::default();
        let mut reach = remains.lost_end;
        for &block in &remains.blocks {
            if data_len.is_some_and(|len| block.frame.offset + block.frame.len > len) {
                // It is not of this stream, and there is no telling where it belongs.
                self.recovery.add_gap();
                continue;
            }
            reach = reach.max(block.frame.offset + block.frame.len);
            self.pool.submit(source, block)?;
            while self.pool.is_full() {
                self.write_block(&mut progress)?;
            }
        }
        while !self.pool.is_empty() {
            self.write_block(&mut progress)?;
        }
        self.fill_to(data_len.unwrap_or(reach), &mut progress)?;
        if !progress.has_loss && remains.end.is_some_and(|end| end.crc != progress.crc) {
            self.recovery.add_gap();
        }
        Ok(())
    }

    fn write_block(&mut self, progress: &mut Progress) -> Result<()> {
        let Some((Located { frame, .. }, Ok(_))) = self.pool.take() else {
            return Ok(());
        };
        if frame.offset < progress.offset {
            // A second copy of a block.
            return Ok(());
        }
        self.fill_to(frame.offset, progress)?;
        self.options.allow_output(self.recovery.bytes + frame.len)?;
        self.output.write_all(self.pool.data())?;
        self.recovery.blocks += 1;
        self.recovery.bytes += frame.len;
        progress.offset += frame.len;
        progress.crc = append_crc(progress.crc, &frame);
        Ok(())
    }

    /// Writes zeros up to `offset` in the stream, or notes a gap if that many are not credible.
    fn fill_to(&mut self, offset: u64, progress: &mut Progress) -> Result<()> {
        let len = offset.saturating_sub(progress.offset);
        if len == 0 {
            return Ok(());
        }
        (progress.offset, progress.has_loss) = (offset, true);
        let Some(left) = self.zero_budget.checked_sub(len) else {
            self.recovery.add_gap();
            return Ok(());
        };
        self.zero_budget = left;
        let start = self.recovery.bytes;
        self.recovery.bytes += len;
        self.options.allow_output(self.recovery.bytes)?;
        match self.recovery.lost.last_mut() {
            Some(last) if last.end == start => last.end += len,
            _ => self.recovery.lost.push(start..start + len),
        }
        let zeros = vec![0; len.min(1 << 20) as usize];
        for done in (0..len).step_by(zeros.len()) {
            self.output
                .write_all(&zeros[..(len - done).min(1 << 20) as usize])?;
        }
        Ok(())
    }
}

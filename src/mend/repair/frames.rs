//! Finds the intact parity frames of a file, wherever they are, and sorts them into streams.

use std::collections::HashMap;
use std::io;

use super::bytes::{Bytes, front};
use super::signs::item_at;
use crate::container::parity::{Layout, MAX_FRAME_LEN, ParityFrame, Slot, is_parity};
use crate::container::{FRAME, Item, MAX_ITEM_LEN, SKIPPABLE, SYNC};

/// Bounds the memory of the search. A whole stream has about one run for each group.
const MAX_RUNS: usize = 1 << 17;
/// After a block that is not followed by the next, none is skipped for this long. That bounds the
/// jumps that crafted frames can cause.
const WARY_LEN: u64 = 64 << 10;

/// Frames of one group and one length that follow each other.
#[derive(Clone, Copy)]
struct Run {
    pos: u64,
    count: usize,
    frame_len: u64,
    group: u64,
    /// The `number` and the `distance` of the first.
    number: usize,
    distance: u64,
    /// The length of the stream's earlier runs.
    before: u64,
}

impl Run {
    fn len(&self) -> u64 {
        self.count as u64 * self.frame_len
    }
}

/// A place in the file, and how far into its stream that place was written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Anchor {
    pub pos: u64,
    pub distance: u64,
}

impl Anchor {
    /// Where the stream starts, if no byte before this place was deleted or inserted.
    pub(super) fn origin(self) -> i64 {
        self.pos as i64 - self.distance as i64
    }
}

/// The intact parity frames of one stream: at least one.
pub(super) struct Frames {
    pub layout: Layout,
    pub stream_id: u32,
    runs: Vec<Run>,
}

/// In order of their last frames.
pub(super) fn find_all(file: &mut dyn Bytes) -> io::Result<Vec<Frames>> {
    let (mut streams, mut latest) = (Vec::<Frames>::new(), HashMap::new());
    let (mut pos, mut runs, mut wary_until) = (0, 0, 0);
    while runs < MAX_RUNS {
        pos = file.find(pos..file.len(), find_marker)?;
        if pos == file.len() {
            break;
        }
        match Item::parse(&file.read(pos, MAX_ITEM_LEN)?) {
            Ok((Item::Frame(block), len)) if pos >= wary_until => {
                // No parity frame lies between two blocks that are still where they were written.
                let end = pos + len as u64 + block.payload_len;
                let expected = (block.stream_id, block.offset + block.len);
                match item_at(file, end)? {
                    Some(Item::Frame(next)) if (next.stream_id, next.offset) == expected => {
                        pos = end
                    }
                    _ => (pos, wary_until) = (pos + 1, pos + WARY_LEN),
                }
                continue;
            }
            Ok((Item::Skippable(skippable), _)) if is_parity(&skippable) => {}
            _ => {
                pos += 1;
                continue;
            }
        }
        let bytes = file.read(pos, MAX_FRAME_LEN)?;
        let Some((frame, len)) = ParityFrame::parse(&bytes) else {
            pos += 1;
            continue;
        };
        let key = (frame.slot.layout.percent, frame.stream_id);
        let which = latest.entry(key).or_insert(streams.len());
        let stream = streams.get(*which);
        if stream.is_none_or(|stream| !stream.goes_on_with(pos, &frame)) {
            *which = streams.len();
            streams.push(Frames {
                layout: frame.slot.layout,
                stream_id: frame.stream_id,
                runs: Vec::with_capacity(1),
            });
        }
        runs += streams[*which].push(pos, len as u64, &frame);
        pos += len as u64;
    }
    streams.sort_by_key(Frames::end);
    Ok(streams)
}

/// The first place where a frame may start, also if the part ends in its marker.
fn find_marker(part: &[u8]) -> Option<usize> {
    let is_marker = |&at: &usize| matches!(part.get(at + 1), None | Some(&(FRAME | SKIPPABLE)));
    memchr::memchr_iter(SYNC, part).find(is_marker)
}

impl Frames {
    /// Whether a frame with this stream's id is of it, and not of a second copy.
    fn goes_on_with(&self, pos: u64, frame: &ParityFrame) -> bool {
        let (last, end) = (self.last_run(), self.end());
        let step = frame.distance.checked_sub(end.distance);
        (frame.slot.group, frame.slot.number) >= (last.group, last.number + last.count)
            && (self.layout.body_len.is_none() || self.layout == frame.slot.layout)
            && step.is_some_and(|step| pos - end.pos <= step + end.distance / 2)
    }

    /// Returns the number of runs that it added.
    fn push(&mut self, pos: u64, frame_len: u64, frame: &ParityFrame) -> usize {
        self.layout = frame.slot.layout;
        let before = self.size();
        if let Some(last) = self.runs.last_mut()
            && (last.pos + last.len(), last.distance + last.len()) == (pos, frame.distance)
            && (last.group, last.number + last.count) == (frame.slot.group, frame.slot.number)
            && last.frame_len == frame_len
        {
            last.count += 1;
            return 0;
        }
        self.runs.push(Run {
            pos,
            count: 1,
            frame_len,
            group: frame.slot.group,
            number: frame.slot.number,
            distance: frame.distance,
            before,
        });
        1
    }

    fn last_run(&self) -> Run {
        self.runs[self.runs.len() - 1]
    }

    /// Their total length.
    pub(super) fn size(&self) -> u64 {
        self.runs.last().map_or(0, |last| last.before + last.len())
    }

    /// The start of the first.
    pub(super) fn start(&self) -> Anchor {
        let Run { pos, distance, .. } = self.runs[0];
        Anchor { pos, distance }
    }

    /// The end of the last.
    pub(super) fn end(&self) -> Anchor {
        let last = self.last_run();
        Anchor {
            pos: last.pos + last.len(),
            distance: last.distance + last.len(),
        }
    }

    /// The number of groups that the stream is known to have.
    pub(super) fn groups(&self) -> u64 {
        self.layout.groups().unwrap_or(self.last_run().group + 1)
    }

    fn runs_of(&self, group: u64) -> impl Iterator<Item = &Run> {
        let first = self.runs.partition_point(|run| run.group < group);
        let runs = self.runs[first..].iter();
        runs.take_while(move |run| run.group == group)
    }

    pub(super) fn count(&self, group: u64) -> usize {
        self.runs_of(group).map(|run| run.count).sum()
    }

    /// The bytes of that frame, or none if it was not found.
    pub(super) fn bytes_of(&self, file: &mut dyn Bytes, slot: Slot) -> io::Result<Vec<u8>> {
        let has_it = |run: &&Run| (run.number..run.number + run.count).contains(&slot.number);
        let Some(run) = self.runs_of(slot.group).find(has_it) else {
            return Ok(Vec::new());
        };
        let pos = run.pos + (slot.number - run.number) as u64 * run.frame_len;
        file.read(pos, run.frame_len as usize)
    }

    /// Reads up to `count` frames of `group` again, and keeps what `take` makes of each.
    pub(super) fn read<T>(
        &self,
        file: &mut dyn Bytes,
        group: u64,
        count: usize,
        take: impl Fn(&ParityFrame) -> T,
    ) -> io::Result<Vec<(usize, T)>> {
        let shape = self.layout.shape(group);
        let numbers = self
            .runs_of(group)
            .flat_map(|run| run.number..run.number + run.count);
        let mut taken = Vec::new();
        for number in numbers.take(count) {
            let slot = Slot {
                layout: self.layout,
                group,
                number,
            };
            if let Some((frame, _)) = ParityFrame::parse(&self.bytes_of(file, slot)?)
                && (frame.slot.number, frame.slot.shape()) == (number, shape)
            {
                taken.push((number, take(&frame)));
            }
        }
        Ok(taken)
    }

    /// The place in the file of a place in the [`View`], and the bytes from there to a frame.
    pub(super) fn to_file(&self, at: u64) -> (u64, u64) {
        let passed = self.runs.partition_point(|run| run.pos - run.before <= at);
        match self.runs.get(passed) {
            Some(next) => (at + next.before, next.pos - next.before - at),
            None => (at + self.size(), u64::MAX),
        }
    }

    /// The bytes from a place in the [`View`] on.
    pub(super) fn part<'f>(&self, file: &'f mut dyn Bytes, at: u64) -> io::Result<&'f [u8]> {
        let (pos, len) = self.to_file(at);
        Ok(front(file.part(pos)?, len))
    }
}

/// The file up to a stream's last parity frame, with those frames taken out. If the stream is
/// whole, this ends with its body.
pub(super) struct View<'a> {
    pub file: &'a mut dyn Bytes,
    pub frames: &'a Frames,
}

impl Bytes for View<'_> {
    fn len(&self) -> u64 {
        self.frames.end().pos - self.frames.size()
    }

    fn part(&mut self, at: u64) -> io::Result<&[u8]> {
        if at >= self.len() {
            return Ok(&[]);
        }
        self.frames.part(self.file, at)
    }
}

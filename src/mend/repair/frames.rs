//! The intact parity frames of one stream, and the file as it looks without them.

use std::io;

use super::bytes::{Bytes, front};
use super::scan::Run;
use crate::container::parity::{Layout, ParityFrame, Slot};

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
    /// Where most of them say that the stream starts.
    pub main_origin: i64,
    /// In order, each with the length of the runs before it.
    runs: Box<[(Run, u64)]>,
}

impl Frames {
    /// `runs` are in the order of both the file and the stream.
    pub(super) fn new(runs: &[Run], main_origin: i64) -> Self {
        let mut size = 0;
        let with_size_before = |run: &Run| {
            size += run.len();
            (*run, size - run.len())
        };
        let complete = runs.iter().find(|run| run.layout.body_len.is_some());
        let has_main = runs.iter().any(|run| run.origin() == main_origin);
        Self {
            layout: complete.unwrap_or(&runs[0]).layout,
            stream_id: runs[0].stream_id,
            main_origin: if has_main {
                main_origin
            } else {
                runs[0].origin()
            },
            runs: runs.iter().map(with_size_before).collect(),
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.runs)
    }

    pub(super) fn last_run(&self) -> &Run {
        &self.runs[self.runs.len() - 1].0
    }

    /// Their total length.
    pub(super) fn size(&self) -> u64 {
        self.runs
            .last()
            .map_or(0, |(run, before)| before + run.len())
    }

    /// The start of the first.
    pub(super) fn start(&self) -> Anchor {
        let Run { pos, distance, .. } = self.runs[0].0;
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
        let first = self.runs.partition_point(|(run, _)| run.group < group);
        let runs = self.runs[first..].iter().map(|(run, _)| run);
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
        let passed = self
            .runs
            .partition_point(|(run, before)| run.pos - before <= at);
        match self.runs.get(passed) {
            Some((next, before)) => (at + before, next.pos - before - at),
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

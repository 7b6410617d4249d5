//! Finds each stream that has parity, and what is left of its groups.

use super::bytes::Bytes;
use super::chain::sort_into_streams;
use super::frames::{Anchor, Frames, View};
use super::group::Group;
use super::landmarks::Landmarks;
use super::locate::Locator;
use super::scan::scan;
use crate::Result;
use crate::ledger::{Charge, Ledger, List};

/// The most bytes of restored shards and frames that are kept from one pass to the next.
const KEPT_LEN: usize = 12 << 20;

pub(super) struct Survey {
    /// Those that have intact parity frames, in order. None lies inside another.
    pub streams: List<Stream>,
    pub landmarks: Landmarks,
    /// The bytes that the groups have claimed, to keep what they restore.
    kept_len: usize,
}

pub(super) struct Stream {
    pub frames: Frames,
    /// From the first on. Those that cannot be in the file are left out.
    pub groups: Box<[Group]>,
    /// The earliest part of it that was found.
    pub start: Anchor,
    /// Whether the file has another stream with the same id.
    pub has_copy: bool,
}

impl Stream {
    /// Whether all its body can be had.
    pub(super) fn is_restorable(&self) -> bool {
        self.frames.layout.groups() == Some(self.groups.len() as u64)
            && self.groups.iter().all(Group::is_restorable)
    }

    /// The memory that it takes to restore a group, and to write the stream again.
    fn memory(&self) -> u64 {
        let shape = self.frames.layout.shape(0);
        // The two batches of the code, the frames that restore, and what is restored: shards, parity
        // in two parts, and the shards or parity of another group.
        (7 * shape.batch_shards * shape.shard_len) as u64
    }

    fn heap_bytes(&self) -> usize {
        let spans = self.groups.iter().map(|group| size_of_val(&*group.spans));
        size_of_val(&*self.groups) + spans.map(|len| len + 16).sum::<usize>()
    }

    fn has_shards(&self) -> bool {
        self.start != self.frames.start()
    }

    /// Finds the groups that `frames` describe, from `floor` on.
    fn locate(
        file: &mut dyn Bytes,
        frames: Frames,
        landmarks: &Landmarks,
        floor: u64,
        effort: &mut u64,
    ) -> Result<Self> {
        let mut start = frames.start();
        // The first frames are nearest to the body, unless damage has moved them.
        let has_moved = frames.main_origin != start.origin()
            && landmarks.has_header_at(frames.main_origin)
            && !landmarks.has_header_at(start.origin());
        let origin = if has_moved {
            frames.main_origin
        } else {
            start.origin()
        };
        let group_len = frames.layout.group_len();
        let mut locator = Locator {
            view: View {
                file,
                frames: &frames,
            },
            landmarks,
            floor,
            origin,
            last_origin: origin,
            resume: origin.max(0) as u64,
            effort,
        };
        let mut groups = Vec::new();
        while (groups.len() as u64) < frames.groups() && *locator.effort > 0 {
            let number = groups.len() as u64;
            let mut group = locator.locate(number)?;
            for span in &group.spans {
                start = start.min(Anchor {
                    pos: frames.to_file(span.at).0,
                    distance: number * group_len + (span.shard * group.shape.shard_len) as u64,
                });
            }
            if !group.is_restorable() {
                group.spans = Box::default();
            }
            groups.push(group);
        }
        Ok(Self {
            frames,
            groups: groups.into(),
            start,
            has_copy: false,
        })
    }
}

impl Survey {
    pub(super) fn of(file: &mut dyn Bytes, ledger: &Ledger) -> Result<Self> {
        let (mut runs, landmarks) = scan(file, ledger)?;
        let candidates = sort_into_streams(&mut runs, &landmarks, ledger)?;
        drop(runs);
        let mut streams = locate_all(file, candidates, &landmarks, ledger)?;
        note_copies(&mut streams, ledger)?;
        let room_at_first = file.len().min(KEPT_LEN as u64) as usize;
        let mut room = room_at_first;
        let groups = streams.iter_mut().flat_map(|stream| &mut stream.groups);
        groups
            .filter(|group| group.is_restorable())
            .for_each(|group| group.claim_room(&mut room));
        Ok(Self {
            streams,
            landmarks,
            kept_len: room_at_first - room,
        })
    }

    /// Counts the memory that restoring the damaged groups will take.
    pub(super) fn reserve(&self, ledger: &Ledger) -> Result<Charge> {
        let needs_coding = |group: &Group| group.is_damaged() && group.is_restorable();
        let damaged = (self.streams.iter()).filter(|s| s.groups.iter().any(needs_coding));
        let mut charge = ledger.charge("restoring from parity");
        charge.add(damaged.map(Stream::memory).fold(0, u64::max) + self.kept_len as u64)?;
        Ok(charge)
    }
}

/// The `candidates` that are streams of the file, with their groups, in order.
fn locate_all(
    file: &mut dyn Bytes,
    mut candidates: List<Frames>,
    landmarks: &Landmarks,
    ledger: &Ledger,
) -> Result<List<Stream>> {
    let mut effort = file.len().saturating_mul(16).saturating_add(1 << 28);
    let closing = |frames: &Frames| landmarks.closing(frames.last_run());
    candidates.sort_by_cached_key(|frames| closing(frames).unwrap_or(frames.end().pos));
    let mut streams = ledger.list("the list of streams");
    // Frames come after their data, so going backwards meets a stream before what it encloses:
    // a file in one of its skippable frames, or stray sectors of this file or another.
    let (mut limit, mut next_origin) = (file.len(), i64::MAX);
    while let Some(frames) = candidates.pop() {
        if frames.end().pos > limit {
            continue;
        }
        let copy = candidates
            .last()
            .filter(|before| before.stream_id == frames.stream_id);
        let own = frames.start();
        let copy_end = copy
            .map(|copy| copy.end().pos)
            .filter(|&end| end <= own.pos);
        // Stray frames in the body have no header of their own.
        let floor =
            copy_end.filter(|_| copy.is_some_and(|copy| landmarks.has_header_at(copy.main_origin)));
        let mut stream = Stream::locate(file, frames, landmarks, floor.unwrap_or(0), &mut effort)?;
        // With much of its start gone, a stream finds its shards in a copy that comes before it.
        if own.origin() - stream.start.origin() > stream.frames.end().distance as i64 / 2 {
            let marker = landmarks.markers(stream.start.pos..own.pos).last();
            let floor = marker.map(|marker| marker.place.end).max(copy_end);
            if let Some(floor) = floor.filter(|&floor| floor > stream.start.pos) {
                stream = Stream::locate(file, stream.frames, landmarks, floor, &mut effort)?;
            }
        }
        // The frames of a tiny stream can restore it alone, so stray ones would make a second copy.
        let follows_open_copy =
            copy_end.is_some_and(|end| landmarks.markers(end..own.pos).is_empty());
        let is_stray = (follows_open_copy || own.pos as i64 >= next_origin)
            && closing(&stream.frames).is_none();
        if is_stray && !stream.has_shards() {
            continue;
        }
        if stream.groups.iter().any(Group::is_sure) {
            (limit, next_origin) = (stream.start.pos, stream.start.origin());
        }
        let heap_bytes = stream.heap_bytes() + stream.frames.heap_bytes();
        streams.push_owning(stream, heap_bytes)?;
    }
    streams.reverse();
    Ok(streams)
}

fn note_copies(streams: &mut [Stream], ledger: &Ledger) -> Result<()> {
    let mut ids = ledger.list("the list of streams");
    (streams.iter()).try_for_each(|stream| ids.push(stream.frames.stream_id))?;
    ids.sort_unstable();
    for stream in streams {
        let id = stream.frames.stream_id;
        stream.has_copy = ids.get(ids.partition_point(|&other| other < id) + 1) == Some(&id);
    }
    Ok(())
}

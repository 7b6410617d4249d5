//! Finds each stream that has parity, and what is left of its groups.

use std::io;

use super::bytes::Bytes;
use super::frames::{self, Anchor, Frames, View};
use super::group::{Group, Locator};
use super::signs::last_end_marker;

/// The most bytes of restored shards and frames that are kept from one pass to the next.
const KEPT_LEN: usize = 12 << 20;

pub(super) struct Stream {
    pub frames: Frames,
    /// From the first on. Those that cannot be in the file are left out.
    pub groups: Vec<Group>,
    /// The earliest part of it that was found.
    pub start: Anchor,
}

impl Stream {
    /// Whether all its body can be had.
    pub(super) fn is_restorable(&self) -> bool {
        self.frames.layout.groups() == Some(self.groups.len() as u64)
            && self.groups.iter().all(Group::is_restorable)
    }

    /// The memory that it takes to restore a group, and to write the stream again.
    pub(super) fn memory(&self) -> u64 {
        let shape = self.frames.layout.shape(0);
        // The two batches of the code, the frames that restore, and what is restored: shards, parity
        // in two parts, and the shards or parity of another group.
        (7 * shape.batch_shards * shape.shard_len) as u64
    }

    fn has_shards(&self) -> bool {
        self.start != self.frames.start()
    }

    /// Finds the groups that `frames` describe, from `floor` on.
    fn locate(
        file: &mut dyn Bytes,
        frames: Frames,
        floor: u64,
        effort: &mut u64,
    ) -> io::Result<Self> {
        let mut start = frames.start();
        let group_len = frames.layout.group_len();
        let mut locator = Locator {
            view: View {
                file,
                frames: &frames,
            },
            floor,
            origin: start.origin(),
            resume: start.origin().max(0) as u64,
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
                group.spans = Vec::new();
            }
            groups.push(group);
        }
        Ok(Self {
            frames,
            groups,
            start,
        })
    }
}

/// The memory that the streams of a file of `len` bytes may keep between passes.
pub(super) fn kept_len(len: u64) -> u64 {
    len.min(KEPT_LEN as u64)
}

/// The streams of `file` that have intact parity frames, in order. None lies inside another.
pub(super) fn survey(file: &mut dyn Bytes) -> io::Result<Vec<Stream>> {
    let mut effort = file.len().saturating_mul(16).saturating_add(1 << 28);
    let mut candidates = frames::find_all(file)?;
    let mut streams = Vec::new();
    // Frames come after their data, so going backwards meets a stream before what it encloses:
    // a file in one of its skippable frames, or sectors of another file.
    let mut limit = file.len();
    while let Some(frames) = candidates.pop() {
        if frames.end().pos > limit {
            continue;
        }
        let twin_end = candidates
            .last()
            .and_then(|before| (before.stream_id == frames.stream_id).then(|| before.end().pos));
        let mut stream = Stream::locate(file, frames, 0, &mut effort)?;
        let own = stream.frames.start();
        // With much of its start gone, a stream finds its shards in a copy that comes before it.
        if stream.start.origin() < own.origin() {
            let marker_end = last_end_marker(file, stream.start.pos..own.pos)?;
            if let Some(floor) = marker_end.max(twin_end).filter(|&f| f > stream.start.pos) {
                stream = Stream::locate(file, stream.frames, floor, &mut effort)?;
            }
        }
        // The frames of a tiny stream can restore it alone, so stray ones would make a second copy.
        if let Some(twin_end) = twin_end.filter(|_| !stream.has_shards())
            && last_end_marker(file, twin_end..own.pos)?.is_none()
        {
            continue;
        }
        if stream.groups.iter().any(Group::is_sure) {
            limit = stream.start.pos;
        }
        streams.push(stream);
    }
    streams.reverse();
    let mut room = kept_len(file.len()) as usize;
    let groups = streams.iter_mut().flat_map(|stream| &mut stream.groups);
    groups
        .filter(|group| group.is_restorable())
        .for_each(|group| group.claim_room(&mut room));
    Ok(streams)
}

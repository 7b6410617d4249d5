//! What is left of one group, and the restoring of its lost shards.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::bytes::Bytes;
use super::frames::{Frames, View};
use super::memo::Memo;
use crate::container::parity::{GroupCoder, GroupParity, Shape};

/// Intact shards that follow each other in the [`View`].
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub shard: usize,
    pub count: usize,
    pub at: u64,
}

pub(super) struct Group {
    pub shape: Shape,
    /// Its intact frames.
    pub frames: usize,
    /// The number of its shards that were not found.
    pub lost: usize,
    /// In order of their shards.
    pub spans: Box<[Span]>,
    /// Where it starts, or would, in the [`View`], judged by the last shard that was found.
    pub origin: i64,
    pub evidence: Evidence,
    /// What its frames say, if any are left.
    pub table_crc: Option<u32>,
    pub restored: Memo<Restored>,
    pub parity: Memo<GroupParity>,
}

/// How much is known of which shards are intact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The table says so.
    Checked,
    /// No frame is left. The bytes in the group's place are taken, for their own CRCs to judge.
    Presumed,
    /// Some are damaged, and too few frames are left to say which.
    Unknown,
}

/// The lost shards of a group, restored.
pub(super) struct Restored {
    numbers: Vec<usize>,
    shards: Vec<u8>,
}

impl Group {
    pub(super) fn is_restorable(&self) -> bool {
        self.evidence != Evidence::Unknown && self.lost <= self.frames
    }

    /// Whether it is known to come back as it was.
    pub(super) fn is_sure(&self) -> bool {
        self.evidence == Evidence::Checked && self.is_restorable()
    }

    pub(super) fn is_damaged(&self) -> bool {
        self.lost > 0 || self.frames < self.shape.frames
    }

    /// Keeps what damage has taken from it once that is restored, as far as `room` has the bytes.
    pub(super) fn claim_room(&mut self, room: &mut usize) {
        let shape = self.shape;
        self.restored.claim(self.lost * shape.shard_len, room);
        if self.is_damaged() {
            let frames_len = shape.frames * (shape.shard_len + shape.piece_len());
            self.parity.claim(frames_len + 4 * shape.shards(), room);
        }
    }

    /// The part of the file that it takes, damage included.
    pub(super) fn extent(&self, frames: &Frames) -> Range<u64> {
        let origin_of = |span: &Span| span.at as i64 - (span.shard * self.shape.shard_len) as i64;
        let start = self.spans.first().map_or(self.origin, origin_of);
        let end = self.spans.last().map_or(self.origin, origin_of) + self.shape.len as i64;
        let [start, last] = [start, end - 1].map(|at| frames.to_file(at.max(0) as u64).0);
        start..frames.end().pos.min(last + 1)
    }

    /// The place in the [`View`] of an intact byte, and the length of its span from there.
    pub(super) fn place_of(&self, offset: usize) -> Option<(u64, usize)> {
        let len = self.shape.shard_len;
        let after = self.spans.partition_point(|s| s.shard * len <= offset);
        let span = self.spans[..after].last()?;
        let end = self.shape.len.min((span.shard + span.count) * len);
        (offset < end).then(|| (span.at + (offset - span.shard * len) as u64, end - offset))
    }

    /// Works out its lost shards and all its parity.
    pub(super) fn restore(
        &self,
        file: &mut dyn Bytes,
        frames: &Frames,
        number: u64,
        threads: usize,
    ) -> io::Result<(Arc<Restored>, Arc<GroupParity>)> {
        let shape = self.shape;
        let parity = frames.read(file, number, self.lost, |frame| frame.shard.to_vec())?;
        let parity: Vec<_> = parity.iter().map(|(n, shard)| (*n, &shard[..])).collect();
        let mut coder = GroupCoder::new(shape);
        let (mut view, mut numbers) = (View { file, frames }, Vec::new());
        for shard in 0..shape.shards() {
            match self.place_of(shard * shape.shard_len) {
                Some((at, _)) => coder.add(&view.read(at, shape.len_of(shard))?),
                None => {
                    coder.add(&[]);
                    numbers.push(shard);
                }
            }
        }
        // Frames that have gone since leave zeros, which the CRCs of the body then show.
        let (mut shards, parity) = coder.restore(shape, &numbers[..parity.len()], &parity, threads);
        shards.resize(numbers.len() * shape.shard_len, 0);
        let restored = Restored { numbers, shards };
        Ok((self.restored.put(restored), self.parity.put(parity)))
    }
}

impl Restored {
    /// The rest of the shard that has the byte at `offset` in the group.
    pub(super) fn part(&self, shape: Shape, offset: usize) -> &[u8] {
        let (shard, within) = (offset / shape.shard_len, offset % shape.shard_len);
        let which = self.numbers.partition_point(|&number| number < shard);
        &self.shards[which * shape.shard_len..][within..shape.len_of(shard)]
    }
}

//! Finds the intact shards of one group, and restores the others.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::bytes::Bytes;
use super::frames::{Frames, View};
use super::memo::Memo;
use super::rolling::Search;
use crate::container::parity::{
    GroupCoder, GroupParity, ParityFrame, Shape, gather_table, table_crc,
};

/// How far past its expected end a group is looked for: always, and at most.
const MIN_REACH: u64 = 64 << 10;
const MAX_REACH: u64 = 32 << 20;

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
    pub spans: Vec<Span>,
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

/// Goes through the groups of a stream in order. Places are those of the [`View`].
pub(super) struct Locator<'a> {
    pub view: View<'a>,
    /// Nothing before this is of the stream.
    pub floor: u64,
    /// Where the group is expected to start.
    pub origin: i64,
    /// Where the search for it starts.
    pub resume: u64,
    /// The bytes that may yet be examined, which keeps crafted frames from making this quadratic.
    pub effort: &'a mut u64,
}

impl Locator<'_> {
    pub(super) fn locate(&mut self, number: u64) -> io::Result<Group> {
        let (frames, file) = (self.view.frames, &mut *self.view.file);
        let shape = frames.layout.shape(number);
        let take = |frame: &ParityFrame| (frame.table_crc, frame.piece.to_vec());
        let read = frames.read(file, number, shape.pieces(), take)?;
        let expected_crc = read.first().map(|(_, (crc, _))| *crc);
        let pieces: Vec<_> = read.iter().map(|(n, (_, p))| (*n, &p[..])).collect();
        let table = gather_table(shape, &pieces).filter(|t| Some(table_crc(t)) == expected_crc);
        let mut group = Group {
            shape,
            frames: frames.count(number).min(shape.frames),
            lost: 0,
            spans: Vec::new(),
            origin: 0,
            evidence: Evidence::Checked,
            table_crc: expected_crc,
            restored: Memo::default(),
            parity: Memo::default(),
        };
        self.spend(shape.len as u64);
        match table {
            Some(table) => self.search(&mut group, &table)?,
            None => self.take_in_place(&mut group, expected_crc)?,
        }
        group.lost = shape.shards() - group.spans.iter().map(|span| span.count).sum::<usize>();
        group.origin = self.origin;
        self.origin += shape.len as i64;
        let behind = u64::try_from(self.origin - reach(shape) as i64).unwrap_or(0);
        self.resume = self.resume.max(behind);
        Ok(group)
    }

    fn spend(&mut self, len: u64) -> bool {
        *self.effort = self.effort.saturating_sub(len);
        *self.effort > 0
    }

    /// The `len` bytes from `start` on, if they may be of the stream.
    fn place(&self, start: i64, len: usize) -> Option<Range<u64>> {
        let start = u64::try_from(start).ok()?;
        let end = start + len as u64;
        (start >= self.floor && end <= self.view.len()).then_some(start..end)
    }

    /// The CRC and the place of `shard`, if the group starts at `origin`.
    fn probe(&mut self, shape: Shape, origin: i64, shard: usize) -> io::Result<Option<(u32, u64)>> {
        let start = origin + (shard * shape.shard_len) as i64;
        match self.place(start, shape.len_of(shard)) {
            Some(place) if self.spend(shape.shard_len as u64) => {
                Ok(Some((self.view.crc(place)?, start as u64)))
            }
            _ => Ok(None),
        }
    }

    /// Without its table, a group is of use only if it is all there.
    fn take_in_place(&mut self, group: &mut Group, expected_crc: Option<u32>) -> io::Result<()> {
        let shape = group.shape;
        group.evidence = Evidence::Unknown;
        let Some(place) = self.place(self.origin, shape.len) else {
            return Ok(());
        };
        if expected_crc.is_some() {
            let mut table = Vec::new();
            for shard in 0..shape.shards() {
                table.extend(self.probe(shape, self.origin, shard)?.map(|(crc, _)| crc));
            }
            if Some(table_crc(&table)) != expected_crc {
                return Ok(());
            }
        }
        group.evidence = expected_crc.map_or(Evidence::Presumed, |_| Evidence::Checked);
        group.spans = vec![Span {
            shard: 0,
            count: shape.shards(),
            at: place.start,
        }];
        self.resume = place.end;
        Ok(())
    }

    fn search(&mut self, group: &mut Group, table: &[u32]) -> io::Result<()> {
        let (shape, expected) = (group.shape, self.origin);
        let end_from = |origin: i64, reach| (origin + shape.len as i64).max(0) as u64 + reach;
        let mut places = vec![None; table.len()];
        let (mut lost, mut next, mut search) = (table.len(), 0, None);
        loop {
            while let Some(&crc) = table.get(next)
                && let Some((found, at)) = self.probe(shape, self.origin, next)?
                && found == crc
            {
                lost -= usize::from(places[next].is_none());
                places[next].get_or_insert(at);
                self.resume = at + shape.len_of(next) as u64;
                next += 1;
            }
            let mut end = end_from(expected, reach(shape)).min(self.view.len());
            if lost <= group.frames {
                if next == table.len() {
                    break;
                }
                end = end.min(end_from(self.origin, MIN_REACH));
            }
            let start = self.resume.max(self.floor).min(end);
            let search = search.get_or_insert_with(|| Search::new(shape, table));
            let found = search.find(&mut self.view, start..end, self.origin)?;
            let reached = found.map_or(end, |(_, at)| at);
            let may_go_on = self.spend(reached - start + shape.shard_len as u64);
            let Some((shard, at)) = found.filter(|_| may_go_on) else {
                break;
            };
            (self.origin, next) = (at as i64 - (shard * shape.shard_len) as i64, shard);
        }
        // A lone shard between two damaged places is in line with one of its intact neighbours.
        self.fill_in(shape, table, &mut places, expected, 0..table.len())?;
        self.fill_in(shape, table, &mut places, expected, (0..table.len()).rev())?;
        group.spans = spans_of(&places, shape.shard_len);
        Ok(())
    }

    fn fill_in(
        &mut self,
        shape: Shape,
        table: &[u32],
        places: &mut [Option<u64>],
        mut origin: i64,
        order: impl Iterator<Item = usize>,
    ) -> io::Result<()> {
        for shard in order {
            if let Some(at) = places[shard] {
                origin = at as i64 - (shard * shape.shard_len) as i64;
            } else if let Some((crc, at)) = self.probe(shape, origin, shard)? {
                places[shard] = (crc == table[shard]).then_some(at);
            }
        }
        Ok(())
    }
}

fn reach(shape: Shape) -> u64 {
    (2 * shape.len as u64 + MIN_REACH).min(MAX_REACH)
}

fn spans_of(places: &[Option<u64>], shard_len: usize) -> Vec<Span> {
    let mut spans = Vec::<Span>::new();
    for (shard, &place) in places.iter().enumerate() {
        let Some(at) = place else { continue };
        match spans.last_mut() {
            Some(last)
                if last.shard + last.count == shard
                    && last.at + (last.count * shard_len) as u64 == at =>
            {
                last.count += 1;
            }
            _ => spans.push(Span {
                shard,
                count: 1,
                at,
            }),
        }
    }
    spans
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

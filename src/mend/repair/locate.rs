//! Finds the intact shards of each group: where they were written, or where damage has moved them.
//!
//! A CRC does not tell all shards apart. A frame ends in its own CRC, so it adds the same to a
//! shard's CRC whatever its offset. Where blocks are equal, a shard therefore has *look-alikes* that
//! differ only in their frames. So shards are first tried in line with the two ends of the body,
//! and searched for only if that leaves too many lost.

use std::io;
use std::ops::Range;

use super::bytes::Bytes;
use super::frames::View;
use super::group::{Evidence, Group, Span};
use super::landmarks::Landmarks;
use super::memo::Memo;
use super::rolling::{STEP_LEN, Search};
use crate::container::parity::{ParityFrame, Shape, gather_table, table_crc};

/// How far past its expected end a group is looked for: at least, and at most.
const MIN_REACH: u64 = 64 << 10;
const MAX_REACH: u64 = 32 << 20;

/// Goes through the groups of a stream in order. Places are those of the [`View`].
pub(super) struct Locator<'a> {
    pub view: View<'a>,
    pub landmarks: &'a Landmarks,
    /// Nothing before this is of the stream.
    pub floor: u64,
    /// Where the group is expected to start, judged by what comes before it.
    pub origin: i64,
    /// The same, judged by the parity frames that come after it.
    pub last_origin: i64,
    /// Where the search for it starts.
    pub resume: u64,
    /// The bytes that may yet be examined, which keeps crafted frames from making this quadratic.
    pub effort: &'a mut u64,
}

/// The shards of a group that have been found so far.
struct Found<'a> {
    shape: Shape,
    table: &'a [u32],
    places: Vec<Option<u64>>,
    lost: usize,
    /// The intact parity frames, each of which makes up for a lost shard.
    frames: usize,
}

impl Found<'_> {
    /// Where the group starts, if `shard` is at `at` and no byte before it has moved.
    fn origin(&self, shard: usize, at: u64) -> i64 {
        at as i64 - (shard * self.shape.shard_len) as i64
    }

    /// The number and the place of the last shard that has one.
    fn last(&self) -> Option<(usize, u64)> {
        let mut places = self.places.iter().enumerate().rev();
        places.find_map(|(shard, &place)| Some((shard, place?)))
    }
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
            spans: Box::default(),
            origin: 0,
            evidence: Evidence::Checked,
            table_crc: expected_crc,
            restored: Memo::default(),
            parity: Memo::default(),
        };
        self.spend(shape.len as u64);
        if let (0, Some(table)) = (number, &table) {
            self.go_by_header(shape, table[0])?;
        }
        match table {
            Some(table) => self.search(&mut group, &table)?,
            None => self.take_in_place(&mut group, expected_crc)?,
        }
        group.lost = shape.shards() - group.spans.iter().map(|span| span.count).sum::<usize>();
        group.origin = self.origin;
        self.origin += shape.len as i64;
        self.last_origin += shape.len as i64;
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

    /// Expects the first group at the nearest header, if its first shard has this `crc` there.
    fn go_by_header(&mut self, shape: Shape, crc: u32) -> io::Result<()> {
        if let Some(pos) = self.landmarks.header_near(self.origin)
            && self.origin.abs_diff(pos as i64) <= self.view.frames.end().distance / 2
            && self
                .probe(shape, pos as i64, 0)?
                .is_some_and(|(found, _)| found == crc)
        {
            (self.origin, self.resume) = (pos as i64, pos);
        }
        Ok(())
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
        group.spans = Box::new([Span {
            shard: 0,
            count: shape.shards(),
            at: place.start,
        }]);
        self.resume = place.end;
        Ok(())
    }

    /// The place of `shard`, if it is intact where it would be if the group started at `origin`.
    fn match_at(&mut self, found: &Found, origin: i64, shard: usize) -> io::Result<Option<u64>> {
        let probed = self.probe(found.shape, origin, shard)?;
        Ok(probed.and_then(|(crc, at)| (crc == found.table[shard]).then_some(at)))
    }

    /// Like [`match_at`](Self::match_at), but notes the place, and says whether there is one.
    fn try_shard(&mut self, found: &mut Found, origin: i64, shard: usize) -> io::Result<bool> {
        let Some(at) = self.match_at(found, origin, shard)? else {
            return Ok(false);
        };
        found.lost -= usize::from(found.places[shard].is_none());
        found.places[shard].get_or_insert(at);
        Ok(true)
    }

    fn search(&mut self, group: &mut Group, table: &[u32]) -> io::Result<()> {
        let (shape, expected, count) = (group.shape, self.origin, table.len());
        let found = &mut Found {
            shape,
            table,
            places: vec![None; count],
            lost: count,
            frames: group.frames,
        };
        self.try_both_lines(found)?;
        let end_at = |origin: i64| (origin + shape.len as i64).max(0) as u64 + reach(shape);
        if found.lost > found.frames {
            // Deleted or inserted bytes shift all the shards that follow them.
            let first_lost = found.places.iter().position(Option::is_none).unwrap_or(0);
            let before = first_lost
                .checked_sub(1)
                .and_then(|shard| found.places[shard]);
            self.search_in(found, before.unwrap_or(self.resume)..end_at(expected))?;
        }
        // A lone shard between two damaged places is in line with one of its intact neighbours.
        if found.lost > found.frames {
            self.fill_in(found, expected, 0..count)?;
            self.fill_in(found, expected, (0..count).rev())?;
        }
        self.drop_strays(found);
        if let Some((shard, at)) = found.last() {
            self.origin = found.origin(shard, at);
            self.resume = at + shape.len_of(shard) as u64;
        }
        group.spans = spans_of(&found.places, shape.shard_len);
        Ok(())
    }

    /// Tries each shard in line with what comes before the group, and with what comes after it.
    fn try_both_lines(&mut self, found: &mut Found) -> io::Result<()> {
        let mut matches = Vec::with_capacity(found.places.len());
        for shard in 0..found.places.len() {
            let by_last = match self.last_origin == self.origin {
                true => None,
                false => self.match_at(found, self.last_origin, shard)?,
            };
            matches.push((self.match_at(found, self.origin, shard)?, by_last));
        }
        // If whole frames are missing or doubled, both lines match. The break says where each holds.
        let is_alike = matches
            .iter()
            .any(|both| both.0.is_some() && both.1.is_some());
        let body = self.to_file(self.origin.min(self.last_origin))..self.view.frames.end().pos;
        let breaks = self.landmarks.breaks(body);
        let unsure = (breaks.first().zip(breaks.last()).filter(|_| is_alike))
            .map(|(first, last)| (first.place.end, last.place.start));
        for (shard, (by_first, by_last)) in matches.into_iter().enumerate() {
            let len = found.shape.len_of(shard) as u64;
            let holds_first =
                |&at: &u64| unsure.is_none_or(|(end, _)| self.to_file((at + len) as i64) <= end);
            let holds_last =
                |&at: &u64| unsure.is_none_or(|(_, start)| self.to_file(at as i64) > start);
            found.places[shard] = by_first.filter(holds_first).or(by_last.filter(holds_last));
            found.lost -= usize::from(found.places[shard].is_some());
        }
        Ok(())
    }

    fn to_file(&self, at: i64) -> u64 {
        self.view.frames.to_file(at.max(0) as u64).0
    }

    /// Gives up the shards in which frames are out of order, as far as the parity has room. They
    /// may be look-alikes that were written over the true ones.
    fn drop_strays(&mut self, found: &mut Found) {
        let (start, len) = (self.origin, found.shape.len as i64);
        let breaks = self
            .landmarks
            .breaks(self.to_file(start)..self.to_file(start + len));
        for (number, _) in breaks
            .iter()
            .enumerate()
            .filter(|(_, found)| found.goes_back)
        {
            // The strays lie between this break and the nearer of its neighbours.
            let sides = breaks[number.saturating_sub(1)..]
                .windows(2)
                .take(1 + number.min(1));
            let sides = sides.map(|pair| pair[0].place.end..pair[1].place.start + 1);
            let Some(strays) = sides.min_by_key(|side| side.end.saturating_sub(side.start)) else {
                continue;
            };
            if !self.spend(16 * found.places.len() as u64) {
                return;
            }
            let shard_len = found.shape.shard_len as u64;
            let is_stray = |place: &Option<u64>| {
                let pos = place.map(|at| self.to_file(at as i64));
                pos.is_some_and(|pos| pos < strays.end && strays.start < pos + shard_len)
            };
            let count = found.places.iter().filter(|place| is_stray(place)).count();
            if found.lost + count <= found.frames {
                found
                    .places
                    .iter_mut()
                    .filter(|place| is_stray(place))
                    .for_each(|place| *place = None);
                found.lost += count;
            }
        }
    }

    /// Looks for lost shards that start in `range`, and follows each find in both directions.
    fn search_in(&mut self, found: &mut Found, range: Range<u64>) -> io::Result<()> {
        let (count, shard_len) = (found.places.len(), found.shape.shard_len as u64);
        let end = range.end.min(self.view.len());
        let (mut start, mut origin) = (range.start.max(self.floor), self.origin);
        if start >= end || !self.spend(STEP_LEN + 16 * count as u64) {
            return Ok(());
        }
        let search = Search::new(found.shape, found.table, &found.places);
        while start < end && found.lost > found.frames {
            let pair = search.find(&mut self.view, start..end, origin)?;
            let may_go_on = self.spend(pair.map_or(end, |(_, at)| at) - start + 2 * shard_len);
            let Some((first, at)) = pair.filter(|_| may_go_on) else {
                break;
            };
            origin = found.origin(first, at);
            let (mut before, mut next) = (first, first);
            while before > 0
                && found.places[before - 1].is_none()
                && self.try_shard(found, origin, before - 1)?
            {
                before -= 1;
            }
            while next < count && self.try_shard(found, origin, next)? {
                next += 1;
            }
            start = at + ((next - first) as u64 * shard_len).max(1);
        }
        Ok(())
    }

    fn fill_in(
        &mut self,
        found: &mut Found,
        mut origin: i64,
        order: impl Iterator<Item = usize>,
    ) -> io::Result<()> {
        for shard in order {
            match found.places[shard] {
                Some(at) => origin = found.origin(shard, at),
                None => drop(self.try_shard(found, origin, shard)?),
            }
        }
        Ok(())
    }
}

fn reach(shape: Shape) -> u64 {
    (2 * shape.len as u64 + MIN_REACH).min(MAX_REACH)
}

fn spans_of(places: &[Option<u64>], shard_len: usize) -> Box<[Span]> {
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
    spans.into()
}

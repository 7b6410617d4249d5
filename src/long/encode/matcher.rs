//! Finds the matches of one span. Each is compared byte for byte.
//!
//! An anchor finds a long match anywhere. The matcher then *follows* it past small changes: it looks
//! for shorter matches at the same distance, and at one that an insertion or a deletion has shifted.

use std::ops::Range;

use super::history::{History, Stretch};
use super::knob;
use crate::Result;
use crate::long::payload::Source;

/// So many of the latest distances are followed.
const TRACKS: usize = 3;
/// How far past a change the same distance is tried.
const MAX_CHANGE_LEN: usize = 1024;
/// The most bytes of a change that are taken for inserted, and for deleted.
const MAX_INSERTED_LEN: u64 = 512;
const MAX_DELETED_LEN: u64 = 2048;
/// The bytes at these places past a change are looked for nearby.
const PROBES: [usize; 6] = [2, 8, 24, 64, 160, 400];
const PROBE_LEN: usize = 24;
const MAX_PROBE_HITS: usize = 4;
/// A followed match that starts so soon, and is so long, is taken with no look for a better one.
const SURE_START: usize = 32;
const SURE_LEN: usize = 96;
/// Anchors that lead nowhere may cost a span so many reads of a page.
const MAX_WASTED_READS: u64 = 256;
const MAX_TRUST: i64 = 1024;

#[derive(Clone, Copy)]
pub(super) struct Match {
    /// In the span.
    pub start: usize,
    pub len: usize,
    /// Which history it is in, and where.
    pub history: usize,
    offset: u64,
    pub source: Source,
    /// Among the literals of `source`.
    pub place: u64,
}

impl Match {
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    fn end(&self) -> usize {
        self.start + self.len
    }

    /// Of two ways to go on, the one that is to be taken first.
    fn better(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let (Some(first), Some(second)) = (a, b) else {
            return a.or(b);
        };
        let worth = |own: Self| own.len as i64 - own.start as i64;
        match (first.end() <= second.start, second.end() <= first.start) {
            (true, _) => a,
            (_, true) => b,
            _ if worth(second) > worth(first) => b,
            _ => a,
        }
    }
}

/// A distance that is followed.
#[derive(Clone, Copy, PartialEq)]
struct Track {
    history: usize,
    /// What takes an offset in the data to that in the history, modulo 2^64.
    shift: u64,
}

pub(super) struct Matcher {
    /// The latest first.
    tracks: Vec<Track>,
    /// Long matches add to it, and short ones and gaps take from it. With none left, following ends.
    trust: i64,
    window: Vec<u8>,
    min_same: usize,
    min_shifted: usize,
    cost: i64,
}

/// One span on its way.
struct Search<'a> {
    span: &'a [u8],
    offset: u64,
    histories: &'a mut [History],
    /// The end of the latest match.
    done: usize,
    /// For each history, the anchors before this have been tried.
    tried: [usize; 2],
    wasted_reads: u64,
}

impl Matcher {
    pub(super) fn new() -> Self {
        Self {
            tracks: Vec::new(),
            trust: 0,
            window: Vec::new(),
            min_same: knob("SAME", 24),
            min_shifted: knob("SHIFTED", 48),
            cost: knob("COST", 40) as i64,
        }
    }

    /// The matches of `span`, which is at `offset` in the data, in order.
    pub(super) fn find(
        &mut self,
        span: &[u8],
        offset: u64,
        histories: &mut [History],
    ) -> Result<Vec<Match>> {
        histories
            .iter_mut()
            .for_each(|own| own.anchors.start_span());
        let mut search = Search {
            span,
            offset,
            histories,
            done: 0,
            tried: [0; 2],
            wasted_reads: 0,
        };
        let mut matches = Vec::new();
        while search.done < span.len() {
            let followed = self.follow(&mut search)?;
            let found = match followed {
                Some(sure) if search.is_sure(&sure) => followed,
                Some(doubtful) => Match::better(followed, search.by_anchors(doubtful.end() + 128)?),
                None => search.by_anchors(span.len())?,
            };
            let Some(found) = found else {
                self.trust -= (span.len() - search.done) as i64 / 4;
                break;
            };
            let gap = (found.start - search.done) as i64;
            self.trust = (self.trust - gap / 4).max(0) + found.len as i64 - self.cost;
            self.trust = self.trust.min(MAX_TRUST);
            let track = Track {
                history: found.history,
                shift: found.offset.wrapping_sub(offset + found.start as u64),
            };
            self.tracks.retain(|&other| other != track);
            self.tracks.truncate(TRACKS - 1);
            self.tracks.insert(0, track);
            search.done = found.end();
            matches.push(found);
        }
        Ok(matches)
    }

    /// The next match near one of the tracks.
    fn follow(&mut self, search: &mut Search) -> Result<Option<Match>> {
        let mut best = None;
        for index in 0..if self.trust > 0 { self.tracks.len() } else { 0 } {
            best = Match::better(best, self.follow_track(self.tracks[index], search)?);
            if best.is_some_and(|best| search.is_sure(&best)) {
                break;
            }
        }
        Ok(best)
    }

    fn follow_track(&mut self, track: Track, search: &mut Search) -> Result<Option<Match>> {
        let expected = (search.offset + search.done as u64).wrapping_add(track.shift);
        let history = &mut search.histories[track.history];
        let is_near = |stretch: &Stretch| stretch.range.start < expected + MAX_CHANGE_LEN as u64;
        let Some(stretch) = history.stretch_from(expected).filter(is_near) else {
            return Ok(None);
        };
        let start = expected
            .saturating_sub(MAX_INSERTED_LEN)
            .max(stretch.range.start);
        let end = (expected + MAX_DELETED_LEN).min(stretch.range.end);
        history.copy(&stretch, start..end, &mut self.window)?;

        let (rest, aligned) = (&search.span[search.done..], expected.max(start));
        let skipped = rest.len().min((aligned - expected) as usize);
        let known = &self.window[(aligned - start) as usize..];
        let mut best = match first_run(&rest[skipped..], known, self.min_same) {
            Some(at) => {
                let place = (search.done + skipped + at, aligned + at as u64);
                Some(search.extend(track.history, &stretch, place)?)
            }
            None => None,
        };
        for probe in PROBES.map(|probe| search.done + probe) {
            let is_settled = |best: Match| search.is_sure(&best) || best.start + PROBE_LEN < probe;
            let bytes = search.span.get(probe..probe + PROBE_LEN);
            let Some(bytes) = bytes.filter(|_| !best.is_some_and(is_settled)) else {
                break;
            };
            for at in memchr::memmem::find_iter(&self.window, bytes).take(MAX_PROBE_HITS) {
                let found = search.extend(track.history, &stretch, (probe, start + at as u64))?;
                best = Match::better(best, Some(found).filter(|it| it.len >= self.min_shifted));
            }
        }
        Ok(best)
    }
}

impl Search<'_> {
    fn is_sure(&self, found: &Match) -> bool {
        found.start <= self.done + SURE_START && found.len >= SURE_LEN
    }

    /// The whole match around a place in the span and an offset in `stretch`.
    fn extend(
        &mut self,
        which: usize,
        stretch: &Stretch,
        (at, offset): (usize, u64),
    ) -> Result<Match> {
        let history = &mut self.histories[which];
        let ahead = history.ahead(stretch, offset, &self.span[at..])?;
        let behind = history.behind(stretch, offset, &self.span[self.done..at])?;
        let offset = offset - behind as u64;
        Ok(Match {
            start: at - behind,
            len: behind + ahead,
            history: which,
            offset,
            source: stretch.source,
            place: stretch.place + (offset - stretch.range.start),
        })
    }

    /// The first long match at an anchor before `end`.
    fn by_anchors(&mut self, mut end: usize) -> Result<Option<Match>> {
        let mut best = None;
        for which in 0..self.histories.len() {
            best = Match::better(best, self.by_anchors_of(which, end.min(self.span.len()))?);
            end = best.map_or(end, |best| best.start + 512);
        }
        Ok(best)
    }

    fn by_anchors_of(&mut self, which: usize, end: usize) -> Result<Option<Match>> {
        let mut start = self.tried[which].max(self.done);
        while start < end && self.wasted_reads < MAX_WASTED_READS && self.histories[which].end() > 0
        {
            let history = &mut self.histories[which];
            let (history_end, table) = (history.end(), &history.table);
            let (anchors, chunk_end) = history
                .anchors
                .from(self.span, start, |it| table.prefetch(it));
            let mut anchors = anchors.iter().take_while(|anchor| anchor.at < end);
            let hit = anchors.find_map(|it| Some((it.at, table.get(it.hash, history_end)?)));
            let Some((at, offset)) = hit else {
                start = chunk_end.min(end);
                continue;
            };
            start = at + 1;
            let (reads, min_len) = (history.reads, history.grain.min_len);
            if let Some(stretch) = history
                .stretch_from(offset)
                .filter(|it| it.range.start <= offset)
            {
                let found = self.extend(which, &stretch, (at, offset))?;
                if found.len >= min_len {
                    self.tried[which] = at;
                    return Ok(Some(found));
                }
                self.wasted_reads += self.histories[which].reads - reads;
            }
        }
        self.tried[which] = start;
        Ok(None)
    }
}

/// The first place from which `a` and `b` agree for `len` bytes.
fn first_run(a: &[u8], b: &[u8], len: usize) -> Option<usize> {
    let (mut at, end) = (0, a.len().min(b.len()).min(MAX_CHANGE_LEN));
    while at + len <= end {
        // The last difference rules out every start up to it.
        match (at..at + len).rfind(|&at| a[at] != b[at]) {
            Some(last) => at = last + 1,
            None => return Some(at),
        }
    }
    None
}

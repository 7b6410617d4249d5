//! Finds the matches of each span.
//!
//! An anchor finds a long match anywhere. The matcher then *follows* it past small changes: it looks
//! for shorter matches at the same distance, and at one that an insertion or a deletion has shifted.

use super::edits::{Edits, Place};
use super::history::{History, Stretch};
use super::nearby::{PROBE_LEN, first_run, places_of};
use super::search::{Match, Search};
use crate::Result;
use crate::block::is_constant;

/// So many of the latest distances are followed.
const TRACKS: usize = 4;
/// The latest match of this length gives the main track, which short matches never push out.
const MAIN_LEN: usize = 256;
/// The shortest match at a track's distance, and at a shifted one.
const MIN_ALIGNED_LEN: usize = 16;
const MIN_SHIFTED_LEN: usize = 48;
/// How far past a change the same distance is tried.
const MAX_CHANGE_LEN: usize = 1024;
/// The most bytes of a change that are taken for inserted, and for deleted.
const MAX_INSERTED_LEN: u64 = 512;
const MAX_DELETED_LEN: u64 = 2048;
/// The bytes at these places past a change are looked for nearby.
const PROBES: [usize; 6] = [2, 8, 24, 64, 160, 400];
/// A doubtful match is held against the anchors up to so far past its end.
const RIVAL_REACH: usize = 128;
/// What each match takes from the trust, beside a quarter of the gap before it.
const MATCH_COST: i64 = 40;
const MAX_TRUST: i64 = 1024;
/// A search that only a glance has started ends after so many scattered matches.
const BATCH: usize = 128;
const MIN_WARINESS: usize = 2;
const MAX_WARINESS: usize = 64;

/// A distance that is followed.
#[derive(Clone, Copy, PartialEq)]
struct Track {
    history: usize,
    /// What takes an offset in the data to that in the history, modulo 2^64.
    shift: u64,
}

#[derive(Default)]
pub(super) struct Matcher {
    /// The latest first.
    tracks: Vec<Track>,
    main_track: Option<Track>,
    /// Long matches add to it, and short ones and gaps take from it. With none left, following ends.
    trust: i64,
    /// After a span that got no copies, the next is only searched if a glance finds a match that is so
    /// many times as long as the shortest.
    wariness: usize,
    /// What that was before the latest search.
    last_wariness: usize,
    window: Vec<u8>,
    /// Empty without far repeats.
    pub edits: Edits,
}

impl Matcher {
    /// The matches of `span`, which is at `offset` in the data, in order.
    pub(super) fn find(
        &mut self,
        span: &[u8],
        offset: u64,
        histories: &mut [History],
    ) -> Result<Vec<Match>> {
        let (mut search, mut matches) = (Search::new(span, offset, histories), Vec::new());
        if self.wariness > 0 && !search.glance(self.wariness)? {
            return Ok(matches);
        }
        self.last_wariness = std::mem::take(&mut self.wariness);
        while search.done < span.len() {
            let recall = |last| self.edits.recall(span, last, search.histories.len() - 1);
            if let Some((edit, next)) = matches.last().and_then(recall) {
                search.done = edit.end();
                matches.push(edit);
                if let Some(next) = next {
                    self.put_first(Track::to(next, offset + edit.end() as u64));
                }
                continue;
            }
            let followed = self.follow(&mut search)?;
            let found = match followed {
                Some(sure) if search.is_sure(&sure) => followed,
                Some(doubtful) => {
                    Match::better(followed, search.by_anchors(doubtful.end() + RIVAL_REACH)?)
                }
                None => search.by_anchors(span.len())?,
            };
            let gap = found.map_or(span.len(), |found| found.start) - search.done;
            self.trust = (self.trust - gap as i64 / 4).max(0);
            let Some(found) = found else {
                break;
            };
            self.take(&found, offset);
            search.done = found.end();
            matches.push(found);
            if self.last_wariness > 0
                && search.histories[found.history].is_of_data()
                && are_scattered(&matches)
            {
                break;
            }
        }
        Ok(matches)
    }

    fn take(&mut self, found: &Match, span_offset: u64) {
        self.trust = (self.trust + found.len as i64 - MATCH_COST).min(MAX_TRUST);
        let track = Track::to(
            (found.history, found.offset),
            span_offset + found.start as u64,
        );
        if found.len >= MAIN_LEN {
            self.main_track = Some(track);
        }
        self.put_first(track);
    }

    fn put_first(&mut self, track: Track) {
        self.tracks.retain(|&other| other != track);
        if self.tracks.len() == TRACKS {
            let is_main = self.main_track.as_ref() == self.tracks.last();
            self.tracks.remove(TRACKS - 1 - usize::from(is_main));
        }
        self.tracks.insert(0, track);
    }

    /// Says that the latest span got no copies. A search in vain makes it much warier, and a span that
    /// was not searched a little less so.
    pub(super) fn note_futility(&mut self) {
        let wariness = match self.wariness {
            0 => 4 * self.last_wariness,
            unsearched => unsearched - unsearched.div_ceil(8),
        };
        (self.trust, self.wariness) = (0, wariness.clamp(MIN_WARINESS, MAX_WARINESS));
    }

    /// The next match near one of the tracks.
    fn follow(&mut self, search: &mut Search) -> Result<Option<Match>> {
        let mut best = None;
        for (rank, &track) in self.tracks.iter().enumerate().filter(|_| self.trust > 0) {
            let may_shift = rank == 0 || Some(track) == self.main_track;
            best = Match::better(best, track.follow(may_shift, search, &mut self.window)?);
            if best.is_some_and(|best| search.is_sure(&best)) {
                break;
            }
        }
        Ok(best)
    }
}

/// Whether the latest batch of `matches` is of short ones that cover less than half of their stretch.
fn are_scattered(matches: &[Match]) -> bool {
    let ([.., batch], []) = matches.as_chunks::<BATCH>() else {
        return false;
    };
    let len: usize = batch.iter().map(|own| own.len).sum();
    len < BATCH * MAIN_LEN && 2 * len < batch[BATCH - 1].end() - batch[0].start
}

impl Track {
    /// The track that takes `offset` in the data to a place.
    fn to((history, known): Place, offset: u64) -> Self {
        let shift = known.wrapping_sub(offset);
        Self { history, shift }
    }

    /// Its next match. `window` is room for the history around it.
    fn follow(
        self,
        may_shift: bool,
        search: &mut Search,
        window: &mut Vec<u8>,
    ) -> Result<Option<Match>> {
        let (span, done) = (search.span, search.done);
        let expected = (search.offset + done as u64).wrapping_add(self.shift);
        let history = &mut search.histories[self.history];
        let is_near = |stretch: &Stretch| stretch.range.start < expected + MAX_CHANGE_LEN as u64;
        let Some(stretch) = history.stretch_from(expected).filter(is_near) else {
            return Ok(None);
        };
        let start = (expected.saturating_sub(MAX_INSERTED_LEN)).max(stretch.range.start);
        history.copy(
            &stretch,
            start..(expected + MAX_DELETED_LEN).min(stretch.range.end),
            window,
        )?;

        // The extent may start a little past the place that is expected.
        let aligned = (expected.max(start) - start) as usize;
        let first = span
            .len()
            .min(done + start.saturating_sub(expected) as usize);
        let known = &window[aligned..window.len().min(aligned + MAX_CHANGE_LEN)];
        let run = first_run(&span[first..], known, MIN_ALIGNED_LEN);
        let extend = |at| {
            search.extend(
                self.history,
                &stretch,
                (first + at, start + (aligned + at) as u64),
            )
        };
        let mut best = run.map(extend).transpose()?;
        for probe in PROBES
            .iter()
            .filter(|_| may_shift)
            .map(|probe| done + probe)
        {
            let is_settled = |best: Match| search.is_sure(&best) || best.start + PROBE_LEN < probe;
            let bytes = span.get(probe..).and_then(<[u8]>::first_chunk);
            let Some(bytes) = bytes.filter(|_| !best.is_some_and(is_settled)) else {
                break;
            };
            // Padding is found everywhere.
            if is_constant(bytes) {
                continue;
            }
            for at in places_of(bytes, window, aligned) {
                let found = search.extend(self.history, &stretch, (probe, start + at as u64))?;
                best = Match::better(best, Some(found).filter(|own| own.len >= MIN_SHIFTED_LEN));
            }
        }
        Ok(best)
    }
}

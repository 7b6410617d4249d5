//! Sorts runs of parity frames into streams.
//!
//! A frame names its stream by an id and by its distance from the stream's start. Two copies of a
//! stream share the id, so the start tells them apart: theirs lie a whole stream apart, while
//! frames that damage has doubled, moved or shifted stay within half a stream. Of those, a *chain*
//! takes as many as keep their order, the ones that agree on the start first.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::frames::Frames;
use super::landmarks::Landmarks;
use super::scan::Run;
use crate::Result;
use crate::ledger::{Ledger, List};

/// The runs of one id that agree on where their stream starts.
struct Line<'a> {
    runs: &'a [Run],
    /// Their total length.
    weight: u64,
    /// The least that their stream can be long.
    stream_len: u64,
    is_taken: bool,
}

impl<'a> Line<'a> {
    fn of(runs: &'a [Run]) -> Self {
        let stream_len = |run: &Run| {
            let body_len = run.layout.body_len.unwrap_or(0);
            let with_parity = body_len * (100 + u64::from(run.layout.percent)) / 100;
            with_parity.max(run.distance + run.len())
        };
        Self {
            runs,
            weight: runs.iter().map(Run::len).sum(),
            stream_len: runs.iter().map(stream_len).fold(0, u64::max),
            is_taken: false,
        }
    }

    fn is_near(&self, other: &Self) -> bool {
        let (a, b) = (&self.runs[0], &other.runs[0]);
        id_of(a) == id_of(b)
            && a.origin().abs_diff(b.origin()) <= self.stream_len.min(other.stream_len) / 2
    }
}

fn id_of(run: &Run) -> (u8, u32) {
    (run.layout.percent, run.stream_id)
}

/// The frames of each stream, in no order.
pub(super) fn sort_into_streams(
    runs: &mut [Run],
    landmarks: &Landmarks,
    ledger: &Ledger,
) -> Result<List<Frames>> {
    let mut scratch = ledger.charge("the list of parity frames");
    scratch.add((runs.len() * (size_of::<Line>() + size_of::<usize>())) as u64)?;
    let line_of = |run: &Run| (id_of(run), run.origin());
    runs.sort_unstable_by_key(|run| (line_of(run), Reverse(run.count), run.pos));
    let lines = runs.chunk_by(|a, b| line_of(a) == line_of(b));
    let mut lines: Vec<_> = lines.map(Line::of).collect();
    let mut by_weight: Vec<_> = (0..lines.len()).collect();
    by_weight.sort_unstable_by_key(|&line| (Reverse(lines[line].weight), line));

    let mut streams = ledger.list("the list of streams");
    for main in by_weight {
        if lines[main].is_taken {
            continue;
        }
        let joins = |line: &&Line| !line.is_taken && line.is_near(&lines[main]);
        let first = main - lines[..main].iter().rev().take_while(joins).count();
        let end = main + lines[main..].iter().take_while(joins).count();
        let origin = lines[main].runs[0].origin();
        lines[first..end].iter_mut().for_each(|l| l.is_taken = true);
        let mut rest = &chain_of(&lines[first..end], ledger)?[..];
        while !rest.is_empty() {
            let own;
            (own, rest) = rest.split_at(first_stream_len(rest, landmarks));
            let frames = Frames::new(own, origin);
            let heap_bytes = frames.heap_bytes();
            streams.push_owning(frames, heap_bytes)?;
        }
    }
    Ok(streams)
}

/// The runs of `lines` that keep their order, by their places.
fn chain_of(lines: &[Line], ledger: &Ledger) -> Result<Vec<Run>> {
    let mut scratch = ledger.charge("the list of parity frames");
    let count: usize = lines.iter().map(|line| line.runs.len()).sum();
    // A tree's nodes may be half empty, and the result is a copy.
    scratch.add((4 * count * size_of::<Run>()) as u64)?;
    let mut by_weight: Vec<_> = lines.iter().collect();
    by_weight.sort_by_key(|line| Reverse(line.weight));
    let (mut chain, mut body_len) = (BTreeMap::new(), None);
    for run in by_weight.into_iter().flat_map(|line| line.runs) {
        body_len = body_len.or(run.layout.body_len);
        let before = chain.range(..run.pos).next_back().map(|(_, run)| run);
        let after = chain.range(run.pos..).next().map(|(_, run)| run);
        if run.layout.body_len.is_none_or(|len| Some(len) == body_len)
            && let Some(part) = part_between(run, before, after)
        {
            chain.insert(part.pos, part);
        }
    }
    Ok(chain.into_values().collect())
}

/// The frames of `run` that were written after `before` and before `after`, if there are any.
fn part_between(run: &Run, before: Option<&Run>, after: Option<&Run>) -> Option<Run> {
    let end_of = |run: &Run| (run.group, run.number + run.count);
    let start_of = |run: &Run| (run.group, run.number);
    let start = start_of(run).max(before.map_or((0, 0), end_of));
    let end = end_of(run).min(after.map_or((u64::MAX, 0), start_of));
    let part = (start < end).then(|| run.part(start.1..end.1))?;
    let precedes = |a: &Run, b: &Run| a.distance + a.len() <= b.distance;
    let fits = before.is_none_or(|before| precedes(before, &part))
        && after.is_none_or(|after| precedes(&part, after));
    fits.then_some(part)
}

/// How many runs of `chain` come before one stream is seen to end, or another to start.
fn first_stream_len(chain: &[Run], landmarks: &Landmarks) -> usize {
    for (count, (run, next)) in (1..).zip(chain.iter().zip(&chain[1..])) {
        if run.origin() == next.origin() {
            continue;
        }
        let has_ended = landmarks.closing(run).is_some_and(|end| end <= next.pos);
        if has_ended || next.origin() > run.pos as i64 && landmarks.has_header_at(next.origin()) {
            return count;
        }
    }
    chain.len()
}

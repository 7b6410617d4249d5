//! Finds the kinds of data in a block, from the parsers' votes on small excerpts.
//!
//! Neighbouring excerpts with the same *label* are a stretch of one kind. Where the label changes,
//! more excerpts find the place. All stretches with one label are one *region*.

use std::ops::Range;

use crate::parse::{Excerpt, PARSERS, Parser, Vote};

/// A block has about this many excerpts, within the limits on the distance between them.
const EXCERPTS: usize = 24;
const MIN_SPACING: usize = 12 << 10;
const MAX_SPACING: usize = 128 << 10;
/// Fewer excerpts in a row than this are no stretch of their own.
const MIN_RUN: usize = 3;
/// The place where the kind changes is found to within so many bytes.
const PRECISION: usize = 256;

/// A parser's vote on most of a region.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub parser: &'static Parser,
    pub vote: Vote,
}

pub(super) struct Region {
    pub ranges: Vec<Range<usize>>,
    pub candidates: Vec<Candidate>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Unknown,
    /// Text that some parser may gain on.
    Text,
    /// A parser, by its place in the table, and its variant.
    Claimed(usize, u32),
}

/// What the parsers say of one excerpt.
#[derive(Clone)]
struct Ballot {
    /// Each with its parser's place in the table. Parsers after one that is sure are not asked.
    votes: Vec<(usize, Vote)>,
    label: Label,
    is_text: bool,
}

impl Ballot {
    fn of(excerpt: Excerpt) -> Self {
        let mut votes = Vec::new();
        for (place, parser) in PARSERS.iter().enumerate() {
            votes.extend((parser.detect)(&excerpt).map(|vote| (place, vote)));
            if votes
                .last()
                .is_some_and(|last: &(usize, Vote)| last.1.is_sure)
            {
                break;
            }
        }
        let label = match (votes.first(), votes.last()) {
            (_, Some(&(place, vote))) if vote.is_sure => Label::Claimed(place, vote.variant),
            (Some(&(place, vote)), _) if vote.unit > 0 => Label::Claimed(place, vote.variant),
            (Some(_), _) => Label::Text,
            _ => Label::Unknown,
        };
        Self {
            votes,
            label,
            is_text: excerpt.is_text(),
        }
    }
}

/// The parsers that have a vote in half of `ballots` or more. One that is sure of most stands alone.
fn elect<'a>(ballots: impl Iterator<Item = &'a Ballot> + Clone) -> Vec<Candidate> {
    let total = ballots.clone().count();
    let mut votes: Vec<(usize, Vote)> = ballots.flat_map(|ballot| &ballot.votes).copied().collect();
    votes.sort_by_key(|(place, vote)| (*place, vote.variant, vote.unit));
    let mut candidates = Vec::new();
    for alike in votes.chunk_by(|a, b| (a.0, a.1.variant) == (b.0, b.1.variant)) {
        let (place, vote) = alike[alike.len() / 2];
        let is_sure = alike.iter().filter(|own| own.1.is_sure).count() * 3 >= total * 2;
        let candidate = Candidate {
            parser: PARSERS[place],
            vote: Vote { is_sure, ..vote },
        };
        if is_sure {
            return vec![candidate];
        } else if alike.len() * 2 >= total {
            candidates.push(candidate);
        }
    }
    candidates
}

fn excerpt_count(len: usize) -> usize {
    (len / (len / EXCERPTS).clamp(MIN_SPACING, MAX_SPACING)).max(MIN_RUN)
}

/// The candidates for all of `text`, which is not cut.
pub(super) fn candidates(text: &[u8]) -> Vec<Candidate> {
    let ballots: Vec<Ballot> = Excerpt::spread(text, excerpt_count(text.len()).max(6))
        .map(Ballot::of)
        .collect();
    elect(ballots.iter())
}

/// The ballots of `count` excerpts. Any stretch shows in every third, so where those all agree, they
/// stand in for their neighbours.
fn poll(count: usize, ballot: impl Fn(usize) -> Ballot) -> Vec<Ballot> {
    let firsts: Vec<Ballot> = (1..count).step_by(MIN_RUN).map(&ballot).collect();
    let agrees = |own: &Ballot| own.label == firsts[0].label && own.is_text == firsts[0].is_text;
    let is_one_kind = firsts.len() > 3 && firsts.iter().all(agrees);
    let known = |index: usize| match is_one_kind || index % MIN_RUN == 1 {
        true => firsts[(index / MIN_RUN).min(firsts.len() - 1)].clone(),
        false => ballot(index),
    };
    (0..count).map(known).collect()
}

/// The regions of `block` that have candidates. What they leave out is of no known kind.
pub(super) fn regions(block: &[u8]) -> Vec<Region> {
    let count = excerpt_count(block.len());
    let middle = |index: usize| block.len() / (2 * count) * (2 * index + 1);
    let ballots = poll(count, |index| {
        Ballot::of(Excerpt::around(block, middle(index)))
    });
    let labels = smoothed(&ballots);
    let (mut regions, mut start) = (Vec::<(Label, Region)>::new(), 0);
    for (index, &label) in labels.iter().enumerate() {
        let end = match labels.get(index + 1) {
            None => block.len(),
            Some(&next) if next == label => continue,
            Some(&next) => border(block, middle(index)..middle(index + 1), [label, next]),
        };
        let range = std::mem::replace(&mut start, end)..end;
        match regions.iter_mut().find(|known| known.0 == label) {
            _ if range.is_empty() => (),
            Some((_, region)) => region.ranges.push(range),
            None => {
                let own = ballots.iter().zip(&labels).filter(|pair| *pair.1 == label);
                let (ranges, candidates) = (vec![range], elect(own.map(|pair| pair.0)));
                regions.push((label, Region { ranges, candidates }));
            }
        }
    }
    let regions = regions.into_iter().map(|pair| pair.1);
    regions
        .filter(|region| !region.candidates.is_empty())
        .collect()
}

/// The label of each excerpt, with the short runs made part of a neighbour, or else unknown.
fn smoothed(ballots: &[Ballot]) -> Vec<Label> {
    let mut labels: Vec<Label> = ballots.iter().map(|ballot| ballot.label).collect();
    for index in 2..labels.len() {
        if labels[index - 2] == labels[index] {
            labels[index - 1] = labels[index];
        }
    }
    let mut long: Vec<Option<Label>> = Vec::new();
    for run in labels.chunk_by(Label::eq) {
        long.extend(
            run.iter()
                .map(|&label| (run.len() >= MIN_RUN).then_some(label)),
        );
    }
    let nearest = |index: usize| {
        let before = (0..=index).rev().find(|&other| long[other].is_some());
        let other = before.or_else(|| (index..long.len()).find(|&other| long[other].is_some()))?;
        long[other].filter(|_| ballots[other].is_text == ballots[index].is_text)
    };
    (0..labels.len())
        .map(|index| nearest(index).unwrap_or(Label::Unknown))
        .collect()
}

/// Where in `range` the kind changes from the first of `labels` to the second.
fn border(block: &[u8], mut range: Range<usize>, labels: [Label; 2]) -> usize {
    // An excerpt in which two kinds meet is often of neither, and goes with the less exacting one.
    let exacting = usize::from(matches!(
        labels,
        [Label::Unknown, _] | [Label::Text, Label::Claimed(..)]
    ));
    let limit = range.end;
    while range.len() > PRECISION {
        let middle = range.start.midpoint(range.end);
        let is_exacting = Ballot::of(Excerpt::around(block, middle)).label == labels[exacting];
        *if is_exacting == (exacting == 0) {
            &mut range.start
        } else {
            &mut range.end
        } = middle;
    }
    let line_end = memchr::memchr(
        b'\n',
        &block[range.start..limit.min(range.start + 2 * PRECISION)],
    );
    range.start + line_end.map_or(0, |len| len + 1)
}

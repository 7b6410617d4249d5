//! Codes a block: each region in the way that is chosen for it, and the rest plainly.

use std::borrow::Cow;
use std::ops::Range;

use super::choose::{Choice, Chooser};
use super::parts::{self, CodedPart, MAX_PARTS};
use super::survey::{self, Region};
use super::{Recipe, Settings, is_constant};
use crate::codec::Workspace;
use crate::codec::payload::put_lone;
use crate::codec::segment::{self, Coded, Coding};
use crate::stage::filter::FilterSet;

/// In a shorter text, a tree's description and tables eat what it gains.
const MIN_TREE_LEN: usize = 2000;

/// Appends the payload of `block`, which is not empty.
pub(super) fn encode(
    block: &[u8],
    settings: Settings,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> Recipe {
    let effort = settings.effort;
    if settings.compat_1 || block.len() < MIN_TREE_LEN {
        return Recipe::Plain(segment::encode_compat_1(block, effort, workspace, payload));
    }
    let mut chooser = Chooser {
        workspace,
        effort,
        block_len: block.len(),
    };
    let (mut parts, mut plain) = (Vec::new(), None);
    for region in survey::regions(block) {
        plain = encode_region(block, region, &mut chooser, &mut parts).or(plain);
    }
    let ranges = uncovered(&parts, block.len());
    if !ranges.is_empty() {
        let coded = match plain {
            Some((known, coded)) if known == ranges => coded,
            _ => encode_rest(&gather(block, &ranges), &mut chooser),
        };
        if parts.is_empty()
            && coded
                .coding
                .entropy()
                .is_none_or(|own| own == effort.first_entropy())
        {
            payload.extend(coded.payload);
            return Recipe::Plain(coded.coding);
        }
        let mut payload = Vec::new();
        put_lone(&coded, &mut payload);
        parts.push(CodedPart {
            ranges,
            payload,
            filters: coded.coding.filters(),
        });
    }
    let filters = parts
        .iter()
        .map(|part| part.filters)
        .fold(FilterSet::NONE, FilterSet::union);
    parts::write(parts, payload);
    Recipe::Tree(effort, filters)
}

/// Adds a part for each tree that `region` gets: several, if memory is short. If some of it is better
/// off plain and has been coded so, returns that.
fn encode_region(
    block: &[u8],
    Region {
        mut ranges,
        candidates,
    }: Region,
    chooser: &mut Chooser,
    parts: &mut Vec<CodedPart>,
) -> Option<(Vec<Range<usize>>, Coded)> {
    let whole = gather(block, &ranges);
    let (mut text, is_cut) = (&whole[..], whole.len() < block.len());
    while text.len() >= MIN_TREE_LEN && parts.len() + 1 < MAX_PARTS {
        let tree = match chooser.choose(text, &candidates, is_cut) {
            Choice::Tree(tree) => tree,
            Choice::Plain(coded) => return Some((ranges, coded?)),
        };
        text = &text[tree.len..];
        let ranges = take_front(&mut ranges, tree.len);
        parts.push(CodedPart {
            ranges,
            payload: tree.payload,
            filters: tree.filters,
        });
    }
    None
}

/// Codes what no tree stands for.
fn encode_rest(text: &[u8], chooser: &mut Chooser) -> Coded {
    if is_constant(text) {
        return Coded {
            coding: Coding::Constant,
            payload: vec![text[0]],
        };
    }
    let mut coded = chooser.plain(text);
    if coded.payload.len() >= text.len() {
        segment::store(text, chooser.workspace.crc, &mut coded.payload);
        coded.coding = Coding::Stored;
    }
    coded
}

fn gather<'a>(block: &'a [u8], ranges: &[Range<usize>]) -> Cow<'a, [u8]> {
    match ranges {
        [only] => block[only.clone()].into(),
        _ => ranges
            .iter()
            .map(|range| &block[range.clone()])
            .collect::<Vec<_>>()
            .concat()
            .into(),
    }
}

/// Removes the first `len` bytes from `ranges`, and returns them.
fn take_front(ranges: &mut Vec<Range<usize>>, mut len: usize) -> Vec<Range<usize>> {
    let mut front = Vec::new();
    for range in ranges.iter_mut() {
        let taken = range.len().min(len);
        front.extend((taken > 0).then(|| range.start..range.start + taken));
        (range.start, len) = (range.start + taken, len - taken);
    }
    ranges.retain(|range| !range.is_empty());
    front
}

/// The stretches of a block of `len` bytes that are in none of `parts`.
fn uncovered(parts: &[CodedPart], len: usize) -> Vec<Range<usize>> {
    let mut covered: Vec<Range<usize>> =
        parts.iter().flat_map(|part| part.ranges.clone()).collect();
    covered.sort_by_key(|range| range.start);
    covered.push(len..len);
    let mut end = 0;
    let gaps = covered
        .iter()
        .map(|range| std::mem::replace(&mut end, range.end)..range.start);
    gaps.filter(|gap| !gap.is_empty()).collect()
}

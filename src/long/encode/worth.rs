//! Whether the matches of a span are worth more as copies than as literals.
//!
//! In a log, the matches are mostly what every line has. The sort gets that for next to nothing, and
//! copies would cut up the lines. So what counts is how much *new* text the copies take away.

use super::search::Match;
use crate::block::novelty_within;
use crate::long::list::gaps;

/// The copies must take away this share of the new text that is left, and so many new bytes for each.
const MIN_SHARE: u64 = 64;
const COPY_COST: u64 = 24;
/// Where few literals are left, this share of the span mostly has enough new text to tell.
const SAMPLE_SHARE: usize = 6;

pub(super) fn are_worth_copying(matches: &[Match], span: &[u8]) -> bool {
    if matches.is_empty() {
        return false;
    }
    let gaps = gaps(matches.iter().map(Match::range), span.len());
    let literals = gaps.map(|gap| &span[gap]).collect::<Vec<_>>().concat();
    // Without any literals, there is nothing to cut up.
    let is_whole = literals.is_empty() && matches.len() < 4;
    let left = novelty_within(&literals, span.len());
    let needed = left + left / MIN_SHARE + COPY_COST * matches.len() as u64;
    let has_enough = |len: usize| novelty_within(&span[..len], span.len()) >= needed;
    is_whole
        || needed < (span.len() / SAMPLE_SHARE) as u64 && has_enough(span.len() / SAMPLE_SHARE)
        || has_enough(span.len())
}

//! Whether the matches of a span are worth more as copies than as literals.
//!
//! In a log, the matches are mostly what every line has. The sort gets that for next to nothing, and
//! copies would cut up the lines. So what counts is how much *new* text the copies take away.

use super::search::Match;
use crate::block::novelty_within;
use crate::long::list::gaps;

/// Matches that are this long on the whole, and leave so small a share, need no closer look.
const SURE_LEN: usize = 1024;
const SURE_SHARE: usize = 16;
/// Others must take away this share of the new text that is left, and so many new bytes for each.
const MIN_SHARE: u64 = 64;
const COPY_COST: u64 = 24;

pub(super) fn are_worth_copying(matches: &[Match], span: &[u8]) -> bool {
    let len: usize = matches.iter().map(|own| own.len).sum();
    if matches.is_empty()
        || len >= SURE_LEN * matches.len() && span.len() - len <= span.len() / SURE_SHARE
    {
        return !matches.is_empty();
    }
    let gaps = gaps(matches.iter().map(Match::range), span.len());
    let literals = gaps.map(|gap| &span[gap]).collect::<Vec<_>>().concat();
    let [whole, left] = [span, &literals].map(|text| novelty_within(text, span.len()));
    whole >= left + left / MIN_SHARE + COPY_COST * matches.len() as u64
}

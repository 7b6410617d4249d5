//! Keeps the matches that come in *chains*: stretches that are mostly repeats.
//!
//! A scattered repeat costs the sort little more than a copy costs, and its removal cuts up the
//! literals that a later version of the data would copy in one piece.

use super::search::Match;

/// A chain scores its matched bytes, less its gaps at this weight. It ends when its score is spent.
const GAP_WEIGHT: usize = 2;
/// It is kept if its score ever comes to this, or to half of a short span.
const FULL_SCORE: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Chains {
    score: usize,
}

impl Chains {
    /// Takes the `matches` of the next span, of `len` bytes, and removes those that are in no chain and
    /// not `is_kept` anyway.
    pub(super) fn keep(
        &mut self,
        matches: &mut Vec<Match>,
        len: usize,
        is_kept: impl Fn(&Match) -> bool,
    ) {
        let (mut is_chained, mut first, mut end) = (vec![false; matches.len()], 0, 0);
        let full_score = FULL_SCORE.min(len / 2);
        let mut is_long = self.score > full_score / 2;
        for (index, found) in matches.iter().enumerate() {
            self.score = self.score.saturating_sub(GAP_WEIGHT * (found.start - end));
            if self.score == 0 {
                (first, is_long) = (index, false);
            }
            (self.score, end) = ((self.score + found.len).min(full_score), found.range().end);
            is_long |= self.score == full_score;
            if is_long {
                is_chained[std::mem::replace(&mut first, index + 1)..=index].fill(true);
            }
        }
        self.score = self.score.saturating_sub(GAP_WEIGHT * (len - end));
        let mut is_chained = is_chained.into_iter();
        matches.retain(|found| is_chained.next() == Some(true) || is_kept(found));
    }
}

/// Whether `bytes` look compressed already. The sort would then pay in full even for a scattered repeat.
pub(super) fn is_noise(bytes: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 128;
    /// Noise has about 101 values in a sample.
    const MIN_VALUES: usize = 88;
    let mut is_seen = [false; 256];
    let sample = bytes
        .iter()
        .step_by((bytes.len() / 2 / SAMPLE_LEN).max(1))
        .take(SAMPLE_LEN);
    sample.for_each(|&byte| is_seen[usize::from(byte)] = true);
    is_seen.iter().filter(|&&is_seen| is_seen).count() >= MIN_VALUES
}

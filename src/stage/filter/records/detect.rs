//! Finds the layout of a block from a sample of it.

use super::{Layout, Predictor};

/// Returns a layout only for samples that are far closer to one neighbour than to distant ones.
pub(crate) fn detect(block: &[u8]) -> Option<Layout> {
    let probe = block
        .get(block.len() / 4 * 2..)?
        .get(..4096)?
        .as_chunks::<2>()
        .0;
    let spread = |distance: usize| -> u64 {
        let error =
            |(a, b)| super::samples::wrap::<2>(super::samples::value(a) - super::samples::value(b));
        probe[512..]
            .iter()
            .zip(&probe[512 - distance..])
            .map(|pair| u64::from(error(pair).unsigned_abs()))
            .sum()
    };
    let base = (1..=2).min_by_key(|&distance| spread(distance))?;
    (8 * spread(base) < spread(301).min(spread(302)))
        .then(|| Layout::Samples(Predictor::new(2, base as u16, &[])))
}

//! Chooses what predicts a stream of numbers: nothing, those before, or also the row above in a grid.

use crate::codec::classes::code_of;
use crate::codec::lpc::Lpc;
use crate::codec::stream::{NULL, residual};
use crate::codec::{Graph, Node};
use crate::parse::integers;
use crate::stage::estimate::Tally;
use crate::stage::simd::dispatch;

/// Predictors are measured at so many places.
const PLACES: usize = 1024;
const MIN_WIDTH: usize = 3;
const MAX_WIDTH: usize = 8192;

/// The cost of `values`, which are stretches of `len`, under the best of the simplest predictors:
/// none, the value before, and the line through the two before.
pub(super) fn cost_of_stretches(values: &[u64], len: usize) -> u64 {
    let mut tallies = [(); 3].map(|()| Tally::new());
    for stretch in values.chunks(len) {
        let (mut last, mut last_step) = (0u64, 0u64);
        for (index, &value) in stretch.iter().enumerate() {
            let mut left = [NULL; 3];
            if value != NULL {
                let step = value.wrapping_sub(last);
                left = [value, step, step.wrapping_sub(last_step)];
                (last, last_step) = (value, step);
            }
            for (tally, left) in tallies.iter_mut().zip(left).filter(|_| index >= 2) {
                let (code, _, bits) = code_of(left);
                tally.add(code, bits);
            }
        }
    }
    let least = tallies.iter().map(Tally::cost).min().unwrap_or(0);
    least * len as u64 / len.saturating_sub(2).max(1) as u64
}

/// The length of a row, if `values` are a grid: the distance at which their steps are most alike.
fn row_width(values: &[u64]) -> Option<usize> {
    let most = MAX_WIDTH.min(values.len() / 8);
    let count = (values.len() / 1000).clamp(24, 96);
    let places = || (most + 1..values.len()).step_by((values.len() - most) / count + 1);
    let step = |at: usize| (values[at] as i64).abs_diff(values[at - 1] as i64);
    let mut steps: Vec<u64> = places().map(step).filter(|&step| step > 0).collect();
    steps.sort_unstable();
    // A value counts as far off from a few usual steps on, so that edges and nulls do not decide.
    let usual = *steps
        .get(steps.len() / 2)
        .filter(|_| most > 2 * MIN_WIDTH)?;
    let shift = usual.ilog2().saturating_sub(3);
    let mut scores = vec![0u32; most];
    dispatch!(_ => for at in places().filter(|&at| values[at] != NULL && step(at) > 0) {
        for (score, &earlier) in scores.iter_mut().zip(&values[at - most..at]) {
            *score += ((values[at].wrapping_sub(earlier) as i64).unsigned_abs() >> shift).min(64) as u32;
        }
    });
    scores.reverse();
    // The nearest values are alike in any smooth stream. A row shows as a dip after the rise.
    let mut highest = 0;
    let dip = |&score: &u32| {
        highest = score.max(highest);
        highest - score
    };
    let dips: Vec<u32> = scores.iter().map(dip).collect();
    let deepest = *dips.iter().max()?;
    // Several rows up may score as well by chance, so the first deep dip counts.
    let is_dip = |lag: usize| dips[lag - 1] >= dips[lag].max(deepest - deepest / 16);
    let width = (MIN_WIDTH..most).find(|&lag| is_dip(lag))?;
    (deepest * 8 > highest).then_some(width)
}

/// The best predictor for a stream, and what is left after it.
pub(super) struct Probe {
    lpc: Lpc,
    cost: u64,
}

impl Probe {
    pub(super) fn of(values: &[u64]) -> Self {
        let lpc = |taps: &[(usize, i64)], shift| Lpc {
            taps: taps.to_vec(),
            shift,
        };
        let mut candidates = vec![
            lpc(&[], 0),
            lpc(&[(1, 1)], 0),
            lpc(&[(1, 2), (2, -1)], 0),
            lpc(&[(1, 3), (2, -1)], 1),
            lpc(&[(1, 3), (2, -3), (3, 1)], 0),
            lpc(&[(1, 1), (2, 1)], 1),
        ];
        let width = row_width(values);
        // The dip may be a place off, where the picture slants.
        for row in width.into_iter().flat_map(|width| width - 1..=width + 1) {
            candidates.extend([
                lpc(&[(row, 1)], 0),
                lpc(&[(1, 1), (row, 1)], 1),
                lpc(&[(1, 1), (row, 1), (row + 1, -1)], 0),
                lpc(&[(1, 3), (row, 3), (row + 1, -2)], 2),
                lpc(&[(1, 4), (row, 3), (row - 1, 2), (row + 1, -1)], 3),
                lpc(&[(1, 2), (2, -1), (row, 1), (row + 1, -2), (row + 2, 1)], 0),
            ]);
        }
        let first = (width.unwrap_or(0) + 3).min(values.len());
        let count = PLACES.min(values.len() / 16 + 64);
        let places = (first..values.len()).step_by(((values.len() - first) / count) | 1);
        let measure = |lpc: Lpc| {
            let left = |at: usize| {
                let earlier = |lag: usize| match values[at - lag] {
                    NULL => values[..at - lag]
                        .iter()
                        .copied()
                        .rev()
                        .take(15)
                        .find(|&own| own != NULL),
                    value => Some(value),
                };
                residual(
                    values[at],
                    lpc.predict_from(|lag| earlier(lag).unwrap_or(values[at])),
                )
            };
            let left: Vec<u64> = places.clone().map(left).collect();
            let count = left.len().max(1) as u64;
            // Taps take time, so each must gain a little.
            Self {
                cost: integers::cost(left) / count + 8 * lpc.taps.len() as u64,
                lpc,
            }
        };
        candidates
            .into_iter()
            .map(measure)
            .min_by_key(|probe| probe.cost)
            .expect("there are candidates")
    }

    /// In 256ths of a bit.
    pub(super) fn cost_each(&self) -> u64 {
        self.cost
    }

    pub(super) fn add(self, graph: &mut Graph, mut values: Vec<u64>) -> Node {
        match self.lpc.taps[..] {
            [] => integers::residuals(graph, &values),
            [(1, 1)] => integers::differences(graph, values),
            _ => {
                self.lpc.encode(&mut values);
                let left = integers::residuals(graph, &values);
                graph.add(self.lpc, &[left])
            }
        }
    }
}

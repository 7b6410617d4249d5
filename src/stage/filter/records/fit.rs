//! Chooses a predictor for sampled data: the sample size, the channels, the row length if it is a
//! picture, and the weights. All in integers, so that every machine chooses the same.

use super::samples::{MAX_TAPS, Predictor, WEIGHT_BITS, gap, value};

const MAX_CHANNELS: usize = 8;
/// Samples compared in each slice to rate one distance.
const PROBE_SAMPLES: usize = 512;
/// The longest row looked for, in samples.
const MAX_ROW: usize = 16 << 10;

/// A predictor for `slices`, of at least 4 kB each, if they look like samples.
pub(super) fn predictor(slices: &[&[u8]]) -> Option<Predictor> {
    let (narrow, wide) = (Signal::<1>::new(slices), Signal::<2>::new(slices));
    match (narrow.channels(), wide.channels()) {
        // Read as two channels of bytes, 16-bit samples look about as smooth, but fit worse.
        (Some((channels, bits)), other) if other.is_none_or(|other| 5 * bits < 2 * other.1) => {
            Some(narrow.fit(channels))
        }
        (_, other) => other.map(|(channels, _)| wide.fit(channels)),
    }
}

/// The slices, read as samples of `BYTES` bytes.
struct Signal<'a, const BYTES: usize>(Vec<&'a [[u8; BYTES]]>);

impl<'a, const BYTES: usize> Signal<'a, BYTES> {
    fn new(slices: &[&'a [u8]]) -> Self {
        Self(slices.iter().map(|slice| slice.as_chunks().0).collect())
    }

    /// The bits in the differences between the slices' last samples and those `distance` back.
    fn bits(&self, distance: usize) -> u32 {
        let rate = |gap: u32| (2 * gap + 1).ilog2();
        let of_slice = |slice: &&[[u8; BYTES]]| -> u32 {
            let start = slice.len() - PROBE_SAMPLES;
            let pairs = slice[start..].iter().zip(&slice[start - distance..]);
            pairs
                .map(|(a, b)| rate(gap::<BYTES>(value(a), value(b)).unsigned_abs()))
                .sum()
        };
        self.0.iter().map(of_slice).sum()
    }

    /// The distance to the closest neighbour and the bits that its differences take, if that is
    /// clearly fewer than distant samples' take.
    fn channels(&self) -> Option<(usize, u32)> {
        let bits = |distance| self.bits(distance);
        let (near, channels) = (1..=MAX_CHANNELS)
            .map(|channels| (bits(channels), channels))
            .min()?;
        let far = [83, 211, 419].map(|frames| bits(frames / channels * channels));
        let probed = (self.0.len() * PROBE_SAMPLES) as u32;
        (3 * near + 2 * probed < far.iter().sum()).then_some((channels, near))
    }

    /// The distance to the sample above, if one far back is about as close as one three frames back.
    fn row(&self, channels: usize) -> Option<usize> {
        let reach = (self.0[0].len() / 2).min(MAX_ROW);
        // Thousands of distances are rated, so this compares plain bytes, which vectorises well.
        let roughness = |distance: usize| -> u32 {
            let of_slice = |slice: &&[[u8; BYTES]]| -> u32 {
                let start = slice.len() - PROBE_SAMPLES;
                let pairs = slice[start..]
                    .as_flattened()
                    .iter()
                    .zip(slice[start - distance..].as_flattened());
                pairs
                    .map(|(&a, &b)| (i32::from(a) - i32::from(b)).unsigned_abs())
                    .sum()
            };
            self.0.iter().map(of_slice).sum()
        };
        let rows = (8 * MAX_CHANNELS..reach).map(|row| (roughness(row), row));
        let (_, row) = rows.min()?;
        (self.bits(row) < self.bits(3 * channels)).then_some(row)
    }

    fn fit(&self, channels: usize) -> Predictor {
        let c = channels;
        // With several channels, the one just coded shows which way this frame has moved.
        let distances = match (self.row(c), c) {
            (Some(row), 1) => [row, row + 1, row - 1, 2, 2 * row, row + 2, row - 2],
            (Some(row), _) => [row, row + c, row - c, 1, c + 1, row + 1, row + c + 1],
            (None, 1) => [2, 3, 4, 5, 6, 7, 8],
            (None, _) => [2 * c, 3 * c, 4 * c, 5 * c, 1, c + 1, 2 * c + 1],
        };
        let weights = self.least_squares(c, distances);
        let taps = distances
            .into_iter()
            .zip(weights)
            .filter(|&(_, weight)| weight != 0);
        let taps: Vec<_> = taps
            .map(|(distance, weight)| (distance as u16, weight))
            .collect();
        Predictor::new(BYTES as u8, c as u16, &taps)
    }

    /// The weights with the least squared error, by Gauss-Seidel steps on the normal equations.
    fn least_squares(&self, base: usize, distances: [usize; MAX_TAPS]) -> [i8; MAX_TAPS] {
        const FRACTION_BITS: u32 = 16;
        const MAX_WEIGHT: i128 = 127 << (FRACTION_BITS - WEIGHT_BITS);
        // The last column holds each tap's product with the sample to predict.
        let mut products = [[0i64; MAX_TAPS + 1]; MAX_TAPS];
        let reach = distances.into_iter().fold(base, usize::max);
        for slice in &self.0 {
            for index in (reach..slice.len()).step_by((slice.len() >> 12) | 1) {
                let back = |distance: usize| value(&slice[index - distance]);
                let gap = |distance| i64::from(gap::<BYTES>(back(distance), back(base)));
                let gaps: [_; MAX_TAPS + 1] =
                    std::array::from_fn(|i| gap(*distances.get(i).unwrap_or(&0)));
                // An error costs its logarithm, so edges must not outweigh the calm majority.
                let share = 4096 / (gaps[0].abs() + gaps[1].abs() + 4) + 1;
                for (row, a) in products.iter_mut().zip(gaps) {
                    row.iter_mut()
                        .zip(gaps)
                        .for_each(|(sum, b)| *sum += share * a * b);
                }
            }
        }
        let mut weights = [0i128; MAX_TAPS];
        // Each weight is rounded in its turn, and the later ones make up for the rounding.
        for rounded in 0..MAX_TAPS {
            for _ in 0..256 {
                for (tap, row) in products.iter().enumerate().skip(rounded) {
                    let explained: i128 = weights
                        .iter()
                        .zip(row)
                        .map(|(w, &p)| w * i128::from(p))
                        .sum();
                    let missing = (i128::from(row[MAX_TAPS]) << FRACTION_BITS) - explained;
                    let weight = weights[tap] + missing / i128::from(row[tap] + 1);
                    weights[tap] = weight.clamp(-MAX_WEIGHT, MAX_WEIGHT);
                }
            }
            let unit = 1 << (FRACTION_BITS - WEIGHT_BITS);
            weights[rounded] = (weights[rounded] + unit / 2) & -unit;
        }
        weights.map(|weight| (weight >> (FRACTION_BITS - WEIGHT_BITS)) as i8)
    }
}

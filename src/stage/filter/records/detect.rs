//! Finds the layout of a block from a few slices of it.
//!
//! Cheap statistics propose a table width and a sample predictor. They cannot tell what the sort
//! would have found unaided, so a proposal must also win a trial with the real sort and coder.

use super::{Layout, fit, forward};
use crate::stage::{bwt, mixing};

/// Below this, a trial would cost as much as the block, and prove little.
const MIN_TRIAL_BLOCK_BYTES: usize = 16 << 10;
const MIN_SLICE_BYTES: usize = 4 << 10;
const MAX_SLICE_BYTES: usize = 64 << 10;
const MAX_SLICES: usize = 4;

/// Returns the layout under which `block` is likely to code clearly smaller, if there is one.
pub(crate) fn detect(block: &[u8]) -> Option<Layout> {
    if block.len() < MIN_TRIAL_BLOCK_BYTES {
        return None;
    }
    let count = (block.len() / (4 * MIN_SLICE_BYTES)).min(MAX_SLICES);
    let len = (block.len() / 80).clamp(MIN_SLICE_BYTES, MAX_SLICE_BYTES);
    // Slices start on even bytes, as 16-bit samples do.
    let slice = |i| &block[(block.len() / (2 * count) * (2 * i + 1) - len / 2) & !1..][..len];
    let slices: Vec<&[u8]> = (0..count).map(slice).collect();

    // Indented lines look smooth and periodic, but the sort handles text better than columns do.
    let is_text = |slice: &&[u8]| {
        slice[..1024]
            .iter()
            .all(|byte| matches!(byte, b'\t'..=b'\r' | b' '..=b'~'))
    };
    if 2 * slices.iter().copied().filter(is_text).count() > count {
        return None;
    }
    let table = record_width(&slices).map(|width| Layout::Table { width });
    let proposals = [fit::predictor(&slices).map(Layout::Samples), table];
    let mut plain_costs = vec![None; count];
    let mut filtered = Vec::new();
    let mut saving = |layout| {
        let (mut plain_total, mut total) = (0, 0);
        for (slice, plain_cost) in slices.iter().zip(&mut plain_costs) {
            let plain_cost = *plain_cost.get_or_insert_with(|| cost(slice));
            let header_len = {
                forward(layout, slice, &mut filtered);
                filtered.len() - slice.len()
            };
            let cost = cost(&filtered[header_len..]);
            // One clear loss shows a block of mixed content, and saves the other trials.
            if cost > plain_cost + plain_cost / 8 + 64 {
                return None;
            }
            plain_total += plain_cost;
            total += cost;
        }
        // Plain data gains more than filtered data from being sorted whole, hence the margin.
        let margin = match layout {
            Layout::Table { .. } => plain_total / 8,
            _ => plain_total / 20,
        };
        (total + margin + 64 < plain_total).then(|| plain_total - total)
    };
    let winners = proposals
        .into_iter()
        .flatten()
        .filter_map(|layout| Some((saving(layout)?, layout)));
    winners
        .max_by_key(|&(saving, _)| saving)
        .map(|(_, layout)| layout)
}

fn cost(data: &[u8]) -> usize {
    let mut coded = Vec::new();
    mixing::encode(&bwt::forward(data).0, &mut coded);
    coded.len()
}

/// The distance at which bytes recur far more often than at most others.
fn record_width(slices: &[&[u8]]) -> Option<u8> {
    const REACH: usize = 256;
    const PROBE_BYTES: usize = 1024;
    let mut matches = [0; REACH];
    for slice in slices {
        let probe = &slice[REACH..][..PROBE_BYTES];
        for (width, matches) in matches.iter_mut().enumerate().skip(2) {
            let earlier = &slice[REACH - width..];
            *matches += usize::from(
                probe
                    .iter()
                    .zip(earlier)
                    .map(|(a, b)| u16::from(a == b))
                    .sum::<u16>(),
            );
        }
    }
    let mut sorted = matches;
    sorted.sort_unstable();
    let (usual, best) = (sorted[REACH / 4], sorted[REACH - 1]);
    if best - usual < slices.len() * PROBE_BYTES / 8 {
        return None;
    }
    // Multiples of the width match about as well as the width itself.
    let width = matches
        .iter()
        .position(|&count| count >= best - (best - usual) / 8)?;
    u8::try_from(width).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    /// The size under the detected layout, in hundredths of the plain size.
    fn percent(block: &[u8]) -> usize {
        let mut filtered = Vec::new();
        forward(detect(block).expect("a layout"), block, &mut filtered);
        100 * cost(&filtered) / cost(block)
    }

    fn triangle(time: usize, period: usize) -> usize {
        (time % period).abs_diff(period / 2)
    }

    #[test]
    fn finds_the_width_of_a_table() {
        let mut rng = Rng(1);
        let mut block = b"odd header".to_vec();
        for id in 0..9000u32 {
            block.extend(id.to_le_bytes());
            block.extend([rng.below(4) as u8, 7, 1, 9, rng.below(3) as u8, 0, 5]);
        }
        assert_eq!(detect(&block), Some(Layout::Table { width: 11 }));
        assert!(percent(&block) < 60);
    }

    #[test]
    fn predicts_stereo_sound() {
        let mut rng = Rng(2);
        let mut block = Vec::new();
        for time in 0..40_000 {
            for pitch in [0.0731, 0.0417] {
                let wave = |pitch: f64| 9000.0 * (time as f64 * pitch).sin();
                let level = wave(pitch) + wave(pitch / 2.71) + rng.below(8) as f64;
                block.extend((level as i16).to_le_bytes());
            }
        }
        assert!(matches!(detect(&block), Some(Layout::Samples(_))));
        assert!(percent(&block) < 60);
    }

    #[test]
    fn predicts_a_picture_from_the_row_above() {
        let mut rng = Rng(3);
        let mut block = Vec::new();
        let mut row: Vec<usize> = (0..900)
            .map(|x| triangle(x / 3, 100) + rng.below(30))
            .collect();
        for y in 0..400 {
            row.iter_mut().for_each(|level| *level += rng.below(3));
            block.extend(row.iter().map(|level| (level + 60 - y) as u8));
        }
        assert!(percent(&block) < 50);
    }

    #[test]
    fn leaves_other_data_alone() {
        let mut rng = Rng(4);
        for len in [0, 1, 100, MIN_TRIAL_BLOCK_BYTES, 50_001, 300_000] {
            assert_eq!(detect(&rng.bytes(len, 256)), None);
            assert_eq!(detect(&rng.bytes(len, 3)), None);
            assert_eq!(detect(&vec![0; len]), None);
        }
        // Whole records recur here, which the sort sees and columns would hide.
        let records: Vec<_> = (0..8).map(|_| rng.bytes(12, 256)).collect();
        let block: Vec<u8> = (0..20_000)
            .flat_map(|_| records[rng.below(8)].clone())
            .collect();
        assert_eq!(detect(&block), None);
    }
}

//! Finds the distance at which a segment resembles itself: the width of a picture, the hours of a
//! day, the years of a country. Only the encoder needs it.

use crate::stage::simd::dispatch;

pub(super) const MIN_PERIOD: usize = 3;
pub(super) const PERIOD_BITS: u32 = 13;
const WINDOW: usize = 128;
const MAX_WINDOWS: usize = 128;

/// `magnitudes` has the magnitude of each byte.
pub(super) fn find(codes: &[u8], magnitudes: &[u8; 256]) -> usize {
    let max_period = (codes.len() / 16).min(1 << PERIOD_BITS);
    let Some(room) = codes.len().checked_sub(max_period + WINDOW) else {
        return MIN_PERIOD;
    };
    let windows = (codes.len() / (16 * WINDOW)).clamp(4, MAX_WINDOWS);
    let (mut distances, mut stretch) = (vec![0u32; max_period], Vec::new());
    for start in (0..windows).map(|window| room / windows * window) {
        let bytes = &codes[start..][..max_period + WINDOW];
        stretch.clear();
        stretch.extend(bytes.iter().map(|&byte| magnitudes[usize::from(byte)]));
        add_distances(&stretch, &mut distances);
    }
    deepest_dip(&distances)
}

/// Adds to entry `period - 1` how far the last window of `stretch` is from the one that far back.
fn add_distances(stretch: &[u8], distances: &mut [u32]) {
    let last: &[u8; WINDOW] = stretch.last_chunk().expect("it ends with a window");
    dispatch!(_ => {
        for (sum, earlier) in distances.iter_mut().zip(stretch.windows(WINDOW).rev().skip(1)) {
            let gaps = last.iter().zip(earlier).map(|(a, &b)| u16::from(a.abs_diff(b)));
            *sum += u32::from(gaps.fold(0, u16::wrapping_add));
        }
    });
}

/// Near neighbours resemble each other anyway, so a period counts by how far its distance lies
/// below that of any shorter one. A multiple of the best period has to be clearly better.
fn deepest_dip(distances: &[u32]) -> usize {
    let (mut best, mut best_depth, mut highest) = (MIN_PERIOD, 0, 0);
    for (period, &distance) in (1..).zip(distances) {
        highest = distance.max(highest);
        let margin = if period < best + best / 2 {
            0
        } else {
            best_depth / 8
        };
        if period >= MIN_PERIOD && highest - distance > best_depth + margin {
            (best, best_depth) = (period, highest - distance);
        }
    }
    best
}

//! Finds the length of an array's records: the distance at which bytes are most alike.

use crate::parse::Excerpt;
use crate::stage::simd::dispatch;

pub(super) const MAX_STRIDE: usize = 255;
/// So many bytes are compared at each distance.
const COMPARED: usize = 512;

/// How unlike the last bytes of `bytes` are to those `lag` before them. A byte adds 16 at the most.
#[inline(always)]
fn unlikeness(bytes: &[u8], lag: usize) -> u32 {
    let (own, earlier) = (
        &bytes[bytes.len() - COMPARED..],
        &bytes[bytes.len() - COMPARED - lag..],
    );
    let gaps = own
        .iter()
        .zip(earlier)
        .map(|(a, b)| a.wrapping_sub(*b).min(b.wrapping_sub(*a)).min(16));
    gaps.fold(0u16, |sum, gap| sum + u16::from(gap)).into()
}

pub(super) fn stride_of(excerpt: &Excerpt) -> Option<usize> {
    let bytes = excerpt.bytes;
    let is_printable = excerpt.count_in(b' '..=b'~') + excerpt.count_in(b'\t'..=b'\r');
    if bytes.len() < COMPARED + MAX_STRIDE + 1
        || (excerpt.is_text() && is_printable * 8 > bytes.len() * 7)
    {
        return None;
    }
    let mut scores = [0; MAX_STRIDE + 1];
    dispatch!(_ => (1..=MAX_STRIDE).for_each(|lag| scores[lag] = unlikeness(bytes, lag)));
    let (best, usual) = (
        *scores[1..].iter().min()?,
        scores.iter().sum::<u32>() / MAX_STRIDE as u32,
    );
    if best * 16 >= usual * 15 {
        return None;
    }
    // A multiple of the stride may score a little better by chance, or by a period in the numbers.
    let is_stride = |&lag: &usize| {
        let again = scores
            .get(2 * lag)
            .is_none_or(|&score| score < usual - (usual - best) / 4);
        scores[lag] <= best + (usual - best) * 2 / 5 && again
    };
    (1..=MAX_STRIDE).find(is_stride)
}

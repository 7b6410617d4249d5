//! Searches in a few kilobytes, for the place where a match goes on.

use crate::stage::simd::{Isa, dispatch, lanes};

pub(super) const PROBE_LEN: usize = 24;
const MAX_PLACES: usize = 4;
const LANES: usize = 64;

/// The first place from which `a` and `b` agree for `len` bytes.
pub(super) fn first_run(a: &[u8], b: &[u8], len: usize) -> Option<usize> {
    let mut at = 0;
    while at + len <= a.len().min(b.len()) {
        // The last difference rules out every start up to it.
        match (at..at + len).rfind(|&at| a[at] != b[at]) {
            Some(last) => at = last + 1,
            None => return Some(at),
        }
    }
    None
}

/// A few places of `probe` in `text`, but for any among its last 88 bytes: those from about `near` on,
/// and then those before. A general search would take longer to set up than this takes to run.
pub(super) fn places_of(
    probe: &[u8; PROBE_LEN],
    text: &[u8],
    near: usize,
) -> impl Iterator<Item = usize> + use<> {
    let (mut places, mut count) = ([0; MAX_PLACES], 0);
    let end = text.len().saturating_sub(PROBE_LEN) / LANES;
    let first = (near / LANES).saturating_sub(1).min(end);
    let bases = (first..end)
        .chain((0..first).rev())
        .map(|number| number * LANES);
    dispatch!(isa => for base in bases {
        let (window, mut hits) = (&text[base..base + LANES + PROBE_LEN], u64::MAX);
        for at in [0, 7, 15, PROBE_LEN - 1] {
            hits &= isa.equal_mask(lanes(window, at), &[probe[at]; LANES]);
        }
        while hits != 0 && count < MAX_PLACES {
            let at = hits.trailing_zeros() as usize;
            hits &= hits - 1;
            places[count] = base + at;
            count += usize::from(window[at..].starts_with(probe));
        }
        if count == MAX_PLACES {
            break;
        }
    });
    places.into_iter().take(count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn both_searches_agree_with_plain_ones() {
        on_every_level(|| {
            let mut rng = Rng(27);
            for _ in 0..300 {
                let period = 1 + rng.below(400);
                let mut text: Vec<u8> = rng
                    .bytes(period, 2)
                    .into_iter()
                    .cycle()
                    .take(10 * LANES + PROBE_LEN)
                    .collect();
                (0..8).for_each(|_| text[rng.below(10 * LANES)] ^= 1);
                let probe = text[rng.below(10 * LANES)..].first_chunk().unwrap();
                let plain = (0..10 * LANES).filter(|&at| text[at..].starts_with(probe));
                assert!(places_of(probe, &text, 0).eq(plain.clone().take(MAX_PLACES)));
                let found: Vec<_> = places_of(probe, &text, rng.below(text.len())).collect();
                assert_eq!(found.len(), plain.count().min(MAX_PLACES));
                assert!(found.iter().all(|&at| text[at..].starts_with(probe)));

                let other = &text[1 + rng.below(9)..];
                let plain = text
                    .windows(6)
                    .zip(other.windows(6))
                    .position(|(a, b)| a == b);
                assert_eq!(first_run(&text, other, 6), plain);
            }
        });
    }
}

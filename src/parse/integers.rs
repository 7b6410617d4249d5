//! Codes a stream of integers in which nothing is left to predict, and says what that costs.

use crate::codec::classes::{self, Cache, FIRST_CACHED, NULL_CODE};
use crate::codec::delta::Delta;
use crate::codec::segment::Content;
use crate::codec::slice::Slice;
use crate::codec::{Graph, Node, varint};
use crate::stage::estimate::Tally;

/// Adds `values` as classes and low bits, with a cache where large ones come again.
pub(super) fn residuals(graph: &mut Graph, values: &[u64]) -> Node {
    classes::encode(graph, values, gains_from_cache(values), Content::Classes)
}

/// Judges by a few stretches, since a column may change its habits on the way.
fn gains_from_cache(values: &[u64]) -> bool {
    const STRETCH_LEN: usize = 512;
    let stretches = (values.len() / 8000).min(7) | 1;
    let (mut cache, mut plain, mut cached) = (Cache::new(), Tally::new(), Tally::new());
    let mut hits = 0;
    for share in values.chunks(values.len().div_ceil(stretches).max(1)) {
        let stretch = &share[share.len().saturating_sub(STRETCH_LEN) / 2..];
        for &value in stretch.iter().take(STRETCH_LEN) {
            let ((code, _, bits), (cached_code, _, cached_bits)) =
                (classes::code_of(value), cache.code_of(value));
            plain.add(code, bits);
            cached.add(cached_code, cached_bits);
            hits += usize::from((FIRST_CACHED..NULL_CODE).contains(&cached_code));
        }
    }
    // The cache doubles the time to decode, which counts in a long stream.
    let margin = plain.cost() / 40 * u64::from(values.len() > 8000);
    hits > 0 && cached.cost() + margin < plain.cost()
}

/// Adds `values` as the differences between them.
pub(super) fn differences(graph: &mut Graph, mut values: Vec<u64>) -> Node {
    Delta::default().encode(&mut values, None);
    let differences = residuals(graph, &values);
    graph.add(Delta::default(), &[differences])
}

/// The cost of `values` as classes and low bits, in 256ths of a bit.
pub(super) fn cost(values: impl IntoIterator<Item = u64>) -> u64 {
    let mut tally = Tally::new();
    for value in values {
        let (code, _, bits) = classes::code_of(value);
        tally.add(code, bits);
    }
    tally.cost()
}

/// Adds `len` times the integer `value`.
pub(super) fn constant(graph: &mut Graph, value: u64, len: usize) -> Node {
    let one = varint::encode(graph, &[value], true);
    graph.add(Slice::repeat(len), &[one])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn large_values_that_come_again_get_a_cache_wherever_they_are() {
        let mut rng = Rng(3);
        let mut values: Vec<u64> = (0..60_000).map(|_| rng.below(20) as u64).collect();
        assert!(!gains_from_cache(&values));
        for value in &mut values[..20_000] {
            *value = (*value % 5 + 1) * 1_000_003;
        }
        assert!(gains_from_cache(&values));
    }
}

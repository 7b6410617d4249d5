//! From symbol counts to code lengths, and from lengths to canonical code words.

use crate::stage::bits::CodeWord;

/// The length of each symbol's code word: 0 for an absent symbol, and 1 for a lone one. The code
/// is optimal unless `max_bits` binds, and complete either way.
pub(crate) fn code_lengths(counts: &[u32], max_bits: u32) -> Vec<u8> {
    let mut leaves: Vec<u64> = (0u64..)
        .zip(counts)
        .filter(|&(_, &count)| count > 0)
        .map(|(symbol, &count)| u64::from(count) << 32 | symbol)
        .collect();
    leaves.sort_unstable();
    assert!(leaves.len() as u64 <= 1 << max_bits);
    let per_length = match leaves.len() {
        0 | 1 => vec![0, leaves.len() as u64],
        _ => limit(leaves_per_depth(&leaves), max_bits as usize),
    };
    let mut lengths = vec![0; counts.len()];
    let mut commonest_first = leaves.iter().rev();
    for (length, &count) in per_length.iter().enumerate() {
        for &leaf in commonest_first.by_ref().take(count as usize) {
            lengths[leaf as u32 as usize] = length as u8;
        }
    }
    lengths
}

/// Builds the tree over sorted leaves. Merged nodes come out sorted too, so two queues do.
fn leaves_per_depth(leaves: &[u64]) -> Vec<u64> {
    let len = leaves.len();
    // Leaves, a stop, then the merged nodes. A node not yet made is too heavy to be picked.
    let mut weights: Vec<u64> = leaves.iter().map(|leaf| leaf >> 32).collect();
    weights.resize(2 * len + 1, u64::MAX);
    let mut parents = vec![0; 2 * len];
    let (mut leaf, mut merged) = (0, len + 1);
    for node in len + 1..2 * len {
        let mut weight = 0;
        for _ in 0..2 {
            let take_leaf = weights[leaf] <= weights[merged];
            let child = std::hint::select_unpredictable(take_leaf, leaf, merged);
            leaf += usize::from(take_leaf);
            merged += usize::from(!take_leaf);
            weight += weights[child];
            parents[child] = node;
        }
        weights[node] = weight;
    }
    // A parent follows its children, so each entry can turn into a depth in place.
    let mut depths = parents;
    for node in (0..len).chain(len + 1..2 * len - 1).rev() {
        depths[node] = depths[depths[node]] + 1;
    }
    let mut per_depth = vec![0; depths[0] + 1];
    depths[..len]
        .iter()
        .for_each(|&depth| per_depth[depth] += 1);
    per_depth
}

/// Lifts the leaves below `max_bits`, two at a time: one takes their parent's place, and the
/// other pairs up with the deepest leaf that has room under it.
fn limit(mut per_depth: Vec<u64>, max_bits: usize) -> Vec<u64> {
    for depth in (max_bits + 1..per_depth.len()).rev() {
        while per_depth[depth] > 0 {
            let host = (1..depth - 1)
                .rfind(|&host| per_depth[host] > 0)
                .expect("the leaves fit");
            per_depth[depth] -= 2;
            per_depth[depth - 1] += 1;
            per_depth[host] -= 1;
            per_depth[host + 1] += 2;
        }
    }
    per_depth
}

/// The code words for `lengths` of at most 32: shorter words first, then lower symbols first.
pub(crate) fn canonical_codes(lengths: &[u8]) -> Vec<u32> {
    let mut next = [0u64; 33];
    lengths
        .iter()
        .for_each(|&length| next[usize::from(length)] += 1);
    let mut code = 0;
    for slot in &mut next[1..] {
        code = (code + std::mem::replace(slot, code)) << 1;
    }
    let word = |&length: &u8| {
        next[usize::from(length)] += 1;
        if length == 0 {
            0
        } else {
            (next[usize::from(length)] - 1) as u32
        }
    };
    lengths.iter().map(word).collect()
}

/// The canonical code, ready for `BitWriter::put_coded`.
pub(crate) fn code_words(lengths: &[u8]) -> [CodeWord; 512] {
    let mut words = [0; 512];
    for ((word, code), &length) in words.iter_mut().zip(canonical_codes(lengths)).zip(lengths) {
        *word = code << 8 | u32::from(length);
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    /// The cost of an optimal code is the sum of the merged weights.
    fn optimal_cost(counts: &[u32]) -> u64 {
        let mut weights: Vec<u64> = counts
            .iter()
            .filter(|&&n| n > 0)
            .map(|&n| n.into())
            .collect();
        let mut cost = 0;
        while weights.len() > 1 {
            weights.sort_by(|a, b| b.cmp(a));
            let merged = weights.pop().unwrap() + weights.pop().unwrap();
            cost += merged;
            weights.push(merged);
        }
        cost
    }

    #[test]
    fn codes_are_optimal_complete_and_within_the_limit() {
        let mut rng = Rng(4);
        for len in 2..258 {
            let spread = 1 + rng.below(18);
            let mut counts: Vec<u32> = (0..len)
                .map(|_| (rng.next() >> (63 - rng.below(spread))) as u32)
                .collect();
            counts[..2].iter_mut().for_each(|count| *count += 1);
            let cost: u64 = code_lengths(&counts, 32)
                .iter()
                .zip(&counts)
                .map(|(&l, &n)| u64::from(l) * u64::from(n))
                .sum();
            assert_eq!(cost, optimal_cost(&counts));
            for max_bits in [9, 15] {
                let lengths = code_lengths(&counts, max_bits);
                let used = lengths.iter().filter(|&&l| l > 0);
                assert_eq!(
                    used.map(|&l| 1u32 << (max_bits - u32::from(l)))
                        .sum::<u32>(),
                    1 << max_bits
                );
                assert!(
                    lengths
                        .iter()
                        .zip(&counts)
                        .all(|(&l, &n)| (l == 0) == (n == 0))
                );
            }
        }
    }

    #[test]
    fn known_codes() {
        assert_eq!(code_lengths(&[0, 7, 0], 15), [0, 1, 0]);
        assert_eq!(code_lengths(&[0], 15), [0]);
        assert_eq!(
            canonical_codes(&[2, 1, 0, 3, 3]),
            [0b10, 0b0, 0, 0b110, 0b111]
        );
    }
}

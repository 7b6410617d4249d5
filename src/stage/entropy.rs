//! Byte counts and order-0 entropy.

/// How often each byte occurs.
pub(crate) fn histogram(data: &[u8]) -> [u32; 256] {
    // Separate tables keep a run of one byte from waiting on a single counter.
    let mut tables = [[0u32; 256]; 8];
    let (words, tail) = data.as_chunks::<8>();
    for word in words {
        for (table, &byte) in tables.iter_mut().zip(word) {
            table[usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// The order-0 entropy, in bits, of a message with these symbol counts. For reports only:
/// floating point never decides a byte of output.
pub(crate) fn total_bits(counts: impl IntoIterator<Item = u64>) -> f64 {
    let counts: Vec<f64> = counts
        .into_iter()
        .filter(|&n| n > 0)
        .map(|n| n as f64)
        .collect();
    let total: f64 = counts.iter().sum();
    counts
        .iter()
        .fold(0.0, |bits, n| bits + n * libm::log2(total / n))
}

/// log2(x) in 256ths of a bit, within 0.02 bit and the same on every machine. `x` is at least 1.
#[inline]
pub(crate) fn log2_fixed(x: u32) -> u32 {
    let whole = x.ilog2();
    let fraction = (x << (31 - whole)) >> 23 & 255;
    // A parabola closes the gap between the chord and the curve.
    whole * 256 + fraction + ((fraction * (256 - fraction) * 89) >> 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entropy_of_known_counts() {
        assert_eq!(total_bits([2, 1, 1, 0]), 6.0);
        assert_eq!(total_bits([9]), 0.0);
        assert_eq!(histogram(b"abracadabra")[usize::from(b'a')], 5);
    }

    #[test]
    fn fixed_logarithm_is_close() {
        for x in (1..5000).chain([1 << 20, u32::MAX]) {
            let error = f64::from(log2_fixed(x)) / 256.0 - f64::from(x).log2();
            assert!(error.abs() < 0.02, "{x}");
        }
    }
}

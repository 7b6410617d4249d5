//! The models of `-e`, one for each kind of segment. Each turns bytes into range-coded bytes, and
//! its decoder is told the length.
//!
//! A model is part of the format and never changes. The first one, which codes every kind of
//! segment alike, is in [`mixing`](super::mixing).

pub(crate) mod bases;
pub(crate) mod codes;
pub(crate) mod column;
mod mixer;
mod pair;
#[cfg(test)]
mod testing;

/// Progress is reported after each so many bytes.
const REPORT_LEN: usize = 1 << 17;

/// 256 times the binary logarithm of `number`, which is not zero, along straight lines between the
/// powers of two.
#[inline(always)]
fn log(number: u32) -> i32 {
    let zeros = number.leading_zeros();
    ((30 - zeros as i32) << 8) + (number.wrapping_shl(zeros) >> 23) as i32
}

/// A hash of `key` that is below `2^bits`, where `bits` is from 1 to 32.
#[inline(always)]
fn hash(key: u64, bits: u32) -> usize {
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_is_exact_at_powers_of_two_and_straight_between() {
        assert_eq!(
            [1, 2, 3, 4, 7, u32::MAX].map(log),
            [0, 256, 384, 512, 704, 8191]
        );
    }
}

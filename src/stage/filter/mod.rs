//! Reversible rewrites that run before the sort and make a block easier to predict.
//!
//! Each filter comes with a cheap look at the content that says whether it is likely to pay.
//! The looks may change between releases; the rewrites are part of the format.

pub(crate) mod lzp;
pub(crate) mod records;
pub(crate) mod x86;

/// Repeatable bytes with no structure.
#[cfg(test)]
pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    let next = |_| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    (0..len).map(next).collect()
}

//! Content-defined chunking: where an rsyncable block ends.
//!
//! Of the places in the last quarter of a full block, it takes the one with the least rolling hash.
//! A shifted copy of the input sees mostly the same places, and so picks the same one. Unlike a
//! threshold on the hash, this always finds a place, and keeps the blocks long.

/// The bytes before a place that its hash covers: enough to tell apart lines that end alike.
const MAX_HASHED_LEN: usize = 1024;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The length of the block at the start of `input`, which is as long as a block may be.
pub(super) fn block_len(input: &[u8]) -> usize {
    let min_len = input.len() - input.len() / 4;
    let hashed_len = min_len.min(MAX_HASHED_LEN);
    let leaving_factor = MULTIPLIER.wrapping_pow(hashed_len as u32 + 1);
    // Bytes count from 1, so that a run of zeros does not have the least hash of all.
    let value = |byte: u8| u64::from(byte) + 1;
    let enter = |hash: u64, byte: &u8| hash.wrapping_add(value(*byte)).wrapping_mul(MULTIPLIER);
    let leaving = &input[min_len - hashed_len..];
    let mut hash = leaving[..hashed_len].iter().fold(0, enter);
    let (mut least, mut best_len) = (u64::MAX, input.len());
    for ((new, &old), len) in input[min_len..].iter().zip(leaving).zip(min_len + 1..) {
        hash = enter(hash, new).wrapping_sub(value(old).wrapping_mul(leaving_factor));
        // The end of any line beats every other place. Among equals, the last wins.
        let rank = u64::from(*new != b'\n') << 63 | hash >> 1;
        if rank <= least {
            (least, best_len) = (rank, len);
        }
    }
    best_len
}

//! Stored blocks, which are masked.
//!
//! A `.bwz` file inside the data does not compress, so its bytes would stand in the outer file as
//! they are, and a search for frames after damage would take its frames for the outer file's.
//! The mask depends on the block's CRC, so that two levels of nesting do not cancel out.

const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// Masks `out`, or takes the mask off: the two are the same.
pub(super) fn mask(out: &mut [u8], crc: u32) {
    let (words, tail) = out.as_chunks_mut::<8>();
    let mut key = (u64::from(crc) + 1).wrapping_mul(STEP);
    for word in words {
        *word = (u64::from_le_bytes(*word) ^ key).to_le_bytes();
        key = key.wrapping_add(STEP);
    }
    tail.iter_mut()
        .zip(key.to_le_bytes())
        .for_each(|(byte, key)| *byte ^= key);
}

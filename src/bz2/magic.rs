//! Finds the 48-bit magic of a block or of an end marker, at any bit position.

use super::{BLOCK_MAGIC, END_MAGIC};
use crate::stage::bits::bits_at;

/// However a magic is shifted, its bytes 1 to 5 are whole, so a pair of bytes at a multiple of
/// four lies inside it. This marks the 64 pairs that can.
static INNER_PAIRS: [u8; 8192] = {
    let mut pairs = [0; 8192];
    let mut index = 0;
    while index < 64 {
        let pair = ([BLOCK_MAGIC, END_MAGIC][index / 32] >> (index % 32)) as u16 as usize;
        pairs[pair / 8] |= 1 << (pair % 8);
        index += 1;
    }
    pairs
};

/// The first whole magic from `from_bit` on: its bit position, and which it is. It may be one that
/// a block's data holds by chance.
pub(crate) fn find_marker(bytes: &[u8], from_bit: usize) -> Option<(usize, u64)> {
    let magic_at = |bit: usize| {
        let magic = bits_at(bytes, bit) >> 16;
        let is_whole = bit + 48 <= bytes.len() * 8;
        (is_whole && matches!(magic, BLOCK_MAGIC | END_MAGIC)).then_some((bit, magic))
    };
    let first = from_bit / 8;
    let (words, _) = bytes.get(first..)?.as_chunks::<4>();
    for (index, word) in words.iter().enumerate() {
        let pair = usize::from(u16::from_be_bytes([word[0], word[1]]));
        if INNER_PAIRS[pair / 8] >> (pair % 8) & 1 == 1 {
            let pair_bit = (first + 4 * index) * 8;
            if let Some(found) =
                (pair_bit.saturating_sub(32).max(from_bit)..pair_bit).find_map(magic_at)
            {
                return Some(found);
            }
        }
    }
    // A magic whose pair lies in the last, partial word.
    ((bytes.len() * 8).saturating_sub(80).max(from_bit)..bytes.len() * 8).find_map(magic_at)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::bits::BitWriter;

    #[test]
    fn the_magic_is_found_at_every_shift_and_only_when_whole() {
        for (lead, trail) in (0..100).flat_map(|lead| (0..6).map(move |trail| (lead, trail))) {
            let magic = [BLOCK_MAGIC, END_MAGIC][trail % 2];
            let mut bytes = Vec::new();
            let mut writer = BitWriter::new(&mut bytes);
            (0..lead).for_each(|_| writer.put(1, 1));
            crate::bz2::write_marker(&mut writer, magic, u32::MAX);
            writer.finish();
            let whole = (lead + 48usize).div_ceil(8);
            bytes.resize(whole + trail, 0);
            assert!((0..=lead).all(|from| find_marker(&bytes, from) == Some((lead, magic))));
            assert_eq!(find_marker(&bytes, lead + 1), None);
            assert_eq!(find_marker(&bytes[..whole - 1], 0), None);
        }
    }
}

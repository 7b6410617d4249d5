//! Reads one stream faster, by up to three symbols for each look-up.
//!
//! `.bz2` has a single stream, in which each look-up waits for the last. Most words are a few bits
//! long, so the bits of one look-up usually hold several.

use super::decode::{DecodeTable, LOOKUP_BITS, NO_SYMBOL, SYMBOL_SHIFT};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, bits_at};
use crate::stage::simd::{dispatch, rarely};

/// The longest group.
const MAX_LEN: usize = 60;
/// Look-ups for one load of the bits.
const BURST: usize = 5;
/// For fewer groups, to fill the table costs more than to leave it empty and read word by word.
const MIN_GROUPS: usize = 8;

pub(crate) struct TripleTable {
    /// From the bottom: 6 bits for the length of the words, 2 for their number, and a byte for
    /// each symbol. They stop before a long word, the end symbol, and any symbol over 255.
    triples: [u32; 1 << LOOKUP_BITS],
    /// The length of each symbol's word.
    lengths: [u8; 256],
    singles: DecodeTable,
    end_symbol: usize,
}

impl TripleTable {
    /// The last of `lengths` is that of the end symbol. The block has `group_count` groups.
    pub(crate) fn new(lengths: &[u8], group_count: usize) -> Self {
        let (singles, end_symbol) = (DecodeTable::new(lengths), lengths.len() - 1);
        let mut triples = [0; _];
        let filled = if group_count < MIN_GROUPS {
            0
        } else {
            triples.len()
        };
        for (bits, triple) in triples[..filled].iter_mut().enumerate() {
            let (mut used, mut takes) = (0, true);
            for place in 1..=3 {
                let word = u32::from(singles.short[(bits << used) % (1 << LOOKUP_BITS)]);
                let (symbol, length) = (word >> SYMBOL_SHIFT, word % (1 << SYMBOL_SHIFT));
                takes &= (used + length <= LOOKUP_BITS) & ((symbol as usize) < end_symbol.min(256));
                *triple += u32::from(takes) * (symbol << (8 * place) | 1 << 6 | length);
                used = *triple % 64;
            }
        }
        Self {
            triples,
            lengths: std::array::from_fn(|symbol| lengths.get(symbol).copied().unwrap_or(0)),
            singles,
            end_symbol,
        }
    }

    /// Fills `out` from bit `position` of `bytes`, and moves that on. If the end symbol comes
    /// first, returns the number before it.
    #[inline(always)]
    fn read_group<const LEN: usize>(
        &self,
        bytes: &[u8],
        position: &mut usize,
        out: &mut [u16; LEN],
    ) -> Result<usize, Malformed> {
        const { assert!(LEN <= MAX_LEN) };
        let (mut low, mut count) = ([0u8; MAX_LEN + 4], 0);
        // The symbols that do not fit a byte.
        let mut high = 0u64;
        'group: while count < LEN {
            let mut window = bits_at(bytes, *position);
            let mut triple = 0;
            for _ in 0..BURST {
                triple = self.triples[(window >> (64 - LOOKUP_BITS)) as usize];
                window = window.wrapping_shl(triple);
                low[count..][..4].copy_from_slice(&(triple >> 8).to_le_bytes());
                *position += triple as usize % 64;
                count += usize::from(triple as u8 >> 6);
                if count >= LEN {
                    break 'group;
                }
            }
            if triple == 0 {
                rarely();
                let mut reader = BitReader::at(bytes, *position);
                let symbol = self.singles.read(&mut reader);
                *position = reader.bit_pos();
                if symbol == NO_SYMBOL {
                    return Err(Malformed("a code word is not in its table"));
                } else if symbol == self.end_symbol {
                    break;
                }
                (low[count], high) = (symbol as u8, high | (symbol as u64 >> 8) << count);
                count += 1;
            }
        }
        // Words past the group's end belong to another table: put their bits back.
        for at in [LEN, LEN + 1] {
            *position -= usize::from(at < count) * usize::from(self.lengths[usize::from(low[at])]);
        }
        for at in 0..LEN {
            out[at] = low[at].into();
        }
        while high != 0 {
            out[high.trailing_zeros() as usize] += 256;
            high &= high - 1;
        }
        Ok(count.min(LEN))
    }
}

/// Fills a group with each of `tables`, until either runs out or the end symbol comes. Returns the
/// number of symbols before that, and whether it came.
pub(crate) fn read_until_end<'a, const LEN: usize>(
    tables: impl Iterator<Item = &'a TripleTable>,
    reader: &mut BitReader,
    groups: &mut [[u16; LEN]],
) -> Result<(usize, bool), Malformed> {
    let (bytes, mut position) = (reader.bytes(), reader.bit_pos());
    let outcome = dispatch!(_ => {
        let mut count = 0;
        for (group, table) in groups.iter_mut().zip(tables) {
            let read = table.read_group(bytes, &mut position, group)?;
            count += read;
            if read < LEN {
                return Ok((count, true));
            }
        }
        Ok((count, false))
    });
    *reader = BitReader::at(bytes, position);
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::huffman::code_lengths;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn groups_read_as_single_words_do() {
        on_every_level(|| {
            let mut rng = Rng(13);
            for alphabet in (3..=258).chain([258; 100]) {
                let tables = [(); 4].map(|()| {
                    let skew = 1 + rng.below(22);
                    let counts: Vec<u32> = (0..alphabet).map(|_| 1 << rng.below(skew)).collect();
                    let mut lengths = code_lengths(&counts, 20);
                    // Some codes are incomplete, and some overfull.
                    lengths[0] = [lengths[0], lengths[0], 20, 1][rng.below(4)];
                    TripleTable::new(&lengths, rng.below(4 * MIN_GROUPS))
                });
                let len = rng.below(300);
                let bytes = rng.bytes(len, 256);
                let mut reader = BitReader::at(&bytes, rng.below(9));
                let mut single = reader;
                let each = tables.iter().flat_map(|table| [&table.singles; 50]);
                let mut last = 0;
                let words = each.map(|table| table.read(&mut single));
                let expected: Vec<usize> = words
                    .inspect(|&word| last = word)
                    .take_while(|&word| word < alphabet - 1)
                    .collect();

                let mut groups = [[0; 50]; 4];
                let outcome = read_until_end(tables.iter(), &mut reader, &mut groups);
                assert_eq!(outcome.is_err(), last == NO_SYMBOL);
                assert_eq!(reader.bit_pos(), single.bit_pos());
                if let Ok((count, has_ended)) = outcome {
                    assert_eq!(has_ended, last == alphabet - 1);
                    let found = groups.as_flattened()[..count]
                        .iter()
                        .map(|&symbol| usize::from(symbol));
                    assert!(found.eq(expected));
                }
            }
        });
    }
}

//! Decoding a canonical code: one look-up for a short word, and a search by length for a long one.

use crate::stage::bits::BitReader;

/// The longest word of `.bz2`. Those of `.bwz` are shorter.
pub(crate) const MAX_CODE_BITS: u32 = 20;
/// With fewer bits, machine code has too many long words. With more, five words outrun a refill.
pub(super) const LOOKUP_BITS: u32 = 11;
/// What a table returns for bits that are not a code word it can look up.
pub(crate) const NO_SYMBOL: usize = 1023;
const MAX_SYMBOLS: usize = 258;
/// An entry has its symbol above its length, of which a shift sees only these bits.
pub(super) const SYMBOL_SHIFT: u32 = 6;

pub(crate) struct DecodeTable {
    /// The entry of the word that each string of bits starts with. A long word has length 0.
    pub(super) short: [u16; 1 << LOOKUP_BITS],
    /// For each length, the end of its words, padded to `MAX_CODE_BITS`.
    ends: [u32; MAX_CODE_BITS as usize + 1],
    /// For each length, where its symbols start in `symbols`.
    starts: [u16; MAX_CODE_BITS as usize + 2],
    symbols: [u16; MAX_SYMBOLS],
}

impl DecodeTable {
    /// Takes any lengths up to `MAX_CODE_BITS`, as bzip2 does. An incomplete code leaves bits that
    /// decode to [`NO_SYMBOL`]; an overfull one leaves symbols that no bits reach.
    pub(crate) fn new(lengths: &[u8]) -> Self {
        let mut table = Self {
            short: [(NO_SYMBOL << SYMBOL_SHIFT) as u16; _],
            ends: [0; _],
            starts: [0; _],
            symbols: [0; _],
        };
        lengths
            .iter()
            .for_each(|&length| table.starts[usize::from(length) + 1] += 1);
        for length in 1..table.ends.len() {
            let count = u32::from(table.starts[length + 1]);
            table.ends[length] =
                table.ends[length - 1] + (count << (MAX_CODE_BITS - length as u32));
            table.starts[length + 1] += table.starts[length];
        }
        let mut next = table.starts;
        for (symbol, &length) in (0..).zip(lengths) {
            table.symbols[usize::from(next[usize::from(length)])] = symbol;
            next[usize::from(length)] += 1;
        }
        let mut slots = &mut table.short[..];
        for &symbol in
            &table.symbols[table.starts[1].into()..table.starts[LOOKUP_BITS as usize + 1].into()]
        {
            let length = lengths[usize::from(symbol)];
            let Some(word) = slots.split_off_mut(..1 << (LOOKUP_BITS - u32::from(length))) else {
                break;
            };
            word.fill(symbol << SYMBOL_SHIFT | u16::from(length));
        }
        table
    }

    /// Whether every string of bits starts with exactly one code word.
    pub(crate) fn is_complete(&self) -> bool {
        self.ends[MAX_CODE_BITS as usize] == 1 << MAX_CODE_BITS
    }

    /// Reads a short word from a refilled reader. For any other it reads nothing, and returns
    /// [`NO_SYMBOL`].
    #[inline(always)]
    pub(super) fn read_short(&self, reader: &mut BitReader) -> usize {
        let entry = self.short[reader.peek(LOOKUP_BITS) as usize];
        reader.consume(entry.into());
        usize::from(entry >> SYMBOL_SHIFT)
    }

    /// The symbol and the length of the word, not a short one, that `bits` start with.
    #[inline(always)]
    fn long_word(&self, bits: u32) -> (usize, u32) {
        let bits = bits >> (32 - MAX_CODE_BITS);
        let passed = self.ends[LOOKUP_BITS as usize + 1..]
            .iter()
            .filter(|&&end| end <= bits)
            .count();
        let length = LOOKUP_BITS as usize + 1 + passed;
        if length > MAX_CODE_BITS as usize {
            return (NO_SYMBOL, 0);
        }
        let index = (bits - self.ends[length - 1]) >> (MAX_CODE_BITS - length as u32);
        let symbol = self.symbols[usize::from(self.starts[length]) + index as usize];
        (symbol.into(), length as u32)
    }

    /// The symbol and the length of any word.
    #[inline(always)]
    pub(super) fn word(&self, bits: u32) -> (usize, u32) {
        let entry = self.short[(bits >> (32 - LOOKUP_BITS)) as usize];
        match usize::from(entry >> SYMBOL_SHIFT) {
            NO_SYMBOL => self.long_word(bits),
            symbol => (symbol, u32::from(entry) % (1 << SYMBOL_SHIFT)),
        }
    }

    #[inline(always)]
    pub(crate) fn read(&self, reader: &mut BitReader) -> usize {
        reader.refill();
        let short = self.read_short(reader);
        if short != NO_SYMBOL {
            return short;
        }
        let (symbol, length) = self.long_word(reader.peek(32));
        reader.consume(length);
        symbol
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    /// Tries every word in canonical order.
    fn read_naively(lengths: &[u8], bits: u32) -> (usize, usize) {
        let mut word = 0u64;
        for length in 1..=MAX_CODE_BITS {
            for symbol in (0..lengths.len()).filter(|&s| u32::from(lengths[s]) == length) {
                if u64::from(bits >> (32 - length)) == word {
                    return (symbol, length as usize);
                }
                word += 1;
            }
            word <<= 1;
        }
        (NO_SYMBOL, 0)
    }

    #[test]
    fn any_lengths_decode_like_the_naive_search() {
        let mut rng = Rng(5);
        for len in 1..=MAX_SYMBOLS {
            let shortest = rng.below(12);
            let lengths: Vec<u8> = (0..len)
                .map(|_| (shortest + rng.below(21 - shortest)) as u8)
                .collect();
            let table = DecodeTable::new(&lengths);
            for _ in 0..50 {
                let bits = rng.next() as u32 >> rng.below(8);
                let bytes = bits.to_be_bytes();
                let mut reader = BitReader::new(&bytes);
                assert_eq!(
                    (table.read(&mut reader), reader.bit_pos()),
                    read_naively(&lengths, bits)
                );
            }
        }
    }
}

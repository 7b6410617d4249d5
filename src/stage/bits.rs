//! Bit streams, most significant bit first, as both `.bwz` and `.bz2` have them.

use super::simd::big_endian;

/// Appends bits to a vector.
pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// The bits not yet written, in the low `count` places.
    pending: u64,
    count: u32,
}

/// A code word for [`BitWriter::put_coded`]: its value above its length in the low byte.
pub(crate) type CodeWord = u32;
/// The longest code word that [`BitWriter::put_coded`] takes: three fit beside a partial byte.
pub(crate) const MAX_WORD_BITS: u32 = 18;

impl<'a> BitWriter<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            out,
            pending: 0,
            count: 0,
        }
    }

    /// Goes on from the middle of the last byte of `out`, which has `padding` unused bits.
    pub(crate) fn resume(out: &'a mut Vec<u8>, padding: u32) -> Self {
        let partial = if padding > 0 {
            out.pop().unwrap_or(0)
        } else {
            0
        };
        Self {
            out,
            pending: u64::from(partial >> padding),
            count: (8 - padding) % 8,
        }
    }

    /// Writes `value`, which fits in `bits` bits, at most 32.
    #[inline(always)]
    pub(crate) fn put(&mut self, value: u32, bits: u32) {
        debug_assert!(u64::from(value) >> bits == 0);
        self.pending = self.pending << bits | u64::from(value);
        self.count += bits;
        // Writing too much and taking it back needs no branch.
        let len = self.out.len() + self.count as usize / 8;
        let bytes = self.pending.wrapping_shl(self.count.wrapping_neg());
        self.out.extend_from_slice(&bytes.to_be_bytes());
        self.out.truncate(len);
        self.count %= 8;
    }

    /// Writes the width of a number below 2^31, then its bits below the top one.
    pub(crate) fn put_wide(&mut self, number: u32) {
        let width = u32::BITS - number.leading_zeros();
        self.put(width, 5);
        if width > 1 {
            self.put(number ^ 1 << (width - 1), width - 1);
        }
    }

    /// Writes the code word of each of up to 64 symbols.
    #[inline(always)]
    pub(crate) fn put_coded(&mut self, symbols: &[u16], words: &[CodeWord; 512]) {
        const ROOM: usize = 64 * MAX_WORD_BITS as usize / 8 + 16;
        assert!(symbols.len() <= 64);
        self.out.reserve(ROOM);
        let (mut pending, mut count, mut len) = (self.pending, self.count, self.out.len());
        let base = self.out.as_mut_ptr();
        let mut put = |symbols: &[u16]| {
            let (mut joined, mut joined_bits) = (0u64, 0);
            for &symbol in symbols {
                let word = words[usize::from(symbol) & 511];
                joined = joined.wrapping_shl(word) | u64::from(word >> 8);
                joined_bits += word & 255;
            }
            pending = pending.wrapping_shl(joined_bits) | joined;
            count += joined_bits;
            let bytes = pending.wrapping_shl(count.wrapping_neg()).to_be_bytes();
            // SAFETY: a hot loop. Each of at most 22 calls moves `len` on by at most 7 bytes, so
            // the 8 written here end within the `ROOM` reserved.
            unsafe { base.add(len).cast::<[u8; 8]>().write(bytes) };
            len += (count as usize >> 3) & 7;
            count &= 7;
        };
        let (triples, rest) = symbols.as_chunks::<3>();
        triples.iter().for_each(|triple| put(triple));
        put(rest);
        // SAFETY: every byte below `len` was written above, within the capacity.
        unsafe { self.out.set_len(len) };
        (self.pending, self.count) = (pending, count);
    }

    /// Writes the first `bit_len` bits of `bytes`.
    pub(crate) fn put_bits_of(&mut self, bytes: &[u8], bit_len: usize) {
        let (words, _) = bytes[..bit_len / 8].as_chunks::<8>();
        let (mut pending, count) = (self.pending, self.count);
        self.out.extend(words.iter().flat_map(|word| {
            let word = u64::from_be_bytes(*word);
            let joined = u128::from(std::mem::replace(&mut pending, word)) << 64 | u128::from(word);
            ((joined >> count) as u64).to_be_bytes()
        }));
        self.pending = pending;
        let mut rest = BitReader::new(&bytes[words.len() * 8..]);
        (0..bit_len % 64).for_each(|_| self.put(rest.take(1), 1));
    }

    /// The length of the vector so far, in bits.
    pub(crate) fn bit_len(&self) -> usize {
        self.out.len() * 8 + self.count as usize
    }

    /// Pads to a whole byte with zeros, and gives the vector back.
    pub(crate) fn finish(mut self) -> &'a mut Vec<u8> {
        self.put(0, (8 - self.count) % 8);
        self.out
    }
}

/// Reads bits from a slice. Past the end it reads zeros, so that a hot loop need not check;
/// the caller asks [`overran`](Self::overran) once.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// The first byte not counted in `count`.
    next: usize,
    /// The coming bits, from the top.
    window: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            next: 0,
            window: 0,
            count: 0,
        }
    }

    /// A reader that starts `bit_pos` bits in.
    pub(crate) fn at(bytes: &'a [u8], bit_pos: usize) -> Self {
        let mut reader = Self {
            next: bit_pos / 8,
            ..Self::new(bytes)
        };
        reader.take(bit_pos as u32 % 8);
        reader
    }

    /// All that it reads, from the start.
    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Makes at least 56 bits ready for [`peek`](Self::peek) and [`consume`](Self::consume).
    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        self.window |= word_at(self.bytes, self.next).wrapping_shr(self.count);
        self.next += (63 - self.count as usize) >> 3;
        self.count |= 56;
    }

    /// The next `bits` bits, 1 to 32, left in place.
    #[inline(always)]
    pub(crate) fn peek(&self, bits: u32) -> u32 {
        (self.window >> (64 - bits)) as u32
    }

    /// Drops as many bits as the low six bits of `bits` say.
    #[inline(always)]
    pub(crate) fn consume(&mut self, bits: u32) {
        self.window = self.window.wrapping_shl(bits);
        self.count -= bits & 63;
    }

    /// Reads up to 32 bits.
    #[inline]
    pub(crate) fn take(&mut self, bits: u32) -> u32 {
        self.refill();
        let value = (u64::from(self.peek(32)) >> (32 - bits)) as u32;
        self.consume(bits);
        value
    }

    /// Undoes [`BitWriter::put_wide`].
    pub(crate) fn take_wide(&mut self) -> u32 {
        match self.take(5) {
            0 => 0,
            width => 1 << (width - 1) | self.take(width - 1),
        }
    }

    pub(crate) fn bit_pos(&self) -> usize {
        self.next * 8 - self.count as usize
    }

    pub(crate) fn bits_left(&self) -> usize {
        (self.bytes.len() * 8).saturating_sub(self.bit_pos())
    }

    /// Moves to the next whole byte, and says whether the bits passed over were zeros.
    pub(crate) fn skip_padding(&mut self) -> bool {
        self.take(self.count % 8) == 0
    }

    /// Whether any bit was read from past the end.
    pub(crate) fn overran(&self) -> bool {
        self.bit_pos() > self.bytes.len() * 8
    }
}

/// 57 bits or more from bit `at` on, at the top of a word, with zeros past the end.
#[inline(always)]
pub(crate) fn bits_at(bytes: &[u8], at: usize) -> u64 {
    word_at(bytes, at / 8) << (at % 8)
}

/// The eight bytes from `from` on, with zeros past the end.
#[inline(always)]
fn word_at(bytes: &[u8], from: usize) -> u64 {
    match bytes.get(from..from + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => big_endian(*word),
        None => last_word(bytes, from),
    }
}

#[cold]
fn last_word(bytes: &[u8], from: usize) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|i| {
        bytes.get(from + i).copied().unwrap_or(0)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn bulk_writes_match_single_ones_and_read_back() {
        let mut rng = Rng(1);
        let words: [CodeWord; 512] = std::array::from_fn(|_| {
            let bits = 1 + rng.below(MAX_WORD_BITS as usize);
            (rng.below(1 << bits) << 8 | bits) as u32
        });
        for len in 0..=64 {
            let symbols: Vec<u16> = (0..len).map(|_| rng.below(512) as u16).collect();
            let fields = || {
                symbols
                    .iter()
                    .map(|&s| words[usize::from(s)])
                    .map(|w| (w >> 8, w & 255))
            };
            let lead = len as u32 % 8;
            let written = |write: &dyn Fn(&mut BitWriter)| {
                let mut out = Vec::new();
                let mut writer = BitWriter::new(&mut out);
                writer.put(0, lead);
                write(&mut writer);
                writer.finish();
                out
            };
            let plain = written(&|w| fields().for_each(|(value, bits)| w.put(value, bits)));
            assert_eq!(written(&|w| w.put_coded(&symbols, &words)), plain);

            let mut aligned = Vec::new();
            let mut writer = BitWriter::new(&mut aligned);
            writer.put_coded(&symbols, &words);
            let bit_len = writer.bit_len();
            writer.finish();
            assert_eq!(written(&|w| w.put_bits_of(&aligned, bit_len)), plain);

            let mut reader = BitReader::new(&plain);
            reader.take(lead);
            fields().for_each(|(value, bits)| assert_eq!(reader.take(bits), value));
            assert!(!reader.overran());
            assert_eq!(reader.take(8), 0);
            assert!(reader.overran());
        }
    }
}

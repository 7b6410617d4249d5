//! A binary range coder with 16-bit probabilities.
//!
//! The range has 64 bits and is refilled 32 at a time, so the refill branch is seldom taken. Both
//! directions sit behind one trait: a model written against it cannot differ between them.

use std::hint::select_unpredictable;

use super::Malformed;

/// The probability of a one that makes a bit cost one bit.
pub(crate) const EVEN: u16 = 1 << 15;
const WORD_BYTES: usize = 4;
const MIN_RANGE: u64 = 1 << 32;

/// One direction of the coder.
pub(crate) trait BitCoder {
    /// Codes a bit that is set with probability `one / 65536`, where `one` is not zero. An encoder
    /// writes `bit` and returns it; a decoder ignores it and returns what it reads.
    fn code(&mut self, one: u16, bit: bool) -> bool;
}

/// Appends coded bits to a vector.
pub(crate) struct Encoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            out,
        }
    }

    /// Writes a last word that lies in the range when zeros follow it.
    pub(crate) fn finish(mut self) {
        self.raise(MIN_RANGE - 1);
        self.shift();
    }

    #[inline(always)]
    fn raise(&mut self, amount: u64) {
        let carried;
        (self.low, carried) = self.low.overflowing_add(amount);
        if carried {
            carry(self.out);
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        self.out
            .extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
        self.low <<= 32;
        self.range <<= 32;
    }
}

/// The coded number stays below one, so a carry stops within the bytes that this coder wrote.
#[cold]
fn carry(out: &mut [u8]) {
    for byte in out.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl BitCoder for Encoder<'_> {
    #[inline(always)]
    fn code(&mut self, one: u16, bit: bool) -> bool {
        let bound = (self.range >> 16) * u64::from(one);
        self.raise(select_unpredictable(bit, 0, bound));
        self.range = select_unpredictable(bit, bound, self.range - bound);
        if self.range < MIN_RANGE {
            self.shift();
        }
        bit
    }
}

/// Reads coded bits. Past the payload's end it reads zeros, and remembers that it did.
pub(crate) struct Decoder<'a> {
    /// How far the coded number lies above the bottom of the range.
    offset: u64,
    range: u64,
    payload: &'a [u8],
    read_bytes: usize,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(payload: &'a [u8]) -> Self {
        let mut decoder = Self {
            offset: 0,
            range: u64::MAX,
            payload,
            read_bytes: 0,
        };
        decoder.shift();
        decoder.shift();
        decoder
    }

    /// Fails once more has been read than any encoder would have left implied.
    #[inline(always)]
    pub(crate) fn check(&self) -> Result<(), Malformed> {
        if self.read_bytes > self.payload.len() + WORD_BYTES {
            return Err(Malformed("the range-coded data is cut short"));
        }
        Ok(())
    }

    /// Fails unless the payload ends here, with the very word that an encoder ends it with.
    pub(crate) fn finish(self) -> Result<(), Malformed> {
        self.check()?;
        if self.read_bytes != self.payload.len() + WORD_BYTES || self.offset >= MIN_RANGE {
            return Err(Malformed(
                "the range-coded data does not end with its last symbol",
            ));
        }
        Ok(())
    }

    #[inline(always)]
    fn shift(&mut self) {
        let word = self
            .payload
            .get(self.read_bytes..)
            .and_then(<[u8]>::first_chunk);
        self.offset = self.offset << 32 | u64::from(word.map_or(0, |w| u32::from_be_bytes(*w)));
        self.read_bytes += WORD_BYTES;
    }
}

impl BitCoder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, one: u16, _: bool) -> bool {
        let bound = (self.range >> 16) * u64::from(one);
        let bit = self.offset < bound;
        self.offset -= select_unpredictable(bit, 0, bound);
        self.range = select_unpredictable(bit, bound, self.range - bound);
        if self.range < MIN_RANGE {
            self.range <<= 32;
            self.shift();
        }
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn round_trips_likely_and_unlikely_bits_after_other_bytes() {
        let mut rng = Rng(1);
        for len in 0..1500 {
            let draw = |_| {
                let one = [1, u16::MAX, EVEN, rng.next() as u16 | 1][rng.below(4)];
                (one, rng.below(1 + len % 7) == 1)
            };
            let bits: Vec<_> = (0..len).map(draw).collect();
            let mut out = vec![0xFF; 3];
            let mut encoder = Encoder::new(&mut out);
            for &(one, bit) in &bits {
                encoder.code(one, bit);
            }
            encoder.finish();
            assert_eq!(out[..3], [0xFF; 3]);

            let accepts = |payload: &[u8]| {
                let mut decoder = Decoder::new(payload);
                let same = bits
                    .iter()
                    .all(|&(one, bit)| decoder.code(one, false) == bit);
                same && decoder.finish().is_ok()
            };
            assert!(accepts(&out[3..]));
            assert!(!accepts(&out[3..out.len() - 1]));
            assert!(!accepts(&[&out[3..], &[0; 4]].concat()));
            *out.last_mut().unwrap() ^= 1;
            assert!(!accepts(&out[3..]));
        }
    }
}

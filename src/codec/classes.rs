//! Integers from a byte each, their *class*, which is worth a Huffman code, and low bits, which
//! are not. Class 36 is the numbers 128 to 191, so 130 is that class and the six bits `000010`.
//!
//! With a cache, a code may also name one of 32 large integers that came lately.

use std::hint::select_unpredictable;

use super::output::Output;
use super::segment::Content;
use super::stream::{BAD_VALUE, Inputs, Kind, Made, NULL, Shape, UNEVEN, take_small};
use super::{Codec, Graph, Node, Result};
use crate::stage::bytes::word_from;
use crate::stage::simd::{dispatch, rarely};

/// Numbers below 2^63 fall into this many classes. As many more follow for the negative ones.
pub(crate) const CLASSES: u8 = 105;
pub(crate) const FIRST_CACHED: u8 = 2 * CLASSES;
/// From this class on, a number has more low bits than one load gives.
const FIRST_WIDE: u8 = 99;
const BATCH: usize = 128;
const CACHE_BITS: u32 = 5;
pub(crate) const CACHE_LEN: usize = 1 << CACHE_BITS;
pub(crate) const NULL_CODE: u8 = FIRST_CACHED + CACHE_LEN as u8;

/// By the place of a number's top bit: how many low bits its class leaves out, and what the class
/// adds to the other bits.
static BY_TOP_BIT: [[u8; 2]; 64] = {
    let (mut rows, mut top) = ([[0; 2]; 64], 5);
    while top < 64 {
        rows[top as usize] = match top {
            ..20 => [top - 1, 20 + 2 * top],
            _ => [top, 41 + top],
        };
        top += 1;
    }
    rows
};

/// By code: the integer whose low bits are zeros, or ones if it is negative, and their number.
/// The code of a number that is not negative is its class.
pub(crate) static BY_CODE: ([u64; 256], [u8; 256]) = {
    let (mut highs, mut widths, mut class) = ([0; 256], [0; 256], 0);
    while class < CLASSES {
        let (high, bits) = match class {
            ..32 => (class as u64, 0),
            32..62 => (2 + class as u64 % 2, class / 2 - 12),
            _ => (1, class - 42),
        };
        let (plus, minus) = (class as usize, (CLASSES + class) as usize);
        (highs[plus], highs[minus]) = (high << bits, !(high << bits));
        (widths[plus], widths[minus]) = (bits, bits);
        class += 1;
    }
    highs[NULL_CODE as usize] = NULL;
    (highs, widths)
};

/// The class of `number`, below 2^63, and how many low bits it leaves out.
#[inline(always)]
pub(crate) fn class_of(number: u64) -> (u8, u32) {
    let [bits, offset] = BY_TOP_BIT[(number | 1).ilog2() as usize];
    (offset + number.wrapping_shr(bits.into()) as u8, bits.into())
}

/// Where the cache keeps `value`. A small one goes to a place past its end, which spares a branch.
#[inline(always)]
pub(crate) fn cache_place(value: u64, is_large: bool) -> usize {
    let place = value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS);
    select_unpredictable(is_large, place as usize, CACHE_LEN)
}

/// The code of `value`, then a number and how many of its low bits go with the code.
#[inline(always)]
pub(crate) fn code_of(value: u64) -> (u8, u64, u32) {
    let sign = (value as i64 >> 63) as u64;
    let (class, bits) = class_of(value ^ sign);
    match value {
        NULL => (NULL_CODE, 0, 0),
        _ => (class + (CLASSES & sign as u8), value ^ sign, bits),
    }
}

/// The large integers that came lately.
pub(crate) struct Cache([u64; CACHE_LEN + 1]);

impl Cache {
    pub(crate) fn new() -> Self {
        Self([0; _])
    }

    /// Like [`code_of`], but names `value` by its place if the cache has it.
    #[inline(always)]
    pub(crate) fn code_of(&mut self, value: u64) -> (u8, u64, u32) {
        let (code, low, bits) = code_of(value);
        let place = cache_place(value, bits > 0);
        let is_cached = (std::mem::replace(&mut self.0[place], value) == value) & (bits > 0);
        let cached = u32::from(FIRST_CACHED) + place as u32;
        (
            select_unpredictable(is_cached, cached, code.into()) as u8,
            low,
            select_unpredictable(is_cached, 0, bits),
        )
    }
}

pub(crate) struct Classes {
    has_low_bits: bool,
    has_cache: bool,
}

/// Adds `values` as classes, which are a leaf of this `content`, and low bits.
pub(crate) fn encode(graph: &mut Graph, values: &[u64], has_cache: bool, content: Content) -> Node {
    let mut cache = Cache::new();
    let (codes, low_bits) = dispatch!(_ => match has_cache {
        true => split(values, |value| cache.code_of(value)),
        false => split(values, code_of),
    });
    let has_low_bits = !low_bits.is_empty();
    let inputs = [
        graph.leaf(codes, content),
        graph.leaf(low_bits, Content::Noise),
    ];
    let codec = Classes {
        has_low_bits,
        has_cache: has_cache && has_low_bits,
    };
    graph.add(codec, &inputs[..1 + usize::from(has_low_bits)])
}

/// The codes and the low bits of `values`.
#[inline(always)]
fn split(values: &[u64], mut code_of: impl FnMut(u64) -> (u8, u64, u32)) -> (Vec<u8>, Vec<u8>) {
    let (mut codes, mut low_bits) = (vec![0; values.len()], Vec::new());
    let (mut room, mut pending, mut count) = ([0; 8 * BATCH + 16], 0u64, 0);
    for (values, codes) in values.chunks(BATCH).zip(codes.chunks_mut(BATCH)) {
        let mut len = 0;
        let mut put = |low: u64, bits: u32| {
            pending |= (low & ((1 << bits) - 1)) << count;
            count += bits;
            room[len..len + 8].copy_from_slice(&pending.to_le_bytes());
            (len, pending, count) = (len + count as usize / 8, pending >> (count & 56), count % 8);
        };
        for (&value, code) in values.iter().zip(codes) {
            let (mut low, mut bits);
            (*code, low, bits) = code_of(value);
            if bits > 56 {
                rarely();
                put(low, 32);
                (low, bits) = (low >> 32, bits - 32);
            }
            put(low, bits);
        }
        low_bits.extend(&room[..len]);
    }
    low_bits.extend((count > 0).then_some(pending as u8));
    (codes, low_bits)
}

/// Reads low bits, the lowest first. Past the end it reads zeros.
struct LowBits<'a> {
    bytes: &'a [u8],
    bit_pos: u64,
}

impl LowBits<'_> {
    /// Reads up to 56 bits.
    #[inline(always)]
    fn take(&mut self, bits: u8) -> u64 {
        let at = (self.bit_pos / 8) as usize;
        let word = match self
            .bytes
            .get(at..at.wrapping_add(8))
            .and_then(<[u8]>::first_chunk)
        {
            Some(word) => u64::from_le_bytes(*word),
            None => word_from(self.bytes, at.min(self.bytes.len())),
        };
        let low = word >> (self.bit_pos % 8) & !(u64::MAX << bits);
        self.bit_pos += u64::from(bits);
        low
    }

    /// The integer of a `code`, and 0 for a place in the cache.
    #[inline(always)]
    fn complete(&mut self, code: u8) -> u64 {
        let (high, bits) = (BY_CODE.0[usize::from(code)], BY_CODE.1[usize::from(code)]);
        if bits > 56 {
            rarely();
            return high ^ (self.take(32) | self.take(bits - 32) << 32);
        }
        high ^ self.take(bits)
    }

    /// Appends what `finish` makes of each of up to [`BATCH`] `codes` and its integer.
    #[inline(always)]
    fn complete_all(
        &mut self,
        (codes, has_wide): (&[u8], bool),
        values: &mut Vec<u64>,
        mut finish: impl FnMut(u8, u64) -> u64,
    ) {
        if has_wide {
            return values.extend(codes.iter().map(|&code| finish(code, self.complete(code))));
        }
        // With the batch's bits in an array, a place needs no check.
        let rest = self
            .bytes
            .get((self.bit_pos / 8) as usize..)
            .unwrap_or_default();
        let mut padded;
        let near = match rest.first_chunk::<{ 8 * BATCH + 8 }>() {
            Some(near) => near,
            None => {
                padded = [0; _];
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            }
        };
        let (mut place, mut batch) = (self.bit_pos as usize % 8, [0; BATCH]);
        for (value, &code) in batch.iter_mut().zip(codes) {
            let (high, bits) = (BY_CODE.0[usize::from(code)], BY_CODE.1[usize::from(code)]);
            let word = near[place / 8 % (8 * BATCH)..]
                .first_chunk()
                .expect("it has 8 more");
            let low =
                u64::from_le_bytes(*word) >> (place % 8) & !u64::MAX.wrapping_shl(bits.into());
            (*value, place) = (finish(code, high ^ low), place + usize::from(bits));
        }
        values.extend_from_slice(&batch[..codes.len()]);
        self.bit_pos = self.bit_pos / 8 * 8 + place as u64;
    }

    /// Whether only padding is left.
    fn ends_in_padding(mut self) -> bool {
        let padding = self.take(self.bit_pos.wrapping_neg() as u8 % 8);
        padding == 0 && self.bit_pos == 8 * self.bytes.len() as u64
    }
}

impl Codec for Classes {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let form = take_small(rest, 2)?;
        Ok(Self {
            has_low_bits: form > 0,
            has_cache: form == 2,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(u8::from(self.has_low_bits) + u8::from(self.has_cache));
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.has_low_bits)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[self.arity() - 1].len_as(Kind::Bytes)?;
        Kind::Integers.times(inputs[0].len_as(Kind::Bytes)?)
    }

    fn decode(&self, inputs: Inputs, _: &mut Output) -> Result<Made> {
        let codes = inputs.bytes(0);
        let bytes = if self.has_low_bits {
            inputs.bytes(1)
        } else {
            &[]
        };
        let first_unknown = if self.has_cache {
            NULL_CODE
        } else {
            FIRST_CACHED
        };
        dispatch!(_ => {
            let is_unknown = |code: u8| (code >= first_unknown) & (code != NULL_CODE);
            if codes.iter().fold(false, |any, &code| any | is_unknown(code)) {
                return Err(BAD_VALUE);
            }
            let (mut low_bits, mut cache) = (LowBits { bytes, bit_pos: 0 }, Cache::new());
            let mut values = Vec::with_capacity(codes.len());
            let past_wide = |code: u8| code.wrapping_sub(FIRST_WIDE).min(code.wrapping_sub(CLASSES + FIRST_WIDE));
            let has_wide = codes.iter().fold(u8::MAX, |least, &code| least.min(past_wide(code))) < CLASSES - FIRST_WIDE;
            for codes in codes.chunks(BATCH).map(|codes| (codes, has_wide)) {
                match self.has_cache {
                    true => low_bits.complete_all(codes, &mut values, #[inline(always)] |code, classed| {
                        let place = usize::from(code.wrapping_sub(FIRST_CACHED));
                        let cached = cache.0[place % CACHE_LEN];
                        cache.0[cache_place(classed, BY_CODE.1[usize::from(code)] > 0)] = classed;
                        select_unpredictable(place < CACHE_LEN, cached, classed)
                    }),
                    false => low_bits.complete_all(codes, &mut values, |_, classed| classed),
                }
            }
            low_bits.ends_in_padding().then_some(Made::Values(values)).ok_or(UNEVEN)
        })
    }

    fn describe(&self) -> String {
        let cache = if self.has_cache {
            ", or from a cache"
        } else {
            ""
        };
        format!("each from its class and low bits{cache}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};
    use crate::stage::simd::on_every_level;

    #[test]
    fn integers_of_every_size_come_back() {
        assert_eq!(code_of(130), (36, 130, 6));
        for (values, has_cache) in integer_samples(21).zip([false, true, true].into_iter().cycle())
        {
            on_every_level(|| {
                let decoded = integers(|graph| encode(graph, &values, has_cache, Content::Classes));
                assert_eq!(decoded.as_ref(), Ok(&values));
            });
        }
    }

    #[test]
    fn unknown_codes_and_spare_or_missing_bits_are_refused() {
        let cases: [(&[u8], &[u8]); 5] = [
            (&[243], &[]),
            (&[210], &[]),
            (&[36], &[]),
            (&[36], &[64]),
            (&[36], &[0, 0]),
        ];
        for (codes, low_bits) in cases {
            let decoded = integers(|graph| {
                let inputs = [graph.of_bytes(codes), graph.of_bytes(low_bits)];
                graph.add(
                    Classes {
                        has_low_bits: true,
                        has_cache: false,
                    },
                    &inputs,
                )
            });
            assert!(decoded.is_err(), "{codes:?} {low_bits:?}");
        }
    }
}

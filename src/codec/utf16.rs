//! UTF-16 from UTF-8: `C3 A9` becomes `E9 00`, or `00 E9` if it is big-endian.
//!
//! Each 16-bit unit stands alone in one to three bytes, a surrogate too, so that any bytes have this
//! form. If the output's length is odd, its last byte is the input's last, as it is.

use super::output::{Output, WRONG_LEN};
use super::stream::{BAD_VALUE, Inputs, Kind, Made, Shape, take_count, take_flag};
use super::{Codec, Result};
use crate::stage::bytes::put_number;
use crate::stage::simd::dispatch;

/// So many units are tested for ASCII at once.
const BATCH: usize = 16;

pub(crate) struct Utf16 {
    pub is_big_endian: bool,
    pub len: usize,
}

impl Utf16 {
    /// Puts a unit's bytes in the order of the output, or back.
    #[inline(always)]
    fn ordered(&self, unit: u16) -> u16 {
        if self.is_big_endian {
            unit.swap_bytes()
        } else {
            unit
        }
    }

    pub(crate) fn encode(&self, text: &[u8]) -> Vec<u8> {
        let (pairs, odd) = text.as_chunks::<2>();
        let mut out = Vec::with_capacity(pairs.len() + 1);
        dispatch!(_ => for batch in pairs.chunks(BATCH) {
            let units = batch.iter().map(|&pair| self.ordered(u16::from_le_bytes(pair)));
            if units.clone().fold(0, |all, unit| all | unit) < 128 {
                out.extend(units.map(|unit| unit as u8));
                continue;
            }
            for unit in units {
                let tail = |shift: u16| 0x80 | (unit >> shift) as u8 & 63;
                match unit {
                    ..0x80 => out.push(unit as u8),
                    0x80..0x800 => out.extend([0xc0 | (unit >> 6) as u8, tail(0)]),
                    _ => out.extend([0xe0 | (unit >> 12) as u8, tail(6), tail(0)]),
                }
            }
        });
        out.extend(odd);
        out
    }

    #[inline(always)]
    fn widen(&self, mut rest: &[u8], out: &mut [u8]) -> Result<()> {
        let (mut pairs, odd) = out.as_chunks_mut::<2>();
        while !pairs.is_empty() {
            if let (Some(bytes), Some(batch)) = (
                rest.first_chunk::<BATCH>(),
                pairs.first_chunk_mut::<BATCH>(),
            ) && bytes.is_ascii()
            {
                *batch = bytes.map(|byte| self.ordered(byte.into()).to_le_bytes());
                (rest, pairs) = (&rest[BATCH..], &mut pairs[BATCH..]);
                continue;
            }
            let bits = |byte: u8, shift: u16| u16::from(byte & 63) << shift;
            let (unit, len) = match *rest {
                [byte @ ..0x80, ..] => (byte.into(), 1),
                [first @ 0xc0..0xe0, last @ 0x80..0xc0, ..] => (bits(first, 6) | bits(last, 0), 2),
                [
                    first @ 0xe0..0xf0,
                    second @ 0x80..0xc0,
                    last @ 0x80..0xc0,
                    ..,
                ] => (bits(first & 15, 12) | bits(second, 6) | bits(last, 0), 3),
                _ => return Err(BAD_VALUE),
            };
            pairs[0] = self.ordered(unit).to_le_bytes();
            (rest, pairs) = (&rest[len..], &mut pairs[1..]);
        }
        (rest.len() == odd.len())
            .then(|| odd.copy_from_slice(rest))
            .ok_or(WRONG_LEN)
    }
}

impl Codec for Utf16 {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            is_big_endian: take_flag(rest)?,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.is_big_endian.into());
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[0].len_as(Kind::Bytes)?;
        Kind::Bytes.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let room = out.take(self.len)?;
        dispatch!(_ => self.widen(inputs.bytes(0), room)).map(|()| Made::Bytes)
    }

    fn describe(&self) -> String {
        "UTF-16, from UTF-8".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;
    use crate::stage::testing::Rng;

    fn widened(codec: Utf16, narrow: &[u8]) -> Result<Vec<u8>> {
        bytes(|graph| {
            let leaf = graph.of_bytes(narrow);
            graph.add(codec, &[leaf])
        })
    }

    #[test]
    fn text_becomes_utf_8_and_any_bytes_come_back() {
        let text = "a line of plain letters, then \u{e9} and \u{20ac}";
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_eq!(
            Utf16 {
                is_big_endian: true,
                len: wide.len()
            }
            .encode(&wide),
            text.as_bytes()
        );
        let mut rng = Rng(36);
        for data in (0..300).map(|len| rng.mixed(len)).chain([wide]) {
            for is_big_endian in [false, true] {
                let codec = Utf16 {
                    is_big_endian,
                    len: data.len(),
                };
                let narrow = codec.encode(&data);
                assert_eq!(widened(codec, &narrow).as_ref(), Ok(&data));
            }
        }
    }

    #[test]
    fn broken_sequences_are_refused() {
        for narrow in [&b"\x80"[..], b"\xc3", b"\xc3a", b"\xf0\x80\x80", b"ab", b""] {
            assert!(
                widened(
                    Utf16 {
                        is_big_endian: false,
                        len: 2
                    },
                    narrow
                )
                .is_err()
            );
        }
    }
}

//! Bytes from indexes into a small alphabet, packed 2, 4 or 8 to a byte with the first in the lowest
//! bits. With the alphabet `ACGT`, the byte `E4` becomes `ACGT`.

use super::output::Output;
use super::stream::{BAD_PARAMETER, BAD_VALUE, Inputs, Kind, MISMATCH, Made, Shape, take_count};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_byte, take_bytes};

pub(crate) struct Unpack {
    /// It has 2, 4 or 16 bytes.
    pub alphabet: Vec<u8>,
    pub len: usize,
}

impl Unpack {
    fn bits(&self) -> usize {
        self.alphabet.len().ilog2() as usize
    }

    /// The packed form of `text`, whose bytes are all in the alphabet.
    pub(crate) fn encode(&self, text: &[u8]) -> Vec<u8> {
        let mut indexes = [0; 256];
        for (index, &byte) in (0..).zip(&self.alphabet) {
            indexes[usize::from(byte)] = index;
        }
        let bits = self.bits();
        let pack = |group: &[u8]| {
            group.iter().rfold(0u8, |packed, &byte| {
                packed << bits | indexes[usize::from(byte)]
            })
        };
        match text.as_chunks::<4>() {
            (fours, tail) if bits == 2 => {
                let packed = fours.iter().map(|four| pack(four));
                packed
                    .chain((!tail.is_empty()).then(|| pack(tail)))
                    .collect()
            }
            _ => text.chunks(8 / bits).map(pack).collect(),
        }
    }
}

impl Codec for Unpack {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let count @ (2 | 4 | 16) = take_byte(rest)? else {
            return Err(BAD_PARAMETER);
        };
        Ok(Self {
            alphabet: take_bytes(rest, count.into())?.to_vec(),
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.alphabet.len() as u8);
        out.extend(&self.alphabet);
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        if inputs[0].len_as(Kind::Bytes)? != self.len.div_ceil(8 / self.bits()) {
            return Err(MISMATCH);
        }
        Kind::Bytes.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let (packed, bits) = (inputs.bytes(0), self.bits());
        let (each, used_bits) = (8 / bits, self.len % 8 * bits % 8);
        if used_bits > 0 && packed.last().is_some_and(|last| last >> used_bits != 0) {
            return Err(BAD_VALUE);
        }
        let groups: [[u8; 8]; 256] = std::array::from_fn(|byte| {
            std::array::from_fn(|at| self.alphabet[(byte >> (at * bits)) % self.alphabet.len()])
        });
        // Each store covers the excess of the one before.
        let room = out.take(self.len + 16)?;
        for (at, &byte) in (0..).step_by(each).zip(packed) {
            room[at..at + 8].copy_from_slice(&groups[usize::from(byte)]);
        }
        out.at = self.len;
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        let (alphabet, count) = (&self.alphabet, 8 / self.bits());
        match alphabet.iter().all(u8::is_ascii_alphanumeric) {
            true => format!(
                "the letters '{}', {count} to a byte",
                alphabet.escape_ascii()
            ),
            false => format!("from an alphabet of {}, {count} to a byte", alphabet.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;
    use crate::stage::testing::Rng;

    fn unpacked(unpack: Unpack, packed: &[u8]) -> Result<Vec<u8>> {
        bytes(|graph| {
            let leaf = graph.of_bytes(packed);
            graph.add(unpack, &[leaf])
        })
    }

    #[test]
    fn letters_come_back_and_padding_is_checked() {
        let bases = |len| Unpack {
            alphabet: b"ACGT".to_vec(),
            len,
        };
        assert_eq!(unpacked(bases(4), &[0xe4]).unwrap(), b"ACGT");
        assert_eq!(unpacked(bases(3), &[0xe4]), Err(BAD_VALUE));
        for (len, count) in (0..90).zip([2, 4, 16].into_iter().cycle()) {
            let text = Rng(len as u64).bytes(len, count.into());
            let unpack = Unpack {
                alphabet: (0..count).rev().collect(),
                len,
            };
            let packed = unpack.encode(&text);
            assert_eq!(unpacked(unpack, &packed), Ok(text));
        }
    }
}

//! Bytes with some byte values put in place of others: with CR and LF swapped, `a\nb` becomes `a\rb`.

use super::output::Output;
use super::stream::{Inputs, Kind, Made, Shape};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_bytes, take_len};

/// Pairs of a byte and what it becomes. If a byte has several, the last counts.
pub(crate) struct Translate(pub Vec<[u8; 2]>);

impl Translate {
    /// One that is its own inverse.
    pub(crate) fn swap(a: u8, b: u8) -> Self {
        Self(vec![[a, b], [b, a]])
    }

    pub(crate) fn apply(&self, bytes: &[u8], out: &mut [u8]) {
        let pairs = out.iter_mut().zip(bytes);
        // Comparing vectorises, and a table does not.
        if let [[a, for_a], [b, for_b]] = self.0[..] {
            let new = |byte| {
                if byte == b {
                    for_b
                } else if byte == a {
                    for_a
                } else {
                    byte
                }
            };
            return pairs.for_each(|(slot, &byte)| *slot = new(byte));
        }
        let mut table: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        self.0
            .iter()
            .for_each(|&[old, new]| table[usize::from(old)] = new);
        pairs.for_each(|(slot, &byte)| *slot = table[usize::from(byte)]);
    }
}

impl Codec for Translate {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let count = take_len(rest, 256)?;
        Ok(Self(take_bytes(rest, 2 * count)?.as_chunks().0.to_vec()))
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, self.0.len() as u64);
        out.extend(self.0.as_flattened());
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        Kind::Bytes.times(inputs[0].len_as(Kind::Bytes)?)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let bytes = inputs.bytes(0);
        self.apply(bytes, out.take(bytes.len())?);
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        match self.0.len() {
            1 => "with 1 byte value replaced".into(),
            count => format!("with {count} byte values replaced"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;

    #[test]
    fn bytes_are_replaced_and_the_last_pair_counts() {
        let cases = [
            (Translate::swap(b'a', b'c'), b"cba"),
            (Translate(vec![*b"ax", *b"ay"]), b"ybc"),
            (Translate(vec![*b"ax", *b"bz", *b"ay"]), b"yzc"),
        ];
        for (translate, expected) in cases {
            let decoded = bytes(|graph| {
                let leaf = graph.of_bytes(b"abc");
                graph.add(translate, &[leaf])
            });
            assert_eq!(decoded.unwrap(), expected);
        }
    }
}

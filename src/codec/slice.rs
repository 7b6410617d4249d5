//! Some items of a stream, evenly spaced: from place 1 in steps of 2, `abcde` becomes `bd`. So
//! several columns can take turns in one stream.

use super::output::Output;
use super::stream::{Inputs, MISMATCH, Made, Shape, take_count};
use super::{Codec, Result};
use crate::stage::bytes::put_number;

pub(crate) struct Slice {
    pub start: usize,
    /// With a step of 0, one item comes again and again.
    pub step: usize,
    pub len: usize,
}

impl Slice {
    /// One that gives the first item of its input `len` times.
    pub(crate) fn repeat(len: usize) -> Self {
        Self {
            start: 0,
            step: 0,
            len,
        }
    }

    fn items<T: Copy>(&self, source: &[T]) -> impl Iterator<Item = T> {
        (0..self.len).map(move |index| source[self.start + index * self.step])
    }
}

impl Codec for Slice {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            start: take_count(rest)?,
            step: take_count(rest)?,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        for number in [self.start, self.step, self.len] {
            put_number(out, number as u64);
        }
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        let last = self.start as u64 + self.step as u64 * self.len.saturating_sub(1) as u64;
        if self.len > 0 && last >= inputs[0].len as u64 {
            return Err(MISMATCH);
        }
        inputs[0].items()?.kind.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        if inputs.span(0).is_none() {
            return Ok(Made::Values(self.items(inputs.values(0)).collect()));
        }
        for (slot, byte) in out
            .take(self.len)?
            .iter_mut()
            .zip(self.items(inputs.bytes(0)))
        {
            *slot = byte;
        }
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        format!(
            "taken from place {} on, in steps of {}",
            self.start, self.step
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::stream::Kind;
    use crate::codec::testing::{assert_strings, bytes};

    #[test]
    fn evenly_spaced_items_are_taken() {
        let slice = |start, step, len| Slice { start, step, len };
        let taken = bytes(|graph| {
            let leaf = graph.of_bytes(b"abcde");
            graph.add(slice(1, 2, 2), &[leaf])
        });
        assert_eq!(taken.unwrap(), b"bd");
        assert_strings(b"y|y|y|", |graph| {
            let words = graph.of_words("x y");
            graph.add(slice(1, 0, 3), &[words])
        });
        assert_eq!(
            slice(1, 2, 3).shape(&[Shape {
                kind: Kind::Bytes,
                len: 5
            }]),
            Err(MISMATCH)
        );
    }
}

//! Arm64 machine code, from a form in which instructions that mean the same are the same bytes.
//!
//! Two calls of one function, `bl +0x120` and then `bl +0x11c`, are `48 00 00 94 47 00 00 94` in a
//! program and `94 00 00 48 94 00 00 48` in the input. Bytes outside the runs stay as they are.

pub(crate) mod rewrite;

use super::output::Output;
use super::stream::{Inputs, Kind, MISMATCH, Made, Shape, take_count};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_len};
use rewrite::Word;

pub(crate) const MAX_RUNS: usize = 1024;

/// Instructions in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    /// The bytes between the run before and this one.
    pub gap: usize,
    pub words: usize,
    /// The address of its first instruction, divided by four. Any origin that starts a page serves.
    pub place: usize,
}

pub(crate) struct Arm64(pub Vec<Run>);

impl Arm64 {
    /// The input from which it makes `text`, which holds all the runs.
    pub(crate) fn encode(&self, text: &[u8]) -> Vec<u8> {
        let mut bytes = text.to_vec();
        self.for_each_run(&mut bytes, rewrite::forward);
        bytes
    }

    fn for_each_run(&self, mut bytes: &mut [u8], rewrite: fn(&mut [Word], u32)) {
        for run in &self.0 {
            let code;
            (code, bytes) = bytes[run.gap..].split_at_mut(4 * run.words);
            rewrite(code.as_chunks_mut().0, run.place as u32);
        }
    }
}

impl Codec for Arm64 {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let count = take_len(rest, MAX_RUNS)?;
        let run = |_| {
            Ok(Run {
                gap: take_count(rest)?,
                words: take_count(rest)?,
                place: take_count(rest)?,
            })
        };
        (0..count).map(run).collect::<Result<_>>().map(Self)
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, self.0.len() as u64);
        for number in self
            .0
            .iter()
            .flat_map(|run| [run.gap, run.words, run.place])
        {
            put_number(out, number as u64);
        }
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        let len = inputs[0].len_as(Kind::Bytes)?;
        let end: u64 = self
            .0
            .iter()
            .map(|run| run.gap as u64 + 4 * run.words as u64)
            .sum();
        (end <= len as u64).then_some(inputs[0]).ok_or(MISMATCH)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let bytes = inputs.bytes(0);
        let text = out.take(bytes.len())?;
        text.copy_from_slice(bytes);
        self.for_each_run(text, rewrite::inverse);
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        "Arm64 code, from a form with absolute targets".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;

    #[test]
    fn calls_of_one_function_are_equal_in_the_input() {
        let codec = Arm64(vec![Run {
            gap: 1,
            words: 2,
            place: 0,
        }]);
        let text = b"<\x48\0\0\x94\x47\0\0\x94>";
        let input = codec.encode(text);
        assert_eq!(input, b"<\x94\0\0\x48\x94\0\0\x48>");
        assert_eq!(
            codec.shape(&[Shape {
                kind: Kind::Bytes,
                len: 8
            }]),
            Err(MISMATCH)
        );
        let decoded = bytes(|graph| {
            let leaf = graph.of_bytes(&input);
            graph.add(codec, &[leaf])
        });
        assert_eq!(decoded.unwrap(), text);
    }
}

//! A stream from literals and copies of what came before, as in LZ77.
//!
//! Three streams of integers say, for each copy, how many literals come first, how long it is and
//! how far back it starts. The literals `abc` and the copy 2, 3, 2 become `ababac`. A copy whose
//! distance is negative reads backwards.

use super::output::Output;
use super::stream::{
    BAD_VALUE, Inputs, Made, Shape, UNEVEN, equal_integers, index_below, take_count,
};
use super::{Codec, Result};
use crate::stage::bytes::put_number;

pub(crate) struct Copies {
    pub len: usize,
}

fn expand<T: Copy>(inputs: &Inputs, mut literals: &[T], out: &mut [T]) -> Result<()> {
    let copies = inputs
        .values(1)
        .iter()
        .zip(inputs.values(2))
        .zip(inputs.values(3));
    let mut at = 0;
    for ((&literal_len, &len), &distance) in copies {
        let literal_len = index_below(literal_len, out.len() - at + 1)?;
        out[at..][..literal_len].copy_from_slice(literals.split_off(..literal_len).ok_or(UNEVEN)?);
        at += literal_len;
        let end = at + index_below(len, out.len() - at + 1)?;
        let from = at - index_below((distance as i64).unsigned_abs().wrapping_sub(1), at)? - 1;
        if (distance as i64) < 0 {
            let last = (from + 1).checked_sub(end - at).ok_or(BAD_VALUE)?;
            out.copy_within(last..from + 1, at);
            out[at..end].reverse();
            at = end;
        }
        // A copy may overlap its source, and then doubles at each turn.
        while at < end {
            let len = (at - from).min(end - at);
            out.copy_within(from..from + len, at);
            at += len;
        }
    }
    (literals.len() == out.len() - at)
        .then(|| out[at..].copy_from_slice(literals))
        .ok_or(UNEVEN)
}

impl Codec for Copies {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        4
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(&inputs[1..])?;
        inputs[0].items()?.kind.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        if inputs.span(0).is_some() {
            return expand(&inputs, inputs.bytes(0), out.take(self.len)?).map(|()| Made::Bytes);
        }
        let mut values = vec![0; self.len];
        expand(&inputs, inputs.values(0), &mut values)?;
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "literals, and copies of what came before".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;

    fn copied([literal_len, len, distance]: [i64; 3], total: usize) -> Result<Vec<u8>> {
        bytes(|graph| {
            let mut inputs = vec![graph.of_bytes(b"abc")];
            inputs.extend(
                [literal_len, len, distance].map(|number| graph.of_integers(&[number as u64])),
            );
            graph.add(Copies { len: total }, &inputs)
        })
    }

    #[test]
    fn copies_overlap_and_run_backwards() {
        assert_eq!(copied([2, 3, 2], 6).unwrap(), b"ababac");
        assert_eq!(copied([3, 3, -1], 6).unwrap(), b"abccba");
        assert_eq!(copied([3, 0, -1], 3).unwrap(), b"abc");
    }

    #[test]
    fn a_copy_must_lie_within_the_stream() {
        for copy in [
            [2, 3, 3],
            [2, 3, 0],
            [4, 2, 1],
            [2, 5, 1],
            [2, 2, 1],
            [3, 3, -2],
            [2, -1, 1],
            [2, 3, i64::MIN],
        ] {
            assert!(copied(copy, 6).is_err(), "{copy:?}");
        }
    }
}

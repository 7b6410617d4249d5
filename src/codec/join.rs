//! Bytes from strings, one after another, and perhaps with one byte after each: `ab` and `c` become
//! `abc`, or `ab,c,`.

use super::output::{Output, Span};
use super::stream::{Inputs, Kind, Made, Shape, take_count, take_flag};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_byte};

pub(crate) struct Join {
    pub end: Option<u8>,
    pub len: usize,
}

impl Codec for Join {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let end = take_flag(rest)?.then(|| take_byte(rest)).transpose()?;
        Ok(Self {
            end,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.end.is_some().into());
        out.extend(self.end);
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[0].len_as(Kind::Strings)?;
        Kind::Bytes.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        for &string in inputs.values(0) {
            out.put_span(inputs.heap, Span::from_value(string))?;
            if let Some(end) = self.end {
                out.take(1)?[0] = end;
            }
        }
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        "strings, one after another".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;

    #[test]
    fn the_length_must_be_the_promised_one() {
        let join = |end, len| {
            bytes(|graph| {
                let words = graph.of_words("ab c");
                graph.add(Join { end, len }, &[words])
            })
        };
        assert_eq!(join(None, 3).unwrap(), b"abc");
        assert_eq!(join(Some(b','), 5).unwrap(), b"ab,c,");
        assert!(join(None, 2).is_err() && join(None, 4).is_err());
    }
}

//! Strings from bytes in which one byte value ends each: `ab\n\nc\n` becomes `ab`, an empty
//! string and `c`.

use super::output::{Output, Span};
use super::segment::Content;
use super::stream::{Inputs, Kind, Made, Shape, UNEVEN, take_count};
use super::{Codec, Graph, Node, Result, partition};
use crate::stage::bytes::{put_number, take_byte};
use crate::stage::entropy::histogram;
use crate::stage::simd::{Isa, dispatch};

pub(crate) struct Lines {
    pub end: u8,
    pub count: usize,
}

/// Adds `strings` as one leaf of text. If they hold every byte value, their lengths go apart.
pub(crate) fn encode<'a>(
    graph: &mut Graph,
    strings: impl Iterator<Item = &'a [u8]> + Clone,
) -> Node {
    let join = |end| {
        let (mut bytes, mut count) = (Vec::new(), 0);
        for string in strings.clone() {
            bytes.extend_from_slice(string);
            bytes.push(end);
            count += 1;
        }
        (bytes, Lines { end, count })
    };
    let (mut bytes, mut codec) = join(b'\n');
    if memchr::memchr_iter(b'\n', &bytes).count() > codec.count {
        let Some(end) = unused_byte(&bytes) else {
            return partition::encode(graph, strings);
        };
        (bytes, codec) = join(end);
    }
    let leaf = graph.leaf(bytes, Content::Text);
    graph.add(codec, &[leaf])
}

/// The lowest byte value that `bytes` lack.
pub(crate) fn unused_byte(bytes: &[u8]) -> Option<u8> {
    let unused = histogram(bytes).iter().position(|&count| count == 0);
    unused.map(|byte| byte as u8)
}

impl Codec for Lines {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            end: take_byte(rest)?,
            count: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.end);
        put_number(out, self.count as u64);
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[0].len_as(Kind::Bytes)?;
        Kind::Strings.times(self.count)
    }

    fn decode(&self, inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (bytes, first) = (
            inputs.bytes(0),
            inputs.span(0).unwrap_or_default().start as usize,
        );
        let (mut strings, mut start) = (Vec::with_capacity(self.count), first);
        dispatch!(isa => for (base, chunk) in (first..).step_by(64).zip(bytes.chunks(64)) {
            let mut padded = [!self.end; 64];
            let chunk = chunk.first_chunk().unwrap_or_else(|| {
                padded[..chunk.len()].copy_from_slice(chunk);
                &padded
            });
            let mut ends = isa.equal_mask(chunk, &[self.end; 64]);
            while ends != 0 && strings.len() < self.count {
                let end = base + ends.trailing_zeros() as usize;
                strings.push(Span::new(start, end).value());
                (start, ends) = (end + 1, ends & (ends - 1));
            }
        });
        (start == first + bytes.len())
            .then_some(Made::Values(strings))
            .ok_or(UNEVEN)
    }

    fn describe(&self) -> String {
        match self.end {
            0 => "each up to a NUL".into(),
            b'\n' => "each up to a line feed".into(),
            end if end.is_ascii_graphic() && end != b'\\' => {
                format!("each up to a '{}'", char::from(end))
            }
            end => format!("each up to a byte 0x{end:02x}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{assert_strings, joined};
    use crate::stage::testing::Rng;

    #[test]
    fn strings_of_any_bytes_come_back() {
        let mut rng = Rng(25);
        for alphabet in [1, 10, 11, 200, 256] {
            let string = |index: usize| rng.bytes(index * 7 % 150, alphabet);
            let strings: Vec<Vec<u8>> = (0..200).map(string).collect();
            let expected = [strings.join(&b'|'), vec![b'|']].concat();
            assert_strings(&expected, |graph| {
                encode(graph, strings.iter().map(Vec::as_slice))
            });
        }
    }

    #[test]
    fn a_wrong_count_or_a_missing_end_is_refused() {
        for (text, count) in [("a\nb\n", 1), ("a\nb\n", 3), ("a\nb", 1), ("a\nb", 2)] {
            let decoded = joined(2 * count, |graph| {
                let leaf = graph.of_bytes(text.as_bytes());
                graph.add(Lines { end: b'\n', count }, &[leaf])
            });
            assert!(decoded.is_err(), "{text:?} {count}");
        }
    }
}

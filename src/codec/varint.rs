//! Integers from whole bytes, so that the sort can find their sequences.
//!
//! A small integer is one byte, a larger one two, and any other a count and that many bytes. With
//! the sign folded in, the bytes `00 01 02` are 0, -1 and 1.

use super::output::Output;
use super::segment::Content;
use super::stream::{Inputs, Kind, Made, NULL, Shape, UNEVEN, take_count, take_flag};
use super::{Codec, Graph, Node, Result};
use crate::stage::bytes::{put_number, take_byte, take_bytes, unzigzag, zigzag};
use crate::stage::simd::dispatch;

/// An integer without a sign is one byte if it is below this.
pub(crate) const ONE_BYTE: u64 = 224;
/// A first byte from here up says that 2, 3, and so on up to 8 bytes follow.
const FIRST_COUNT: u64 = 248;
const NULL_BYTE: u8 = 255;
const BATCH: usize = 64;

pub(crate) struct Varint {
    is_signed: bool,
    /// How many more bytes than integers there are.
    extra_len: usize,
}

/// The least first byte of a two-byte integer. Differences spread wider than ids.
fn first_pair(is_signed: bool) -> u64 {
    if is_signed { 128 } else { ONE_BYTE }
}

pub(crate) fn bytes_of(values: &[u64], is_signed: bool) -> Vec<u8> {
    let first_pair = first_pair(is_signed);
    let is_short = !is_signed
        && values
            .iter()
            .fold(true, |all, &value| all & (value < ONE_BYTE));
    let mut bytes = Vec::with_capacity(values.len());
    if is_short {
        bytes.extend(values.iter().map(|&value| value as u8));
    }
    for &value in &values[bytes.len()..] {
        let folded = if is_signed { zigzag(value) } else { value };
        if folded < first_pair + 256 * (FIRST_COUNT - first_pair) {
            // Writing too much and taking it back needs no branch.
            let (is_one, len) = (folded < first_pair, bytes.len());
            let pair = if is_one {
                folded << 8
            } else {
                folded + 255 * first_pair
            };
            bytes.extend_from_slice(&(pair as u16).to_be_bytes());
            bytes.truncate(len + 2 - usize::from(is_one));
        } else if value == NULL {
            bytes.push(NULL_BYTE);
        } else {
            let len = folded.ilog2() as usize / 8 + 1;
            bytes.push(FIRST_COUNT as u8 + (len as u8 - 2));
            bytes.extend(&folded.to_be_bytes()[8 - len..]);
        }
    }
    bytes
}

pub(crate) fn encode(graph: &mut Graph, values: &[u64], is_signed: bool) -> Node {
    let bytes = bytes_of(values, is_signed);
    let extra_len = bytes.len() - values.len();
    let leaf = graph.leaf(bytes, Content::Ids);
    graph.add(
        Varint {
            is_signed,
            extra_len,
        },
        &[leaf],
    )
}

impl Varint {
    #[inline(always)]
    fn take(&self, rest: &mut &[u8]) -> Result<u64> {
        let first_pair = first_pair(self.is_signed);
        let folded = match **rest {
            [first, second, ..] if u64::from(first) < FIRST_COUNT => {
                let (first, is_one) = (u64::from(first), u64::from(first) < first_pair);
                *rest = &rest[2 - usize::from(is_one)..];
                let pair = (first << 8 | u64::from(second)).wrapping_sub(255 * first_pair);
                std::hint::select_unpredictable(is_one, first, pair)
            }
            _ => match u64::from(take_byte(rest)?) {
                first if first < first_pair => first,
                first if first == u64::from(NULL_BYTE) => return Ok(NULL),
                // A first byte of two gets here only without its second.
                first => {
                    let bytes = take_bytes(rest, first.saturating_sub(FIRST_COUNT) as usize + 2)?;
                    bytes
                        .iter()
                        .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
                }
            },
        };
        Ok(if self.is_signed {
            unzigzag(folded)
        } else {
            folded
        })
    }
}

impl Codec for Varint {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            is_signed: take_flag(rest)?,
            extra_len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.is_signed.into());
        put_number(out, self.extra_len as u64);
    }

    fn arity(&self) -> usize {
        1
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        Kind::Integers.times(inputs[0].len_as(Kind::Bytes)?.wrapping_sub(self.extra_len))
    }

    fn decode(&self, inputs: Inputs, _: &mut Output) -> Result<Made> {
        let mut rest = inputs.bytes(0);
        let (count, first_pair) = (
            rest.len() - self.extra_len,
            first_pair(self.is_signed) as u8,
        );
        let mut values = Vec::with_capacity(count);
        dispatch!(_ => { while values.len() < count {
            let batch_len = BATCH.min(count - values.len());
            let is_short = |bytes: &&[u8]| bytes.iter().fold(0, |most, &byte| byte.max(most)) < first_pair;
            if let Some(bytes) = rest.get(..batch_len).filter(is_short) {
                let unfold = |&byte: &u8| if self.is_signed { unzigzag(byte.into()) } else { byte.into() };
                values.extend(bytes.iter().map(unfold));
                rest = &rest[batch_len..];
                continue;
            }
            let mut batch = [0; BATCH];
            for value in &mut batch[..batch_len] {
                *value = self.take(&mut rest)?;
            }
            values.extend_from_slice(&batch[..batch_len]);
        } Ok(()) })?;
        rest.is_empty()
            .then_some(Made::Values(values))
            .ok_or(UNEVEN)
    }

    fn describe(&self) -> String {
        "each from whole bytes".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{integer_samples, integers};

    #[test]
    fn integers_of_every_size_come_back() {
        for values in integer_samples(22).chain([(0..70_000).collect(), (0..224).collect()]) {
            for is_signed in [false, true] {
                assert_eq!(
                    integers(|graph| encode(graph, &values, is_signed)).as_ref(),
                    Ok(&values)
                );
            }
        }
    }

    #[test]
    fn a_cut_or_overlong_stream_is_refused() {
        let cases: [(&[u8], usize); 4] =
            [(&[224], 0), (&[249, 1, 1], 2), (&[1, 1], 1), (&[224, 0], 0)];
        for (bytes, extra_len) in cases {
            let decoded = integers(|graph| {
                let leaf = graph.of_bytes(bytes);
                graph.add(
                    Varint {
                        is_signed: false,
                        extra_len,
                    },
                    &[leaf],
                )
            });
            assert!(decoded.is_err(), "{bytes:?}");
        }
    }
}

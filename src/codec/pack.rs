//! Records of fixed width from a stream for each field. Two big-endian bytes from 1, 2 and one raw
//! byte from `ab` become `00 01 a 00 02 b`.
//!
//! A float comes as its *rank*: an integer that rises as the float does, so that near floats have
//! small differences even across zero.

use super::output::Output;
use super::stream::{BAD_PARAMETER, Inputs, Kind, MISMATCH, Made, Shape};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_byte, take_len, word_from};
use crate::stage::simd::dispatch;

const MAX_RAW_WIDTH: usize = 1 << 16;
/// A field's code is its width times eight, plus this or the two flags of a number.
const RAW: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    /// The low `width` bytes of an integer, from 1 to 8.
    Number {
        width: usize,
        is_big_endian: bool,
        is_float: bool,
    },
    /// So many bytes of a stream of bytes.
    Raw(usize),
}

/// The rank of a float of `width` bytes from its `bits`, and also the bits from the rank.
#[inline(always)]
pub(crate) fn float_rank(bits: u64, width: usize) -> u64 {
    let unused = 64 - 8 * width;
    let high = (bits << unused) as i64;
    ((high ^ ((high >> 63) as u64 >> 1) as i64) >> unused) as u64
}

impl Field {
    #[cfg(test)]
    pub(crate) const fn little_endian(width: usize) -> Self {
        Self::Number {
            width,
            is_big_endian: false,
            is_float: false,
        }
    }

    pub(crate) fn width(self) -> usize {
        match self {
            Self::Number { width, .. } | Self::Raw(width) => width,
        }
    }

    /// The integer of the field at `at`, with its top bit taken as a sign.
    #[inline(always)]
    pub(crate) fn value_at(self, bytes: &[u8], at: usize) -> u64 {
        let Self::Number {
            width,
            is_big_endian,
            is_float,
        } = self
        else {
            return 0;
        };
        let (word, unused) = (word_from(bytes, at), 64 - 8 * width);
        let high = if is_big_endian {
            word.swap_bytes()
        } else {
            word << unused
        };
        let value = (high as i64 >> unused) as u64;
        if is_float {
            float_rank(value, width)
        } else {
            value
        }
    }

    /// Writes the field of each record. `records` starts at the first one's.
    #[inline(always)]
    fn put(self, inputs: &Inputs, index: usize, records: &mut [u8], stride: usize) {
        let Self::Number {
            width,
            is_big_endian,
            is_float,
        } = self
        else {
            let records = records.chunks_mut(stride);
            for (record, bytes) in records.zip(inputs.bytes(index).chunks(self.width())) {
                match bytes {
                    [byte] => record[0] = *byte,
                    _ => record[..bytes.len()].copy_from_slice(bytes),
                }
            }
            return;
        };
        let values = inputs.values(index);
        // A plain array is put in vectors.
        match (width, stride) {
            (1, 1) => return put_array::<1>(values, is_big_endian, is_float, records),
            (2, 2) => return put_array::<2>(values, is_big_endian, is_float, records),
            (4, 4) => return put_array::<4>(values, is_big_endian, is_float, records),
            (8, 8) => return put_array::<8>(values, is_big_endian, is_float, records),
            _ => (),
        }
        let words = values
            .iter()
            .map(|&value| word_of(value, width, is_big_endian, is_float));
        let pairs = records.chunks_mut(stride).zip(words);
        // A copy of a known length is one store.
        match width {
            1 => pairs.for_each(|(record, word)| record[0] = word[0]),
            2 => pairs.for_each(|(record, word)| record[..2].copy_from_slice(&word[..2])),
            4 => pairs.for_each(|(record, word)| record[..4].copy_from_slice(&word[..4])),
            8 => pairs.for_each(|(record, word)| record[..8].copy_from_slice(&word)),
            _ => pairs.for_each(|(record, word)| record[..width].copy_from_slice(&word[..width])),
        }
    }
}

/// The bytes of a number's field, which are the first `width` of these.
#[inline(always)]
fn word_of(value: u64, width: usize, is_big_endian: bool, is_float: bool) -> [u8; 8] {
    let bits = if is_float {
        float_rank(value, width)
    } else {
        value
    };
    match is_big_endian {
        true => (bits << (64 - 8 * width)).to_be_bytes(),
        false => bits.to_le_bytes(),
    }
}

#[inline(always)]
fn put_array<const WIDTH: usize>(
    values: &[u64],
    is_big_endian: bool,
    is_float: bool,
    out: &mut [u8],
) {
    for (field, &value) in out.as_chunks_mut::<WIDTH>().0.iter_mut().zip(values) {
        field.copy_from_slice(&word_of(value, WIDTH, is_big_endian, is_float)[..WIDTH]);
    }
}

/// The fields of a record, of which there are 1 to 255.
pub(crate) struct Pack(pub Vec<Field>);

impl Pack {
    fn stride(&self) -> usize {
        self.0.iter().map(|field| field.width()).sum()
    }
}

impl Codec for Pack {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let count = Some(take_byte(rest)?)
            .filter(|&count| count > 0)
            .ok_or(BAD_PARAMETER)?;
        let field = |_| {
            let code = take_len(rest, 8 * MAX_RAW_WIDTH + RAW)?;
            match (code / 8, code % 8) {
                (width @ 1.., RAW) => Ok(Field::Raw(width)),
                (width @ 1..=8, flags @ ..RAW) => Ok(Field::Number {
                    width,
                    is_big_endian: flags % 2 == 1,
                    is_float: flags >= 2,
                }),
                _ => Err(BAD_PARAMETER),
            }
        };
        Ok(Self((0..count).map(field).collect::<Result<_>>()?))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.0.len() as u8);
        for &field in &self.0 {
            let form = match field {
                Field::Number {
                    is_big_endian,
                    is_float,
                    ..
                } => usize::from(is_big_endian) + 2 * usize::from(is_float),
                Field::Raw(_) => RAW,
            };
            put_number(out, (8 * field.width() + form) as u64);
        }
    }

    fn arity(&self) -> usize {
        self.0.len()
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        let count_of = |(field, input): (&Field, &Shape)| match *field {
            Field::Raw(width) if input.len % width != 0 => Err(MISMATCH),
            Field::Raw(width) => Ok(input.len_as(Kind::Bytes)? / width),
            Field::Number { .. } => input.len_as(Kind::Integers),
        };
        let count = count_of((&self.0[0], &inputs[0]))?;
        if self
            .0
            .iter()
            .zip(inputs)
            .any(|pair| count_of(pair) != Ok(count))
        {
            return Err(MISMATCH);
        }
        Kind::Bytes.times(count.saturating_mul(self.stride()))
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let count = match self.0[0] {
            Field::Raw(width) => inputs.bytes(0).len() / width,
            Field::Number { .. } => inputs.values(0).len(),
        };
        let stride = self.stride();
        let mut records = out.take(count * stride)?;
        for (index, field) in self.0.iter().enumerate() {
            dispatch!(_ => field.put(&inputs, index, records, stride));
            records = records.get_mut(field.width()..).unwrap_or_default();
        }
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        match self.0[..] {
            [field] => format!("an array of {}", field.describe()),
            _ => format!(
                "records of {} bytes, each with {} fields",
                self.stride(),
                self.0.len()
            ),
        }
    }
}

impl Field {
    /// The number that `value` stands for in this field.
    pub(crate) fn show(self, value: u64) -> String {
        match self {
            Self::Number {
                width: 4,
                is_float: true,
                ..
            } => format!("{:?}", f32::from_bits(float_rank(value, 4) as u32)),
            Self::Number {
                width: 8,
                is_float: true,
                ..
            } => format!("{:?}", f64::from_bits(float_rank(value, 8))),
            _ => (value as i64).to_string(),
        }
    }

    /// What a stream of such fields is, such as `32-bit big-endian floats`.
    pub(crate) fn describe(self) -> String {
        match self {
            Self::Number { width: 1, .. } => "8-bit integers".into(),
            Self::Number {
                width,
                is_big_endian,
                is_float,
            } => {
                let order = if is_big_endian { "big" } else { "little" };
                let kind = if is_float { "floats" } else { "integers" };
                format!("{}-bit {order}-endian {kind}", 8 * width)
            }
            Self::Raw(width) => format!("{width}-byte strings"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;
    use crate::stage::testing::Rng;

    #[test]
    fn ranks_rise_as_floats_do() {
        let ranks = [-2.5f32, -0.0, 0.0, 1e-9, 7.0]
            .map(|float| float_rank(float.to_bits().into(), 4) as i64);
        assert!(ranks.is_sorted() && ranks[1..3] == [-1, 0]);
    }

    #[test]
    fn records_of_any_fields_come_back() {
        let mut rng = Rng(35);
        for round in 0..300 {
            let field = |_| match (1 + rng.below(8), rng.below(5)) {
                (width, 4) => Field::Raw(width),
                (width, flags) => Field::Number {
                    width,
                    is_big_endian: flags % 2 == 1,
                    is_float: flags > 1,
                },
            };
            let pack = Pack((0..1 + round % 4).map(field).collect());
            let (stride, mut offset) = (pack.stride(), 0);
            let data = rng.bytes(stride * (round % 23), 256);
            let decoded = bytes(|graph| {
                let mut stream = |&field: &Field| {
                    let places = (offset..data.len()).step_by(stride);
                    offset += field.width();
                    match field {
                        Field::Raw(width) => graph.of_bytes(
                            &places
                                .flat_map(|at| &data[at..at + width])
                                .copied()
                                .collect::<Vec<u8>>(),
                        ),
                        _ => graph.of_integers(
                            &places
                                .map(|at| field.value_at(&data, at))
                                .collect::<Vec<u64>>(),
                        ),
                    }
                };
                let inputs: Vec<_> = pack.0.iter().map(&mut stream).collect();
                graph.add(pack, &inputs)
            });
            assert_eq!(decoded, Ok(data));
        }
    }
}

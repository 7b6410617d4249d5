//! Strings from integers in a binary form of varying length: 300 becomes `AC 02` in LEB128.
//!
//! Two forms take each integer's width from a second input. Where no width is given, a null becomes
//! an empty string.

use super::output::{Output, SLACK};
use super::stream::{BAD_VALUE, Inputs, Kind, Made, NULL, Shape, equal_integers, take_small};
use super::{Codec, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Serialize {
    /// Seven bits a byte, the lowest first, as in Protocol Buffers and WebAssembly.
    Leb128,
    /// Seven bits a byte, the highest first, and eight in a ninth byte, as in SQLite.
    BigVarint,
    /// As many of the low bytes as the second input says, from 0 to 8.
    LittleEndian,
    BigEndian,
}

impl Serialize {
    const ALL: [Self; 4] = [
        Self::Leb128,
        Self::BigVarint,
        Self::LittleEndian,
        Self::BigEndian,
    ];

    /// Writes `value` to the start of `out`, and returns the length.
    #[inline(always)]
    fn print(self, value: u64, width: usize, out: &mut [u8; SLACK]) -> usize {
        let groups = (value | 1).ilog2() as usize / 7 + 1;
        match self {
            Self::LittleEndian => out[..8].copy_from_slice(&value.to_le_bytes()),
            Self::BigEndian => {
                let high = value.unbounded_shl(64 - 8 * width as u32);
                out[..8].copy_from_slice(&high.to_be_bytes());
            }
            _ if value == NULL => return 0,
            Self::BigVarint if groups > 8 => {
                (0..8).for_each(|at| out[at] = (value >> (57 - 7 * at)) as u8 | 128);
                out[8] = value as u8;
                return 9;
            }
            _ => {
                for (at, byte) in out[..groups].iter_mut().enumerate() {
                    let group = if self == Self::Leb128 {
                        at
                    } else {
                        groups - 1 - at
                    };
                    *byte = (value >> (7 * group)) as u8 | 128;
                }
                out[groups - 1] &= 127;
                return groups;
            }
        }
        width
    }
}

impl Codec for Serialize {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self::ALL[usize::from(take_small(rest, 3)?)])
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(*self as u8);
    }

    fn arity(&self) -> usize {
        1 + *self as usize / 2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        Kind::Strings.times(equal_integers(inputs)?.len)
    }

    fn decode(&self, mut inputs: Inputs, out: &mut Output) -> Result<Made> {
        let (mut values, mut own) = (inputs.take_first(), out.reborrow());
        let mut put = |value: &mut u64, width: u64, form: Self| -> Result<()> {
            let (start, room) = (own.at, own.room()?);
            own.at += match (*value, form) {
                (..128, Self::Leb128 | Self::BigVarint) => {
                    room[0] = *value as u8;
                    1
                }
                _ => form.print(*value, width as usize, room),
            };
            *value = inputs.new_string(start, own.at);
            Ok(())
        };
        match inputs.optional(1) {
            Some(widths) if widths.iter().any(|&width| width > 8) => return Err(BAD_VALUE),
            Some(widths) => (values.iter_mut().zip(widths))
                .try_for_each(|(value, &width)| put(value, width, *self))?,
            None => values
                .iter_mut()
                .try_for_each(|value| put(value, 0, *self))?,
        }
        out.at = own.at;
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        "integers written as bytes".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::assert_strings;

    #[test]
    fn each_form_has_its_bytes() {
        let cases: [(Serialize, &[u8]); 4] = [
            (
                Serialize::Leb128,
                b"\xac\x02||\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01|",
            ),
            (
                Serialize::BigVarint,
                b"\x82\x2c||\xff\xff\xff\xff\xff\xff\xff\xff\xff|",
            ),
            (Serialize::LittleEndian, b"\x2c\x01\0||\xff|"),
            (Serialize::BigEndian, b"\0\x01\x2c||\xff|"),
        ];
        for (form, expected) in cases {
            assert_strings(expected, |graph| {
                let inputs = [
                    graph.of_integers(&[300, NULL, u64::MAX]),
                    graph.of_integers(&[3, 0, 1]),
                ];
                graph.add_printing(form, &inputs[..form.arity()], expected.len() - 3)
            });
        }
    }
}

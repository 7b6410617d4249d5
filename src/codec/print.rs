//! Strings from integers, in a `notation`: 3599 may become `00:59:59`. A null becomes the next string
//! of a second input, the *exceptions*.

use super::digits::{print_signed, print_small};
use super::notation::{HeadCache, Notation};
use super::output::{Output, SLACK, Span};
use super::stream::{Inputs, Kind, Made, NULL, Shape, UNEVEN, take_flag};
use super::{Codec, Result};
use crate::stage::simd::{dispatch, rarely};

pub(crate) struct Print {
    pub notation: Notation,
    pub has_exceptions: bool,
}

/// Replaces each of `values` with the string that `write` gives for its index and itself, or for a
/// null with the next exception. `write` returns the string's length.
#[inline(always)]
pub(super) fn print_all(
    mut values: Vec<u64>,
    mut exceptions: &[u64],
    inputs: &Inputs,
    out: &mut Output,
    mut write: impl FnMut(usize, u64, &mut [u8; SLACK]) -> usize,
) -> Result<Made> {
    let mut own = out.reborrow();
    for (index, value) in values.iter_mut().enumerate() {
        if *value == NULL {
            rarely();
            *value = *exceptions.split_off_first().ok_or(UNEVEN)?;
            continue;
        }
        let (start, len) = (own.at, write(index, *value, own.room()?));
        own.at += len;
        *value = inputs.new_string(start, own.at);
    }
    out.at = own.at;
    exceptions
        .is_empty()
        .then_some(Made::Values(values))
        .ok_or(UNEVEN)
}

/// Like [`print_all`], for the commonest notation. Room is checked for a batch at a time.
fn print_integers(
    mut values: Vec<u64>,
    mut exceptions: &[u64],
    inputs: &Inputs,
    out: &mut Output,
) -> Result<Made> {
    const BATCH: usize = 16;
    const MAX_LEN: usize = 20;
    dispatch!(_ => {
        let mut own = out.reborrow();
        for batch in values.chunks_mut(BATCH) {
            let (first, room, mut at) = (inputs.new_string(own.at, own.at), own.room()?, 0);
            const { assert!(BATCH * MAX_LEN + 32 <= SLACK) };
            for value in batch {
                let len = match print_small(*value, &mut room[at..]) {
                    Some(len) => len,
                    None if *value == NULL => {
                        *value = *exceptions.split_off_first().ok_or(UNEVEN)?;
                        continue;
                    }
                    None => print_signed(*value, &mut room[at..]),
                };
                *value = first + at as u64 + ((len as u64) << 32);
                at += len;
            }
            own.at += at;
        }
        out.at = own.at;
        exceptions.is_empty().then_some(Made::Values(values)).ok_or(UNEVEN)
    })
}

/// [`Notation::print`], kept out of the loops that seldom need it.
#[inline(never)]
fn print_any(notation: &Notation, number: u64, out: &mut [u8; SLACK]) -> usize {
    notation.print(number, out)
}

/// Like [`print_all`], where the values lie close together or come in runs: each is printed once, and
/// its strings share that text. `None`, with nothing done, if they do not.
fn print_by_table(
    values: &mut Vec<u64>,
    mut exceptions: &[u64],
    notation: &Notation,
    inputs: &Inputs,
    out: &mut Output,
) -> Result<Option<Made>> {
    let (least, most, changes) = dispatch!(_ => {
        // A null is the least of all signed integers, so wrapping below it puts it last.
        let least = values.iter().map(|&value| (value as i64).wrapping_sub(1)).fold(i64::MAX, i64::min);
        let most = values.iter().map(|&value| value as i64).fold(i64::MIN, i64::max);
        (least.wrapping_add(1), most, values.windows(2).filter(|pair| pair[0] != pair[1]).count())
    });
    let width = most.abs_diff(least).saturating_add(1);
    if width.min(2 * changes as u64) > values.len() as u64 / 3 {
        return Ok(None);
    }
    // Each string counts at its full length, whether or not its text is new.
    let is_table = width <= values.len() as u64 / 3;
    let mut table = vec![0; if is_table { width as usize } else { 1 }];
    let (mut last, mut total) = (NULL, 0);
    for value in values.iter_mut() {
        if *value == NULL {
            *value = *exceptions.split_off_first().ok_or(UNEVEN)?;
            continue;
        }
        let index = value.wrapping_sub(least as u64) as usize;
        let known = &mut table[if is_table { index } else { 0 }];
        if *known == 0 || (!is_table && *value != last) {
            let (start, len) = (out.at, print_any(notation, *value, out.room()?));
            out.at += len;
            *known = inputs.new_string(start, out.at);
        }
        (last, *value) = (*value, *known);
        total += u64::from(Span::from_value(*known).len);
    }
    out.at = usize::try_from(total).unwrap_or(usize::MAX);
    exceptions
        .is_empty()
        .then(|| Some(Made::Values(std::mem::take(values))))
        .ok_or(UNEVEN)
}

impl Codec for Print {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            has_exceptions: take_flag(rest)?,
            notation: Notation::read(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.has_exceptions.into());
        self.notation.write(out);
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.has_exceptions)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs
            .get(1)
            .map(|input| input.len_as(Kind::Strings))
            .transpose()?;
        Kind::Strings.times(inputs[0].len_as(Kind::Integers)?)
    }

    fn decode(&self, mut inputs: Inputs, out: &mut Output) -> Result<Made> {
        let (mut values, notation) = (inputs.take_first(), &self.notation);
        let exceptions = inputs.optional(1).unwrap_or_default();
        if notation.is_integer() {
            return print_integers(values, exceptions, &inputs, out);
        } else if let Some(strings) =
            print_by_table(&mut values, exceptions, notation, &inputs, out)?
        {
            return Ok(strings);
        }
        match HeadCache::new(notation) {
            Some(mut cache) => {
                dispatch!(_ => print_all(values, exceptions, &inputs, out, #[inline(always)] |_, value, room| {
                    cache.print(value, room)
                }))
            }
            None => {
                dispatch!(_ => print_all(values, exceptions, &inputs, out, #[inline(always)] |_, value, room| {
                    notation.print(value, room)
                }))
            }
        }
    }

    fn describe(&self) -> String {
        "integers written as text".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::notation::{Digits, Literal, Part};
    use crate::codec::testing::{assert_strings, joined};
    use crate::codec::{Graph, Node};
    use crate::stage::simd::on_every_level;

    fn printed(graph: &mut Graph, values: &[u64], text_len: usize) -> Node {
        printed_with(graph, values, text_len, "")
    }

    fn printed_with(graph: &mut Graph, values: &[u64], text_len: usize, suffix: &str) -> Node {
        let part = Part {
            literal: Literal::default(),
            width: 1,
            radix: 1,
        };
        let notation = Notation {
            digits: Digits::Decimal,
            signed: true,
            trim: 0,
            parts: vec![part],
            suffix: Literal::new(suffix.as_bytes()).unwrap(),
        };
        let inputs = [graph.of_integers(values), graph.of_words("NA")];
        graph.add_printing(
            Print {
                notation,
                has_exceptions: true,
            },
            &inputs,
            text_len,
        )
    }

    #[test]
    fn a_null_takes_an_exception() {
        assert_strings(b"7|NA|-1|", |graph| printed(graph, &[7, NULL, u64::MAX], 3));
    }

    #[test]
    fn close_values_and_runs_give_the_same_strings_as_any() {
        let close = (0..300).map(|index| index * 7 % 50 - 20);
        let runs = (0..300).map(|index| index / 30 * 1_000_003);
        let wide = (0..300).map(|index| (i64::MIN + 1 + index) >> (index % 64));
        let samples = [
            close.collect::<Vec<i64>>(),
            runs.collect(),
            wide.collect(),
            vec![5; 300],
        ];
        for (numbers, suffix) in samples.iter().flat_map(|own| [(own, ""), (own, "ms")]) {
            let text: String = numbers
                .iter()
                .map(|number| format!("{number}{suffix}|"))
                .collect();
            let values: Vec<u64> = numbers
                .iter()
                .map(|&number| number as u64)
                .chain([NULL])
                .collect();
            on_every_level(|| {
                assert_strings(format!("{text}NA|").as_bytes(), |graph| {
                    printed_with(graph, &values, text.len() - 300, suffix)
                })
            });
        }
    }

    #[test]
    fn the_exceptions_and_the_promised_text_must_be_used_up() {
        for (values, text_len) in [
            ([7, 7], 2),
            ([NULL, NULL], 0),
            ([7, NULL], 0),
            ([7, NULL], 2),
        ] {
            assert!(joined(5, |graph| printed(graph, &values, text_len)).is_err());
        }
    }
}

//! Text from records and their columns of strings: each record's template, with a column's next
//! string in place of each mark. Twice `$0=$1;` with `a`, `b` and `1`, `2` becomes `a=1;b=2;`.
//!
//! [`Rows`] gives bytes. [`RowStrings`] gives a string for each record, so that a column's values
//! can be made of fields themselves.

mod assemble;

use super::output::Output;
use super::stream::{Inputs, Kind, Made, Shape, UNEVEN, take_count, take_small};
use super::templates::MAX_COLUMNS;
use super::{Codec, Result};
use crate::stage::bytes::put_number;
use crate::stage::simd::dispatch;
use assemble::Table;

pub(crate) struct Rows {
    pub columns: u8,
    pub len: usize,
}

pub(crate) struct RowStrings {
    pub columns: u8,
}

/// How many records there are, if the other inputs are strings.
fn record_count(inputs: &[Shape]) -> Result<usize> {
    inputs[1..]
        .iter()
        .try_for_each(|input| input.len_as(Kind::Strings).map(drop))?;
    inputs[0].len_as(Kind::Records)
}

/// Writes each record, and tells `ended` where it ends. `len` is the promised length, or 0 if there
/// is none.
#[inline(always)]
fn write_records(
    inputs: &Inputs,
    (columns, len): (u8, usize),
    out: &mut Output,
    mut ended: impl FnMut(usize),
) -> Result<()> {
    let (records, heap) = (inputs.records(0), inputs.heap);
    let columns: Vec<&[u64]> = (1..=columns.into())
        .map(|index| inputs.values(index))
        .collect();
    // Pieces that are no field need not give a byte, so their number is bounded apart.
    let fields: u64 = columns.iter().map(|values| values.len() as u64).sum();
    if records.piece_count > 4 * (fields + records.ids.len() as u64) + len as u64 {
        return Err(UNEVEN);
    }
    let table = Table::new(records, &columns)?;
    // A wider store more often crosses a cache line.
    let is_narrow = len as u64 <= 10 * records.piece_count;
    out.at = match is_narrow {
        true => dispatch!(_ => table.write::<16, 16>(heap, out.all(), &mut ended)),
        false => dispatch!(_ => table.write::<32, 64>(heap, out.all(), &mut ended)),
    }?;
    Ok(())
}

impl Codec for Rows {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            columns: take_small(rest, MAX_COLUMNS as u8)?,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.columns);
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.columns)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        record_count(inputs)?;
        Kind::Bytes.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        write_records(&inputs, (self.columns, self.len), out, drop)?;
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        "records, filled in from their columns".into()
    }
}

impl Codec for RowStrings {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            columns: take_small(rest, MAX_COLUMNS as u8)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.columns);
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.columns)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        Kind::Strings.times(record_count(inputs)?)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let (mut strings, mut start) = (Vec::with_capacity(inputs.records(0).ids.len()), 0);
        write_records(&inputs, (self.columns, 0), out, |end| {
            strings.push(inputs.new_string(std::mem::replace(&mut start, end), end));
        })?;
        Ok(Made::Values(strings))
    }

    fn describe(&self) -> String {
        "each a record, filled in from its columns".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::templates::of_text;
    use crate::codec::testing::{assert_strings, bytes};
    use crate::codec::{Graph, Node};
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    fn inputs(graph: &mut Graph, ids: &[u64], templates: &str) -> [Node; 3] {
        [
            of_text(graph, ids, templates),
            graph.of_words("a b"),
            graph.of_words("1 2"),
        ]
    }

    fn text(ids: &[u64], templates: &str, len: usize) -> Result<Vec<u8>> {
        bytes(|graph| {
            let inputs = inputs(graph, ids, templates);
            graph.add(Rows { columns: 2, len }, &inputs)
        })
    }

    #[test]
    fn marks_take_their_columns_values() {
        assert_eq!(text(&[0, 0], "$0=$1;", 8).unwrap(), b"a=1;b=2;");
        assert_eq!(text(&[0, 1, 0], "$0$1&0 -&1", 8).unwrap(), b"a1a-1b2b");
        assert_strings(b"a=1|b=2|", |graph| {
            let inputs = inputs(graph, &[0, 0], "$0=$1");
            graph.add_printing(RowStrings { columns: 2 }, &inputs, 6)
        });
    }

    #[test]
    fn runs_and_mixed_records_match_a_plain_assembly() {
        let mut rng = Rng(61);
        for round in 0..300 {
            let word = |rng: &mut Rng| "x".repeat(rng.below([3, 40, 200][round % 3]));
            let piece = |rng: &mut Rng| (word(rng), ["$", "$", "&"][rng.below(3)], rng.below(2));
            let first = vec![(String::new(), "$", 0), (String::new(), "$", 1)];
            let other = |_| (0..1 + rng.below(5)).map(|_| piece(&mut rng)).collect();
            let templates: Vec<Vec<_>> = [first].into_iter().chain((0..3).map(other)).collect();
            let run = |_| vec![rng.below(4) as u64; 1 + rng.below(70)];
            let ids: Vec<u64> = [0].into_iter().chain((0..6).flat_map(run)).collect();
            let (mut columns, mut expected) = ([Vec::new(), Vec::new()], String::new());
            for (literal, mark, column) in ids.iter().flat_map(|&id| &templates[id as usize]) {
                let values = &mut columns[*column];
                values
                    .extend((*mark == "$").then(|| format!("{}{}", values.len(), word(&mut rng))));
                expected.extend([literal, values.last().unwrap()].map(String::as_str));
            }
            let spell = |(literal, mark, column): &_| format!("{literal}{mark}{column}");
            let spelled = templates.iter().map(|own| own.iter().map(spell).collect());
            let spelled = spelled.collect::<Vec<String>>().join(" ");
            on_every_level(|| {
                let made = bytes(|graph| {
                    let [a, b] = columns.each_ref().map(|own| graph.of_words(&own.join(" ")));
                    let (records, len) = (of_text(graph, &ids, &spelled), expected.len());
                    graph.add(Rows { columns: 2, len }, &[records, a, b])
                });
                assert!(made.unwrap() == expected.as_bytes(), "round {round}");
            });
        }
    }

    #[test]
    fn columns_must_match_their_marks() {
        assert_eq!(text(&[0], "$0$1", 2), Err(UNEVEN));
        assert_eq!(text(&[0, 0], "$0$1$2", 4), Err(UNEVEN));
        assert_eq!(text(&[0, 0], "&0$0$1", 5), Err(assemble::TOO_EARLY));
        assert!(text(&[0, 0], "$0$1", 5).is_err() && text(&[0, 0], "$0$1", 3).is_err());
    }
}

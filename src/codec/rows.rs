//! Text from records and their columns of strings: each record's template, with a column's next
//! string in place of each mark. Twice `$0=$1;` with `a`, `b` and `1`, `2` becomes `a=1;b=2;`.
//!
//! [`Rows`] gives bytes. [`RowStrings`] gives a string for each record, so that a column's values
//! can be made of fields themselves.

use super::output::{Output, Span};
use super::stream::{Inputs, Kind, Made, Shape, UNEVEN, take_count, take_small};
use super::templates::{MAX_COLUMNS, NO_COLUMN};
use super::{Codec, Result};
use crate::stage::Malformed;
use crate::stage::bytes::put_number;
use crate::stage::simd::dispatch;

const TOO_EARLY: Malformed = Malformed("a template repeats a column that has had no value");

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

#[derive(Clone, Copy)]
struct Cursor<'a> {
    values: &'a [u64],
    /// The index of the latest value.
    latest: usize,
}

/// Writes each record, and tells `ended` where it ends. Returns where the last one does. `len` is
/// the promised length, or 0 if there is none.
#[inline(always)]
fn write_records(
    inputs: &Inputs,
    (columns, len): (u8, usize),
    mut out: Output,
    mut ended: impl FnMut(usize),
) -> Result<usize> {
    let (records, heap) = (inputs.records(0), inputs.heap);
    let mut cursors = [Cursor {
        values: &[],
        latest: usize::MAX,
    }; 256];
    for (column, cursor) in cursors[..columns.into()].iter_mut().enumerate() {
        cursor.values = inputs.values(1 + column);
    }
    let lens = cursors.iter().map(|cursor| cursor.values.len() as u64);
    // Pieces that are no field need not give a byte, so their number is bounded apart.
    let most_pieces = 4 * (lens.clone().sum::<u64>() + records.ids.len() as u64) + len as u64;
    if !lens.eq(records.field_counts) || records.piece_count > most_pieces {
        return Err(UNEVEN);
    }
    cursors[usize::from(NO_COLUMN)] = Cursor {
        values: &[0],
        latest: 0,
    };
    for &id in &records.ids {
        for piece in records.pieces_of(id as usize) {
            out.put_span(heap, piece.literal)?;
            let cursor = &mut cursors[usize::from(piece.column)];
            cursor.latest = cursor.latest.wrapping_add(piece.is_next.into());
            let value = cursor.values.get(cursor.latest).ok_or(TOO_EARLY)?;
            out.put_span(heap, Span::from_value(*value))?;
        }
        ended(out.at);
    }
    Ok(out.at)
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
        out.at =
            dispatch!(_ => write_records(&inputs, (self.columns, self.len), out.reborrow(), drop))?;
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
        out.at = dispatch!(_ => write_records(&inputs, (self.columns, 0), out.reborrow(), |end| {
            strings.push(inputs.new_string(std::mem::replace(&mut start, end), end));
        }))?;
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
    fn columns_must_match_their_marks() {
        assert_eq!(text(&[0], "$0$1", 2), Err(UNEVEN));
        assert_eq!(text(&[0, 0], "$0$1$2", 4), Err(UNEVEN));
        assert_eq!(text(&[0, 0], "&0$0$1", 5), Err(TOO_EARLY));
        assert!(text(&[0, 0], "$0$1", 5).is_err() && text(&[0, 0], "$0$1", 3).is_err());
    }
}

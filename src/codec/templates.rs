//! Records from the ids of their *templates*, and the templates as strings.
//!
//! A template is a record's fixed text, with a mark for each field that names the field's *column*.
//! `rows` puts the columns' values in those places. `align` finds, for the fields of one column,
//! what another column had just before.

use std::cell::OnceCell;

use super::output::{Output, Span};
use super::stream::{Inputs, Kind, Made, Shape, index_below, take_count};
use super::{Codec, Graph, Node, Result, lines};
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, word_from};

/// A mark is one of these and one more byte: a column's next value, its latest value again, and a
/// literal byte that would be taken for a mark.
pub(crate) const FIELD: u8 = 1;
pub(crate) const AGAIN: u8 = 2;
pub(crate) const ESCAPE: u8 = 3;
/// The byte that names column 0.
pub(crate) const FIRST_COLUMN: u8 = 32;
pub(crate) const MAX_COLUMNS: usize = 224;
/// As a piece's column: no value follows its literal.
pub(crate) const NO_COLUMN: u8 = 255;
const BAD_TEMPLATE: Malformed = Malformed("a template is malformed");

/// Literal bytes in the heap, and then a value.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub literal: Span,
    pub column: u8,
    /// Whether the value is the column's next, and not its latest again.
    pub is_next: bool,
}

pub(crate) struct Records {
    /// Each is a template's number.
    pub ids: Vec<u64>,
    /// Those of all templates.
    pub pieces: Vec<Piece>,
    /// Where each template's pieces start, and where the last one's end.
    pub starts: Vec<u32>,
    /// How many records have each template.
    pub uses: Vec<u32>,
    /// By column, how many fields it has in all records.
    pub field_counts: [u64; 256],
    /// How many pieces all records have together.
    pub piece_count: u64,
    /// Whether any template repeats a value of an earlier record.
    pub repeats_across: bool,
    /// The numbers of the pieces that are fields, column by column, and where each column's start.
    fields: OnceCell<(Vec<u32>, [u32; 257])>,
}

impl Records {
    /// The numbers of the pieces that are fields of `column`, rising.
    pub(super) fn fields_of(&self, column: u8) -> &[u32] {
        let (numbers, starts) = self.fields.get_or_init(|| {
            let fields = || (0..).zip(&self.pieces).filter(|pair| pair.1.is_next);
            let mut starts = [0; 257];
            fields().for_each(|(_, piece)| starts[usize::from(piece.column) + 1] += 1);
            (1..257).for_each(|column| starts[column] += starts[column - 1]);
            let (mut numbers, mut next) = (vec![0; starts[256] as usize], starts);
            for (number, piece) in fields() {
                let next = &mut next[usize::from(piece.column)];
                numbers[*next as usize] = number;
                *next += 1;
            }
            (numbers, starts)
        });
        &numbers[starts[usize::from(column)] as usize..starts[usize::from(column) + 1] as usize]
    }

    #[inline(always)]
    pub(crate) fn pieces_of(&self, template: usize) -> &[Piece] {
        &self.pieces[self.starts[template] as usize..self.starts[template + 1] as usize]
    }
}

pub(crate) struct Templates {
    /// The marks of all templates, and one more for each template.
    pub pieces: usize,
    /// The length of all templates together.
    pub text_len: usize,
}

/// Adds the records that have these `ids`, for a few `templates` that a parser has spelled itself.
/// Each byte of theirs that is a mark's first must start one.
pub(crate) fn encode(graph: &mut Graph, ids: Node, templates: &[&[u8]]) -> Node {
    let text = templates.concat();
    let marks = text
        .iter()
        .filter(|byte| matches!(**byte, FIELD | AGAIN | ESCAPE))
        .count();
    let strings = lines::encode(graph, templates.iter().copied());
    graph.add(
        Templates {
            pieces: marks + templates.len(),
            text_len: text.len(),
        },
        &[ids, strings],
    )
}

/// The place of the first mark in `from..end` of `heap`, or else `end`.
#[inline(always)]
fn next_mark(heap: &[u8], mut from: usize, end: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    while from < end {
        // The lowest flag is on the first byte that is below 4.
        let word = word_from(heap, from);
        let len = (word.wrapping_sub(4 * ONES) & !word & ONES << 7).trailing_zeros() as usize / 8;
        from += len;
        if len < 8 && heap.get(from) != Some(&0) {
            break;
        }
        from += usize::from(len < 8);
    }
    from.min(end)
}

impl Templates {
    /// Appends the pieces of the template at `span`.
    fn parse(&self, heap: &[u8], span: Span, pieces: &mut Vec<Piece>) -> Result<()> {
        let text = &heap[..span.start as usize + span.len as usize];
        let (mut start, mut from) = (span.start as usize, span.start as usize);
        while pieces.len() < self.pieces {
            let end = next_mark(heap, from, text.len());
            let (column, is_next, next_start) = match text[end..] {
                [] => (NO_COLUMN, false, end),
                [ESCAPE, _, ..] => (NO_COLUMN, false, end + 1),
                [mark, name @ FIRST_COLUMN..=255, ..] => {
                    (name - FIRST_COLUMN, mark == FIELD, end + 2)
                }
                _ => break,
            };
            pieces.push(Piece {
                literal: Span::new(start, end),
                column,
                is_next,
            });
            if end == text.len() {
                return Ok(());
            }
            (start, from) = (next_start, end + 2);
        }
        Err(BAD_TEMPLATE)
    }
}

impl Codec for Templates {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        Ok(Self {
            pieces: take_count(rest)?,
            text_len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_number(out, self.pieces as u64);
        put_number(out, self.text_len as u64);
    }

    fn arity(&self) -> usize {
        2
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        if inputs[1].len_as(Kind::Strings)? > self.pieces {
            return Err(BAD_TEMPLATE);
        }
        Kind::Records.times(inputs[0].len_as(Kind::Integers)?)
    }

    fn memory(&self) -> u64 {
        16 * self.pieces as u64 + 2048
    }

    fn work(&self) -> u64 {
        self.text_len as u64
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (ids, templates) = (inputs.take_first(), inputs.values(1));
        let mut records = Box::new(Records {
            ids,
            pieces: Vec::with_capacity(self.pieces),
            starts: vec![0],
            uses: vec![0; templates.len()],
            field_counts: [0; 256],
            piece_count: 0,
            repeats_across: false,
            fields: OnceCell::new(),
        });
        // A run of one id would wait on its counter at each record.
        for ids in records.ids.chunks(16) {
            if ids.iter().fold(0, |odd, id| odd | id ^ ids[0]) == 0 {
                records.uses[index_below(ids[0], templates.len())?] += ids.len() as u32;
                continue;
            }
            for &id in ids {
                records.uses[index_below(id, templates.len())?] += 1;
            }
        }
        let mut text_left = self.text_len as u64;
        // By column, where the last template with a field of it starts among the pieces.
        let mut latest_templates = [usize::MAX; 256];
        for (&template, &uses) in templates.iter().zip(&records.uses) {
            let (span, first) = (Span::from_value(template), records.pieces.len());
            text_left = text_left.checked_sub(span.len.into()).ok_or(BAD_TEMPLATE)?;
            self.parse(inputs.heap, span, &mut records.pieces)?;
            records.starts.push(records.pieces.len() as u32);
            for piece in &records.pieces[first..] {
                records.field_counts[usize::from(piece.column)] +=
                    u64::from(uses * u32::from(piece.is_next));
                let latest = &mut latest_templates[usize::from(piece.column)];
                *latest = if piece.is_next { first } else { *latest };
                records.repeats_across |= (*latest != first) & (piece.column != NO_COLUMN);
            }
            records.piece_count += u64::from(uses) * (records.pieces.len() - first) as u64;
        }
        let is_whole = records.pieces.len() == self.pieces && text_left == 0;
        is_whole
            .then_some(Made::Records(records))
            .ok_or(BAD_TEMPLATE)
    }

    fn describe(&self) -> String {
        "each from its template".into()
    }
}

/// Adds records for the tests. In `templates`, a space ends each, `$0` is a field of column 0, `&0`
/// is that column's latest value again, and `\` is an escape.
#[cfg(test)]
pub(crate) fn of_text(graph: &mut Graph, ids: &[u64], templates: &str) -> Node {
    let spell = |byte| match byte {
        b'$' => FIELD,
        b'&' => AGAIN,
        b'\\' => ESCAPE,
        b'0'..=b'9' => byte - b'0' + FIRST_COLUMN,
        _ => byte,
    };
    let spelled: Vec<Vec<u8>> = templates
        .split(' ')
        .map(|text| text.bytes().map(spell).collect())
        .collect();
    let ids = graph.of_integers(ids);
    encode(
        graph,
        ids,
        &spelled.iter().map(Vec::as_slice).collect::<Vec<_>>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::rows::Rows;
    use crate::codec::testing::bytes;

    #[test]
    fn unknown_templates_and_broken_marks_are_refused() {
        let text = |ids: &[u64], templates| {
            bytes(|graph| {
                let records = of_text(graph, ids, templates);
                graph.add(Rows { columns: 0, len: 2 }, &[records])
            })
        };
        assert_eq!(text(&[1, 0], "a \\x").unwrap(), b"xa");
        for (ids, templates) in [
            ([2, 0], "a b"),
            ([0, 0], "a b$"),
            ([0, 0], "a \\"),
            ([0, 0], "a $\n"),
        ] {
            assert!(text(&ids, templates).is_err(), "{templates}");
        }
    }
}

//! Writes a table's templates and columns as streams, each column in its planned form.

use super::codes::{Differences, EXCEPTION, IdCode, put_low_bits, put_whole};
use super::columns::{self, Columns, Field, UNSHARED};
use super::estimate::BIT;
use super::header::{
    COPIED, Dictionary, FIRST_ID, Form, NEW, PREDICTED, Parts, Role, Spelling, Streams,
    TEMPLATE_KEY, stream_order, stream_owner,
};
use super::notation::Notation;
use super::plan::Plan;
use super::spelling;
use super::state::{Keyed, Latest, Row, predict};
use super::templates::Table;
use crate::stage::bits::BitWriter;
use crate::stage::filter::front::{Count, put_entry, put_line};
use crate::stage::filter::{Content, Stream, Text};
use crate::stage::simd::dispatch;

/// What all columns use.
struct Shared<'a, 'b> {
    text: &'a [u8],
    found: &'a Columns,
    row: Row<Option<Field>>,
    low_bits: BitWriter<'b>,
    /// By column, the streams of whole differences.
    whole: Vec<Vec<u8>>,
    /// How many entries all dictionaries have, and that count just after each string's last entry.
    entries: u32,
    entered: Vec<u32>,
}

struct Column<'a> {
    form: Form,
    stream_owner: usize,
    predicts: bool,
    spelling_cost: u64,
    streams: Streams<Vec<u8>>,
    entries: u32,
    keyed: Keyed,
    /// The number that each value spells, or `NO_NUMBER`.
    numbers: Vec<u64>,
    differences: Differences,
    spelled: &'a [u8],
}

/// The one number that is always coded as an exception.
const NO_NUMBER: u64 = 1 << 63;

/// Codes `records`, which are the table's, or the first of them for a trial.
pub(super) fn encode(table: &Table, records: &[u32], found: &Columns, plans: &[Plan]) -> Text {
    let forms: Vec<Form> = plans.iter().map(|plan| plan.form.clone()).collect();
    let new_column = |(index, (plan, column)): (usize, (&Plan, &columns::Column))| {
        let parse = |notation: &Notation| {
            let parsed = column
                .distinct
                .iter()
                .map(|value| notation.parse(value.of(table.text)));
            parsed.map(|number| number.unwrap_or(NO_NUMBER)).collect()
        };
        Column {
            predicts: plan.predicts,
            spelling_cost: plan.spelling_cost,
            streams: Streams::default(),
            entries: 0,
            keyed: Keyed::new(&plan.form),
            numbers: match &plan.form.spelling {
                Spelling::Number(notation, _) => parse(notation),
                _ => Vec::new(),
            },
            differences: Differences::default(),
            spelled: &[],
            form: plan.form.clone(),
            stream_owner: stream_owner(&forms, index),
        }
    };
    let mut columns: Vec<Column> = plans
        .iter()
        .zip(&found.columns)
        .enumerate()
        .map(new_column)
        .collect();
    let (mut templates, template_front) = spell_templates(table);
    let mut low_bits = Vec::new();
    let mut shared = Shared {
        text: table.text,
        found,
        row: [Latest::default(); 256],
        low_bits: BitWriter::new(&mut low_bits),
        whole: vec![Vec::new(); plans.len()],
        entries: 0,
        entered: vec![0; found.strings],
    };
    let (mut fields, mut known) = (&found.fields[..], 0);
    dispatch!(_ => for &template in records {
        let code = if template == known { 0 } else { template + 1 };
        known += u32::from(template == known);
        IdCode::Bytes.put(code, &mut templates.ids, &mut shared.low_bits);
        shared.row[usize::from(TEMPLATE_KEY)].key = template.into();
        let count = table.templates[template as usize].1 as usize;
        for &field in fields.split_off(..count).unwrap_or_default() {
            columns[field.column()].put(field, &mut shared);
            shared.row[field.column()].value = Some(field);
        }
    });
    shared.low_bits.finish();
    for (column, whole) in columns.iter_mut().zip(shared.whole) {
        column.streams.differences.extend(whole);
    }

    let streams = [&templates]
        .into_iter()
        .chain(columns.iter().map(|column| &column.streams));
    let mut parts = Parts {
        len: table.text.len(),
        template_front,
        forms,
        streams: streams
            .map(|streams| Streams {
                ids: &streams.ids[..],
                differences: &streams.differences,
                text: &streams.text,
            })
            .collect(),
        low_bits: &low_bits,
    };
    let mut out = Text::default();
    parts.write_header(&mut out.bytes);
    out.streams.push(Stream {
        len: out.bytes.len(),
        content: Content::Text,
    });
    let streams = stream_order(&parts.forms).into_iter().map(|(index, role)| {
        let content = if role == Role::Text {
            Content::Text
        } else {
            Content::Codes
        };
        (*parts.streams[index].get(role), content)
    });
    let streams: Vec<_> = streams.chain([(&low_bits[..], Content::Noise)]).collect();
    out.bytes
        .reserve_exact(streams.iter().map(|stream| stream.0.len()).sum());
    for (bytes, content) in streams {
        out.bytes.extend(bytes);
        let len = bytes.len();
        out.streams.push(Stream { len, content });
    }
    out
}

fn spell_templates(table: &Table) -> (Streams<Vec<u8>>, Option<Count>) {
    let texts = || {
        table
            .templates
            .iter()
            .map(|(span, _)| span.of(&table.template_bytes))
    };
    let count = table.templates.len();
    let stretch = |part| {
        texts()
            .skip(count * part / 4)
            .take(count.min(64) / 4)
            .collect()
    };
    let front = match spelling::as_text(&[0, 1, 2, 3].map(stretch)).form.spelling {
        Spelling::Front(count) if table.templates.len() * 2 > table.records.len() => Some(count),
        _ => None,
    };
    let (mut streams, mut above) = (Streams::<Vec<u8>>::default(), &[][..]);
    streams
        .text
        .reserve_exact(table.template_bytes.len() + count);
    for text in texts() {
        match front {
            Some(count) => put_entry(
                count,
                std::mem::replace(&mut above, text),
                text,
                &mut streams.text,
            ),
            None => put_line(text, &mut streams.text),
        }
    }
    (streams, front)
}

impl<'a> Column<'a> {
    #[inline(always)]
    fn put(&mut self, field: Field, shared: &mut Shared<'a, '_>) {
        let Some(dictionary) = self.form.dictionary else {
            return self.spell(true, field, shared);
        };
        let (id, mut is_predicted) = (field.id(), false);
        self.keyed
            .step(&shared.row, shared.row[field.column()].key, |above| {
                is_predicted = self.predicts & (above == u64::from(id));
                id.into()
            });
        if id < self.entries {
            let named = FIRST_ID
                + if dictionary.from_end {
                    self.entries - 1 - id
                } else {
                    id
                };
            let code = std::hint::select_unpredictable(is_predicted, PREDICTED, named);
            dictionary
                .ids
                .put(code, &mut self.streams.ids, &mut shared.low_bits);
        } else {
            self.add_entry(field, dictionary, shared);
        }
        shared.row[field.column()].key = id.into();
    }

    #[inline(never)]
    fn add_entry(&mut self, field: Field, dictionary: Dictionary, shared: &mut Shared<'a, '_>) {
        let string = shared.found.columns[field.column()]
            .strings
            .get(field.id() as usize);
        let entered = string
            .filter(|&&string| string != UNSHARED)
            .map_or(0, |&string| {
                std::mem::replace(&mut shared.entered[string as usize], shared.entries + 1)
            });
        let back = shared.entries - entered;
        if entered > 0 && u64::from((back + 1).ilog2() + 4) * BIT < self.spelling_cost {
            self.streams.ids.push(COPIED as u8);
            dictionary
                .ids
                .put(back, &mut self.streams.ids, &mut shared.low_bits);
        } else {
            self.streams.ids.push(NEW as u8);
            self.spell(false, field, shared);
        }
        (self.entries, shared.entries) = (self.entries + 1, shared.entries + 1);
    }

    #[inline(always)]
    fn spell(&mut self, is_keyed: bool, field: Field, shared: &mut Shared<'a, '_>) {
        let (row, text) = (&mut shared.row, &mut self.streams.text);
        let value = |field| shared.found.value(field).of(shared.text);
        match self.form.spelling {
            Spelling::Text => put_line(value(field), text),
            Spelling::Front(count) => {
                let beside = |column| row[usize::from(column)].value.map_or(&[][..], value);
                put_entry(
                    count,
                    self.form.beside.map_or(self.spelled, beside),
                    value(field),
                    text,
                );
                self.spelled = value(field);
            }
            Spelling::Number(_, prediction) => {
                let number = self.numbers[field.id() as usize];
                let codes = match self.form.whole {
                    Some(_) => &mut shared.whole[self.stream_owner],
                    None => &mut self.streams.differences,
                };
                if number == NO_NUMBER {
                    codes.push(EXCEPTION);
                    return put_line(value(field), text);
                }
                let mut above = row[field.column()].number;
                if is_keyed {
                    self.keyed.step(row, above, |keyed| {
                        above = keyed;
                        number
                    });
                }
                let difference =
                    number.wrapping_sub(predict(prediction, above, self.form.beside, row));
                if self.form.whole.is_some() {
                    put_whole(difference, codes);
                } else {
                    let (code, low, bits) = self.differences.code(difference);
                    codes.push(code);
                    put_low_bits(low, bits, &mut shared.low_bits);
                }
                row[field.column()].set_number(number);
            }
        }
    }
}

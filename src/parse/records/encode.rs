//! Adds the tree of records: their templates, and each column in its planned form.

use super::columns::{Column, Columns};
use super::form::{Dictionary, Form, Key, Numerals, Spelling};
use super::spell::{self, Leaning, Writing};
use super::split::Value;
use super::templates::Tabulated;
use super::{borrow, pairs, spelling};
use crate::codec::align::Align;
use crate::codec::delta::KeyBits;
use crate::codec::lookup::Lookup;
use crate::codec::recall::Recall;
use crate::codec::rows::{RowStrings, Rows};
use crate::codec::segment::Content;
use crate::codec::stream::NULL;
use crate::codec::templates::Templates;
use crate::codec::{Graph, Node, classes, lines, varint};

struct Encoder<'a> {
    graph: &'a mut Graph,
    table: &'a Tabulated<'a>,
    columns: &'a Columns,
    records: Node,
    /// By column, its numbers, if it is one of a pair.
    paired: Vec<Option<Node>>,
    /// By column, its strings.
    strings: Vec<Node>,
    /// By column, its ids or its numbers, if a later column leans on them.
    integers: Vec<Option<Leaning<u64>>>,
}

pub(super) fn encode(
    graph: &mut Graph,
    table: &Tabulated,
    columns: &Columns,
    forms: &[Form],
) -> Node {
    let mut entries = vec![None; forms.len()];
    for index in borrow::lending_order(&columns.columns) {
        let form = &forms[index];
        if form.dictionary.is_some() {
            let spell =
                |graph: &mut Graph, values: &[Value]| alone(graph, table.text, values, form);
            let column = &columns.columns[index];
            entries[index] = Some(borrow::dictionary(
                graph,
                column,
                &entries,
                form.spelling_cost,
                spell,
            ));
        }
    }
    let (records, mut paired) = (records(graph, table), vec![None; forms.len()]);
    for first in (0..forms.len()).filter(|&index| forms[index].place_in_pair == Some(0)) {
        paired[first..first + 2].copy_from_slice(
            &pairs::add(graph, (table.text, records), columns, forms, first).map(Some),
        );
    }
    let mut encoder = Encoder {
        paired,
        records,
        graph,
        table,
        columns,
        strings: Vec::new(),
        integers: Vec::new(),
    };
    for (index, (form, entries)) in (0..).zip(forms.iter().zip(entries)) {
        let leans_on = |form: &Form, column| {
            form.reference_column == Some(column)
                || form.key.is_some_and(|key| key.column == Some(column))
        };
        let is_needed = |column| {
            forms[usize::from(index) + 1..]
                .iter()
                .any(|later| leans_on(later, column))
        };
        let (strings, integers) = match form.dictionary.zip(entries) {
            Some(listed) => encoder.listed(index, form, listed, is_needed(index)),
            None => encoder.direct(index, form, is_needed(index)),
        };
        encoder.strings.push(strings);
        encoder.integers.push(integers);
        for column in form
            .key
            .and_then(|key| key.column)
            .into_iter()
            .chain(form.reference_column)
        {
            encoder.integers[usize::from(column)].take_if(|_| !is_needed(column));
        }
    }
    let inputs: Vec<Node> = [encoder.records]
        .into_iter()
        .chain(encoder.strings)
        .collect();
    let (columns, len) = (forms.len() as u8, table.text.len());
    match table.roles {
        Some(_) => graph.add_printing(RowStrings { columns }, &inputs, len),
        None => graph.add(Rows { columns, len }, &inputs),
    }
}

/// Adds the templates, and the id of each record's.
fn records(graph: &mut Graph, table: &Tabulated) -> Node {
    let texts = table
        .templates
        .iter()
        .map(|(span, _)| span.of(&table.template_bytes));
    let count = table.templates.len();
    let stretch = |part| {
        texts
            .clone()
            .skip(count * part / 4)
            .take(count.min(64) / 4)
            .collect()
    };
    let spelling = (count * 2 > table.records.len())
        .then(|| spelling::as_text(&[0, 1, 2, 3].map(stretch)).spelling);
    let templates = match spelling {
        Some(Spelling::Front(count)) => spell::front_coded(graph, texts, count, None),
        _ => lines::encode(graph, texts),
    };
    let mut codes: Vec<u64> = table.records.iter().map(|&id| id.into()).collect();
    let ids = if count == 1 {
        varint::encode(graph, &codes, false)
    } else {
        Recall::default().encode(&mut codes, None, false);
        let codes = varint::encode(graph, &codes, false);
        graph.add(Recall::default(), &[codes])
    };
    graph.add(
        Templates {
            pieces: table.pieces,
            text_len: table.template_bytes.len(),
        },
        &[ids, templates],
    )
}

fn numbers_of(text: &[u8], values: &[Value], notation: &Numerals) -> Vec<u64> {
    values
        .iter()
        .map(|value| notation.parse(value.of(text)).unwrap_or(NULL))
        .collect()
}

/// Adds `values` in a spelling that leans on no other column.
fn alone(graph: &mut Graph, text: &[u8], values: &[Value], form: &Form) -> Node {
    let strings = values.iter().map(|value| value.of(text));
    match &form.spelling {
        Spelling::Text | Spelling::Derived(_) => lines::encode(graph, strings),
        &Spelling::Front(count) => spell::front_coded(graph, strings, count, None),
        &Spelling::Decimal(codec) => spell::decimals(graph, strings, codec),
        Spelling::Number(notation, prediction) => {
            let numbers = numbers_of(text, values, notation);
            let writing = Writing::of(strings.zip(numbers.iter().copied()), notation);
            let numbers = spell::predicted(graph, numbers, *prediction, None, None);
            writing.add(graph, numbers)
        }
    }
}

impl<'a> Encoder<'a> {
    fn column(&self, index: u8) -> &'a Column {
        &self.columns.columns[usize::from(index)]
    }

    fn texts(&self, index: u8) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        let (column, text) = (self.column(index), self.table.text);
        self.columns
            .ids(column)
            .map(move |id| column.distinct[id].of(text))
    }

    /// The latest item of column `from`, whose stream is `node`, at each field of column `to`.
    fn leaning<T: Copy + Default>(
        &mut self,
        from: u8,
        to: u8,
        node: Node,
        items: &[T],
    ) -> Leaning<T> {
        if self.columns.are_in_step(from, to) {
            return Leaning {
                node,
                items: items.to_vec(),
            };
        }
        let items = self.columns.aligned(from, to, items);
        let align = Align {
            from: Some(from),
            to,
            len: items.len(),
        };
        Leaning {
            node: self.graph.add(align, &[self.records, node]),
            items,
        }
    }

    fn integers_of(&mut self, from: u8, to: u8) -> Leaning<u64> {
        let source = self.integers[usize::from(from)]
            .take()
            .expect("a later column leans on it");
        let leaning = self.leaning(from, to, source.node, &source.items);
        self.integers[usize::from(from)] = Some(source);
        leaning
    }

    fn keys(&mut self, key: Key, to: u8) -> (KeyBits, Leaning<u64>) {
        let leaning = match key.column {
            Some(from) => self.integers_of(from, to),
            None => {
                let places = self.columns.places(self.column(to)).iter();
                let items: Vec<u64> = places
                    .map(|&place| self.columns.templates[place as usize].into())
                    .collect();
                let align = Align {
                    from: None,
                    to,
                    len: items.len(),
                };
                Leaning {
                    node: self.graph.add(align, &[self.records]),
                    items,
                }
            }
        };
        (KeyBits(key.bits), leaning)
    }

    /// Adds a column with a dictionary. Returns its strings, and its ids if they are needed.
    fn listed(
        &mut self,
        index: u8,
        form: &Form,
        (dictionary, entries): (Dictionary, Node),
        is_needed: bool,
    ) -> (Node, Option<Leaning<u64>>) {
        let mut codes: Vec<u64> = self
            .columns
            .ids(self.column(index))
            .map(|id| id as u64)
            .collect();
        let items = is_needed.then(|| codes.clone());
        let (key_bits, keys) = form.key.map(|key| self.keys(key, index)).unzip();
        let recall = Recall {
            key_bits: key_bits.unwrap_or_default(),
            from_end: dictionary.from_end,
        };
        recall.encode(
            &mut codes,
            keys.as_ref().map(|keys| &keys.items[..]),
            dictionary.predicts,
        );
        let mut inputs = vec![match dictionary.has_whole_ids {
            true => varint::encode(self.graph, &codes, false),
            false => classes::encode(self.graph, &codes, false, Content::Ids),
        }];
        inputs.extend(keys.map(|keys| keys.node));
        let node = self.graph.add(recall, &inputs);
        (
            self.graph.add(Lookup, &[node, entries]),
            items.map(|items| Leaning { node, items }),
        )
    }

    /// Adds a column that spells each field. Returns its strings, and its numbers if they are needed.
    fn direct(&mut self, index: u8, form: &Form, is_needed: bool) -> (Node, Option<Leaning<u64>>) {
        let (column, strings) = (self.column(index), self.texts(index));
        let node = match &form.spelling {
            Spelling::Text => lines::encode(self.graph, strings),
            Spelling::Derived(derive) => derive(
                self.graph,
                self.strings[usize::from(index) - 1],
                strings.map(<[u8]>::len).sum(),
            ),
            &Spelling::Decimal(codec) => spell::decimals(self.graph, strings, codec),
            &Spelling::Front(count) => {
                let references = form.reference_column.map(|from| {
                    let items: Vec<&[u8]> = self.texts(from).collect();
                    self.leaning(from, index, self.strings[usize::from(from)], &items)
                });
                spell::front_coded(self.graph, strings, count, references)
            }
            Spelling::Number(notation, prediction) => {
                let by_id = numbers_of(self.table.text, &column.distinct, notation);
                let mut numbers: Vec<u64> = self.columns.ids(column).map(|id| id as u64).collect();
                let text = |&id: &u64| column.distinct[id as usize].of(self.table.text);
                let pairs = numbers.iter().map(|id| (text(id), by_id[*id as usize]));
                let writing = Writing::of(pairs, notation);
                numbers.iter_mut().for_each(|id| *id = by_id[*id as usize]);
                let items = is_needed.then(|| numbers.clone());
                let keys = form.key.map(|key| self.keys(key, index));
                let reference = form
                    .reference_column
                    .map(|from| self.integers_of(from, index));
                let node = self.paired[usize::from(index)].unwrap_or_else(|| {
                    spell::predicted(self.graph, numbers, *prediction, keys, reference)
                });
                let strings = writing.add(self.graph, node);
                return (strings, items.map(|items| Leaning { node, items }));
            }
        };
        (node, None)
    }
}

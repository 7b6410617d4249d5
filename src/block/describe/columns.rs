//! Finds the columns of a tree, and measures each as it is decoded.
//!
//! A column is an input of the codec that puts records together, `rows` or `pack`. If that input is
//! itself made of records, its columns count in its place.

use std::any::Any;

use super::names::{self, Place};
use crate::block::ColumnStats;
use crate::codec::decimal::Decimal;
use crate::codec::delta::Delta;
use crate::codec::front::Front;
use crate::codec::lookup::Lookup;
use crate::codec::lpc::Lpc;
use crate::codec::output::Span;
use crate::codec::pack::Pack;
use crate::codec::print::Print;
use crate::codec::recall::Recall;
use crate::codec::rescale::Rescale;
use crate::codec::rows::{RowStrings, Rows};
use crate::codec::segment::Segment;
use crate::codec::serialize::Serialize;
use crate::codec::stream::{Kind, Stream};
use crate::codec::sum::Sum;
use crate::codec::tree::{Step, TreeNode};
use crate::codec::{Codec, Tree};

pub(super) struct Column {
    pub node: usize,
    /// Its type, how it is coded and an example, in words.
    pub form: String,
    pub stats: ColumnStats,
}

impl Column {
    /// Its number from 1: that of its cell in a table, and otherwise `index` + 1.
    pub(super) fn number(&self, index: usize) -> usize {
        self.stats.cell.map_or(index, |cell| cell as usize) + 1
    }
}

pub(super) struct Found {
    pub columns: Vec<Column>,
    /// A table's cells that never change, and so are part of a template.
    pub constants: Vec<ColumnStats>,
    /// For each node, the column that it is a part of.
    pub owners: Vec<Option<usize>>,
    pub separator: Option<u8>,
    pub first_row: Vec<String>,
}

/// A column's node, the node that it is an input of, and its place among those.
type Source = (usize, usize, usize);

pub(super) struct Watch<'a> {
    tree: &'a Tree,
    is_table: bool,
    sources: Vec<Source>,
    stats: Vec<ColumnStats>,
    separator: Option<u8>,
    constants: Vec<ColumnStats>,
}

fn codec_as<C: Codec>(node: &TreeNode) -> Option<&C> {
    match &node.step {
        Step::Codec(codec) => (&**codec as &dyn Any).downcast_ref(),
        Step::Leaf { .. } => None,
    }
}

fn is_rows(node: &TreeNode) -> bool {
    codec_as::<Rows>(node).is_some() || codec_as::<RowStrings>(node).is_some()
}

impl<'a> Watch<'a> {
    pub(super) fn new(tree: &'a Tree, is_table: bool) -> Self {
        let (mut sources, mut has_columns) = (Vec::new(), vec![false; tree.nodes.len()]);
        for (number, node) in tree.nodes.iter().enumerate() {
            let is_record = is_rows(node) || codec_as::<Pack>(node).is_some();
            let inputs = node.inputs.iter().skip(is_rows(node).into()).enumerate();
            for (place, &(input, _)) in inputs.filter(|_| is_record) {
                sources.extend((!has_columns[input]).then_some((input, number, place)));
            }
            has_columns[number] = is_record || node.inputs.iter().any(|input| has_columns[input.0]);
        }
        let stats = vec![ColumnStats::default(); sources.len()];
        Self {
            tree,
            is_table,
            sources,
            stats,
            separator: None,
            constants: Vec::new(),
        }
    }

    /// Takes note of the output of node `number`.
    pub(super) fn see(&mut self, number: usize, stream: &Stream, heap: &[u8]) {
        let nodes = &self.tree.nodes;
        let layout = match stream {
            Stream::Records(records) => Some(names::Layout::of(records, heap, self.is_table)),
            _ => None,
        };
        for (&(node, parent, place), stats) in self.sources.iter().zip(&mut self.stats) {
            if let Some(layout) = layout
                .as_ref()
                .filter(|_| nodes[parent].inputs[0].0 == number)
            {
                match layout.places.get(place) {
                    Some(Place::Name(name)) => stats.name.clone_from(name),
                    Some(&Place::Cell(cell)) => stats.cell = Some(cell),
                    None => (),
                }
            } else if let Some(pack) = codec_as::<Pack>(&nodes[parent]).filter(|_| node == number) {
                let (field, offset) = (
                    pack.0[place],
                    pack.0[..place].iter().map(|field| field.width()),
                );
                (stats.name, stats.kind) = (
                    format!("at byte {}", offset.sum::<usize>()),
                    field.describe(),
                );
                stats.count = match stream {
                    Stream::Values(values) => {
                        stats.example = values
                            .get(values.len() / 2)
                            .map_or_else(String::new, |&value| field.show(value));
                        values.len() as u64
                    }
                    _ => (nodes[node].shape.len / field.width()) as u64,
                };
                stats.size = stats.count * field.width() as u64;
            } else if let (true, Stream::Values(values)) = (node == number, stream) {
                let spans = values.iter().map(|&value| Span::from_value(value));
                let later = spans.clone().skip(values.len() / 2).chain(spans.clone());
                let example = later
                    .map(|span| span.of(heap))
                    .find(|text| !matches!(*text, b"" | b"NA" | b"NULL" | b"null"));
                stats.example = names::shown(example.unwrap_or_default());
                (stats.count, stats.size) = (
                    values.len() as u64,
                    spans.map(|span| u64::from(span.len)).sum(),
                );
                stats.kind =
                    names::kind_of(values.iter().map(|&value| Span::from_value(value).of(heap)))
                        .into();
                if codec_as::<Serialize>(&nodes[node]) == Some(&Serialize::BigEndian) {
                    let bytes = example.unwrap_or_default();
                    let sign = bytes
                        .first()
                        .map_or(0, |&first| i64::from(first as i8 >> 7));
                    let number = bytes
                        .iter()
                        .fold(sign, |number, &byte| number << 8 | i64::from(byte));
                    (stats.kind, stats.example) = ("integer".into(), number.to_string());
                }
            }
        }
        if let Some(layout) = layout {
            self.separator = self.separator.or(layout.separator);
            self.constants.extend(layout.constants);
        }
    }

    /// Names the columns of an SQLite file, whose templates are no text. A record's values are
    /// numbered, and all else is layout.
    pub(super) fn name_as_database(&mut self) {
        let (nodes, mut last) = (&self.tree.nodes, (0, 0));
        for (&(node, parent, _), stats) in self.sources.iter().zip(&mut self.stats) {
            let form = codec_as::<Serialize>(&nodes[node]);
            if form == Some(&Serialize::BigVarint)
                || codec_as::<RowStrings>(&nodes[parent]).is_none()
            {
                (stats.name, stats.kind) = ("(pages and headers)".into(), "binary".into());
                stats.example.clear();
                continue;
            }
            last = (parent, 1 + last.1 * usize::from(last.0 == parent));
            stats.name = format!("value {}", last.1);
        }
    }

    /// `text` is what the tree has made. With no `segments`, no column has a cost.
    pub(super) fn finish(mut self, segments: &[Segment], text: &[u8]) -> Found {
        let nodes = &self.tree.nodes;
        let mut owners = vec![None; nodes.len()];
        // A node that several columns need belongs to the one that it is nearest to.
        let mut distances = vec![usize::MAX; nodes.len()];
        for (column, source) in self.sources.iter().enumerate().rev() {
            (owners[source.0], distances[source.0]) = (Some(column), 0);
        }
        let mut traits: Vec<Vec<&str>> = vec![Vec::new(); self.sources.len()];
        for (number, node) in nodes.iter().enumerate().rev() {
            let Some(column) = owners[number] else {
                continue;
            };
            for &(input, _) in &node.inputs {
                if nodes[input].shape.kind != Kind::Records
                    && distances[number] + 1 < distances[input]
                {
                    (owners[input], distances[input]) = (Some(column), distances[number] + 1);
                }
            }
            let word = trait_of(node).filter(|word| !traits[column].contains(word));
            traits[column].extend(word);
            if let Step::Leaf { segment, span } = node.step
                && let Some(segment) = segments.get(segment)
            {
                let share = u64::from(span.len) * segment.payload.len() as u64;
                self.stats[column].compressed_size +=
                    (share + segment.len as u64 / 2) / segment.len as u64;
            }
        }
        let column = |((source, stats), traits): ((&Source, ColumnStats), Vec<&str>)| {
            let words = [&[stats.kind.as_str()], &traits[..]].concat().join(", ");
            Column {
                node: source.0,
                form: format!("{words}; for example {}", stats.example),
                stats,
            }
        };
        let columns = self
            .sources
            .iter()
            .zip(self.stats)
            .zip(traits)
            .map(column)
            .collect();
        let first_row = self
            .separator
            .map_or_else(Vec::new, |separator| names::first_row(text, separator));
        Found {
            columns,
            constants: self.constants,
            owners,
            separator: self.separator,
            first_row,
        }
    }
}

/// What a node says about how its column is coded, if that is worth a word.
fn trait_of(node: &TreeNode) -> Option<&'static str> {
    let is_keyed = codec_as::<Delta>(node).is_some_and(|delta| delta.arity() > 1)
        || codec_as::<Recall>(node).is_some_and(|recall| recall.arity() > 1);
    let words = [
        (is_keyed, "predicted by a key"),
        (codec_as::<Lookup>(node).is_some(), "from a dictionary"),
        (
            codec_as::<Delta>(node).is_some() || codec_as::<Rescale>(node).is_some(),
            "delta-coded",
        ),
        (
            codec_as::<Lpc>(node).is_some(),
            "predicted from its neighbours",
        ),
        (codec_as::<Sum>(node).is_some(), "less another column"),
        (codec_as::<Front>(node).is_some(), "front-coded"),
        (
            codec_as::<Print>(node).is_some() || codec_as::<Decimal>(node).is_some(),
            "as numbers",
        ),
    ];
    words.into_iter().find(|word| word.0).map(|word| word.1)
}

//! Finds the columns of a tree, and measures each as it is decoded.
//!
//! A column is an input of the codec that puts records together, `rows` or `pack`. If that input is
//! itself made of records, its columns count in its place.

use std::any::Any;
use std::collections::HashMap;

use super::names::{self, Place};
use super::sqlite::{self, Role, Sample};
use crate::block::{ColumnStats, Filter};
use crate::codec::arm64::Arm64;
use crate::codec::decimal::Decimal;
use crate::codec::delta::Delta;
use crate::codec::front::Front;
use crate::codec::lookup::Lookup;
use crate::codec::lpc::Lpc;
use crate::codec::output::Span;
use crate::codec::pack::Pack;
use crate::codec::partition::Partition;
use crate::codec::print::Print;
use crate::codec::recall::Recall;
use crate::codec::rescale::Rescale;
use crate::codec::rows::{RowStrings, Rows};
use crate::codec::scatter::Scatter;
use crate::codec::segment::Segment;
use crate::codec::serialize::Serialize;
use crate::codec::stream::{Kind, Stream};
use crate::codec::sum::Sum;
use crate::codec::tree::{Step, TreeNode};
use crate::codec::{Codec, Tree};
use crate::stage::filter::FilterSet;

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
    /// For each node, what it holds if it is in no column.
    pub labels: Vec<&'static str>,
    pub separator: Option<u8>,
    pub first_row: Vec<String>,
}

/// A column's node, the node that it is an input of, and its place among those.
type Source = (usize, usize, usize);

pub(super) struct Watch<'a> {
    tree: &'a Tree,
    filters: FilterSet,
    is_database: bool,
    sources: Vec<Source>,
    stats: Vec<ColumnStats>,
    separator: Option<u8>,
    constants: Vec<ColumnStats>,
    /// The node of the table's records, and the cells of their first line.
    table: Option<usize>,
    first_row: Option<Vec<String>>,
    /// In a database: the samples of each node of records, and each source's middle value and role.
    samples: HashMap<usize, Vec<Sample>>,
    middles: Vec<Span>,
    roles: Vec<Option<Role>>,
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
    pub(super) fn new(tree: &'a Tree, filters: FilterSet) -> Self {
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
        let has = |is_wanted: fn(&TreeNode) -> bool| tree.nodes.iter().any(is_wanted);
        Self {
            tree,
            filters,
            // The filters are those of the whole block, whose other parts may be of other kinds.
            is_database: has(|node| codec_as::<Scatter>(node).is_some())
                && has(|node| codec_as::<Serialize>(node) == Some(&Serialize::BigVarint)),
            table: None,
            first_row: None,
            samples: HashMap::new(),
            middles: vec![Span::new(0, 0); sources.len()],
            roles: vec![None; sources.len()],
            sources,
            stats,
            separator: None,
            constants: Vec::new(),
        }
    }

    /// Takes note of the output of node `number`.
    pub(super) fn see(&mut self, number: usize, stream: &Stream, heap: &[u8]) {
        let nodes = &self.tree.nodes;
        if self.is_database {
            self.see_in_database(number, stream, heap);
        }
        // The table as its parser saw it, before any change to UTF-16 or to other line ends.
        if let (Stream::Bytes(text), Some(separator)) = (stream, self.separator)
            && is_rows(&nodes[number])
            && self.table == Some(nodes[number].inputs[0].0)
        {
            self.first_row = Some(names::first_row(text.of(heap), separator));
        }
        let is_table = self.filters.has(Filter::Columns);
        let layout = match stream {
            Stream::Records(records) if !self.is_database => {
                Some(names::Layout::of(records, heap, is_table))
            }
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
                let (kind, example) =
                    names::kind_and_example(spans.clone().map(|span| span.of(heap)));
                (stats.kind, stats.example) = (kind.into(), example);
                (stats.count, stats.size) = (
                    values.len() as u64,
                    spans.map(|span| u64::from(span.len)).sum(),
                );
            }
        }
        if let Some(layout) = layout {
            if self.separator.is_none() && layout.separator.is_some() {
                (self.separator, self.table) = (layout.separator, Some(number));
            }
            self.constants.extend(layout.constants);
        }
    }

    /// Finds the roles of a database's columns, once their records have been put together.
    fn see_in_database(&mut self, number: usize, stream: &Stream, heap: &[u8]) {
        let node = &self.tree.nodes[number];
        let values = match stream {
            Stream::Records(records) => {
                self.samples.insert(number, sqlite::samples(records));
                return;
            }
            Stream::Values(values) if node.shape.kind == Kind::Strings => values,
            _ => return,
        };
        let span_at = |index: usize| values.get(index).map(|&value| Span::from_value(value));
        let samples =
            codec_as::<RowStrings>(node).and_then(|_| self.samples.remove(&node.inputs[0].0));
        let mut roles = [None; 256];
        for sample in samples.iter().flatten() {
            let found = span_at(sample.record).and_then(|record| sample.roles(record.of(heap)));
            for (column, role) in found.into_iter().flatten() {
                roles[usize::from(column)].get_or_insert(role);
            }
        }
        for (index, &(source, parent, place)) in self.sources.iter().enumerate() {
            if source == number
                && let Some(middle) = span_at(values.len() / 2)
            {
                self.middles[index] = middle;
            } else if parent == number
                && let Some(&Some(role)) = roles.get(place)
            {
                role.apply(&mut self.stats[index], self.middles[index], heap);
                self.roles[index] = Some(role);
            }
        }
    }

    /// Names the two columns of FASTA's lines.
    fn name_sequences(&mut self) {
        let nodes = &self.tree.nodes;
        for (&(_, parent, place), stats) in self.sources.iter().zip(&mut self.stats) {
            if let [_, (letters, _), _] = nodes[parent].inputs[..]
                && codec_as::<Partition>(&nodes[letters]).is_some()
                && stats.name == names::FIRST
            {
                stats.name = ["sequence", "description"][place.min(1)].into();
            }
        }
    }

    /// What each node holds, if it is in no column.
    fn labels(&self) -> Vec<&'static str> {
        let nodes = &self.tree.nodes;
        let whole = if self.is_database {
            "pages and headers"
        } else {
            "data"
        };
        let mut labels = vec![whole; nodes.len()];
        for (number, node) in nodes.iter().enumerate().rev() {
            let label = match node.shape.kind {
                Kind::Records if !self.is_database => "templates",
                _ if codec_as::<Arm64>(node).is_some() => "code",
                _ => labels[number],
            };
            for &(input, _) in node.inputs.iter().filter(|_| label != whole) {
                labels[input] = label;
            }
        }
        labels
    }

    /// `text` is what the tree has made. With no `segments`, no column has a cost.
    pub(super) fn finish(mut self, segments: &[Segment], text: &[u8]) -> Found {
        if self.is_database {
            // What has no role is layout, and no column.
            let all = self.sources.into_iter().zip(self.stats).zip(&self.roles);
            (self.sources, self.stats) = all
                .filter_map(|(column, role)| role.map(|_| column))
                .unzip();
        } else if self.filters.has(Filter::Fasta) {
            self.name_sequences();
        }
        let (nodes, labels) = (&self.tree.nodes, self.labels());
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
                form: match &stats.example[..] {
                    "" => words,
                    example => format!("{words}; for example {example}"),
                },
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
            .first_row
            .or_else(|| Some(names::first_row(text, self.separator?)));
        Found {
            columns,
            constants: self.constants,
            owners,
            separator: self.separator,
            labels,
            first_row: first_row.unwrap_or_default(),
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

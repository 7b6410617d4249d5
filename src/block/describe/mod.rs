//! Says what a block's trees hold, for `inspect`: its columns, its segments, and each node in words.

mod columns;
pub(super) mod names;
mod outline;
mod sqlite;

use super::{CodingStats, ColumnStats, StreamStats, Structure};
use crate::codec::output::SLACK;
use crate::codec::payload::{Flat, Part};
use crate::codec::segment::{self, SortStats};
use crate::codec::tree::Step;
use crate::codec::{Tree, Workspace, evaluate};
use crate::stage::Malformed;
use crate::stage::filter::FilterSet;
use columns::{Found, Watch};

/// Decodes a block's parts, and takes note of what it sees.
pub(super) struct Describer {
    filters: FilterSet,
    part_count: usize,
    done: usize,
    has_tree: bool,
    sums: SortStats,
    structure: Structure,
    constants: Vec<ColumnStats>,
}

impl Describer {
    pub(super) fn new(filters: FilterSet, part_count: usize) -> Self {
        Self {
            filters,
            part_count,
            done: 0,
            has_tree: false,
            sums: SortStats::default(),
            structure: Structure::of_text(&[], false),
            constants: Vec::new(),
        }
    }

    /// Does what [`Part::decode`] does.
    pub(super) fn decode(
        &mut self,
        part: &Part,
        block_len: usize,
        workspace: &mut Workspace,
        out: &mut [u8],
    ) -> Result<(), Malformed> {
        self.done += 1;
        let structure = &mut self.structure;
        if self.part_count > 1 {
            structure.tree.push(format!("part {}:", self.done));
        }
        if !part.has_tree {
            structure
                .tree
                .push(outline::leaf(part.len, &part.segments[0]));
            structure.streams.push(StreamStats::new(
                &part.segments[0],
                vec!["plain bytes".into()],
            ));
            return segment::decode_all(
                &part.segments,
                workspace,
                &mut out[..part.len],
                Some(&mut self.sums),
            );
        }
        let tree = part.load(block_len, workspace, Some(&mut self.sums))?;
        let mut watch = Watch::new(&tree, self.filters);
        evaluate(
            &tree,
            workspace.heap,
            out,
            Some(&mut |number, stream, heap| watch.see(number, stream, heap)),
        )?;
        let found = watch.finish(&part.segments, &out[..part.len]);
        let first = structure.columns.len();
        structure
            .tree
            .extend(outline::lines(&tree, &part.segments, &found, first));
        for (index, segment) in part.segments.iter().enumerate() {
            structure.streams.push(StreamStats::new(
                segment,
                contents(&tree, &found, index, first),
            ));
        }
        structure.separator = structure.separator.or(found.separator);
        if structure.first_row.is_empty() {
            structure.first_row = found.first_row;
        }
        for column in found.columns {
            structure.columns.push(column.form);
            structure.column_stats.push(column.stats);
        }
        self.constants.extend(found.constants);
        self.has_tree = true;
        Ok(())
    }

    pub(super) fn finish(mut self, block: &[u8]) -> CodingStats {
        self.structure.column_stats.extend(self.constants);
        let lines = Structure::of_text(block, false).lines;
        CodingStats::new(
            self.sums,
            self.has_tree.then_some(Structure {
                lines,
                ..self.structure
            }),
        )
    }
}

/// What the leaves in segment `index` belong to. The part's columns count from `first` + 1.
fn contents(tree: &Tree, found: &Found, index: usize, first: usize) -> Vec<String> {
    let mut contents: Vec<String> = (index == 0).then(|| "tree".into()).into_iter().collect();
    for (number, node) in tree.nodes.iter().enumerate() {
        if matches!(node.step, Step::Leaf { segment, span } if segment == index && span.len > 0) {
            let content = found.owners[number].map_or(found.labels[number].into(), |column| {
                format!("column {}", found.columns[column].number(first + column))
            });
            if !contents.contains(&content) {
                contents.push(content);
            }
        }
    }
    contents
}

/// The form of each column of a tree whose segments are not coded, and what each segment holds.
pub(crate) fn describe_bare(
    flat: &mut Flat,
    len: usize,
    block_len: usize,
) -> Result<(Vec<String>, Vec<String>), Malformed> {
    let (tree, mut out) = (flat.tree(len, block_len)?, vec![0; len + SLACK]);
    let mut watch = Watch::new(&tree, FilterSet::default());
    evaluate(
        &tree,
        &mut flat.bytes,
        &mut out,
        Some(&mut |number, stream, heap| watch.see(number, stream, heap)),
    )?;
    let found = watch.finish(&[], &out[..len]);
    let segments = (0..flat.segments.len())
        .map(|index| contents(&tree, &found, index, 0).join(", "))
        .collect();
    Ok((
        found
            .columns
            .into_iter()
            .map(|column| column.form)
            .collect(),
        segments,
    ))
}

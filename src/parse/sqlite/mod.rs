//! SQLite's databases: the cells of leaf pages, in the order of their keys and column by column.
//!
//! Pages whose records have as many columns are a *group*, which is mostly one table or index. The
//! cells are then put in their places, and each page's pointers follow from their lengths. All other
//! bytes, free space too, stay as they are.

mod page;
mod record;

use super::{Action, Excerpt, Parser, Task, Vote, integers};
use crate::codec::delta::Delta;
use crate::codec::lengths::Lengths;
use crate::codec::lookup::Lookup;
use crate::codec::merge::{Merge, Order};
use crate::codec::pack::{Field, Pack};
use crate::codec::partition::Partition;
use crate::codec::rows::{RowStrings, Rows};
use crate::codec::scale::Scale;
use crate::codec::scatter::Scatter;
use crate::codec::segment::Content;
use crate::codec::serialize::Serialize;
use crate::codec::sum::Sum;
use crate::codec::{Graph, Node, partition, templates, varint};
use crate::stage::filter::Filter;
use page::{HEADER_LEN, Page, TABLE_LEAF};

/// How far from an excerpt a page may start.
const REACH: usize = 20 << 10;
const MAX_GROUPS: usize = 64;
/// By id: other bytes; a page's header, pointers and unused space; and a cell.
const TEMPLATES: [&[u8]; 3] = [b"\x01 ", b"\x01!\x01\"\x01#", b"\x01$"];
const TWO_BYTES: Field = Field::Number {
    width: 2,
    is_big_endian: true,
    is_float: false,
};

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Sqlite,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let near = excerpt.start.saturating_sub(REACH)..excerpt.text.len().min(excerpt.start + REACH);
    let page = (excerpt.count_in(0..=8) > 0).then(|| Page::find(excerpt.text, near))??;
    // A sample starts anywhere, so it takes several pages to have whole ones.
    Some(Vote {
        unit: 3 * page.range.len() as u32,
        ..Vote::SURE
    })
}

/// The pages of a start of the text, each with its group, and the length of that start.
fn pages_of(task: &Task) -> (Vec<(Page, usize)>, usize) {
    let (text, mut values) = (task.text, Vec::new());
    let (mut pages, mut groups, mut at, mut weight) =
        (Vec::<(Page, usize)>::new(), Vec::new(), 0, 0);
    let mut weights = [0; MAX_GROUPS];
    while at < text.len() {
        let page_len = pages.last().map_or(text.len(), |last| last.0.range.len());
        let next = (at..text.len())
            .step_by(page_len)
            .take(64)
            .find_map(|start| Page::at(text, start));
        let Some(page) = next.or_else(|| Page::find(text, at..text.len())) else {
            break;
        };
        let columns = page
            .cells
            .iter()
            .take(4)
            .find_map(|cell| record::read(text, cell.record.clone(), &mut values));
        let key = (text[page.range.start], columns);
        let known = groups.iter().position(|&own| own == key);
        let spare = || {
            groups
                .iter()
                .position(|own: &(u8, _)| own.0 == key.0)
                .filter(|_| groups.len() + 2 >= MAX_GROUPS)
        };
        let group = known.or_else(spare).unwrap_or(groups.len());
        groups.extend((group == groups.len()).then_some(key));
        // One group's columns are in memory at a time.
        weights[group] += page.cells.len() * 18 * values.len();
        weight += page.cells.len() * 40 + (page.range.end - at) * 11 / 4;
        if weight + weights[group] > task.decoder_room.min(task.encoder_room / 5 * 2) {
            return (pages, at);
        }
        at = page.range.end;
        pages.push((page, group));
    }
    (pages, text.len())
}

fn varint_len(number: u64) -> usize {
    (number | 1).ilog2() as usize / 7 + 1
}

/// Adds the cells of one group's `pages`, in the order of their keys.
fn group_cells(graph: &mut Graph, text: &[u8], pages: &[&Page]) -> Option<Node> {
    let cells = || pages.iter().flat_map(|page| &page.cells);
    let (mut joined, mut ranges) = (Vec::new(), Vec::new());
    for cell in cells() {
        ranges.push(joined.len()..joined.len() + cell.record.len());
        joined.extend(&text[cell.record.clone()]);
    }
    let records = record::add(graph, &joined, &ranges)?;
    let overflows: Vec<u64> = cells()
        .map(|cell| cell.payload_len.wrapping_sub(cell.record.len() as u64))
        .collect();
    let inputs = [
        integers::residuals(graph, &overflows),
        graph.add(Lengths, &[records]),
    ];
    let payload_lens = graph.add(Sum(vec![1]), &inputs);
    let payload_lens_len = cells().map(|cell| varint_len(cell.payload_len)).sum();
    let mut fields =
        vec![graph.add_printing(Serialize::BigVarint, &[payload_lens], payload_lens_len)];
    if text[pages[0].range.start] == TABLE_LEAF {
        let rowids: Vec<u64> = cells().filter_map(|cell| cell.rowid).collect();
        let len = rowids.iter().copied().map(varint_len).sum();
        let rowids = integers::differences(graph, rowids);
        fields.push(graph.add_printing(Serialize::BigVarint, &[rowids], len));
    }
    fields.push(records);
    let ids = integers::constant(graph, 0, ranges.len());
    let template = templates::encode(graph, ids, &[&b"\x01 \x01!\x01\""[..2 * fields.len()]]);
    let len = cells().map(|cell| cell.record.end - cell.start).sum();
    Some(graph.add_printing(
        RowStrings {
            columns: fields.len() as u8,
        },
        &[&[template], &fields[..]].concat(),
        len,
    ))
}

/// Adds the cells of all `pages`, in the order of their keys.
fn all_cells(graph: &mut Graph, text: &[u8], pages: &[(Page, usize)]) -> Option<Node> {
    let runs = || pages.chunk_by(|a, b| a.1 == b.1);
    let selectors: Vec<u64> = runs().map(|run| run[0].1 as u64).collect();
    let lens: Vec<u64> = runs()
        .map(|run| run.iter().map(|own| own.0.cells.len() as u64).sum())
        .collect();
    let mut inputs = vec![
        varint::encode(graph, &selectors, false),
        varint::encode(graph, &lens, false),
    ];
    for group in 0..=pages.iter().map(|own| own.1).max()? {
        let own: Vec<&Page> = pages
            .iter()
            .filter(|own| own.1 == group)
            .map(|own| &own.0)
            .collect();
        inputs.push(group_cells(graph, text, &own)?);
    }
    Some(graph.add(
        Merge {
            order: Order::Runs,
            sources: inputs.len() as u8 - 2,
        },
        &inputs,
    ))
}

/// Adds each page's header, pointers and unused space. `places` says where each cell of `cells` is
/// among them, in the order of the keys.
fn page_heads(
    graph: &mut Graph,
    text: &[u8],
    pages: &[(Page, usize)],
    cells: Node,
    places: Node,
) -> [Node; 3] {
    let pages = || pages.iter().map(|own| &own.0);
    let (mut skips, mut unused, mut end) = (Vec::new(), Vec::new(), 0u64);
    for page in pages() {
        for cell in page.by_place.iter().map(|&index| &page.cells[index]) {
            skips.push(((cell.start - page.range.start) as u64).wrapping_sub(end));
            end = (cell.record.end - page.range.start) as u64;
        }
        unused.extend(
            &text[page.range.clone()][HEADER_LEN + 2 * page.cells.len()..page.content_start],
        );
    }
    // A cell starts where the one before it ends, and mostly nothing is skipped.
    let (skips, lens) = (
        integers::residuals(graph, &skips),
        graph.add(Lengths, &[cells]),
    );
    let steps = graph.add(Sum(vec![1]), &[skips, lens]);
    let ends = graph.add(Delta::default(), &[steps]);
    let starts = graph.add(Sum(vec![-1]), &[ends, lens]);
    let pointers = graph.add(Lookup, &[places, starts]);
    let pointers = graph.add(Pack(vec![TWO_BYTES]), &[pointers]);

    let counts =
        integers::differences(graph, pages().map(|page| page.cells.len() as u64).collect());
    let unused_lens: Vec<u64> = pages()
        .map(|page| (page.content_start - HEADER_LEN - 2 * page.cells.len()) as u64)
        .collect();
    let (unused_lens, header_lens) = (
        integers::residuals(graph, &unused_lens),
        integers::constant(graph, HEADER_LEN as u64, pages().count()),
    );
    let content_starts = graph.add(Sum(vec![1, 2]), &[unused_lens, header_lens, counts]);
    let mut raw = |range: std::ops::Range<usize>| {
        graph.leaf(
            pages()
                .flat_map(|page| &text[page.range.start..][range.clone()])
                .copied()
                .collect(),
            Content::Ids,
        )
    };
    let inputs = [raw(0..3), counts, content_starts, raw(7..8)];
    let headers = graph.add(
        Pack(vec![Field::Raw(3), TWO_BYTES, TWO_BYTES, Field::Raw(1)]),
        &inputs,
    );
    let (pointer_lens, unused) = (
        graph.add(
            Scale {
                factor: 2,
                offset: 0,
            },
            &[counts],
        ),
        graph.leaf(unused, Content::Text),
    );
    [
        [header_lens, headers],
        [pointer_lens, pointers],
        [unused_lens, unused],
    ]
    .map(|inputs| graph.add(Partition, &inputs))
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let (pages, len) = pages_of(task);
    let text = &task.text[..len];
    let (mut ids, mut others, mut places, mut done) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let mut pass = |id: Option<u64>, range: std::ops::Range<usize>| {
        if range.start > done {
            ids.push(0);
            others.push(&text[done..range.start]);
        }
        ids.extend(id);
        done = range.end;
    };
    for (page, _) in &pages {
        pass(
            Some(1),
            page.range.start..page.range.start + page.content_start,
        );
        let first = places.len();
        places.resize(first + page.cells.len(), 0);
        for (place, &index) in (first as u64..).zip(&page.by_place) {
            places[first + index] = place;
            pass(
                Some(2),
                page.cells[index].start..page.cells[index].record.end,
            );
        }
    }
    pass(None, len..len);
    let (scatter, by_key) = (
        Scatter { len: places.len() },
        all_cells(graph, text, &pages)?,
    );
    let places = integers::differences(graph, places);
    let cells = graph.add(scatter, &[places, by_key]);
    let [headers, pointers, unused] = page_heads(graph, text, &pages, cells, places);
    let ids = varint::encode(graph, &ids, false);
    let inputs = [
        templates::encode(graph, ids, &TEMPLATES),
        partition::encode(graph, others.into_iter()),
        headers,
        pointers,
        unused,
        cells,
    ];
    Some(graph.add(Rows { columns: 5, len }, &inputs))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::plain_len;
    use crate::stage::testing::Rng;

    /// A page of 1024 bytes with a table's cells, which fill it from its end in a shuffled order.
    fn page(rng: &mut Rng, first_rowid: usize) -> Vec<u8> {
        let (mut page, mut start) = (vec![0; 1024], 1024);
        for index in (0..24).map(|index| index * 5 % 24) {
            let (rowid, name) = (
                128 + first_rowid + index,
                ["ant", "beetle", "cricket"][rng.below(3)],
            );
            let header = [4, 0, 3, 13 + 2 * name.len() as u8];
            let record = [
                &header,
                &(70_000 + 9 * rowid as u32 + rng.below(4) as u32).to_be_bytes()[1..],
                name.as_bytes(),
            ]
            .concat();
            let cell = [
                &[
                    record.len() as u8,
                    128 | (rowid >> 7) as u8,
                    rowid as u8 & 127,
                ][..],
                &record,
            ]
            .concat();
            start -= cell.len();
            page[start..start + cell.len()].copy_from_slice(&cell);
            page[8 + 2 * index..][..2].copy_from_slice(&(start as u16).to_be_bytes());
        }
        page[..7].copy_from_slice(&[TABLE_LEAF, 0, 0, 0, 24, (start >> 8) as u8, start as u8]);
        page
    }

    #[test]
    fn cells_go_to_columns_and_pointers_cost_nothing() {
        let mut rng = Rng(48);
        let pages: Vec<u8> = (0..200)
            .flat_map(|index| page(&mut rng, 24 * index))
            .collect();
        let database = [&b"SQLite format 3\0"[..], &pages[300..]].concat();
        assert!(PARSER.coded_len(&database) * 3 < plain_len(&database));
        PARSER.assert_survives(&database);
        assert_eq!(PARSER.vote(&rng.bytes(100_000, 16)), None);
    }
}

//! The compressor's parsers for lines, logs, tables, JSON and FASTQ, run on the whole input.
//!
//! `lines` gives its front-coded entries. The others give a tree with its segments not yet coded.
//! Every inverse also takes what release 1.1.0's stage of that name gave.

use std::sync::LazyLock;

use crate::block::{describe_bare, v1};
use crate::codec::output::SLACK;
use crate::codec::payload::Flat;
use crate::codec::segment::Content;
use crate::codec::{Graph, evaluate};
use crate::parse::{Action, Excerpt, PARSERS, Task, list};
use crate::stage::bytes::{put_number, take_len};
use crate::stage::filter::Filter;
use crate::transform::MAX_BYTES;
use crate::transform::fault::Result;
use crate::transform::notes::Notes;
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;

/// Starts a tree. Release 1.1.0's output starts with a number in its shortest form, which this is not.
const TREE_MARK: [u8; 2] = [0x80, 0];
/// A tree gets the memory of a block so many times as long as its text, since it is never cut.
const ROOM_FACTOR: usize = 8;

const SUMMARIES: [(Filter, &str); 5] = [
    (
        Filter::Lines,
        "front coding: a line becomes a change to the one above",
    ),
    (
        Filter::Numbers,
        "a log becomes templates, and columns of stamps, counters and ids",
    ),
    (
        Filter::Columns,
        "a delimited table becomes its columns, each in its best form",
    ),
    (
        Filter::Json,
        "JSON becomes templates, and a column for each name",
    ),
    (
        Filter::Fastq,
        "FASTQ records become names, bases and qualities",
    ),
];

pub(super) static STAGES: LazyLock<Vec<Stage>> = LazyLock::new(|| {
    let stage = |&(filter, summary): &(Filter, &'static str)| Stage {
        name: filter.name(),
        summary,
        parameter: None,
        gives: Gives::Letters,
        fields: &[],
        forward,
        inverse,
    };
    SUMMARIES.iter().map(stage).collect()
});

fn filter_of(name: &str) -> Filter {
    let row = SUMMARIES.iter().find(|row| row.0.name() == name);
    row.expect("the stage was made from a row").0
}

fn block_len_for(len: usize) -> usize {
    len.saturating_mul(ROOM_FACTOR).min(MAX_BYTES)
}

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let (filter, text, mut out) = (filter_of(job.name), input.spelled, Vec::new());
    if text.is_empty() {
        return Ok(out);
    } else if filter == Filter::Lines {
        let (count, entries) = list::front_code(text);
        put_number(&mut out, text.len() as u64);
        out.push(count as u8);
        out.extend(entries);
        explain(
            &mut job.notes,
            vec!["front-coded text".into()],
            [("text 1".into(), out.len())],
        );
        return Ok(out);
    }
    let mut flat = parsed(filter, text).unwrap_or_else(|| {
        let mut graph = Graph::default();
        let leaf = graph.leaf(text.to_vec(), Content::Text);
        graph.flatten(leaf)
    });
    out.extend(TREE_MARK);
    put_number(&mut out, text.len() as u64);
    flat.put_bare(&mut out);
    let (forms, contents) = describe_bare(&mut flat, text.len(), block_len_for(text.len()))?;
    explain(
        &mut job.notes,
        forms,
        contents
            .into_iter()
            .zip(flat.segments.iter().map(|own| own.0)),
    );
    Ok(out)
}

/// The tree that the parser of `filter` makes, unless that is beyond the format's limits.
fn parsed(filter: Filter, text: &[u8]) -> Option<Flat> {
    let parser = PARSERS.iter().find(|parser| parser.filter == filter)?;
    let vote = Excerpt::spread(text, 8).find_map(|excerpt| (parser.detect)(&excerpt));
    let task = Task::new(
        text,
        vote.map_or(0, |vote| vote.variant),
        block_len_for(text.len()),
    );
    let (mut graph, Action::Parse(parse)) = (Graph::default(), &parser.action) else {
        return None;
    };
    let root = parse(&task, &mut graph)?;
    let mut flat = graph.flatten(root);
    let tree = flat.tree(text.len(), block_len_for(text.len())).ok()?;
    flat.makes(&tree, text, &mut Vec::new()).then_some(flat)
}

fn explain(
    notes: &mut Notes,
    forms: Vec<String>,
    streams: impl IntoIterator<Item = (String, usize)>,
) {
    notes.heading(&["part", "is"]);
    for (number, form) in (1..).zip(forms) {
        notes.row(|_| [format!("column {number}"), form]);
    }
    for (name, len) in streams {
        notes.row(|_| [name, format!("{len} bytes")]);
    }
}

fn inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let (filter, mut out) = (filter_of(undo.name), Vec::new());
    match data
        .strip_prefix(&TREE_MARK)
        .filter(|_| filter != Filter::Lines)
    {
        _ if data.is_empty() => (),
        None => v1::undo(filter, data, MAX_BYTES, &mut out)?,
        Some(mut rest) => {
            let len = take_len(&mut rest, MAX_BYTES)?;
            let mut flat = Flat::read_bare(rest)?;
            let tree = flat.tree(len, block_len_for(len))?;
            out = vec![0; len + SLACK];
            evaluate(&tree, &mut flat.bytes, &mut out, None)?;
            out.truncate(len);
        }
    }
    Ok(out)
}

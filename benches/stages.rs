//! Times each stage on the 900 kB blocks of some files, and prints nanoseconds a byte.
//!
//! Usage: `cargo bench --bench stages -- [FILE...]`. The default, a page of the docs, is too short
//! to show what the cache costs.

// The stages are private to the library, so they are compiled in here.
#[allow(dead_code, unused_imports)]
#[path = "../src/stage/mod.rs"]
mod stage;

use std::hint::black_box;
use std::time::Instant;

use stage::bits::BitWriter;
use stage::buffer::Buffer;
use stage::bwt::{CountedLinks, Lanes, MarkedWalk, PackedLinks, sort, walk};
use stage::filter::{Filter, TABLE, Text};
use stage::huffman::{DecodeTable, MAX_TABLES, Plan, STREAMS, Shape, read_round};
use stage::mixing;
use stage::mtf::{List, Rule, pack, packed_room};
use stage::team::Alone;
use stage::unpack::{BATCH, unpack};

const BLOCK_LEN: usize = 900_000;
const STRIDE_BITS: u32 = 14;
const RUNS: usize = 3;
const SHAPE: Shape = Shape {
    group_len: 64,
    tables: MAX_TABLES,
    max_bits: 15,
    every_symbol: false,
};

/// The seconds of each stage, in the order that they first ran.
#[derive(Default)]
struct Times(Vec<(&'static str, f64)>);

impl Times {
    /// Adds the best of a few runs of `work`, and returns its last result.
    fn add<T>(&mut self, name: &'static str, mut work: impl FnMut() -> T) -> T {
        let mut best = f64::MAX;
        let run = |_| {
            let start = Instant::now();
            let result = black_box(work());
            best = best.min(start.elapsed().as_secs_f64());
            result
        };
        let results: Vec<T> = (0..RUNS).map(run).collect();
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, seconds)) => *seconds += best,
            None => self.0.push((name, best)),
        }
        results.into_iter().next_back().expect("it has run")
    }
}

fn main() -> std::io::Result<()> {
    let mut paths: Vec<_> = std::env::args_os()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .collect();
    if paths.is_empty() {
        paths.push(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/format.md").into());
    }
    let (mut times, mut bytes) = (Times::default(), 0);
    let mut scratch = Buffer::default();
    for path in paths {
        for block in std::fs::read(path)?.chunks(BLOCK_LEN) {
            time_block(block, &mut times, &mut scratch);
            bytes += block.len();
        }
    }
    println!("| stage | ns a byte |\n| --- | ---: |");
    for (name, seconds) in times.0 {
        println!("| {name} | {:.2} |", 1e9 * seconds / bytes as f64);
    }
    Ok(())
}

fn time_block(block: &[u8], times: &mut Times, scratch: &mut Buffer) {
    times.add("CRC", || crc32fast::hash(block));
    let (mut filtered, mut column) = (Text::default(), Vec::new());
    times.add("filters", || {
        block.clone_into(&mut filtered.bytes);
        let usual = |filter| matches!(filter, Filter::X86 | Filter::Repeats);
        let rows = TABLE.iter().filter(|row| usual(row.filter));
        rows.filter(|row| (row.run)(&mut filtered, false)).count()
    });
    let text = filtered.bytes;
    let sorted = times.add("sort", || {
        text.clone_into(&mut column);
        sort(&mut column, STRIDE_BITS, scratch, &Alone)
    });
    let (list, mut symbols) = (
        List::of_counts(&sorted.counts),
        vec![0; packed_room(column.len())],
    );
    let count = times.add("MTF and RLE-0", || {
        pack(&column, &list, Rule::Mtf2, &mut symbols).len()
    });
    let symbols = &symbols[..count - 1];
    time_huffman(symbols, list.end_symbol().into(), times);

    let source = || {
        let mut batches = symbols.chunks(BATCH);
        move |batch: &mut [u16; BATCH]| {
            let symbols = batches.next().unwrap_or_default();
            batch[..symbols.len()].copy_from_slice(symbols);
            Ok(symbols.len())
        }
    };
    times.add("inverse RLE-0 and MTF, and links", || {
        let sink = CountedLinks::sink(&sorted.counts, scratch);
        unpack(&list, Rule::Mtf2, source(), sink).is_ok()
    });
    let sink = CountedLinks::sink(&sorted.counts, scratch);
    let sink = unpack(&list, Rule::Mtf2, source(), sink).expect("it fits");
    let links = sink.finish_counted().expect("true counts");
    let (mut out, mut marked) = (vec![0; text.len()], MarkedWalk::default());
    times.add("walk", || {
        walk(
            &links,
            Lanes::new(&mut out, &sorted.rows, STRIDE_BITS).expect("true rows"),
        )
    });
    assert!(out == text);
    let sink = PackedLinks::sink(text.len(), scratch);
    let sink = unpack(&list, Rule::Mtf2, source(), sink).expect("it fits");
    let links = sink.finish();
    times.add("walk from one row, for `.bz2`", || {
        marked.walk(&links, sorted.rows[0], &mut out)
    });
    assert!(out == text);

    let mut coded = Vec::new();
    times.add("`extreme` coder", || {
        coded.clear();
        mixing::encode(&column, &mut coded)
    });
    times.add("`extreme` decoder", || {
        mixing::decode(&coded, &mut out, &mut stage::progress::Part::take(0)).is_ok()
    });
    assert!(out == column);
}

fn time_huffman(symbols: &[u16], alphabet: usize, times: &mut Times) {
    let plan = times.add("fitting Huffman tables", || {
        Plan::fit(symbols, alphabet, SHAPE)
    });
    let (mut coded, mut starts) = (Vec::new(), [0; STREAMS]);
    times.add("writing code words", || {
        coded.clear();
        let (words, mut writer) = (plan.words(), BitWriter::new(&mut coded));
        for (stream, start) in starts.iter_mut().enumerate() {
            *start = writer.bit_len();
            plan.write_groups(&words, symbols, (stream, STREAMS), &mut writer);
        }
        writer.finish();
    });
    // The few symbols after the last whole round are left out.
    let round_len = STREAMS * SHAPE.group_len;
    let mut read = vec![0; symbols.len() / round_len * round_len];
    times.add("reading code words", || {
        let tables: Vec<_> = plan
            .lengths
            .iter()
            .map(|lengths| DecodeTable::new(lengths))
            .collect();
        let (mut positions, selectors) = (starts, plan.selectors.as_chunks::<STREAMS>().0);
        for (round, selectors) in read.chunks_mut(round_len).zip(selectors) {
            let tables = selectors.map(|table| &tables[usize::from(table)]);
            read_round(tables, &coded, &mut positions, round).expect("true words");
        }
    });
    assert!(symbols.starts_with(&read));
}

//! The cases that an average hides: input that slows block sorters, and a very small file.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::measure::{Bench, Score};
use crate::table::{cell, grouped, markdown, ratios};
use crate::tools::{BWZ, BZIP2, Entrant};

/// The tools that run unless others are named.
pub const TOOLS: &[&str] = &["bwz", "bwz-bz2", "bwz-e", "bwz-1.0.0", "bz2ng"];

const MAX_INPUT_BYTES: u64 = 9_000_000;
const SMALL_BYTES: u64 = 1000;

/// A small file takes under a millisecond, so its best time needs many more tries.
const SMALL_RUNS_FACTOR: u32 = 100;

/// Gives the byte at a position, so that no input has to be held in memory.
type Pattern = fn(u64) -> u8;

const HARD_INPUTS: [(&str, Pattern); 5] = [
    ("zeros", |_| 0),
    ("abab…", |pos| b'a' + (pos % 2) as u8),
    ("Fibonacci word", fibonacci_word),
    // A prime period divides no block size, so a block is never an exact power.
    ("long repeats", |pos| random(pos % 100_003)),
    ("random", random),
];

/// The word steps as the multiples of the golden ratio do, which 64 bits hold closely enough.
fn fibonacci_word(pos: u64) -> u8 {
    const INVERSE_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let (_, steps) = (pos + 1)
        .wrapping_mul(INVERSE_RATIO)
        .overflowing_add(INVERSE_RATIO);
    if steps { b'a' } else { b'b' }
}

fn random(pos: u64) -> u8 {
    let mix = |x: u64| (x ^ x >> 31).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (mix(mix(mix(pos + 1))) >> 56) as u8
}

pub fn run(bench: &Bench, entrants: &[Entrant], ordinary: &Path, runs: u32) -> Result<()> {
    hard_inputs(bench, entrants, ordinary, runs)?;
    small_file(bench, ordinary, runs.saturating_mul(SMALL_RUNS_FACTOR))
}

fn hard_inputs(bench: &Bench, entrants: &[Entrant], ordinary: &Path, runs: u32) -> Result<()> {
    let (path, len_bytes) = start_of(bench, ordinary, MAX_INPUT_BYTES)?;
    let mut scored = vec![("ordinary", bench.score(entrants, &path, runs)?)];
    for (name, pattern) in HARD_INPUTS {
        eprintln!("input: {name}");
        let mut file = BufWriter::new(File::create(&path)?);
        (0..len_bytes).try_for_each(|pos| file.write_all(&[pattern(pos)]))?;
        file.flush()?;
        scored.push((name, bench.score(entrants, &path, runs)?));
    }

    let mut rows = Vec::new();
    for (index, entrant) in entrants.iter().enumerate() {
        for (name, scores) in &scored {
            let first = [
                entrant.tool.label.to_owned(),
                entrant.threads().to_string(),
                name.to_string(),
            ];
            rows.push([&first[..], &cells(&scores[index], &scored[0].1[index], 1)].concat());
        }
    }
    println!(
        "{} bytes of each input, best of {runs}. Times are also given against the ordinary input, \
         the start of {:?}.\n",
        grouped(len_bytes),
        ordinary.file_name().unwrap_or_default(),
    );
    let heading = [&["compressor", "threads", "input"][..], &HEADING].concat();
    println!("{}", markdown(&heading, rows));
    Ok(())
}

/// Both run with their default settings, as they would for someone with many small files.
fn small_file(bench: &Bench, ordinary: &Path, runs: u32) -> Result<()> {
    let [Some(bwz), Some(bzip2)] = [BWZ, BZIP2].map(|tool| Entrant::find(tool, None)) else {
        eprintln!("skipping the small file: bzip2 is not installed");
        return Ok(());
    };
    let (path, len_bytes) = start_of(bench, ordinary, SMALL_BYTES)?;
    let scores = bench.score(&[bwz, bzip2], &path, runs)?;
    let row =
        |(label, score): (&str, _)| [vec![label.to_owned()], cells(score, &scores[1], 3)].concat();
    let rows = [BWZ.label, BZIP2.label].into_iter().zip(&scores).map(row);
    println!(
        "\nIts first {} bytes, best of {runs}. Times are also given against bzip2.\n",
        grouped(len_bytes)
    );
    println!(
        "{}",
        markdown(&[&["compressor"][..], &HEADING].concat(), rows)
    );
    Ok(())
}

const HEADING: [&str; 5] = [
    "bytes",
    "compress ms",
    "decompress ms",
    "compress time",
    "decompress time",
];

/// The cells under [`HEADING`].
fn cells(score: &Score, base: &Score, decimals: usize) -> Vec<String> {
    let times_ms = |score: &Score| score.costs().map(|cost| Some(1e3 * cost?.seconds));
    let mut cells = vec![grouped(score.packed_bytes)];
    cells.extend(times_ms(score).map(|time| cell(time, decimals, "")));
    cells.extend(ratios(times_ms(score), times_ms(base)));
    cells
}

/// Copies the start of `file`, and gives the copy and its length.
fn start_of(bench: &Bench, file: &Path, max_bytes: u64) -> Result<(PathBuf, u64)> {
    let path = bench.scratch_path("input");
    let len_bytes = io::copy(
        &mut File::open(file)?.take(max_bytes),
        &mut File::create(&path)?,
    )?;
    Ok((path, len_bytes))
}

//! Runs the `bwz` binary beside the compressors that are installed, and prints Markdown tables.
//!
//! Speeds drift from one minute to the next, so the tools take turns on each file, each keeps its
//! best time, and the tables give ratios to a peer from the same run.

mod chart;
mod edges;
mod measure;
mod process;
mod table;
mod tools;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use walkdir::WalkDir;

use measure::{Bench, Score};

/// Compare bwz with other compressors, on each file of some corpora
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench peers --")]
struct Args {
    /// Folders or files, each with a table of its own [default: this package's sources, joined]
    corpora: Vec<PathBuf>,

    /// Keep the best of N runs on each file
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Run only these tools
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = tools::names())]
    only: Vec<String>,

    /// The thread counts, for the tools that take one [default: 1,2; with --edges, 1]
    #[arg(long, value_name = "COUNTS", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    threads: Vec<u32>,

    /// Add xz -6 and zstd -19, whose compression is timed once
    #[arg(long)]
    slow: bool,

    /// Add a table for each file
    #[arg(long)]
    each: bool,

    /// Draw size against speed at the first thread count, a row for each corpus
    #[arg(long, value_name = "PATH", conflicts_with = "edges")]
    svg: Option<PathBuf>,

    /// Time hard inputs and a 1 kB file instead
    #[arg(long)]
    edges: bool,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let bench = Bench::new()?;
    let corpora = match &args.corpora[..] {
        [] => vec![join_sources(&bench)?],
        given => given.to_vec(),
    };
    let threads = match (&args.threads[..], args.edges) {
        ([], false) => &[1, 2][..],
        ([], true) => &[1],
        (given, _) => given,
    };
    let entrants = tools::entrants(threads, |tool| match &args.only[..] {
        [] if args.edges => edges::TOOLS.contains(&tool.name),
        [] => args.slow || !tool.is_slow,
        names => names.iter().any(|name| name == tool.name),
    });
    ensure!(!entrants.is_empty(), "none of those tools is installed");
    if args.edges {
        return edges::run(&bench, &entrants, &files_in(&corpora[0])?[0], args.runs);
    }

    let mut drawn = Vec::new();
    for corpus in &corpora {
        let report = |path: &Path, scores: &[Score]| {
            let name = path.file_name().unwrap_or_default().display().to_string();
            let results: Vec<_> = entrants
                .iter()
                .cloned()
                .zip(scores.iter().copied())
                .collect();
            let (bytes, runs) = (table::grouped(scores[0].original_bytes), args.runs);
            println!(
                "{name}: {bytes} bytes, each file on its own; whole process, best of {runs}.\n"
            );
            println!("{}\n", table::comparison(&results));
            (name, results)
        };
        let mut totals = vec![Score::default(); entrants.len()];
        for file in files_in(corpus)? {
            eprintln!("{file:?}");
            let scores = bench.score(&entrants, &file, args.runs)?;
            if args.each {
                report(&file, &scores);
            }
            totals
                .iter_mut()
                .zip(scores)
                .for_each(|(total, score)| total.add(score));
        }
        drawn.push(report(corpus, &totals));
    }
    if let Some(path) = &args.svg {
        let svg = chart::draw(&drawn, threads[0]);
        fs::write(path, svg).with_context(|| format!("cannot write {path:?}"))?;
    }
    Ok(())
}

/// The files under `folder` that hold data, by name.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    // An absolute path cannot pass for a flag or a subcommand.
    for entry in WalkDir::new(std::path::absolute(folder)?).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() && entry.metadata()?.len() > 0 {
            files.push(entry.into_path());
        }
    }
    ensure!(!files.is_empty(), "{folder:?} holds no data");
    Ok(files)
}

/// One source file is so small that it would time only the start of a process.
fn join_sources(bench: &Bench) -> Result<PathBuf> {
    let path = bench.scratch_path("sources");
    let mut joined = File::create(&path)?;
    for source in files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))? {
        io::copy(&mut File::open(source)?, &mut joined)?;
    }
    Ok(path)
}

//! Times `bwzgrep` beside `rg -z` on zstd's files, and prints a Markdown table.
//!
//! Each figure is a whole process, and the best of some runs in turns. All three must print the same lines.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Parser;

const BWZ: &str = env!("CARGO_BIN_EXE_bwz");
const BWZGREP: &str = env!("CARGO_BIN_EXE_bwzgrep");

/// Compare bwzgrep with rg -z, on the files of a folder
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench search --")]
struct Args {
    /// A folder of plain logs
    folder: PathBuf,
    /// The strings to look for
    #[arg(required = true)]
    strings: Vec<String>,
    /// Keep the best of N runs
    #[arg(long, value_name = "N", default_value_t = 15)]
    runs: u32,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// Compresses each of `files` into `folder`, and returns the time and the bytes.
fn pack(
    files: &[PathBuf],
    command: &[&str],
    folder: &Path,
    suffix: &str,
) -> Result<(Duration, u64)> {
    fs::create_dir_all(folder)?;
    let (start, mut bytes) = (Instant::now(), 0);
    for (number, file) in files.iter().enumerate() {
        let target = folder.join(format!("{number}.{suffix}"));
        let mut packer = Command::new(command[0]);
        packer
            .args(&command[1..])
            .stdin(File::open(file)?)
            .stdout(File::create(&target)?);
        ensure!(packer.status()?.success(), "{} has failed", command[0]);
        bytes += target.metadata()?.len();
    }
    Ok((start.elapsed(), bytes))
}

/// The time of a search, and its lines in sorted order.
fn search(command: &[&str], string: &str, folder: &Path) -> Result<(Duration, Vec<Vec<u8>>)> {
    let start = Instant::now();
    let output = Command::new(command[0])
        .args(&command[1..])
        .arg(string)
        .arg(folder)
        .output()?;
    let time = start.elapsed();
    ensure!(
        matches!(output.status.code(), Some(0 | 1)),
        "{} has failed",
        command[0]
    );
    let mut lines: Vec<_> = output
        .stdout
        .split_inclusive(|&byte| byte == b'\n')
        .map(Vec::from)
        .collect();
    lines.sort();
    Ok((time, lines))
}

fn main() -> Result<()> {
    let args = Args::parse();
    let entries = fs::read_dir(&args.folder)?.map(|entry| Ok(entry?.path()));
    let (files, scratch) = (entries.collect::<Result<Vec<_>>>()?, tempfile::tempdir()?);
    let [zstd, bare, indexed] = ["zstd", "bare", "indexed"].map(|name| scratch.path().join(name));
    pack(&files, &["zstd", "-3"], &zstd, "zst")?;
    let mut best = [(Duration::MAX, 0); 2];
    for _ in 0..args.runs.min(5) {
        best[0] = best[0].min(pack(&files, &[BWZ], &bare, "bwz")?);
        best[1] = best[1].min(pack(&files, &[BWZ, "--search-index"], &indexed, "bwz")?);
    }
    let [size, time] = [
        best[1].1 as f64 / best[0].1 as f64,
        best[1].0.div_duration_f64(best[0].0),
    ];
    println!(
        "With summaries, the size is {size:.3} times as much, and the time to compress {time:.3}.\n"
    );
    println!("| string | lines | `rg -z`, ms | times as fast, without summaries | with |");
    println!("| --- | ---: | ---: | ---: | ---: |");
    let (rg, own) = (&["rg", "-zIFe"][..], &[BWZGREP, "-rhFe"][..]);
    for string in &args.strings {
        let (expected, mut best) = (search(rg, string, &zstd)?.1, [Duration::MAX; 3]);
        for _ in 0..args.runs {
            for (best, (command, folder)) in
                best.iter_mut()
                    .zip([(rg, &zstd), (own, &bare), (own, &indexed)])
            {
                let (time, lines) = search(command, string, folder)?;
                ensure!(lines == expected, "the lines differ for {string:?}");
                *best = time.min(*best);
            }
        }
        let [without, with] = [best[1], best[2]].map(|own| best[0].div_duration_f64(own));
        let (lines, ms) = (expected.len(), best[0].as_millis());
        println!("| `{string}` | {lines} | {ms} | {without:.2} | {with:.2} |");
    }
    Ok(())
}

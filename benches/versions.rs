//! Times `--long` and `--patch-from` beside zstd and lrzip, and prints Markdown tables.
//!
//! Each figure is a whole process, and the best of some runs in turns. Each result is decoded and compared.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Parser;

/// A name, and the shell commands that make `$packed` of `$data` and `$unpacked` of that. `$old` is
/// the reference.
type Tool = (&'static str, &'static str, &'static str);

const UNPACK: &str = "$bwz -dc $packed >$unpacked";
const JOINED: [Tool; 5] = [
    ("bwz", "$bwz -c $data >$packed", UNPACK),
    ("bwz --long", "$bwz -c --long $data >$packed", UNPACK),
    ("bwz --long -e", "$bwz -ce --long $data >$packed", UNPACK),
    (
        "zstd --long",
        "zstd -qc -T0 --long $data >$packed",
        "zstd -qdc $packed >$unpacked",
    ),
    (
        "lrzip",
        "lrzip -qf $data -o $packed",
        "lrzip -qdf $packed -o $unpacked",
    ),
];
const ZSTD_UNPATCH: &str = "zstd -qdc --patch-from $old $packed >$unpacked";
const PATCHES: [Tool; 4] = [
    ("bwz", "$bwz -c $data >$packed", UNPACK),
    (
        "bwz --patch-from",
        "$bwz -c --patch-from $old $data >$packed",
        "$bwz -dc --patch-from $old $packed >$unpacked",
    ),
    (
        "zstd --patch-from",
        "zstd -qc -T0 --patch-from $old $data >$packed",
        ZSTD_UNPATCH,
    ),
    (
        "zstd -19 --patch-from",
        "zstd -qc -T0 -19 --patch-from $old $data >$packed",
        ZSTD_UNPATCH,
    ),
];

/// Compare bwz with zstd and lrzip, on versions of the same data
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench versions --")]
struct Args {
    /// For each, SERIES.tar has all versions, and SERIES.0 and SERIES.1 are the first two
    #[arg(required = true)]
    series: Vec<PathBuf>,
    /// Keep the best of N runs, or of one where that takes over two seconds
    #[arg(long, value_name = "N", default_value_t = 9)]
    runs: u32,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn time(script: &str, files: [&Path; 4]) -> Result<Duration> {
    let mut shell = Command::new("sh");
    // The shell then splits no name.
    shell
        .args(["-fc", &format!("IFS=; {script}")])
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    shell.envs(["old", "data", "packed", "unpacked"].into_iter().zip(files));
    let start = Instant::now();
    ensure!(
        shell
            .env("bwz", env!("CARGO_BIN_EXE_bwz"))
            .status()?
            .success(),
        "`{script}` has failed"
    );
    Ok(start.elapsed())
}

fn print_table(tools: &[Tool], [old, data]: [&Path; 2], runs: u32) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let [packed, unpacked] = ["packed", "unpacked"].map(|name| scratch.path().join(name));
    let (files, original) = ([old, data, &packed, &unpacked], fs::read(data)?);
    let mut rows = vec![(0, Duration::MAX, Duration::MAX); tools.len()];
    for run in 0..runs {
        for ((name, pack, unpack), row) in tools.iter().zip(&mut rows) {
            if run == 0 || row.1 < Duration::from_secs(2) {
                let times = (time(pack, files)?, time(unpack, files)?);
                ensure!(
                    fs::read(&unpacked)? == original,
                    "{name} has given other data"
                );
                *row = (
                    packed.metadata()?.len(),
                    row.1.min(times.0),
                    row.2.min(times.1),
                );
                fs::remove_file(&unpacked)?;
            }
        }
    }
    println!(
        "| {} | kB | compress, ms | decompress, ms |",
        data.display()
    );
    println!("| --- | ---: | ---: | ---: |");
    for ((name, ..), (len, pack, unpack)) in tools.iter().zip(rows) {
        println!(
            "| {name} | {:.1} | {} | {} |",
            len as f64 / 1000.0,
            pack.as_millis(),
            unpack.as_millis()
        );
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    let args = Args::parse();
    for series in &args.series {
        let [all, old, new] = ["tar", "0", "1"].map(|suffix| series.with_extension(suffix));
        print_table(&JOINED, [&old, &all], args.runs)?;
        print_table(&PATCHES, [&old, &new], args.runs)?;
    }
    Ok(())
}

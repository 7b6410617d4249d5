//! `--recompress` beside a pipe from each format's own tool, and `--dry-run` beside the real run.
//! Whole processes, taking turns.
//!
//! `cargo bench --bench recompress -- [--runs N] [--tools gzip,zstd] FOLDER`
//!
//! FOLDER's files are compressed one by one, as a *tree*, and all joined, as one *file*.

#[path = "peers/process.rs"]
mod process;

use std::io;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;

#[derive(Parser)]
struct Flags {
    folder: PathBuf,
    /// Runs of each command, of which the median is shown
    #[arg(long, default_value_t = 5)]
    runs: usize,
    #[arg(long, value_delimiter = ',', default_value = "gzip,zstd,xz,bzip2")]
    tools: Vec<String>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// Each runs on fresh copies: `tree`, `file` and `plain`.
const JOBS: [&str; 8] = [
    "exec $BWZ --recompress -qc file",
    "$TOOL -dc <file | $BWZ --verify",
    "exec $BWZ --recompress -qrf tree",
    "for f in tree/*; do $TOOL -dc <\"$f\" | $BWZ --verify >\"$f.bwz\"; done",
    "exec $BWZ --recompress -rf --dry-run tree",
    "exec $BWZ -r plain",
    "exec $BWZ -r --dry-run plain",
    "exec $BWZ --recompress --dry-run -f file",
];

struct Bench<'a> {
    dir: tempfile::TempDir,
    tool: &'a str,
}

impl Bench<'_> {
    /// What `script` cost, and its output if that is text, or else the length of that.
    fn run(&self, script: &str) -> Result<(process::Cost, String)> {
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(&self.dir);
        command.env("BWZ", env!("CARGO_BIN_EXE_bwz"));
        command.env("TOOL", self.tool);
        let (cost, output) = process::run(command)?;
        let len = output.metadata()?.len();
        Ok((cost, io::read_to_string(output).unwrap_or(len.to_string())))
    }

    /// The bytes that `job` has made or foretold, given what it printed.
    fn bytes(&self, job: &str, printed: &str) -> Result<f64> {
        let number = match printed.lines().find(|line| line.contains("(total of")) {
            Some(total) => total.split_whitespace().nth(1).map(str::to_owned),
            None if printed.is_empty() => {
                let folder = if job.contains("plain") {
                    "plain"
                } else {
                    "tree"
                };
                Some(self.run(&format!("cat {folder}/*.bwz | wc -c"))?.1)
            }
            None => Some(printed.to_owned()),
        };
        Ok(number.context("there is no total")?.trim().parse()?)
    }

    fn print_row(&self, runs: usize) -> Result<()> {
        let mut results = [(); JOBS.len()].map(|()| (Vec::new(), 0, 0.0));
        for _ in 0..runs {
            for (job, (times, peak, bytes)) in JOBS.iter().zip(&mut results) {
                self.run("rm -rf tree plain; cp -r packed tree; cp -r original plain; sync")?;
                let (cost, printed) = self.run(job)?;
                times.push(cost.seconds);
                (*peak, *bytes) = (cost.peak_bytes.max(*peak), self.bytes(job, &printed)?);
            }
        }
        let [
            file,
            pipe,
            tree,
            pipes,
            dry_tree,
            plain,
            dry_plain,
            dry_file,
        ] = results.map(|(mut times, peak, bytes)| {
            times.sort_by(f64::total_cmp);
            (times[runs / 2], peak / 1_000_000, bytes)
        });
        ensure!(file.2 == pipe.2 && tree.2 == pipes.2, "the outputs differ");
        let versus = |ours: (f64, u64, f64), peer: (f64, u64, f64)| {
            format!("{:.2} s, {:.2}, {} MB", ours.0, ours.0 / peer.0, ours.1)
        };
        let foretold = |dry: (f64, u64, f64), real: (f64, u64, f64)| {
            let error = 100.0 * (dry.2 / real.2 - 1.0);
            format!("{:.2}, {error:+.1}%", dry.0 / real.0)
        };
        println!(
            "| {} | {} | {} | {} | {} | {} |",
            self.tool,
            versus(file, pipe),
            versus(tree, pipes),
            foretold(dry_file, file),
            foretold(dry_tree, tree),
            foretold(dry_plain, plain)
        );
        Ok(())
    }
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    ensure!(flags.runs > 0, "--runs must be 1 or more");
    println!("A run has its time, that over the pipe's, and its peak memory.");
    println!("A dry run has its time over the real run's, and the error of its total.\n");
    println!("| from | file | tree | dry: file | dry: tree | dry: plain tree |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    for tool in &flags.tools {
        let dir = tempfile::tempdir()?;
        std::os::unix::fs::symlink(flags.folder.canonicalize()?, dir.path().join("given"))?;
        let bench = Bench { dir, tool };
        bench.run(
            "cp -r given/ original; chmod -R u+w original; cp -r original packed
            $TOOL -q packed/* $([ $TOOL != zstd ] || echo --rm) &
            cat original/* | $TOOL >file; wait $!",
        )?;
        bench.print_row(flags.runs)?;
    }
    Ok(())
}

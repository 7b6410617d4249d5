//! Tar members beside pixz: what the index costs, and what it saves. Whole processes, taking turns.
//!
//! `cargo bench --bench members -- [--runs N] [--many N] FOLDER`
//!
//! The first table is for a tar of FOLDER, which should hold about 60 MB. The second is for a made-up
//! archive of so many short members, a million by default; 0 leaves it out.

#[allow(dead_code)]
#[path = "../tests/library/members/build.rs"]
mod build;
#[path = "peers/process.rs"]
mod process;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;

#[derive(Parser)]
struct Flags {
    folder: PathBuf,
    /// Runs of each command, of which the median is shown. pixz compresses only once
    #[arg(long, default_value_t = 9)]
    runs: usize,
    #[arg(long, default_value_t = 1_000_000)]
    many: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// A shell command, run in the folder that holds `a.tar`, and the file that keeps its output.
type Job = (&'static str, Option<&'static str>);

const PIXZ: Job = ("pixz <a.tar", Some("a.tpxz"));
const INDEXED: [Job; 6] = [
    ("$BWZ <a.tar", Some("plain.bwz")),
    ("$BWZ --tar-index <a.tar", Some("indexed.bwz")),
    ("$BWZ inspect --members indexed.bwz", None),
    ("pixz -l a.tpxz", None),
    ("$BWZ -dc --member \"$M\" indexed.bwz", Some("bwz.part")),
    ("pixz -x \"$M\" <a.tpxz", Some("pixz.part")),
];
const OTHERS: [Job; 7] = [
    ("$BWZ -dc indexed.bwz", None),
    ("pixz -d <a.tpxz", None),
    ("$BWZ inspect --members plain.bwz", None),
    ("$BWZ -dc --member \"$M\" plain.bwz", None),
    ("$BWZ -dc --member \"$M\" a.bz2", None),
    ("$BWZ -f --save-map mapped.bz2", None),
    ("$BWZ -dc --member \"$M\" mapped.bz2", None),
];

struct Bench {
    dir: tempfile::TempDir,
    member: String,
}

impl Bench {
    fn command(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(&self.dir);
        command.env("BWZ", env!("CARGO_BIN_EXE_bwz"));
        command.env("M", &self.member);
        command
    }

    fn output(&self, script: &str) -> Result<String> {
        Ok(io::read_to_string(process::run(self.command(script))?.1)?)
    }

    fn measure(&self, jobs: &[Job], runs: usize) -> Result<()> {
        let mut results = vec![(Vec::new(), 0, 0); jobs.len()];
        for _ in 0..runs {
            for ((script, kept), (times, peak, len)) in jobs.iter().zip(&mut results) {
                let (cost, mut output) = process::run(self.command(&format!("exec {script}")))?;
                times.push(cost.seconds);
                (*peak, *len) = (cost.peak_bytes.max(*peak), output.metadata()?.len());
                if let Some(name) = kept {
                    io::copy(&mut output, &mut File::create(self.dir.path().join(name))?)?;
                }
            }
        }
        for ((script, _), (mut times, peak, len)) in jobs.iter().zip(results) {
            times.sort_by(f64::total_cmp);
            let (script, ms) = (script.replace("$BWZ", "bwz"), times[runs / 2] * 1e3);
            println!("| `{script}` | {ms:.1} | {} | {len} |", peak / 1_000_000);
        }
        Ok(())
    }

    fn table(&self, jobs: &[Job], runs: usize) -> Result<()> {
        let len = self.dir.path().join("a.tar").metadata()?.len();
        println!("\n{len} bytes of tar; $M is {}\n", self.member);
        println!("| command | ms | peak MB | bytes out |\n| --- | ---: | ---: | ---: |");
        self.measure(&[PIXZ], 1)?;
        self.measure(jobs, runs)?;
        let sums = self.output("for tool in bwz pixz; do tar -xOf $tool.part | cksum; done")?;
        let expected = self.output("tar -xOf a.tar \"$M\" | cksum")?;
        ensure!(sums == expected.repeat(2), "a member came out wrong");
        Ok(())
    }
}

/// Writes an archive of `count` members of a line each, and returns the name of the middle one.
fn write_many(path: &Path, count: usize) -> Result<String> {
    let name = |i: usize| format!("data/{:04}/item-{i}.txt", i / 1000);
    let mut out = BufWriter::new(File::create(path)?);
    for i in 0..count {
        out.write_all(&build::file(&name(i), format!("{}\n", i * i).as_bytes()))?;
    }
    out.write_all(&build::tar(&[]))?;
    out.flush()?;
    Ok(name(count / 2))
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    ensure!(flags.runs > 0, "--runs must be 1 or more");
    let mut bench = Bench {
        dir: tempfile::tempdir()?,
        member: String::new(),
    };
    let mut create = bench.command("tar --sort=name -cf a.tar -C \"$0\" .");
    create.arg(flags.folder.canonicalize()?);
    process::run(create)?;
    bench.output("$BWZ --format bz2 <a.tar >a.bz2 && cp a.bz2 mapped.bz2")?;
    let names = bench.output("tar -tf a.tar | grep -v /$")?;
    let names: Vec<_> = names.lines().collect();
    bench.member = names[names.len() / 2].to_owned();
    bench.table(&[&INDEXED[..], &OTHERS].concat(), flags.runs)?;

    if flags.many > 0 {
        bench.member = write_many(&bench.dir.path().join("a.tar"), flags.many)?;
        bench.table(&INDEXED, flags.runs.min(3))?;
    }
    Ok(())
}

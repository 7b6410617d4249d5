//! Times making parity and repairing with it, beside par2 at the same redundancy.
//!
//! Every figure is of a whole process. The commands take turns, and each keeps its best time.

#[path = "peers/process.rs"]
mod process;

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;

use process::Cost;

const BWZ: &str = env!("CARGO_BIN_EXE_bwz");

/// Compare bwz's parity with par2's, on one file
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench parity --")]
struct Args {
    /// The file to compress [default: the bwz binary]
    file: Option<PathBuf>,
    /// Keep the best of N runs
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Give par2, which is slow, only the first N of those
    #[arg(long, value_name = "N", default_value_t = 1)]
    par2_runs: u32,
    /// The threads of both tools
    #[arg(long, default_value_t = 2)]
    threads: u32,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// A scratch folder, and the best cost of each task so far.
struct Bench {
    folder: tempfile::TempDir,
    threads: u32,
    best: Vec<(&'static str, Cost)>,
}

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs `program` in the folder, and returns its output.
    fn time(&mut self, task: &'static str, program: &str, args: &str) -> Result<File> {
        let mut command = Command::new(program);
        let args = args.replace("{}", &self.threads.to_string());
        command.current_dir(&self.folder).args(args.split(' '));
        let (cost, output) = process::run(command)?;
        match self.best.iter_mut().find(|(name, _)| *name == task) {
            Some((_, best)) if cost.seconds < best.seconds => *best = cost,
            Some(_) => {}
            None => self.best.push((task, cost)),
        }
        Ok(output)
    }

    fn compress(&mut self, task: &'static str, args: &str, name: &str) -> Result<u64> {
        let mut output = self.time(task, BWZ, args)?;
        Ok(io::copy(&mut output, &mut File::create(self.path(name))?)?)
    }

    /// Zeros a burst in the middle of `name`, and checks that the command undoes that.
    fn repair(&mut self, task: &'static str, name: &str, program: &str, args: &str) -> Result<()> {
        let path = self.path(name);
        let (len, before) = (fs::metadata(&path)?.len(), crc(&path)?);
        let burst = vec![0; (len * 3 / 100).min(1_000_000) as usize];
        File::options()
            .write(true)
            .open(&path)?
            .write_all_at(&burst, len / 2)?;
        self.time(task, program, args)?;
        ensure!(crc(&path)? == before, "{program} did not restore the file");
        Ok(())
    }

    fn seconds(&self, task: &str) -> Option<f64> {
        let found = self.best.iter().find(|(name, _)| *name == task);
        found.map(|(_, cost)| cost.seconds)
    }
}

fn crc(path: &Path) -> io::Result<u32> {
    let (mut file, mut hasher) = (File::open(path)?, crc32fast::Hasher::new());
    let mut buffer = vec![0; 1 << 16];
    loop {
        match io::Read::read(&mut file, &mut buffer)? {
            0 => return Ok(hasher.finalize()),
            len => hasher.update(&buffer[..len]),
        }
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    let mut bench = Bench {
        folder: tempfile::tempdir()?,
        threads: args.threads,
        best: Vec::new(),
    };
    fs::copy(args.file.unwrap_or(BWZ.into()), bench.path("data"))?;
    let (mut plain, mut protected) = (0, 0);
    for run in 0..args.runs {
        plain = bench.compress("compress", "-T{} -c data", "plain.bwz")?;
        protected = bench.compress(
            "compress with parity",
            "-T{} -c --parity 5 data",
            "parity.bwz",
        )?;
        bench.time("test", BWZ, "-T{} -t plain.bwz")?;
        bench.time("test with parity", BWZ, "-T{} -t parity.bwz")?;
        bench.time("add parity", BWZ, "-T{} -c --add-parity 5 plain.bwz")?;
        bench.repair("repair", "parity.bwz", BWZ, "-T{} -q --repair parity.bwz")?;
        // par2 does not wait for the disk.
        let unsynced = "-T{} -q --repair --no-sync parity.bwz";
        bench.repair("repair, no sync", "parity.bwz", BWZ, unsynced)?;
        if run < args.par2_runs {
            let create = format!("create -qq -t{{}} -r5 {run}.par2 plain.bwz");
            bench.time("par2 create", "par2", &create)?;
            let repair = format!("repair -qq -t{{}} {run}.par2");
            bench.repair("par2 repair", "plain.bwz", "par2", &repair)?;
        }
    }

    let ratio = protected as f64 / plain as f64;
    println!("{plain} bytes compressed, and {protected} with 5% of parity: {ratio:.4} times\n");
    println!("| task | seconds | peak MB | speed, as a multiple of |\n| --- | ---: | ---: | --- |");
    for &(task, cost) in &bench.best {
        let peer = match task {
            "add parity" => Some("par2 create"),
            "repair" | "repair, no sync" => Some("par2 repair"),
            _ => task.strip_suffix(" with parity"),
        };
        let speed = peer.and_then(|peer| {
            Some(format!(
                "{peer}: {:.2}",
                bench.seconds(peer)? / cost.seconds
            ))
        });
        let (seconds, peak) = (cost.seconds, cost.peak_bytes as f64 / 1e6);
        println!(
            "| {task} | {seconds:.3} | {peak:.0} | {} |",
            speed.unwrap_or_default()
        );
    }
    Ok(())
}

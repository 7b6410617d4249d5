//! Scores every entrant on one file, in turns, checking each round trip.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::process::{self, Cost};
use crate::tools::{BZIP2, Entrant};

/// How an entrant did on a file, or on several.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub original_bytes: u64,
    pub packed_bytes: u64,
    /// `None` for a tool that only decodes.
    pub compress: Option<Cost>,
    pub decompress: Option<Cost>,
}

impl Score {
    pub fn add(&mut self, other: Self) {
        self.original_bytes += other.original_bytes;
        self.packed_bytes += other.packed_bytes;
        merge(&mut self.compress, other.compress, |a, b| a + b);
        merge(&mut self.decompress, other.decompress, |a, b| a + b);
    }

    /// The speeds of compressing and of decompressing, in MB/s of original data.
    pub fn speeds(&self) -> [Option<f64>; 2] {
        self.costs()
            .map(|cost| Some(self.original_bytes as f64 / 1e6 / cost?.seconds))
    }

    pub fn costs(&self) -> [Option<Cost>; 2] {
        [self.compress, self.decompress]
    }
}

/// Joins the times with `seconds`, and keeps the higher peak.
fn merge(kept: &mut Option<Cost>, new: Option<Cost>, seconds: fn(f64, f64) -> f64) {
    *kept = kept.iter().copied().chain(new).reduce(|a, b| Cost {
        seconds: seconds(a.seconds, b.seconds),
        peak_bytes: a.peak_bytes.max(b.peak_bytes),
    });
}

/// Holds the compressed files between the two halves of a round trip.
pub struct Bench(TempDir);

impl Bench {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    pub fn scratch_path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn score(&self, entrants: &[Entrant], file: &Path, runs: u32) -> Result<Vec<Score>> {
        // Reading it once spares the first entrant a cold cache.
        let mut original = File::open(file).with_context(|| format!("cannot read {file:?}"))?;
        let original_bytes = io::copy(&mut original, &mut io::sink())?;
        let mut scores = vec![
            Score {
                original_bytes,
                ..Score::default()
            };
            entrants.len()
        ];

        let by_bzip2 = self.scratch_path("by-bzip2.bz2");
        if entrants
            .iter()
            .any(|entrant| entrant.tool.compress.is_none())
        {
            let bzip2 = Entrant::find(BZIP2, None).context("bzip2 is not installed")?;
            compress(&bzip2, file, &by_bzip2)?;
        }
        for run in 0..runs {
            for (index, (entrant, score)) in entrants.iter().zip(&mut scores).enumerate() {
                let tool = &entrant.tool;
                let packed = match tool.compress {
                    Some(_) => self.scratch_path(&format!("{index}.{}", tool.extension)),
                    None => by_bzip2.clone(),
                };
                if tool.compress.is_some() && (run == 0 || !tool.is_slow) {
                    let cost = compress(entrant, file, &packed)?;
                    merge(&mut score.compress, Some(cost), f64::min);
                }
                score.packed_bytes = fs::metadata(&packed)?.len();
                let (cost, restored) = process::run(entrant.command(&["-d"], &packed))?;
                ensure!(
                    same_bytes(restored, File::open(file)?)?,
                    "{} did not restore {file:?}",
                    tool.name
                );
                merge(&mut score.decompress, Some(cost), f64::min);
            }
        }
        Ok(scores)
    }
}

fn compress(entrant: &Entrant, file: &Path, packed: &Path) -> Result<Cost> {
    let flags = entrant.tool.compress.unwrap_or_default();
    let (cost, mut output) = process::run(entrant.command(flags, file))?;
    // Some file systems write a file out at once if it replaces another by truncation, and that
    // would run beside the next timing.
    if packed.exists() {
        fs::remove_file(packed)?;
    }
    io::copy(&mut output, &mut File::create(packed)?)?;
    Ok(cost)
}

fn same_bytes(a: File, b: File) -> io::Result<bool> {
    let [mut a, mut b] = [a, b].map(|file| BufReader::with_capacity(32 << 10, file));
    loop {
        let (left, right) = (a.fill_buf()?, b.fill_buf()?);
        let len = left.len().min(right.len());
        if len == 0 || left[..len] != right[..len] {
            return Ok(left.is_empty() && right.is_empty());
        }
        a.consume(len);
        b.consume(len);
    }
}

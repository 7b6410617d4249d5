//! The figures of a dry run: a row for each file, and then the sums.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;

use super::Candidate;
use super::measure::Measure;
use crate::convert::plan::Plan;
use crate::convert::sources::Source;
use crate::convert::totals::Sizes;
use crate::ui::report::{self, Report};
use crate::ui::text;

const TITLES: [&str; 5] = ["now", "would be", "size", "basis", "name"];

pub struct Table<'a> {
    plan: &'a Plan,
    /// The samples of each kind, and of all.
    kinds: HashMap<usize, Rate>,
    all: Rate,
    rows: u64,
    /// Those rows whose files would stay, since they would be no smaller.
    staying: u64,
    left: u64,
    failed: u64,
    total: Sizes,
    /// The files that samples were taken from, and the bytes of those samples.
    sampled_files: u64,
    sampled_bytes: u64,
    is_estimate: bool,
    seconds: f64,
}

/// What some samples came to together. Each counts as a byte longer, so that empty ones count too.
#[derive(Clone, Copy, Default)]
struct Rate {
    before: f64,
    after: f64,
    seconds: f64,
}

impl Rate {
    fn add(&mut self, measure: &Measure) {
        self.before += measure.sizes.before as f64 + 1.0;
        self.after += measure.sizes.after as f64;
        self.seconds += measure.seconds;
    }

    /// The length and the time for a file of `len`. With no sample, it keeps its length.
    fn scaled(self, len: u64) -> (u64, f64) {
        if self.before == 0.0 {
            return (len, 0.0);
        }
        let factor = (len as f64 + 1.0) / self.before;
        ((self.after * factor).round() as u64, self.seconds * factor)
    }
}

impl<'a> Table<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            kinds: HashMap::new(),
            all: Rate::default(),
            rows: 0,
            staying: 0,
            left: 0,
            failed: 0,
            total: Sizes::default(),
            sampled_files: 0,
            sampled_bytes: 0,
            is_estimate: false,
            seconds: 0.0,
        }
    }

    pub fn count_left(&mut self) {
        self.left += 1;
    }

    pub fn fail(&mut self, error: &anyhow::Error, source: &Source, report: &mut Report) {
        report.fail_decoding(error, &source.path);
        self.failed += 1;
    }

    /// Takes in the samples, which stand for the files that have none.
    pub fn learn(&mut self, candidates: &[Candidate]) {
        for file in candidates {
            if let Some(Ok(measure)) = &file.measure {
                self.kinds.entry(file.kind).or_default().add(measure);
                self.all.add(measure);
                self.sampled_files += 1;
                self.sampled_bytes += measure.sizes.before;
            }
        }
    }

    pub fn print_row(&mut self, file: &Candidate) -> Result<()> {
        let mut rate = Rate::default();
        let mut basis = match &file.measure {
            Some(Ok(measure)) => {
                rate.add(measure);
                match file.sample_len < Some(file.len) {
                    true => "sampled",
                    false => "exact",
                }
            }
            _ => {
                rate = *self.kinds.get(&file.kind).unwrap_or(&self.all);
                "inferred"
            }
        };
        self.is_estimate |= basis != "exact";
        let (before, (mut after, seconds)) = (file.len, rate.scaled(file.len));
        let has_file = file.source.target(self.plan).path().is_some();
        if self.plan.must_shrink() && has_file && after >= before {
            (after, basis) = (before, "stays");
            self.staying += 1;
        }
        if self.rows == 0 && !self.plan.quiet {
            print_cells(TITLES)?;
        }
        self.rows += 1;
        self.seconds += seconds;
        self.total.add(Sizes { before, after });
        print_sizes(
            Sizes { before, after },
            basis,
            &report::name(&file.source.path),
        )
    }

    /// As in `-l`, `-q` leaves out all but the rows.
    pub fn print_end(&self, threads: usize) -> Result<()> {
        if self.plan.quiet {
            return Ok(());
        }
        let files = |count| text::counted(count, "file");
        let basis = if self.is_estimate { "sampled" } else { "exact" };
        print_sizes(
            self.total,
            basis,
            &format!("(total of {})", files(self.rows)),
        )?;
        let mut end = format!(
            "Nothing was written. {} would be compressed, {} left and {} refused.\n",
            files(self.rows - self.staying),
            text::grouped(self.left + self.staying),
            text::grouped(self.failed)
        );
        if self.is_estimate {
            end += &format!(
                "The sizes are estimates, from samples of {} in {}. Damage elsewhere goes unseen.\n",
                text::size(self.sampled_bytes),
                files(self.sampled_files)
            );
        }
        let time = match self.seconds / threads as f64 {
            seconds @ ..10.0 => format!("{:.1}s", seconds.max(0.1)),
            seconds => text::time(Duration::from_secs(seconds as u64)),
        };
        let threads = text::counted(threads as u64, "thread");
        end += &format!("It would take about {time} on {threads}, if the disk keeps up.\n");
        report::print(&end)
    }
}

fn print_sizes(sizes: Sizes, basis: &str, name: &str) -> Result<()> {
    let (before, after) = (sizes.before.to_string(), sizes.after.to_string());
    print_cells([&before, &after, &sizes.percent(), basis, name])
}

fn print_cells([before, after, percent, basis, name]: [&str; 5]) -> Result<()> {
    report::print(&format!(
        "{before:>14} {after:>14} {percent:>7}  {basis:8}  {name}\n"
    ))
}

//! `-l`: one line for each compressed file, and their total.

use anyhow::Result;
use bwz::{Inspector, Summary};

use super::lines::has_search_index;
use super::plan::Plan;
use super::sources::{self, Source};
use crate::files::{Accept, Input, saved_map};
use crate::ui::report::{self, Exit, Report};
use crate::ui::text;

const TITLES: [&str; 6] = [
    "compressed",
    "uncompressed",
    "ratio",
    "blocks",
    "parity",
    "name",
];

/// The figures of a line. A few bytes can claim exabytes, so a total needs more than 64 bits.
#[derive(Default)]
struct Sizes {
    compressed: u128,
    original: u128,
    blocks: u128,
}

/// As in gzip, `-q` leaves out the titles and the total.
pub fn run(plan: &Plan) -> Result<Exit> {
    let (sources, mut exit) = sources::list(plan);
    let (mut total, mut count) = (Sizes::default(), 0);
    for source in &sources {
        let mut report = Report::new(&source.path, plan.quiet);
        match summarize(source, plan, &mut report) {
            Ok(summary) => {
                if count == 0 && !plan.quiet {
                    print_cells(TITLES)?;
                }
                let sizes = Sizes {
                    compressed: summary.compressed_size.into(),
                    original: summary.original_size.into(),
                    blocks: summary.blocks.into(),
                };
                let mut name = report::name(&source.path);
                if let Some(lines) = summary.lines.filter(|_| plan.verbose) {
                    name += &format!("  ({})", text::counted(lines, "line"));
                }
                if let Some(reference) = summary.reference {
                    name += &format!("  (a patch from {reference})");
                }
                sizes.print(summary.parity, &name)?;
                total.add(&sizes);
                count += 1;
                if summary.unfinished {
                    let message = "the file is unfinished; its figures are of the data that it has";
                    report.fail_with(Exit::BadData, message);
                } else if summary.damaged {
                    let message = "the file is damaged, so its figures may be too low";
                    report.fail_with(Exit::BadData, message);
                }
            }
            Err(error) => report.fail_decoding(&error, &source.path),
        }
        exit = exit.max(report.print());
    }
    if sources.len() > 1 && count > 0 && !plan.quiet {
        total.print(0, &format!("(total of {})", text::counted(count, "file")))?;
    }
    Ok(exit)
}

fn summarize(source: &Source, plan: &Plan, report: &mut Report) -> Result<Summary> {
    let accept = match source.walked {
        true => Accept::Regular,
        false => Accept::Any,
    };
    let mut input = Input::open(&source.path, accept)?;
    input.refuse_terminal()?;
    if let Some(map) = saved_map::load(&mut input, plan.memory_limit(), report)? {
        let (blocks, mut summary) = (map.into_blocks(), Summary::default());
        summary.compressed_size = input.status().len;
        summary.original_size = blocks.last().map_or(0, |block| block.original.end);
        summary.blocks = blocks.len() as u64;
        return Ok(summary);
    }
    let options = plan.options(plan.threads, None);
    let counts_lines =
        plan.verbose && input.is_seekable() && has_search_index(&mut input, &options)?;
    let mut inspector = match input.is_seekable() {
        true => Inspector::seekable(input, &options)?,
        false => Inspector::new(input, &options)?,
    };
    if counts_lines {
        inspector.try_for_each(|entry| entry.map(drop))?;
        return Ok(inspector.summary());
    }
    Ok(inspector.summarize()?)
}

impl Sizes {
    fn add(&mut self, other: &Self) {
        self.compressed += other.compressed;
        self.original += other.original;
        self.blocks += other.blocks;
    }

    fn print(&self, parity: u32, name: &str) -> Result<()> {
        let ratio = self.original as f64 / self.compressed.max(1) as f64;
        let parity = match parity {
            0 => "-".to_owned(),
            percent => format!("{percent}%"),
        };
        print_cells([
            &self.compressed.to_string(),
            &self.original.to_string(),
            &format!("{ratio:.2}"),
            &self.blocks.to_string(),
            &parity,
            name,
        ])
    }
}

fn print_cells([compressed, original, ratio, blocks, parity, name]: [&str; 6]) -> Result<()> {
    report::print(&format!(
        "{compressed:>13} {original:>14} {ratio:>8} {blocks:>7} {parity:>6}  {name}\n"
    ))
}

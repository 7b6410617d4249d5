//! `--dry-run`: what compression or `--recompress` would come to. No output is ever opened.
//!
//! Every file is looked at as in the real run. `sample` then picks what to compress, `measure`
//! compresses that, and `table` scales the results up and prints them.

mod measure;
mod sample;
mod table;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};

use super::mode::Mode;
use super::plan::Plan;
use super::recompress::unpack::Packing;
use super::recompress::{Incompressible, select, twin};
use super::sequence::Share;
use super::sources::{self, Source};
use super::{batch, file, in_place};
use crate::files::{Input, check_writable};
use crate::ui::report::{self, Exit, Report};
use crate::ui::text;
use measure::Measure;
use sample::Sampler;

/// A sample of compressed data is mostly its start. A shorter one would show its compressor still learning.
const MIN_PACKED_UNIT_BYTES: u64 = 512 << 10;
const PROBES: f64 = 4.0;

/// An input that the real run would compress.
struct Candidate<'a> {
    source: &'a Source,
    len: u64,
    packing: Option<Packing>,
    /// An input that cannot be opened twice. It is compressed whole, which gives its length.
    stream: Option<(Input, Option<Packing>)>,
    kind: usize,
    sample_len: Option<u64>,
    measure: Option<Result<Measure>>,
}

pub fn run(plan: &Plan) -> Result<Exit> {
    let (sources, mut exit) = sources::list(plan);
    batch::hold_inputs(&sources, plan);
    let (mut candidates, mut targets) = (Vec::new(), HashSet::new());
    let mut table = table::Table::new(plan);
    for source in &sources {
        let mut report = Report::new(&source.path, plan.quiet);
        let mut examine = || {
            let opened = open(source, plan, &mut report)?;
            if let Some((input, _)) = &opened {
                check_target(source, input, plan, &mut targets)?;
            }
            Ok(opened)
        };
        match examine() {
            Ok(Some(opened)) => candidates.push(Candidate::new(source, opened)),
            Ok(None) => table.count_left(),
            Err(error) => table.fail(&error, source, &mut report),
        }
        exit = exit.max(report.print());
    }
    pick_samples(&mut candidates, plan);
    let threads = plan.thread_count();
    measure_all(&mut candidates, plan, threads);
    table.learn(&candidates);
    for candidate in &candidates {
        let mut report = Report::new(&candidate.source.path, plan.quiet);
        match &candidate.measure {
            Some(Err(error)) => match error.downcast_ref() {
                Some(Incompressible(format)) => {
                    plan.tell_skipped(format, &mut report);
                    table.count_left();
                }
                None => table.fail(error, candidate.source, &mut report),
            },
            _ => table.print_row(candidate)?,
        }
        exit = exit.max(report.print());
    }
    table.print_end(threads)?;
    Ok(exit)
}

fn open(
    source: &Source,
    plan: &Plan,
    report: &mut Report,
) -> Result<Option<(Input, Option<Packing>)>> {
    Ok(match plan.mode {
        Mode::Recompress => {
            select::open(source, plan, report)?.map(|(input, packing)| (input, Some(packing)))
        }
        _ => file::open_input(source, plan, report)?.map(|input| (input, None)),
    })
}

/// Fails where the real run would refuse the name of the output.
fn check_target(
    source: &Source,
    input: &Input,
    plan: &Plan,
    earlier: &mut HashSet<PathBuf>,
) -> Result<()> {
    let target = source.target(plan);
    plan.guard_reference(&target)?;
    let Some(path) = target.path() else {
        return Ok(());
    };
    let name = text::escape(path.as_os_str());
    if source.is_rewritten(plan) {
        check_writable(&in_place::path(source, input, plan)?, false)?;
    } else if plan.mode == Mode::Recompress && twin::find(&target, input, plan)?.is_some() {
        return target.check(input, true);
    } else {
        target.check(input, plan.force)?;
    }
    ensure!(
        earlier.insert(path),
        "{name} would be the output of another input too"
    );
    Ok(())
}

impl<'a> Candidate<'a> {
    fn new(source: &'a Source, opened: (Input, Option<Packing>)) -> Self {
        let input = &opened.0;
        let len = input.size().filter(|_| input.original().is_some());
        // A file under /proc has data, but no length.
        let is_empty = input.original().is_some() && input.head().is_empty();
        Self {
            source,
            len: len.unwrap_or(0),
            packing: opened.1,
            stream: (len.is_none() && !is_empty).then_some(opened),
            kind: 0,
            sample_len: None,
            measure: None,
        }
    }

    fn reopen(&self, plan: &Plan) -> Result<(Input, Option<Packing>)> {
        let opened = open(self.source, plan, &mut Report::default())?;
        opened.ok_or_else(|| anyhow::anyhow!("the file changed while it was being read"))
    }

    fn measure(&mut self, plan: &Plan, share: Share) {
        let part = self.sample_len.filter(|&len| len < self.len);
        let opened = self.stream.take().map_or_else(|| self.reopen(plan), Ok);
        self.measure = Some(opened.and_then(|(mut input, packing)| {
            let measure = measure::measure(&mut input, packing, part, plan, share)?;
            self.len = self.len.max(measure.sizes.before);
            Ok(measure)
        }));
    }
}

fn pick_samples(candidates: &mut [Candidate], plan: &Plan) {
    let total: f64 = candidates.iter().map(|file| file.len as f64).sum();
    let mut unit = measure::plain_unit(plan);
    let mut expansion = 1.0;
    if plan.mode == Mode::Recompress {
        expansion = mean_expansion(candidates, total, plan);
        unit = MIN_PACKED_UNIT_BYTES.max((unit as f64 / expansion) as u64);
    }
    // No sample shows far repeats.
    let has_copies = plan.adds_long || plan.reference.is_some();
    let stride = if has_copies {
        1.0
    } else {
        sample::stride(total * expansion)
    };
    let mut sampler = Sampler::new(stride, unit);
    for file in candidates {
        (file.kind, file.sample_len) = sampler.pick(&file.source.path, file.packing, file.len);
        if file.stream.is_some() {
            file.sample_len = Some(u64::MAX);
        }
    }
}

/// How far the compressed files expand, going by those that hold some evenly spread bytes of the `total`.
fn mean_expansion(candidates: &[Candidate], total: f64, plan: &Plan) -> f64 {
    let probe = |file: &Candidate| {
        let (mut input, packing) = file.reopen(plan).ok()?;
        measure::expansion(&mut input, packing?, plan).ok()
    };
    let (mut end, mut probes, mut sum) = (0.0, 0.0, 0.0);
    for file in candidates.iter().filter(|file| file.len > 0) {
        end += file.len as f64;
        let hits = (end / total * PROBES).round() - probes;
        if hits > 0.0 {
            // A fault in the file shows when it is measured.
            sum += hits * probe(file).unwrap_or(1.0);
            probes += hits;
        }
    }
    (sum / PROBES).max(1.0)
}

/// Takes samples side by side, as the real run takes files, but for those that need the whole machine.
fn measure_all(candidates: &mut [Candidate], plan: &Plan, threads: usize) {
    let mut sampled: Vec<_> = (candidates.iter_mut())
        .filter(|file| file.sample_len.is_some())
        .collect();
    sampled.sort_by_key(|file| std::cmp::Reverse(file.sample_len));
    let lens = sampled.iter().filter_map(|file| file.sample_len);
    let total = lens.fold(0, u64::saturating_add);
    let large = sampled.partition_point(|file| file.sample_len > Some(total / threads as u64));
    let small = &mut sampled[large..];
    let workers = batch::workers(plan, threads, small.len());
    let queue = Mutex::new(small.iter_mut());
    batch::on_threads(workers, || {
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        while let Some(file) = next() {
            file.measure(plan, Share::among(workers, threads));
        }
    });
    for file in sampled {
        let is_short_of_memory = |error| workers > 1 && report::is_out_of_memory(error);
        if (file.measure.as_ref()).is_none_or(|done| done.as_ref().is_err_and(is_short_of_memory)) {
            file.measure(plan, Share::alone(threads));
        }
    }
}

//! The last steps of each file, in the order of the files: naming its output, removing its input
//! and printing its messages.
//!
//! An input may go only once the name of its output is on disk. Small files wait for each other
//! here, still under their temporary names, so that one sync of a folder serves them all.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::plan::Plan;
use super::totals::{Sizes, Totals};
use crate::files::{Inherit, Input, Original, Output, Pending, commit_all};
use crate::ui::report::{Exit, Report};

/// Waiting files take room on the disk twice, and are work that a signal would undo.
pub const MAX_WAITING_FILES: usize = 128;
const MAX_WAITING_BYTES: u64 = 32 << 20;
const MAX_WAITING_TIME: Duration = Duration::from_secs(1);

/// What has become of a file, and what is left to do.
pub struct Outcome {
    pub report: Report,
    pub replacement: Option<Replacement>,
    /// What `--recompress` has made of it, unless it was left alone.
    pub converted: Option<Sizes>,
}

impl Outcome {
    pub fn new(report: Report) -> Self {
        Self {
            report,
            replacement: None,
            converted: None,
        }
    }
}

/// An output that is whole, and is to take its input's place.
pub struct Replacement {
    output: Pending,
    output_bytes: u64,
    input: Original,
    /// To be said once that is done.
    remarks: Vec<String>,
}

/// Closes the whole `output`. If it `removes` a file, the rest is left to the [`Finisher`]; else it
/// gets its name, and the `remarks` are made.
pub fn close(
    input: &Input,
    output: Output,
    removes: bool,
    remarks: Vec<String>,
    plan: &Plan,
    report: &mut Report,
) -> Result<Option<Replacement>> {
    let inherit = match plan.is_partial() {
        true => Inherit::Privacy,
        false => Inherit::Everything,
    };
    if let Some(original) = input.original().filter(|_| removes) {
        let output_bytes = output.bytes_written();
        let output = output.close(input, inherit, plan.sync, report)?;
        output.as_ref().map(Pending::check_complete).transpose()?;
        return Ok(output.map(|output| Replacement {
            output,
            output_bytes,
            input: original.clone(),
            remarks,
        }));
    }
    let pending = output.close(input, inherit, false, report)?;
    input.check_data()?;
    if let Some(pending) = pending {
        input.original().map(Original::check_name).transpose()?;
        pending.commit(false)?;
    }
    remarks.iter().for_each(|line| report.note(line));
    Ok(None)
}

#[derive(Default)]
pub struct Finisher {
    sync: bool,
    waiting: Vec<Outcome>,
    waiting_bytes: u64,
    waiting_since: Option<Instant>,
    exit: Exit,
    has_lost_reader: bool,
    pub totals: Totals,
}

impl Finisher {
    pub fn new(sync: bool) -> Self {
        Self {
            sync,
            ..Self::default()
        }
    }

    /// The highest exit code of the files that are finished.
    pub fn exit(&self) -> Exit {
        self.exit
    }

    /// Whether the reader of the output has left, so that no further file is worth starting.
    pub fn has_lost_reader(&self) -> bool {
        self.has_lost_reader
    }

    /// Finishes the next file, now or at a later call.
    pub fn push(&mut self, outcome: Outcome) {
        let replacement = outcome.replacement.as_ref();
        let can_wait = self.sync && (replacement.is_some() || !self.waiting.is_empty());
        self.waiting_bytes += replacement.map_or(0, |replacement| replacement.output_bytes);
        self.waiting.push(outcome);
        if !can_wait
            || self.waiting.len() >= MAX_WAITING_FILES
            || self.waiting_bytes >= MAX_WAITING_BYTES
            || self
                .waiting_since
                .get_or_insert_with(Instant::now)
                .elapsed()
                >= MAX_WAITING_TIME
        {
            self.flush();
        }
    }

    /// Finishes all the files that wait.
    pub fn flush(&mut self) {
        let (mut reports, mut outputs, mut inputs) = (Vec::new(), Vec::new(), Vec::new());
        for Outcome {
            mut report,
            replacement,
            converted,
        } in self.waiting.drain(..)
        {
            if let Some(replacement) = replacement {
                match replacement.input.check_untouched() {
                    Ok(()) => {
                        outputs.push(replacement.output);
                        inputs.push((reports.len(), replacement.input, replacement.remarks));
                    }
                    Err(error) => report.fail(&error),
                }
            }
            reports.push((report, converted));
        }
        let commits: Vec<Result<()>> = commit_all(outputs, self.sync);
        for (committed, (index, input, remarks)) in commits.into_iter().zip(inputs) {
            match committed.and_then(|()| input.remove()) {
                Ok(()) => remarks.iter().for_each(|line| reports[index].0.note(line)),
                Err(error) => reports[index].0.fail(&error),
            }
        }
        for (report, converted) in reports {
            if !self.has_lost_reader {
                self.has_lost_reader = report.is_broken_pipe();
                let exit = report.print();
                self.exit = self.exit.max(exit);
                self.totals.count(exit != Exit::Done, converted);
            }
        }
        (self.waiting_bytes, self.waiting_since) = (0, None);
    }
}

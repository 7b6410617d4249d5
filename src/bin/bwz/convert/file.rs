//! Compressing, decompressing or testing one file, from its opening to its removal.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bwz::{Decoder, Encoder, ErrorKind, Options};

use super::order::Position;
use super::plan::{Destination, Mode, Plan};
use super::range;
use crate::files::{Accept, Inherit, Input, Output, Target, drain};
use crate::names;
use crate::ui::report::{self, Report};
use crate::ui::text;

/// One input.
pub struct Source {
    pub path: PathBuf,
    /// Found by `-r` rather than named by the user.
    pub walked: bool,
}

/// The part of the machine that a job has.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub threads: usize,
    /// How many jobs divide the memory among them.
    pub sharers: usize,
    /// Its place among the jobs that run at the same time, if there are any.
    pub position: Option<Position<'a>>,
}

impl Source {
    pub fn target(&self, plan: &Plan) -> Target {
        let path = &self.path;
        match &plan.destination {
            Destination::Nowhere => Target::Nowhere,
            Destination::Stdout => Target::Stdout,
            Destination::Named(path) => Target::Named(path.clone()),
            Destination::Beside if names::is_dash(path) => Target::Stdout,
            Destination::Beside => Target::Derived(match plan.mode {
                Mode::Compress => names::compressed(path, plan.format),
                _ => names::original(path).unwrap_or_else(|| names::appended(path, ".out")),
            }),
        }
    }

    pub fn run(&self, plan: &Plan, share: Share) -> Report {
        let (mut report, mut sent) = (Report::new(&self.path, plan.quiet), 0);
        let mut outcome = self.convert(plan, share, &mut sent, &mut report);
        let is_cramped = |error| report::kind(error) == Some(ErrorKind::MemoryLimit);
        if let Some(position) = share
            .position
            .filter(|_| outcome.as_ref().is_err_and(is_cramped))
        {
            // A small file can hold a large block. Only one job at a time has its turn.
            position.wait();
            let share = Share {
                sharers: 1,
                ..share
            };
            outcome = self.convert(plan, share, &mut sent, &mut report);
        }
        if let Err(error) = outcome {
            report.fail_decoding(&error, &self.path);
        }
        report
    }

    /// `sent` counts the bytes of output, and has those of an earlier try.
    fn convert(
        &self,
        plan: &Plan,
        share: Share,
        sent: &mut u64,
        report: &mut Report,
    ) -> Result<()> {
        let target = self.target(plan);
        let in_place = matches!(target, Target::Derived(_));
        let to_stdout = matches!(target, Target::Stdout);
        let mut input = self.open(plan, in_place)?;
        let mut output = Output::open(target, &input, plan.force)?;
        let options = plan.options(share.threads, share.sharers, input.size());
        let mut remove = in_place && !plan.keep && input.is_removable();

        if plan.mode == Mode::Compress {
            ensure!(
                !output.is_terminal(),
                "compressed data is not written to a terminal; try `bwz -h`"
            );
        } else {
            output.allow_holes();
        }
        let mut transfer = |sink: &mut dyn Write| match (plan.mode, plan.range) {
            (Mode::Compress, _) => compress(
                &mut input,
                sink,
                &options,
                plan.map && share.position.is_none(),
            ),
            (_, Some(span)) => range::decode(&mut input, span, sink, &options, report),
            // Never into a file: a damaged magic would have `-df` replace good data with rubbish.
            _ if plan.force && to_stdout && input.peek_format()?.is_none() => {
                input.copy_to(&mut &mut *sink, false)
            }
            _ => {
                let mut decoder = Decoder::new(&mut input, &options)?;
                drain(&mut decoder, sink, u64::MAX)?;
                if decoder.ignored_trailing_bytes() {
                    let kept = if remove { "; the file is kept" } else { "" };
                    report.warn(&format!(
                        "trailing garbage after the last stream was ignored{kept}"
                    ));
                    remove = false;
                }
                Ok(())
            }
        };
        // A new file starts again, but what standard output has taken cannot be called back.
        let skip = if to_stdout { *sent } else { 0 };
        *sent = 0;
        let mut sink = Resumed {
            output: &mut output,
            skip,
            sent,
        };
        match share.position {
            Some(position) if to_stdout => position.write_in_order(&mut sink, transfer)?,
            _ => transfer(&mut sink)?,
        }

        if remove {
            input.check_untouched()?;
        } else if output.is_new_file() {
            input.check_unchanged()?;
        } else {
            input.check_data()?;
        }
        let summary = plan
            .verbose
            .then(|| summary(plan, input.bytes_read(), *sent));
        let guessed =
            in_place && plan.mode == Mode::Decompress && names::original(&self.path).is_none();
        let guess =
            guessed.then(|| format!("the suffix is unknown, so the output is {}", output.name()));
        let inherit = if plan.range.is_some() {
            Inherit::Privacy
        } else {
            Inherit::Everything
        };
        output.finish(&input, inherit, remove && plan.sync, report)?;
        if remove {
            input.remove()?;
        }
        guess.inspect(|guess| report.warn(guess));
        summary.inspect(|summary| report.note(summary));
        Ok(())
    }

    fn open(&self, plan: &Plan, in_place: bool) -> Result<Input> {
        let accept = match (in_place && !plan.force, self.walked) {
            (true, _) => Accept::Sole,
            (false, true) => Accept::Regular,
            (false, false) => Accept::Any,
        };
        let input = Input::open(&self.path, accept)?;
        if plan.mode != Mode::Compress {
            input.refuse_terminal()?;
        } else if let Some(suffix) = names::suffix(&self.path, plan.format) {
            bail!("already has the {suffix} suffix");
        }
        Ok(input)
    }
}

fn compress(
    input: &mut Input,
    sink: &mut dyn Write,
    options: &Options,
    may_map: bool,
) -> Result<()> {
    let mut encoder = Encoder::new(sink, options)?;
    input.copy_to(&mut encoder, may_map)?;
    encoder.finish()?;
    Ok(())
}

/// Counts all the bytes written to it, and passes on those after the first `skip`.
struct Resumed<'a> {
    output: &'a mut Output,
    skip: u64,
    sent: &'a mut u64,
}

impl Write for Resumed<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let len = match self.skip.saturating_sub(*self.sent) {
            0 => self.output.write(data)?,
            skip => skip.min(data.len() as u64) as usize,
        };
        *self.sent += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// The line that `-v` prints.
fn summary(plan: &Plan, read: u64, written: u64) -> String {
    let sizes = format!(
        "{} -> {} bytes",
        text::grouped(read),
        text::grouped(written)
    );
    let (original, compressed) = match plan.mode {
        Mode::Test => return "ok".to_owned(),
        _ if plan.range.is_some() => return text::counted(written, "byte"),
        Mode::Compress => (read, written),
        Mode::Decompress => (written, read),
    };
    if original == 0 {
        return sizes;
    }
    let (ratio, bits) = (
        text::ratio(original, compressed),
        text::bits_per_byte(original, compressed),
    );
    format!("{sizes}, {ratio}, {bits} bits/byte")
}

//! Compressing, decompressing or testing one file, from its opening until its output is whole.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::{Result, bail};
use bwz::ErrorKind;

use super::compress::compress;
use super::decompress::{Skipped, Wanted, decompress};
use super::finish::{self, Outcome, Replacement};
use super::mode::Mode;
use super::plan::Plan;
use super::recompress::unpack::Packing;
use super::sequence::Share;
use super::sources::Source;
use super::{follow, lines, member, range, recompress, repair};
use crate::files::{Input, Shortcuts, Target, WriteAhead, saved_map};
use crate::sys::signals;
use crate::ui::report::{self, Exit, Report};
use crate::ui::{meter, text};
use crate::{foreign, names};

pub fn convert(source: &Source, plan: &Plan, share: Share) -> Outcome {
    let mut outcome = Outcome::new(Report::new(&source.path, plan.quiet));
    let convert = || match plan.mode {
        Mode::Recompress => recompress::run(source, plan, share, &mut outcome),
        Mode::Repair | Mode::AddParity => {
            repair::run(source, plan, share.threads, &mut outcome.report)
        }
        _ => run(source, plan, share, &mut outcome.report).map(|left| outcome.replacement = left),
    };
    // After a panic too, the other files must hear that this one is over.
    let converted = catch_unwind(AssertUnwindSafe(convert));
    let report = &mut outcome.report;
    match converted {
        Ok(Ok(())) => {}
        Ok(Err(error)) => report.fail_decoding(&error, &source.path),
        Err(_) => report.fail_with(Exit::Internal, "internal error; the file is kept"),
    }
    outcome
}

fn run(
    source: &Source,
    plan: &Plan,
    share: Share,
    report: &mut Report,
) -> Result<Option<Replacement>> {
    let Some(mut input) = open_input(source, plan, report)? else {
        return Ok(None);
    };
    let target = source.target(plan);
    let is_live = plan.mode == Mode::Compress && plan.flush_timeout.is_some() && input.can_pause();
    let _finishing = is_live.then(signals::FinishOnStop::new);
    let to_stdout = matches!(target, Target::Stdout);
    let is_derived = matches!(target, Target::Derived(_) | Target::Mirrored { .. });
    let mut output = plan.open_output(target, &input)?;
    // A script may go on to remove the input.
    if output.is_new_file() && !plan.is_partial() {
        input.pin();
    }
    if is_live {
        // Flushed data is of no use in a hidden file that a signal removes.
        output = output.publish(&input, report)?;
    }

    let is_whole_decode = plan.mode == Mode::Decompress && !plan.is_partial();
    let ahead = is_whole_decode.then(|| output.write_ahead()).flatten();
    let transfer =
        |sink: &mut dyn Write| transfer(&mut input, (sink, ahead), plan, share, to_stdout, report);
    let skipped = match share.position {
        Some(position) if to_stdout => position.write_in_order(&mut output, transfer)?,
        _ => transfer(&mut output)?,
    };
    if let Some(reference) = plan
        .reference
        .as_ref()
        .filter(|_| plan.mode == Mode::Compress)
    {
        reference.check_data()?;
    }
    let mut removes = plan.removes_inputs() && input.original().is_some();
    if skipped.garbage {
        let kept = if removes { "; the file is kept" } else { "" };
        removes = false;
        report.warn(&format!(
            "trailing garbage after the last stream was ignored{kept}"
        ));
    }

    let mut remarks = Vec::new();
    let is_guess = plan.mode == Mode::Decompress && names::original(&source.path).is_none();
    if is_derived && is_guess && !plan.quiet {
        remarks.push(format!(
            "the suffix is unknown, so the output is {}",
            output.name()
        ));
    }
    if plan.verbose {
        remarks.push(summary(plan, input.bytes_read(), output.bytes_written()));
    }
    finish::close(&input, output, removes, remarks, plan, report)
}

/// Opens the input, unless it is to be passed over.
pub fn open_input(source: &Source, plan: &Plan, report: &mut Report) -> Result<Option<Input>> {
    let input = Input::open(&source.path, source.accept(plan))?;
    if let Some(claims) = &plan.claims {
        claims.release(input.status());
    }
    if let Some(reference) = plan
        .reference
        .as_ref()
        .filter(|_| plan.mode == Mode::Compress)
    {
        reference.check_input(&input, &source.target(plan), plan.force)?;
    }
    if plan.mode != Mode::Compress {
        input.refuse_terminal()?;
    } else if let Some(format) = plan
        .skip_compressed
        .then(|| input.compressed_format())
        .flatten()
    {
        plan.tell_skipped(format, report);
        meter::add_skipped(input.status().len);
        return Ok(None);
    } else if let Some(suffix) = names::suffix(&source.path, plan.format) {
        bail!("already has the {suffix} suffix");
    } else if plan.advises && !input.is_stdin() && Packing::of(&input.head()).is_some() {
        report.warn_once(
            "is compressed already, and will hardly shrink; --recompress converts such files, and --skip-compressed passes over them",
        );
    }
    Ok(Some(input))
}

fn transfer(
    input: &mut Input,
    (sink, ahead): (&mut dyn Write, Option<Arc<WriteAhead>>),
    plan: &Plan,
    share: Share,
    to_stdout: bool,
    report: &mut Report,
) -> Result<Skipped> {
    let options = plan.options(share.threads, input.size());
    let map = match (plan.save_map, plan.is_partial()) {
        (true, _) => saved_map::save(input, &options, plan.memory_limit(), plan.force, report)?,
        (_, true) => saved_map::load(input, plan.memory_limit(), report)?,
        _ => None,
    };
    if let Some(original) = input.original().filter(|_| plan.follow) {
        let path = original.path.clone();
        follow::run(&path, input, plan.lines, sink, &options, report)?;
        return Ok(Skipped::default());
    } else if plan.follow || plan.lines.is_some() {
        // A pipe needs no following: it waits for its writer.
        let Some(span) = plan.lines else {
            return decompress(input, Wanted::All(None), sink, &options);
        };
        let options = input.offer_to(options);
        lines::decode(input, span, sink, &options, report)?;
        return Ok(Skipped::default());
    }
    match (plan.mode, plan.range) {
        (Mode::Compress, _) => {
            let shortcuts = Shortcuts {
                map: plan.map && share.position.is_none(),
                skip_holes: plan.skip_holes,
            };
            let options = if plan.adds_long {
                input.offer_to(options)
            } else {
                options
            };
            compress(input, sink, &options, plan.flush_timeout, shortcuts, report)?;
        }
        (_, Some(span)) => range::decode(input, map, span, sink, &options, report)?,
        _ if plan.is_partial() => {
            member::extract(input, map, &plan.members, sink, &options, report)?
        }
        _ if plan.save_map => {}
        // Never into a file: a damaged magic would have `-df` replace good data with rubbish.
        _ if plan.force && to_stdout && input.peek_format()?.is_none() => {
            if let Some(format) = foreign::Format::detect(&input.head()).filter(|_| plan.advises) {
                report.warn_once(&format!(
                    "this is {format} data, and passes through undecoded; `bwz --recompress` converts it"
                ));
            }
            input.copy_to(sink)?;
        }
        (mode, _) => {
            let (format, is_test) = (input.peek_format()?, mode == Mode::Test);
            let options = input.offer_to(options);
            return decompress(input, Wanted::All(ahead), sink, &options).inspect_err(|error| {
                let is_unfinished = report::kind(error) == Some(ErrorKind::Truncated);
                let advice = repair::advice(error, input, format, is_test, &options);
                let has_more = is_unfinished && format.is_some() && !to_stdout;
                report.set_way_out(
                    advice.or(has_more.then_some("`bwz -dc` gives all the data that it has")),
                );
            });
        }
    }
    Ok(Skipped::default())
}

/// The line that `-v` prints.
fn summary(plan: &Plan, read: u64, written: u64) -> String {
    let sizes = format!(
        "{} -> {} bytes",
        text::grouped(read),
        text::grouped(written)
    );
    let (original, compressed) = match plan.mode {
        Mode::Test | Mode::Repair | Mode::AddParity => return "ok".to_owned(),
        _ if plan.is_partial() => return text::counted(written, "byte"),
        Mode::Compress | Mode::Recompress => (read, written),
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

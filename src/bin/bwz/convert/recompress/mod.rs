//! `--recompress`: one compressed input is decoded and compressed again, with no plain copy between.
//!
//! The calling thread decodes while the encoder's threads compress. The new stream is finished only
//! once the old one has passed all its checks, so not even a pipe gets a whole stream of bad data.

pub mod select;
mod twin;
pub mod unpack;

use std::cell::RefCell;
use std::io::{self, Read, Write};

use anyhow::Result;
use bwz::seek::Archive;
use bwz::{Inspector, Options};

use super::compress::Compressor;
use super::finish::{self, Outcome};
use super::in_place;
use super::plan::{Destination, Plan};
use super::sequence::Share;
use super::sources::Source;
use super::totals::Sizes;
use crate::files::{Feed, Input, Output, Target, magic};
use crate::ui::report::{self, Report};
use crate::ui::{meter, text};
use twin::{Compared, Twin};
use unpack::{Packing, Unpacker};

pub fn run(source: &Source, plan: &Plan, share: Share, outcome: &mut Outcome) -> Result<()> {
    let report = &mut outcome.report;
    let Some((mut input, packing)) = select::open(source, plan, report)? else {
        meter::add_skipped(source.path.metadata().map_or(0, |file| file.len()));
        return Ok(());
    };
    let target = source.target(plan);
    if target.path().is_some() {
        input.pin();
    }
    let unpacker = Unpacker::new(packing, &mut input, share.memory(plan.memory_limit()))?;
    let is_in_place = source.is_rewritten(plan);
    let may_stay = plan.must_shrink() && target.path().is_some();
    let (mut output, mut twin) = match is_in_place {
        true => (in_place::open(source, &input, plan)?, None),
        false => open_beside(target, &input, plan)?,
    };
    let sink = &mut Compared(&mut output, twin.as_mut());
    let transferred = transfer(&mut input, &unpacker, sink, plan, share, report);
    let is_checked = match transferred.map_err(anyhow::Error::downcast) {
        Ok(is_checked) => is_checked,
        Err(Ok(Incompressible(format))) => {
            plan.tell_skipped(format, report);
            return Ok(());
        }
        Err(Err(error)) => return Err(error),
    };
    twin.map(Twin::expect_end).transpose()?;

    let sizes = Sizes {
        before: input.bytes_read(),
        after: output.bytes_written(),
    };
    if may_stay && sizes.after >= sizes.before {
        input.check_data()?;
        report.warn(&format!(
            "left: it would be no smaller ({sizes}); -f converts it anyway"
        ));
        return Ok(());
    }
    let mut remarks = Vec::new();
    if !is_checked && !plan.quiet {
        remarks.push("it had no checksum, so damage to it may have gone unseen".to_owned());
    }
    if packing == Packing::Ours(bwz::Format::Bwz) && input.is_seekable() && !plan.quiet {
        let options = Options::new().memory_limit(unpacker.memory);
        // The data has passed its checks, and this is only a warning.
        remarks.extend(dropped_extras(&mut input, plan, &options).unwrap_or_default());
    }
    remarks.extend(plan.verbose.then(|| sizes.to_string()));
    if is_in_place {
        in_place::commit(&input, output, plan, report)?;
        remarks.iter().for_each(|line| report.note(line));
    } else {
        let removes = plan.removes_inputs();
        outcome.replacement = finish::close(&input, output, removes, remarks, plan, report)?;
    }
    outcome.converted = Some(sizes);
    Ok(())
}

fn open_beside(target: Target, input: &Input, plan: &Plan) -> Result<(Output, Option<Twin>)> {
    let path = target.path();
    if let (Some(claims), Some(path)) = (&plan.claims, &path) {
        // Before the file's mere presence is refused, with the advice to use -f.
        claims.check(path, input)?;
    }
    let is_made_up = matches!(
        plan.destination,
        Destination::Beside | Destination::Under(_)
    );
    let twin = (path.filter(|_| is_made_up && !plan.force)).and_then(|at| Twin::at(&at, input));
    let output = plan.open_output_over(target, input, plan.force || twin.is_some())?;
    Ok((output, twin))
}

/// Stops the decoding of data that `--skip-compressed` passes over, and names its format.
#[derive(Debug, thiserror::Error)]
#[error("it holds {0} data")]
pub struct Incompressible(pub &'static str);

/// Fails with [`Incompressible`] if data that starts with `head` is to be passed over.
pub fn check_head(head: &[u8], plan: &Plan) -> Result<()> {
    match magic::format_of(head).filter(|_| plan.skip_compressed) {
        Some(format) => Err(Incompressible(format).into()),
        None => Ok(()),
    }
}

/// Returns whether the data was under a checksum.
fn transfer(
    input: &mut Input,
    unpacker: &Unpacker,
    sink: &mut dyn Write,
    plan: &Plan,
    share: Share,
    report: &mut Report,
) -> Result<bool> {
    let memory = share.memory(plan.memory_limit()) - unpacker.memory;
    let options = plan.options_within(share.threads, memory, input.size());
    let mut may_skip = !input.is_stream();
    let mut run = || {
        let compressor = RefCell::new(Compressor::new(sink, &options, plan.flush_timeout)?);
        let mut feed = |data: &[u8]| {
            if std::mem::take(&mut may_skip) {
                check_head(data, plan)?;
            }
            meter::add_unpacked(data.len() as u64);
            compressor.borrow_mut().data(data)
        };
        let reader = &mut Waiting(input, &compressor);
        let is_checked = unpacker.run(reader, share.threads, &mut feed)?;
        compressor.into_inner().finish(report)?;
        Ok(is_checked)
    };
    run().map_err(|error| match report::is_out_of_memory(&error) {
        true => error.context(format!(
            "of the memory limit, decoding gets {} and compression {}",
            text::size(unpacker.memory),
            text::size(memory)
        )),
        false => error,
    })
}

/// An input during whose pauses the compressor writes what it has.
struct Waiting<'a, 'b>(&'a mut Input, &'a RefCell<Compressor<'b>>);

impl Read for Waiting<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.can_pause() {
            let waited = self.1.borrow_mut().wait_for(self.0);
            waited.map_err(|error| error.downcast().unwrap_or_else(io::Error::other))?;
        }
        self.0.read(buffer)
    }
}

/// Warnings of what the old `.bwz` file has beside its data, and the new one lacks.
fn dropped_extras(input: &mut Input, plan: &Plan, options: &Options) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if !plan.adds_parity {
        let summary = Inspector::seekable(input.seekable_file()?, options)?.summarize()?;
        if let percent @ 1.. = summary.parity {
            warnings.push(format!(
                "its {percent}% of parity was not kept; `--add-parity {percent}` brings that back"
            ));
        }
    }
    if !plan.adds_index && Archive::new(input.seekable_file()?, options)?.has_index() {
        warnings.push("its tar index was not kept; --tar-index makes a new one".to_owned());
    }
    Ok(warnings)
}

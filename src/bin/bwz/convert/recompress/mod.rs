//! `--recompress`: one compressed input is decoded and compressed again, with no plain copy between.
//!
//! The calling thread decodes while the encoder's threads compress. The new stream is finished only
//! once the old one has passed all its checks, so not even a pipe gets a whole stream of bad data.

pub mod extras;
pub mod select;
pub mod twin;
pub mod unpack;

use std::cell::RefCell;
use std::io::{self, Read, Write};

use anyhow::Result;
use bwz::{ErrorKind, Format};

use super::compress::Compressor;
use super::finish::{self, Outcome};
use super::plan::Plan;
use super::sequence::Share;
use super::sources::Source;
use super::totals::Sizes;
use super::{in_place, repair};
use crate::files::{Feed, Input, magic};
use crate::ui::report::{self, Report};
use crate::ui::{meter, text};
use extras::Extras;
use twin::{Compared, Twin};
use unpack::{Packing, Unpacker};

pub fn run(source: &Source, plan: &Plan, share: Share, outcome: &mut Outcome) -> Result<()> {
    let report = &mut outcome.report;
    let Some((mut input, packing)) = select::open(source, plan, report)? else {
        meter::add_skipped(source.path.metadata().map_or(0, |file| file.len()));
        return Ok(());
    };
    let target = source.target(plan);
    let unpacker = Unpacker::new(packing, &mut input, share.memory(plan.memory_limit()))?;
    let extras = Extras::of(&mut input, &unpacker)?;
    let is_in_place = source.is_rewritten(plan);
    let may_stay = plan.must_shrink() && target.path().is_some();
    let (mut output, mut twin) = match is_in_place {
        true => (in_place::open(source, &input, plan)?, None),
        false => twin::open(target, &input, plan)?,
    };
    if output.is_new_file() {
        input.pin();
    }
    let sink = &mut Compared(&mut output, twin.as_mut());
    let transferred = transfer(&mut input, (&unpacker, &extras), sink, plan, share, report);
    let is_checked = match transferred.map_err(anyhow::Error::downcast) {
        Ok(is_checked) => is_checked,
        Err(Ok(Incompressible(format))) => {
            plan.tell_skipped(format, report);
            return Ok(());
        }
        Err(Err(error)) if report::kind(&error) == Some(ErrorKind::WrongReference) => {
            report.set_way_out(Some(
                "decompress it with --patch-from, and compress the result",
            ));
            return Err(error);
        }
        Err(Err(error)) => {
            if packing == Packing::Ours(Format::Bwz) {
                let options = plan.options(share.threads, None);
                let advice = repair::advice(&error, &mut input, Some(Format::Bwz), false, &options);
                report.set_way_out(advice);
            }
            return Err(error);
        }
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
    remarks.extend(extras.loss(plan).filter(|_| !plan.quiet));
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
    (unpacker, extras): (&Unpacker, &Extras),
    sink: &mut dyn Write,
    plan: &Plan,
    share: Share,
    report: &mut Report,
) -> Result<bool> {
    let memory = share.memory(plan.memory_limit()) - unpacker.memory;
    let options = extras.options(input, plan, share.threads, memory);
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

//! `--repair` and `--add-parity`: a compressed file is written again, by default in its own place.

mod advice;

use std::io::{self, Read, Seek, SeekFrom};

use anyhow::Result;
use bwz::{Condition, Decoder, ErrorKind, Format, Options, Parity, Repairer};

pub use advice::advice;

use super::in_place;
use super::mode::Mode;
use super::plan::Plan;
use super::sources::Source;
use crate::files::{Accept, Inherit, Input};
use crate::ui::report::{Exit, Report};
use crate::ui::text::{counted, grouped};

pub fn run(source: &Source, plan: &Plan, threads: usize, report: &mut Report) -> Result<()> {
    let accept = if source.walked {
        Accept::Regular
    } else {
        Accept::Any
    };
    let mut input = Input::open(&source.path, accept)?;
    input.refuse_terminal()?;
    let is_in_place = source.is_rewritten(plan);
    // A file that is to be replaced is only looked at until there is a need, so that a whole one
    // may lie in a folder that cannot be written.
    let mut output = None;
    if !is_in_place {
        output = Some(plan.open_output(source.target(plan), &input)?);
    }
    // The repairer takes the length once, so what is appended would be missing from any output.
    input.pin();
    let mut file = input.seekable_file()?;
    let open = || output.map_or_else(|| in_place::open(source, &input, plan), Ok);
    let options = plan.options(threads, None);
    let (output, remark) = if plan.mode == Mode::AddParity {
        let mut output = open()?;
        bwz::add_parity(file, &mut output, &options)?;
        (output, None)
    } else {
        let mut repairer = Repairer::new(&mut file, &options)?;
        let remark = match repairer.check()? {
            Condition::Whole => None,
            Condition::Repairable if repairer.unconfirmed_bits() > 0 && !plan.force => {
                let bits = counted(repairer.unconfirmed_bits(), "flipped bit");
                let message = format!(
                    "is unchanged: {bits} in stored blocks would explain the damage, but no second check can confirm that; -f makes that guess, and `bwz recover` saves what is sure"
                );
                report.fail_with(Exit::BadData, &message);
                return Ok(());
            }
            Condition::Repairable => Some(mended(repairer.parity())),
            Condition::Unrepairable => {
                let parity = repairer.parity();
                drop(repairer);
                let refusal = refusal(parity, file, &options)?;
                report.fail_with(Exit::BadData, &refusal);
                return Ok(());
            }
        };
        if remark.is_none() && plan.verbose {
            report.note("ok; there is nothing to repair");
        }
        if remark.is_none() && is_in_place {
            return Ok(());
        }
        let (mut output, unconfirmed) = (open()?, repairer.unconfirmed_bits());
        repairer.write_to(&mut output)?;
        if unconfirmed > 0 {
            report.note(&format!(
                "check the data if you can: for {} in stored blocks there is only one CRC, which other damage fits now and then",
                counted(unconfirmed, "flipped bit")
            ));
        }
        (output, remark)
    };
    if is_in_place {
        in_place::commit(&input, output, plan, report)?;
    } else {
        input.check_data()?;
        output.finish(&input, Inherit::Everything, false, report)?;
    }
    remark.iter().for_each(|remark| report.warn(remark));
    Ok(())
}

fn mended(parity: Option<Parity>) -> String {
    match parity.filter(|parity| parity.spent > 0) {
        Some(parity) => format!(
            "repaired, with {} of its {} of parity",
            grouped(parity.spent),
            counted(parity.size, "byte")
        ),
        None => "repaired".to_owned(),
    }
}

/// Says how much is missing: of parity, and of the data that a recovery would give.
fn refusal(
    parity: Option<Parity>,
    mut file: impl Read + Seek,
    options: &Options,
) -> Result<String> {
    if file.seek(SeekFrom::End(0))? == 0 {
        return Ok("cannot be repaired: the file is empty".to_owned());
    }
    file.rewind()?;
    // Parity is written as a stream ends, so a killed writer has only announced it.
    let is_short = parity.as_ref().is_some_and(|parity| parity.shortfall > 0);
    if !is_short && is_only_unfinished(&mut file, options) {
        return Ok("cannot be repaired, and is unchanged: it is unfinished, and has no parity for its end; `bwz -dc` gives all the data that it has".to_owned());
    }
    file.rewind()?;
    let recovery = bwz::recover(file, io::sink(), options)?;
    let cause = match parity {
        None if recovery.format == Format::Bz2 => "the bz2 format has no parity".to_owned(),
        None => "it has no parity, and no single bit is sure to be the fault".to_owned(),
        Some(parity) if parity.shortfall > 0 => {
            format!(
                "its parity is short by {}",
                counted(parity.shortfall, "byte")
            )
        }
        Some(parity) if parity.spent == parity.size => {
            "too little of its parity is left".to_owned()
        }
        Some(_) => "some of the damage lies outside what its parity covers".to_owned(),
    };
    let lost: u64 = recovery.lost.iter().map(|lost| lost.end - lost.start).sum();
    let saved = counted(recovery.bytes - lost, "byte");
    let missing = match (lost, recovery.gaps.is_empty()) {
        (0, true) => "no data is missing".to_owned(),
        (0, false) => "data of unknown length may be missing".to_owned(),
        (_, true) => format!("missing: {} of data", counted(lost, "byte")),
        (_, false) => format!("missing: at least {} of data", counted(lost, "byte")),
    };
    Ok(format!(
        "cannot be repaired, and is unchanged: {cause}; {missing}; `bwz recover` can save {saved}"
    ))
}

fn is_only_unfinished(file: impl Read, options: &Options) -> bool {
    let options = options.clone().read_unfinished(true);
    let decode = || -> bwz::Result<u64> {
        Ok(io::copy(
            &mut Decoder::new(file, &options)?,
            &mut io::sink(),
        )?)
    };
    decode().is_err_and(|error| error.kind() == ErrorKind::Truncated)
}

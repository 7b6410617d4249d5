//! `bwz recover`: saving the intact blocks of a damaged file, which is itself never changed.

use anyhow::Result;
use bwz::{Options, Recovery};

use crate::files::{Accept, Inherit, Input, Output, ReferenceFile, Target};
use crate::flags::RecoverFlags;
use crate::names;
use crate::ui::report::{self, Exit, Report};
use crate::ui::text::{counted, grouped};

pub fn run(args: &RecoverFlags) -> Result<Exit> {
    let options = args.resources.options()?;
    let mut report = Report::new(&args.file, args.quiet);
    if let Err(error) = recover(args, &options, &mut report) {
        report.fail(&error);
    }
    Ok(report.print())
}

fn recover(args: &RecoverFlags, options: &Options, report: &mut Report) -> Result<()> {
    let mut input = Input::open(&args.file, Accept::Any)?;
    input.refuse_terminal()?;
    let (target, mut options) = (target(args), options.clone());
    if let Some(path) = &args.patch_from {
        let reference = ReferenceFile::open(path, &options)?;
        reference.guard(&target)?;
        options = reference.add_to(options);
    }
    let (mut output, options) = (Output::open(target, &input, args.force)?, &options);
    if !args.no_sparse {
        output.allow_holes();
    }
    let mut is_read_whole = true;
    let recovery = if input.is_seekable() {
        bwz::recover(&mut input, &mut output, options)?
    } else {
        let (copy, read) = input.spooled_until_error()?;
        if let Err(error) = read {
            let (at, cause) = (grouped(input.bytes_read()), report::describe(&error.into()));
            report.fail_with(
                Exit::BadData,
                &format!("cannot read past byte {at}: {cause}"),
            );
            is_read_whole = false;
        }
        bwz::recover(copy, &mut output, options)?
    };
    if input.is_seekable() {
        // What was appended meanwhile is not in the output.
        input.pin();
        if let Err(error) = input.check_data() {
            report.fail(&error);
            is_read_whole = false;
        }
    }
    let name = output.name().to_owned();
    output.finish(&input, Inherit::Privacy, false, report)?;

    list_losses(&recovery, report);
    let (blocks, bytes) = (
        counted(recovery.blocks, "block"),
        counted(recovery.bytes, "byte"),
    );
    let saved = format!("saved {blocks}; wrote {bytes} to {name}");
    if is_read_whole && recovery.is_complete() {
        report.warn(&format!("{saved}; nothing was lost"));
    } else {
        report.fail_with(Exit::BadData, &saved);
    }
    Ok(())
}

fn target(args: &RecoverFlags) -> Target {
    match &args.output {
        Some(path) if names::is_dash(path) => Target::Stdout,
        Some(path) => Target::Named(path.clone()),
        None if names::is_dash(&args.file) => Target::Stdout,
        // Not the original's name: data with zeros in it should not pass for the original.
        None => {
            let original = names::original(&args.file);
            Target::Derived(names::appended(
                original.as_ref().unwrap_or(&args.file),
                ".recovered",
            ))
        }
    }
}

fn list_losses(recovery: &Recovery, report: &mut Report) {
    for part in &recovery.unreadable {
        let (first, last) = (grouped(part.start), grouped(part.end.saturating_sub(1)));
        report.note(&format!(
            "bytes {first} to {last} of this file cannot be read"
        ));
    }
    let mut gaps = recovery.gaps.iter().peekable();
    // There may be a line for each block, so none is held.
    let mut say = |line: String| {
        report.note(&line);
        report.print_now();
    };
    let gap_line =
        |&at: &u64| format!("data of unknown length may be lost at byte {}", grouped(at));
    for lost in &recovery.lost {
        while let Some(gap) = gaps.next_if(|&&at| at <= lost.start) {
            say(gap_line(gap));
        }
        let (first, last) = (grouped(lost.start), grouped(lost.end.saturating_sub(1)));
        say(format!(
            "lost bytes {first} to {last}; zeros take their place"
        ));
    }
    gaps.map(gap_line).for_each(say);
}

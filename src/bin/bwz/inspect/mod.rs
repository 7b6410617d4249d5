//! `bwz inspect`: what a compressed file is made of, as a table or as JSON.

mod columns;
mod json;
mod members;
mod table;

use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use anyhow::Result;
use bwz::{Entry, Format, Inspector, Options, Parity, Repairer, Summary};

use crate::files::{Accept, Input, Output, ReferenceFile, Target};
use crate::flags::InspectFlags;
use crate::ui::report::{Exit, Report};

/// A way to show one file: its entries in order, unless only the summary is wanted, then that.
trait View {
    fn entry(&mut self, entry: &Entry, out: &mut dyn Write) -> io::Result<()>;
    fn summary(
        &mut self,
        summary: &Summary,
        parity: Option<&Parity>,
        out: &mut dyn Write,
    ) -> io::Result<()>;
}

pub fn run(args: &InspectFlags) -> Result<Exit> {
    let mut options = args.resources.options()?;
    if let Some(path) = &args.patch_from {
        options = ReferenceFile::open(path, &options)?.add_to(options);
    }
    let mut exit = Exit::Done;
    for (index, path) in args.files.iter().enumerate() {
        let mut report = Report::new(path, false);
        if args.members {
            if let Err(error) = members::list(path, args, &options, &mut report) {
                report.fail_decoding(&error, path);
            }
            exit = exit.max(report.print());
            continue;
        }
        match inspect(path, args, &options, index > 0) {
            Ok(summary) if summary.unfinished => {
                let message = "the file is unfinished; `bwz -dc` gives all the data that it has";
                report.fail_with(Exit::BadData, message);
            }
            Ok(summary) if summary.damaged && summary.parity > 0 => {
                let message = "the file is damaged; try `bwz --repair`, and else `bwz recover`";
                report.fail_with(Exit::BadData, message);
            }
            Ok(summary) if summary.damaged => {
                report.fail_with(
                    Exit::BadData,
                    "the file is damaged; `bwz recover` can save the intact blocks",
                );
            }
            Ok(_) => {}
            Err(error) => report.fail_decoding(&error, path),
        }
        exit = exit.max(report.print());
    }
    Ok(exit)
}

fn inspect(
    path: &Path,
    args: &InspectFlags,
    options: &Options,
    follows_another: bool,
) -> Result<Summary> {
    let mut input = Input::open(path, Accept::Any)?;
    input.refuse_terminal()?;
    // The rows of a pipe must not wait for more of it.
    let buffer_bytes = if input.can_pause() { 0 } else { 8 << 10 };
    let mut out =
        BufWriter::with_capacity(buffer_bytes, Output::open(Target::Stdout, &input, false)?);
    let view: &mut dyn View = if args.columns {
        &mut columns::Columns::new(path, args.json, follows_another)
    } else if args.json {
        &mut json::Json::new(path, !args.summary, args.resources.memory_limit())
    } else {
        &mut table::Table::new(path, input.size(), args.verbose, follows_another)
    };
    let inspector = if input.is_seekable() {
        Inspector::seekable(&mut input, options)?
    } else {
        Inspector::new(&mut input, options)?
    };
    let mut summary = if args.summary {
        inspector.summarize()?
    } else {
        list(
            inspector.with_stages(args.verbose || args.columns),
            view,
            &mut out,
        )?
    };
    let mut parity = None;
    let may_have_parity = summary.parity > 0 || summary.damaged && summary.format == Format::Bwz;
    if may_have_parity && !args.summary && input.is_seekable() {
        parity = Repairer::new(input.seekable_file()?, options)?.parity();
    }
    if let Some(parity) = &parity {
        summary.parity = parity.percent;
        summary.damaged |= parity.spent > 0;
        // A cut through the parity can be mended, and is reported as such.
        summary.unfinished &= parity.spent == 0;
    }
    view.summary(&summary, parity.as_ref(), &mut out)?;
    out.flush()?;
    Ok(summary)
}

fn list(
    mut inspector: Inspector<impl Read>,
    view: &mut dyn View,
    out: &mut dyn Write,
) -> Result<Summary> {
    for entry in &mut inspector {
        view.entry(&entry?, out)?;
    }
    Ok(inspector.summary())
}

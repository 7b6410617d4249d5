//! An output that takes the place of its input, under the same name.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::plan::Plan;
use super::sources::Source;
use crate::files::{Inherit, Input, Original, Output, Pending};
use crate::ui::report::Report;
use crate::ui::text::{self, counted};

/// The file that is to be replaced, if it may be.
pub fn path(source: &Source, input: &Input, plan: &Plan) -> Result<PathBuf> {
    const WAY_OUT: &str = "-o or -c writes the result elsewhere";
    ensure!(
        input.original().is_some(),
        "is not a regular file; {WAY_OUT}"
    );
    ensure!(
        plan.removes_inputs(),
        "cannot be both kept and replaced; {WAY_OUT}"
    );
    let other_names = input.status().links.saturating_sub(1);
    ensure!(
        plan.force || other_names == 0,
        "has {}, which would keep the old bytes; -f replaces it anyway",
        counted(other_names, "other hard link")
    );
    let mut path = source.path.clone();
    if path.is_symlink() {
        ensure!(
            plan.force,
            "is a symbolic link; -f replaces the file that it leads to"
        );
        path = path.canonicalize()?;
    }
    Ok(path)
}

pub fn open(source: &Source, input: &Input, plan: &Plan) -> Result<Output> {
    let path = path(source, input, plan)?;
    let name = text::escape(path.as_os_str());
    let mut output =
        Output::replacing(path, input).with_context(|| format!("cannot replace {name}"))?;
    if let Some(claims) = &plan.claims {
        output.respect(claims, input)?;
    }
    if plan.sync {
        output.expect_sync();
    }
    Ok(output)
}

/// Puts the whole `output` in the place of `input`, unless that has changed.
pub fn commit(input: &Input, output: Output, plan: &Plan, report: &mut Report) -> Result<()> {
    input.check_data()?;
    let pending = output.close(input, Inherit::Everything, plan.sync, report)?;
    pending.as_ref().map(Pending::check_complete).transpose()?;
    input
        .original()
        .map(Original::check_untouched)
        .transpose()?;
    pending.map_or(Ok(()), |pending| pending.commit(plan.sync))
}

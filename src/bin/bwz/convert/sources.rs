//! The inputs of a run, with folders walked, and where the output of each goes.

use std::io;
use std::path::{Path, PathBuf};

use bwz::Format;
use walkdir::{DirEntry, WalkDir};

use super::mode::Mode;
use super::plan::{Destination, Plan};
use crate::files::{self, Accept, Target};
use crate::names;
use crate::sys::Status;
use crate::ui::report::{Exit, Report};

/// One input.
pub struct Source {
    pub path: PathBuf,
    /// Found by `-r` rather than named by the user.
    pub walked: bool,
}

impl Source {
    /// Which kinds of file it may be.
    pub fn accept(&self, plan: &Plan) -> Accept {
        let is_beside = plan.destination == Destination::Beside;
        match (is_beside && !plan.force, self.walked) {
            (true, _) => Accept::Sole,
            (false, true) => Accept::Regular,
            (false, false) => Accept::Any,
        }
    }

    /// Whether its output has its own name, and so takes its place.
    pub fn is_rewritten(&self, plan: &Plan) -> bool {
        matches!(self.target(plan), Target::Derived(path) if path == self.path)
    }

    pub fn target(&self, plan: &Plan) -> Target {
        let path = &self.path;
        let derived = || match plan.mode {
            Mode::Compress => names::compressed(path, plan.format),
            Mode::Recompress => names::recompressed(path, plan.format),
            Mode::Repair | Mode::AddParity => path.clone(),
            _ => names::original(path).unwrap_or_else(|| names::appended(path, ".out")),
        };
        match &plan.destination {
            Destination::Nowhere => Target::Nowhere,
            Destination::Stdout => Target::Stdout,
            Destination::Named(path) => Target::Named(path.clone()),
            Destination::Beside if names::is_dash(path) => Target::Stdout,
            Destination::Beside => Target::Derived(derived()),
            Destination::Under(root) => Target::Mirrored {
                root: root.clone(),
                path: derived(),
            },
        }
    }
}

/// The inputs in order, and the exit code for the folders that could not be read. The walks end
/// before any work starts, so they never meet this run's outputs.
pub fn list(plan: &Plan) -> (Vec<Source>, Exit) {
    let (mut sources, mut exit) = (Vec::new(), Exit::Done);
    for path in &plan.files {
        let is_folder = || path.symlink_metadata().is_ok_and(|found| found.is_dir());
        if plan.recursive && !names::is_dash(path) && is_folder() {
            exit = exit.max(walk(path, plan, &mut sources));
        } else {
            sources.push(Source {
                path: path.clone(),
                walked: false,
            });
        }
    }
    (sources, exit)
}

/// Adds the files under `root` that are still to be done.
fn walk(root: &Path, plan: &Plan, sources: &mut Vec<Source>) -> Exit {
    let is_wanted = |entry: &DirEntry| {
        let is_to_do = match plan.mode {
            Mode::Compress => names::suffix(entry.path(), plan.format).is_none(),
            Mode::Recompress => true,
            Mode::AddParity => names::suffix(entry.path(), Format::Bwz).is_some(),
            _ => names::original(entry.path()).is_some(),
        };
        is_to_do && entry.file_type().is_file() && !files::is_temporary(entry.file_name())
    };
    // An earlier run's outputs are no input, where their folder lies inside the walk.
    let outputs = match &plan.destination {
        Destination::Under(folder) => Status::behind(folder).ok().map(|folder| folder.identity),
        _ => None,
    };
    let holds_outputs = |entry: &DirEntry| {
        let identity = || Status::at(entry.path()).ok().map(|folder| folder.identity);
        outputs.is_some()
            && entry.depth() > 0
            && entry.file_type().is_dir()
            && identity() == outputs
    };
    let walk = WalkDir::new(root).follow_root_links(false).max_open(1);
    let entries = walk.sort_by_file_name().into_iter();
    let (mut exit, earlier) = (Exit::Done, sources.len());
    for entry in entries.filter_entry(|entry| !holds_outputs(entry)) {
        match entry {
            Ok(entry) if is_wanted(&entry) => sources.push(Source {
                path: entry.into_path(),
                walked: true,
            }),
            Ok(_) => {}
            Err(error) => {
                let mut report = Report::new(error.path().unwrap_or(root), plan.quiet);
                let cause = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
                report.fail(&cause.into());
                exit = report.print();
            }
        }
    }
    // Silence would say that all is well.
    if sources.len() == earlier && matches!(plan.mode, Mode::Test | Mode::Repair) {
        let mut report = Report::new(root, plan.quiet);
        report.warn("nothing was checked: no file in it has a .bwz or .bz2 suffix");
        report.print();
    }
    exit
}

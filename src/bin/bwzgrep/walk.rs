//! The files to search, in grep's order.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::flags::{Flags, Folders};
use crate::glob;

pub struct Source {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub name: Vec<u8>,
    pub shows_name: bool,
    /// Why it cannot be read, if the walk has seen that.
    pub error: Option<io::Error>,
}

type Sources<'a> = Box<dyn Iterator<Item = Source> + Send + 'a>;

/// Whether there may be more than one file.
pub fn may_be_many(flags: &Flags) -> bool {
    let is_folder = |operand| Path::new(operand).is_dir();
    flags.operands.len() > 1
        || flags.folders == Folders::Walk && flags.operands.iter().all(is_folder)
}

pub fn sources(flags: &Flags) -> Sources<'_> {
    match (&flags.operands[..], flags.folders) {
        ([], Folders::Walk) => walk(Path::new("."), true, flags),
        ([], _) => of_operand("-".as_ref(), flags),
        (operands, _) => Box::new(
            operands
                .iter()
                .flat_map(|operand| of_operand(operand, flags)),
        ),
    }
}

fn of_operand<'a>(operand: &OsStr, flags: &'a Flags) -> Sources<'a> {
    let (path, is_stdin) = (Path::new(operand), operand == "-");
    let kind = path
        .metadata()
        .ok()
        .filter(|_| !is_stdin)
        .map(|status| status.file_type());
    // On the command line, a glob may match all that follows any slash.
    let name = operand.to_string_lossy();
    let starts = name.match_indices('/').map(|(at, _)| at + 1).chain([0]);
    let endings: Vec<&str> = starts.map(|start| &name[start..]).collect();
    let is_wanted = match kind {
        Some(kind) if kind.is_dir() => {
            flags.folders != Folders::Skip && !is_excluded_folder(&endings, flags)
        }
        Some(kind) => {
            (flags.members || is_included(&endings, flags))
                && (kind.is_file() || !flags.skips_devices)
        }
        None => true,
    };
    if is_wanted && flags.folders == Folders::Walk && kind.is_some_and(|kind| kind.is_dir()) {
        return walk(path, false, flags);
    }
    let label = flags
        .label
        .as_deref()
        .unwrap_or("(standard input)".as_ref());
    let source = Source {
        path: (!is_stdin).then(|| path.into()),
        name: if is_stdin { label } else { operand }
            .as_encoded_bytes()
            .into(),
        shows_name: flags.names.unwrap_or(flags.operands.len() > 1),
        error: None,
    };
    Box::new(is_wanted.then_some(source).into_iter())
}

/// With `hides_root`, names start below it.
fn walk<'a>(root: &Path, hides_root: bool, flags: &'a Flags) -> Sources<'a> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        match entry.file_type().is_dir() {
            true => entry.depth() == 0 || !is_excluded_folder(&[&name], flags),
            false => flags.members || is_included(&[&name], flags),
        }
    };
    let entries = WalkDir::new(root)
        .follow_links(flags.follows_links)
        .into_iter();
    Box::new(entries.filter_entry(is_wanted).filter_map(move |entry| {
        let (path, error) = match entry {
            Ok(entry) if entry.file_type().is_file() => (entry.into_path(), None),
            Ok(_) => return None,
            // A loop of links has no error of its own, and hides no file.
            Err(error) => (
                error.path().unwrap_or(".".as_ref()).into(),
                Some(error.into_io_error()?),
            ),
        };
        let name = path
            .strip_prefix(".")
            .ok()
            .filter(|_| hides_root)
            .unwrap_or(&path);
        Some(Source {
            name: name.as_os_str().as_encoded_bytes().into(),
            path: Some(path),
            shows_name: flags.names.unwrap_or(true),
            error,
        })
    }))
}

/// With `--members` the rules are for members, and for files that turn out to be no archives.
pub fn has_included_name(path: &[u8], flags: &Flags) -> bool {
    let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    is_included(&[&String::from_utf8_lossy(name)], flags)
}

/// The last rule that matches one of `names` decides. If none does, a first `--include` leaves it out.
fn is_included(names: &[&str], flags: &Flags) -> bool {
    let mut rules = flags.file_rules.iter();
    match rules.rfind(|rule| names.iter().any(|name| glob::matches(&rule.0, name))) {
        Some(rule) => rule.1,
        None => flags.file_rules.first().is_none_or(|first| !first.1),
    }
}

fn is_excluded_folder(names: &[&str], flags: &Flags) -> bool {
    let mut globs = flags.excluded_folders.iter();
    globs.any(|glob| names.iter().any(|name| glob::matches(glob, name)))
}

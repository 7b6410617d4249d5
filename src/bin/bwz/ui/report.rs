//! Messages and exit codes.
//!
//! A message names the file, the cause and, where there is one, the way out. A standard error
//! that cannot be written never stops the work.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bwz::ErrorKind;

use super::{bar, text};
use crate::foreign::{self, Cause, Fault};
use crate::names;
use crate::sys::signals;
use crate::sys::stdio::{self, Blocking};

/// bzip2's exit codes. A run exits with the highest that any file gave.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    #[default]
    Done = 0,
    /// A usage error, a refusal, or a failure of the system.
    Trouble = 1,
    /// Input that is damaged, or in no format that bwz reads.
    BadData = 2,
    Internal = 3,
}

/// Input that is refused with [`Exit::BadData`].
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadData(pub String);

/// Work that is refused because of the memory limit.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct OutOfMemory(pub String);

/// What there is to say about one file, held so that files done at once are reported in order.
#[derive(Default)]
pub struct Report {
    name: String,
    quiet: bool,
    lines: Vec<String>,
    /// A warning that only the first file to have one prints.
    once: Option<String>,
    exit: Exit,
    /// The kind of the system's error, if one was the failure.
    cause: Option<io::ErrorKind>,
    is_out_of_memory: bool,
    /// What to do about damage, where more is known than its kind.
    way_out: Option<&'static str>,
}

impl Report {
    pub fn new(path: &Path, quiet: bool) -> Self {
        Self {
            name: name(path),
            quiet,
            ..Self::default()
        }
    }

    /// Adds a line that is printed even with `-q`.
    pub fn note(&mut self, message: &str) {
        self.lines.push(format!("{}: {message}", self.name));
    }

    pub fn warn(&mut self, message: &str) {
        if !self.quiet {
            self.note(message);
        }
    }

    /// As [`Report::warn`], but a run prints only one such warning.
    pub fn warn_once(&mut self, message: &str) {
        self.once = (!self.quiet).then(|| format!("{}: {message}", self.name));
    }

    pub fn fail(&mut self, error: &anyhow::Error) {
        self.fail_with(exit_code(error), &describe(error));
    }

    pub fn fail_with(&mut self, exit: Exit, message: &str) {
        self.note(message);
        self.exit = self.exit.max(exit);
    }

    pub fn set_way_out(&mut self, way_out: Option<&'static str>) {
        self.way_out = way_out;
    }

    /// As [`Report::fail`], pointing to `bwz recover` if that could help with `path`.
    pub fn fail_decoding(&mut self, error: &anyhow::Error, path: &Path) {
        let mut message = describe(error);
        if kind(error) == Some(ErrorKind::Truncated) {
            // Only the message has the length of the input.
            let is_empty = message.ends_with(" at byte 0");
            let state = if is_empty { "empty" } else { "unfinished" };
            message = format!("the file is {state}: {message}");
        }
        match kind(error) {
            _ if self.way_out.is_some() => message.extend(["; "].into_iter().chain(self.way_out)),
            Some(ErrorKind::Corrupt | ErrorKind::TrailingData) => {
                message += "; `bwz recover` can save the intact blocks";
            }
            Some(ErrorKind::Io) if message.contains("cannot write a temporary file") => {
                message += "; TMPDIR names the folder for it";
            }
            Some(ErrorKind::WrongReference) => message += "; name that file with --patch-from",
            Some(ErrorKind::NotCompressed) if names_foreign_format(&message) => {
                message += ", or convert it with `bwz --recompress`";
            }
            Some(ErrorKind::NotCompressed) if names::original(path).is_some() => {
                message += " (if its start is damaged, `bwz recover` can save the rest)";
            }
            _ => {}
        }
        self.fail_with(exit_code(error), &message);
        self.is_out_of_memory = is_out_of_memory(error);
        self.cause = error.chain().find_map(|cause| {
            let library = || cause.downcast_ref::<bwz::Error>()?.io_error();
            Some(cause.downcast_ref().or_else(library)?.kind())
        });
    }

    /// Prints the lines so far, which must be due: no earlier file is still to be reported.
    pub fn print_now(&mut self) {
        static HAS_WARNED: AtomicBool = AtomicBool::new(false);
        let once = self.once.take().filter(|_| !HAS_WARNED.swap(true, Relaxed));
        (once.into_iter().chain(self.lines.drain(..))).for_each(|line| say(&line));
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory
    }

    pub fn is_broken_pipe(&self) -> bool {
        self.cause == Some(io::ErrorKind::BrokenPipe)
    }

    pub fn is_out_of_space(&self) -> bool {
        use io::ErrorKind::{QuotaExceeded, StorageFull};
        matches!(self.cause, Some(QuotaExceeded | StorageFull))
    }

    pub fn print(mut self) -> Exit {
        self.print_now();
        self.exit
    }
}

/// Whether the library's refusal of an input names a format that `--recompress` reads.
fn names_foreign_format(message: &str) -> bool {
    let mut formats = foreign::Format::ALL.iter();
    formats.any(|format| message.contains(&format!("this is {format} data")))
}

/// An input's name as messages and tables show it.
pub fn name(path: &Path) -> String {
    if names::is_dash(path) {
        "(stdin)".to_owned()
    } else {
        text::escape(path.as_os_str())
    }
}

/// Prints a message on standard error.
pub fn say(message: &str) {
    bar::print(&format!("bwz: {message}\n"));
}

/// Prints `text` on standard output.
pub fn print(text: &str) -> anyhow::Result<()> {
    let written = Blocking(stdio::stdout()).write_all(text.as_bytes());
    Ok(written.map_err(|error| write_error("standard output", error))?)
}

/// Names the output in an error from writing it. If its reader has left, stops as `cat` does.
pub fn write_error(name: &str, error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::BrokenPipe {
        signals::raise_broken_pipe();
    }
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

/// Prints an error that ends the whole run.
pub fn failure(error: &anyhow::Error) -> Exit {
    say(&describe(error));
    exit_code(error)
}

/// The error and its causes on one line.
pub fn describe(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        parts.push(cause.to_string());
        // These two already print their own causes.
        if cause.is::<bwz::Error>() || cause.is::<io::Error>() {
            break;
        }
    }
    let message = parts.join(": ");
    match message.rsplit_once(" (os error ") {
        Some((words, number)) if number.trim_end_matches(')').parse::<i32>().is_ok() => {
            words.to_owned()
        }
        _ => message,
    }
}

/// The kind of the library's error, which may have travelled through `Read` or `Write`.
pub fn kind(error: &anyhow::Error) -> Option<ErrorKind> {
    let library = error
        .chain()
        .find_map(|cause| match cause.downcast_ref::<io::Error>() {
            Some(outer) => outer.get_ref()?.downcast_ref::<bwz::Error>(),
            None => cause.downcast_ref(),
        });
    library.map(bwz::Error::kind)
}

/// Whether a higher memory limit could have avoided `error`.
pub fn is_out_of_memory(error: &anyhow::Error) -> bool {
    let is_window = |fault: &Fault| fault.cause == Cause::Window;
    kind(error) == Some(ErrorKind::MemoryLimit)
        || error.is::<OutOfMemory>()
        || error.downcast_ref().is_some_and(is_window)
}

fn exit_code(error: &anyhow::Error) -> Exit {
    match kind(error) {
        _ if is_out_of_memory(error) => Exit::Trouble,
        _ if error.is::<BadData>() || error.is::<Fault>() => Exit::BadData,
        Some(
            ErrorKind::NotCompressed
            | ErrorKind::Corrupt
            | ErrorKind::Truncated
            | ErrorKind::TrailingData
            | ErrorKind::InvalidTar
            | ErrorKind::Unsupported,
        ) => Exit::BadData,
        Some(ErrorKind::Internal) => Exit::Internal,
        _ => Exit::Trouble,
    }
}

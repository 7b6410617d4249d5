//! The command line: the one definition from which the help, man page and completions come.
//!
//! Nothing here acts. `main` hands the parsed flags to the action that they ask for.

mod convert;
mod level;
mod resources;
mod size;
mod span;
mod subcommands;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

pub use convert::{Flags, Generated};
pub use resources::Resources;
pub use span::Span;
pub use subcommands::{InspectFlags, RecoverFlags, TransformFlags};

use crate::ui::{report, text};

const SHORT_HELP: &str = "\
{about}

Usage: bwz [OPTIONS] [FILE]...
       bwz compress|decompress|inspect|recover|transform [ARGS]...

{options}

With no FILE, or -, read standard input. `bwz --help` lists every option.";

/// Compress or decompress .bwz and .bz2 files, on all cores
///
/// Each FILE is replaced by FILE.bwz, with the same owner, mode and times, once that is whole and
/// on disk. With no FILE, or -, bwz reads standard input and writes standard output.
#[derive(Parser)]
#[command(
    name = "bwz",
    bin_name = "bwz",
    version,
    propagate_version = true,
    max_term_width = 100
)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
#[command(disable_help_subcommand = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress files: the same as -z
    Compress(Flags),
    /// Decompress files: the same as -d
    Decompress(Flags),
    /// List the blocks of compressed files
    Inspect(InspectFlags),
    /// Save the intact blocks of a damaged file
    Recover(RecoverFlags),
    /// Run, explain or undo a chain of classic transforms and codes
    Transform(TransformFlags),
}

/// Parses the process's arguments. `None` means that help or the version was printed instead.
pub fn parse(words: Vec<OsString>) -> Result<Option<Cli>> {
    let words = with_implied_flags(words);
    let first = words.get(1).and_then(|word| word.to_str());
    let subcommand = first.filter(|word| Command::has_subcommand(word));
    match subcommand {
        Some(name) if Path::new(name).symlink_metadata().is_ok() => {
            report::say(&format!(
                "running the subcommand `{name}`; ./{name} reaches the file"
            ));
        }
        Some(_) => {}
        None => {
            if let Some(flags) = parse_flags(&words) {
                refuse_late_subcommand(&flags)?;
                return Ok(Some(Cli {
                    command: None,
                    flags,
                }));
            }
        }
    }
    let mut command = Cli::command();
    if subcommand.is_none() && !words.iter().any(|word| word == "--help") {
        command = command.help_template(SHORT_HELP);
    }
    let parsed = command.try_get_matches_from(words);
    match parsed.and_then(|mut matches| Cli::from_arg_matches_mut(&mut matches)) {
        Ok(cli) => Ok(Some(cli)),
        Err(error) if error.use_stderr() => {
            // The message quotes an argument, which may be a file name that a glob put there.
            let message = error.to_string();
            let lines = message.trim_start_matches("error: ").trim_end().split('\n');
            let lines: Vec<_> = lines.map(|line| text::escape(OsStr::new(line))).collect();
            bail!("{}", lines.join("\n"))
        }
        Err(help) => report::print(&help.to_string()).map(|()| None),
    }
}

/// `bwz -q recover a.bz2` must not compress `a.bz2`.
fn refuse_late_subcommand(flags: &Flags) -> Result<()> {
    if let Some(name) = flags.files.first().and_then(|path| path.to_str())
        && Command::has_subcommand(name)
        && Path::new(name).symlink_metadata().is_err()
    {
        bail!("there is no file `{name}`; a subcommand goes first, as in `bwz {name} ...`");
    }
    Ok(())
}

/// The usual command line, without the cost of building the subcommands, which a small file would
/// feel. Help, the version and errors are left to the full definition.
fn parse_flags(words: &[OsString]) -> Option<Flags> {
    let command = Flags::augment_args(clap::Command::new("bwz").args_override_self(true));
    Flags::from_arg_matches_mut(&mut command.try_get_matches_from(words).ok()?).ok()
}

/// Puts the flags that the program's name implies ahead of the user's, which can override them.
/// Only `bwz` itself has subcommands: after an implied flag, every word is a flag or a file.
fn with_implied_flags(words: Vec<OsString>) -> Vec<OsString> {
    let mut words = words.into_iter();
    let program = PathBuf::from(words.next().unwrap_or_default());
    let (implied, as_bzip2): (&[&str], _) = match program.file_name().and_then(OsStr::to_str) {
        Some("bunwz") => (&["-d"], false),
        Some("bwzcat") => (&["-dc"], false),
        Some("bzip2") => (&["--format=bz2"], true),
        Some("bunzip2") => (&["--format=bz2", "-d"], true),
        Some("bzcat") => (&["--format=bz2", "-dc"], true),
        _ => (&[], false),
    };
    let mut all = vec![program.into_os_string()];
    all.extend(implied.iter().map(OsString::from));
    if as_bzip2 {
        for value in ["BZIP2", "BZIP"].into_iter().filter_map(std::env::var_os) {
            let split = value.as_bytes().split(u8::is_ascii_whitespace);
            all.extend(
                split
                    .filter(|word| !word.is_empty())
                    .map(|word| OsStr::from_bytes(word).to_owned()),
            );
        }
    }
    all.extend(words);
    all
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Cli::command().debug_assert();
    }
}

//! The command line: the one definition from which the help, man page and completions come.
//!
//! Nothing here acts. `main` hands the parsed flags to the action that they ask for.

mod convert;
mod help;
mod level;
mod program;
mod resources;
mod size;
mod span;
mod subcommands;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

pub use convert::{Flags, Generated};
pub use help::GROUPS;
use program::{Family, Program};
pub use resources::Resources;
pub use span::Span;
pub use subcommands::{InspectFlags, RecoverFlags, TransformFlags};

use crate::ui::{progress, report, text};

/// Compress or decompress .bwz and .bz2 files, on all cores
///
/// Each FILE is replaced by FILE.bwz, with the same owner, rights and times, once that is whole and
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
    /// List the blocks of compressed files, or their tar members
    Inspect(InspectFlags),
    /// Save the intact blocks of a damaged file
    Recover(RecoverFlags),
    /// Run, explain or undo a chain of classic transforms and codes
    Transform(TransformFlags),
}

/// Parses the process's arguments. `None` means that help or the version was printed instead.
pub fn parse(words: Vec<OsString>) -> Result<Option<Cli>> {
    let mut words = words.into_iter();
    let path = words.next().unwrap_or_default();
    let program = Program::named(&path)?;
    let words = program.arguments(words);
    let first = words.first().and_then(|word| word.to_str());
    let subcommand =
        first.filter(|word| program.has_subcommands() && Command::has_subcommand(word));
    if let Some(name) = subcommand.filter(|name| Path::new(name).symlink_metadata().is_ok()) {
        report::say(&format!(
            "running the subcommand `{name}`; ./{name} reaches the file"
        ));
    }
    let all = || std::iter::once(&path).chain(&words);
    // The subcommands are built only where they matter: a small file would feel their cost.
    let parsed = match subcommand {
        Some(_) => Cli::try_parse_from(all()),
        None => parse_flags(program, &path, all()).map(|flags| Cli {
            command: None,
            flags,
        }),
    };
    let error = match parsed {
        Ok(cli) if program.has_subcommands() => return refuse_late_subcommand(cli).map(Some),
        Ok(cli) => return Ok(Some(cli)),
        Err(error) if program.family == Family::Bwz => {
            Cli::try_parse_from(all()).err().unwrap_or(error)
        }
        Err(error) => error,
    };
    if error.use_stderr() {
        // The message quotes an argument, which may be a file name that a glob put there.
        let message = error.to_string();
        let lines = message.trim_start_matches("error: ").trim_end().split('\n');
        let lines: Vec<_> = lines.map(|line| text::escape(OsStr::new(line))).collect();
        bail!("{}", lines.join("\n"));
    }
    announce(program);
    let is_short = error.kind() == ErrorKind::DisplayHelp
        && subcommand.is_none()
        && !words.iter().any(|word| word == "--help");
    report::print(&match program.family {
        _ if !is_short => error.to_string(),
        Family::Bwz => help::short(&Cli::command()),
        _ => help::short(&flags_alone(program, &path)),
    })?;
    Ok(None)
}

/// In bzip2's place, its help and version start with the line that scripts look for, and on
/// standard error, where they look for it.
fn announce(program: Program) {
    if program.family != Family::Bwz {
        progress::print(help::BZIP2_BANNER);
    }
}

/// The command line without the subcommands.
fn flags_alone(program: Program, path: &OsStr) -> clap::Command {
    let command = Flags::augment_args(clap::Command::new("bwz").args_override_self(true));
    if program.family == Family::Bwz {
        return command;
    }
    let name = text::escape(Path::new(path).file_name().unwrap_or_default());
    let command = program.adapt(command).version(env!("CARGO_PKG_VERSION"));
    help::in_place_of_bzip2(command.max_term_width(100), name)
}

fn parse_flags<'a>(
    program: Program,
    path: &OsStr,
    words: impl Iterator<Item = &'a OsString>,
) -> Result<Flags, clap::Error> {
    let mut matches = flags_alone(program, path).try_get_matches_from(words)?;
    let mut flags = Flags::from_arg_matches_mut(&mut matches)?;
    program.complete(&mut flags, &matches);
    if flags.license {
        announce(program);
    }
    Ok(flags)
}

/// Takes any word for a path. An empty one then fails as a missing file does, and the rest go on.
fn any_path() -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().map(PathBuf::from)
}

/// `bwz -q recover a.bz2` must not compress `a.bz2`.
fn refuse_late_subcommand(cli: Cli) -> Result<Cli> {
    if let Some(name) = cli.flags.files.first().and_then(|path| path.to_str())
        && Command::has_subcommand(name)
        && Path::new(name).symlink_metadata().is_err()
    {
        bail!("there is no file `{name}`; a subcommand goes first, as in `bwz {name} ...`");
    }
    Ok(cli)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent_under_every_name() {
        Cli::command().debug_assert();
        for name in ["bzip2", "lbzip2", "pbzip2"].map(OsStr::new) {
            flags_alone(Program::named(name).unwrap(), name).debug_assert();
        }
    }
}

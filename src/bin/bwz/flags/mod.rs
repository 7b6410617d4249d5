//! The command line: the one definition from which the help, man page and completions come.
//!
//! Nothing here acts. `main` hands the parsed flags to the action that they ask for.

mod convert;
mod help;
mod level;
mod program;
mod resources;
mod size;
mod slips;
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

use crate::sys;
use crate::ui::{bar, report, text};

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

/// The names of [`Command`], which are fixed for good.
const SUBCOMMANDS: [&str; 5] = ["compress", "decompress", "inspect", "recover", "transform"];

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
    let error = match try_parse(program, &path, &words, subcommand.is_some()) {
        Ok(mut cli) => {
            expand_wildcards(&mut cli)?;
            if program.has_subcommands() {
                cli = note_slips(cli, &words)?;
            }
            return Ok(Some(cli));
        }
        Err(error) => error,
    };
    if error.use_stderr() {
        // The message quotes an argument, which may be a file name that a glob put there. So it is
        // made again from escaped arguments, and its own line breaks are then the only ones.
        let escaped: Vec<_> = words.iter().map(|word| text::escape(word).into()).collect();
        let message = match try_parse(program, &path, &escaped, subcommand.is_some()) {
            Err(error) if error.use_stderr() => error.to_string(),
            _ => text::escape(OsStr::new(error.to_string().trim_end())),
        };
        bail!("{}", message.trim_start_matches("error: ").trim_end());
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

fn try_parse(
    program: Program,
    path: &OsString,
    words: &[OsString],
    has_subcommand: bool,
) -> Result<Cli, clap::Error> {
    let all = || std::iter::once(path).chain(words);
    if has_subcommand {
        return Cli::try_parse_from(all());
    }
    // The subcommands are built only where they matter: a small file would feel their cost.
    match parse_flags(program, path, all()) {
        Ok(flags) => Ok(Cli {
            command: None,
            flags,
        }),
        Err(error) if program.family == Family::Bwz => {
            Err(Cli::try_parse_from(all()).err().unwrap_or(error))
        }
        Err(error) => Err(error),
    }
}

/// In bzip2's place, its help and version start with the line that scripts look for, and on
/// standard error, where they look for it.
fn announce(program: Program) {
    if program.family != Family::Bwz {
        bar::print(help::BZIP2_BANNER);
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

/// Does for the inputs what the system's shell has left undone. No other word is a pattern.
fn expand_wildcards(cli: &mut Cli) -> Result<()> {
    let expand = |files: &mut Vec<PathBuf>| *files = sys::names::expand(std::mem::take(files));
    match &mut cli.command {
        None => expand(&mut cli.flags.files),
        Some(Command::Compress(flags) | Command::Decompress(flags)) => expand(&mut flags.files),
        Some(Command::Inspect(flags)) => expand(&mut flags.files),
        Some(
            Command::Recover(RecoverFlags { file, .. })
            | Command::Transform(TransformFlags {
                file: Some(file), ..
            }),
        ) => match <[_; 1]>::try_from(sys::names::expand(vec![file.clone()])) {
            Ok([found]) => *file = found,
            Err(_) => bail!(
                "{} matches several files, and only one is taken",
                report::name(file)
            ),
        },
        Some(Command::Transform(_)) => {}
    }
    Ok(())
}

/// Takes any word for a path. An empty one then fails as a missing file does, and the rest go on.
fn any_path() -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().map(PathBuf::from)
}

/// Warns of what was likely not meant. `bwz -q recover a.bz2` is refused: it would compress `a.bz2`.
fn note_slips(cli: Cli, words: &[OsString]) -> Result<Cli> {
    const HELP: &str = "`bwz --help` lists the subcommands and flags";
    if let Some(path) = cli.flags.files.first()
        && slips::is_meant_as_subcommand(path, SUBCOMMANDS.into_iter())
    {
        let name = text::escape(path.as_os_str());
        if Command::has_subcommand(&name) {
            bail!(
                "there is no file `{name}`; a subcommand goes first, as in `bwz {name} ...`; {HELP}"
            );
        }
        report::say(&format!(
            "`{name}` is neither a subcommand nor a file; {HELP}"
        ));
    }
    let flags = match &cli.command {
        Some(Command::Compress(flags)) => flags,
        _ => &cli.flags,
    };
    let compresses = flags.level.0.is_some() && !flags.decompress && !flags.test;
    if compresses
        && !flags.quiet
        && let Some(warning) = slips::two_digit_level(words)
    {
        report::say(&warning);
    }
    Ok(cli)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent_under_every_name() {
        Cli::command().debug_assert();
        assert!(
            Cli::command()
                .get_subcommands()
                .map(clap::Command::get_name)
                .eq(SUBCOMMANDS)
        );
        for name in ["bzip2", "lbzip2", "pbzip2"].map(OsStr::new) {
            flags_alone(Program::named(name).unwrap(), name).debug_assert();
        }
    }
}

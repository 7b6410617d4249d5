//! The command line: the one definition from which the help, man page and completions come.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::range::Span;
use crate::resources::Resources;
use crate::{generate, inspect, recover, report, size, text, transform};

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
    Inspect(inspect::Args),
    /// Save the intact blocks of a damaged file
    Recover(recover::Args),
    /// Run, explain or undo a chain of classic transforms and codes
    Transform(transform::Args),
}

// The flags for compressing, decompressing and testing.
#[derive(Args)]
pub struct Flags {
    /// Files to read; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with_all = ["decompress", "test"], hide_short_help = true)]
    pub compress: bool,
    /// Decompress .bwz or .bz2 data
    #[arg(short, long, overrides_with = "test")]
    pub decompress: bool,
    /// Check compressed data, and write nothing
    #[arg(short, long)]
    pub test: bool,

    /// Write to standard output, and keep the input
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Write to FILE, and keep the input
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Keep the input
    #[arg(short, long)]
    pub keep: bool,
    /// Overwrite outputs; take links and special files
    ///
    /// With -dc, data that is not compressed passes through unchanged.
    #[arg(short, long)]
    pub force: bool,
    /// Walk folders, following no symlinks
    ///
    /// Compressing skips files that have the format's suffix. Decompressing and testing take only
    /// files that have a known suffix.
    #[arg(short, long)]
    pub recursive: bool,
    /// Show no warnings and no progress bar
    #[arg(short, long)]
    pub quiet: bool,
    /// Print a line for each file
    #[arg(short, long)]
    pub verbose: bool,

    #[command(flatten)]
    pub level: Level,
    /// Make the smallest files, more slowly
    ///
    /// Uses arithmetic coding, and 32 MiB blocks unless a level or -b says otherwise.
    #[arg(short, long)]
    pub extreme: bool,
    /// Use blocks of SIZE, from 1k to 256Mi, whatever the level
    #[arg(short, long, value_name = "SIZE", value_parser = size::block_size, hide_short_help = true)]
    pub block_size: Option<u64>,
    /// Write bwz (the default) or bz2
    #[arg(long, value_parser = format_parser(), hide_possible_values = true)]
    pub format: Option<bwz::Format>,
    /// Write only what bwz RELEASE.0.0 reads; RELEASE is 1
    ///
    /// Logs, tables and lists then come out larger.
    #[arg(long, value_name = "RELEASE", hide_short_help = true)]
    pub compat: Option<u32>,
    /// Decode each block again, and compare it, before it is written
    #[arg(long, hide_short_help = true)]
    pub verify: bool,
    /// With -d, decompress only this part
    ///
    /// START: runs to the end, and a negative START counts from the end: --range=-1M: is the last
    /// megabyte. A range past the end is clipped. It goes to standard output unless -o is given, and
    /// the input is always kept.
    #[arg(long, value_name = "START:LENGTH", allow_hyphen_values = true)]
    pub range: Option<Span>,

    #[command(flatten)]
    pub resources: Resources,
    /// Use little memory: level 2 at most, and one thread unless -T is given
    #[arg(short, long, hide_short_help = true)]
    pub small: bool,
    /// Remove the input without waiting for the output to reach the disk
    #[arg(long, hide_short_help = true)]
    pub no_sync: bool,
    /// Read the input; never map it
    #[arg(long, hide_short_help = true)]
    pub no_mmap: bool,

    /// Print the man page or a shell's completions
    #[arg(long, value_name = "WHAT", hide_short_help = true)]
    pub generate: Option<generate::What>,
    /// Print the version and the license
    #[arg(short = 'L', long, hide_short_help = true)]
    pub license: bool,
    // These tune bzip2's sort, and never change its output.
    #[arg(long, aliases = ["repetitive-fast", "repetitive-best"], hide = true)]
    exponential: bool,
}

fn format_parser() -> impl TypedValueParser<Value = bwz::Format> {
    PossibleValuesParser::new(["bwz", "bz2"]).map(|name| match name.as_str() {
        "bz2" => bwz::Format::Bz2,
        _ => bwz::Format::Bwz,
    })
}

/// The last of the flags `-1` to `-9`.
pub struct Level(pub Option<u32>);

const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for Level {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVELS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue);
            match digit {
                '1' => flag
                    .long("fast")
                    .help("Use 100 kB blocks; -2 to -8 lie between"),
                '9' => flag.long("best").help("Use 900 kB blocks (the default)"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let last = (1..)
            .zip(LEVELS)
            .filter(|(_, id)| matches.value_source(id) == Some(ValueSource::CommandLine))
            .max_by_key(|(_, id)| matches.index_of(id));
        Ok(Self(last.map(|(level, _)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = Self::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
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

//! The flags for compressing, decompressing and testing.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::level::Level;
use super::{Resources, Span, size};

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
    pub generate: Option<Generated>,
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

/// What `--generate` prints.
#[derive(Clone, Copy, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

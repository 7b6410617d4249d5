//! The flags, checked against each other and resolved into what is to be done.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bwz::{Format, Options};

use crate::flags::{Flags, Span};
use crate::sys::limits;

/// The largest level under `-s`, as in bzip2.
const SMALL_LEVEL: u32 = 2;
/// Compressing this little takes a few megabytes, so the machine's limit is not looked up.
const TRIVIAL_BYTES: u64 = 100_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
}

/// Where the results go.
#[derive(PartialEq)]
pub enum Destination {
    /// Under a name made from the input's; standard input goes to standard output.
    Beside,
    Stdout,
    Named(PathBuf),
    Nowhere,
}

/// One run of compressing, decompressing or testing.
pub struct Plan {
    pub mode: Mode,
    pub format: Format,
    pub files: Vec<PathBuf>,
    pub destination: Destination,
    pub range: Option<Span>,
    /// 0 stands for all that are available.
    pub threads: usize,
    /// The limit that the user gave.
    pub memory: Option<u64>,
    pub keep: bool,
    pub force: bool,
    pub recursive: bool,
    pub quiet: bool,
    pub verbose: bool,
    pub sync: bool,
    pub map: bool,
    options: Options,
}

impl Plan {
    pub fn new(flags: Flags, default_mode: Mode) -> Result<Self> {
        let mode = match (flags.compress, flags.decompress, flags.test) {
            (true, ..) => Mode::Compress,
            (_, true, _) => Mode::Decompress,
            (.., true) => Mode::Test,
            _ => default_mode,
        };
        ensure!(
            flags.range.is_none() || mode != Mode::Compress,
            "--range needs -d or -t"
        );
        let format = flags.format.unwrap_or(Format::Bwz);
        Ok(Self {
            mode,
            format,
            destination: destination(&flags, mode)?,
            options: match mode {
                Mode::Compress => encoder_options(&flags).format(format),
                _ => Options::new(),
            },
            range: flags.range,
            threads: flags.resources.threads()?.unwrap_or(flags.small.into()),
            memory: flags.resources.memory,
            keep: flags.keep,
            force: flags.force,
            recursive: flags.recursive,
            quiet: flags.quiet,
            verbose: flags.verbose,
            sync: !flags.no_sync,
            map: !flags.no_mmap,
            files: if flags.files.is_empty() {
                vec!["-".into()]
            } else {
                flags.files
            },
        })
    }

    /// The library's options for one input, of `len` bytes if that is known, as one of `sharers`.
    pub fn options(&self, threads: usize, sharers: usize, len: Option<u64>) -> Options {
        let mut options = self.options.clone().threads(threads);
        if let Some(len) = len.filter(|_| self.mode == Mode::Compress) {
            options = options.size_hint(len);
            if len <= TRIVIAL_BYTES && self.memory.is_none() {
                return options;
            }
        }
        options.memory_limit(self.memory.unwrap_or_else(limits::memory) / sharers as u64)
    }
}

fn destination(flags: &Flags, mode: Mode) -> Result<Destination> {
    Ok(match (&flags.output, flags.stdout, mode) {
        (Some(_), true, _) => bail!("-c and -o cannot be used together"),
        (Some(_), _, Mode::Test) => bail!("-o and -t cannot be used together"),
        (None, true, Mode::Test) => bail!("-c and -t cannot be used together"),
        (None, false, Mode::Test) => Destination::Nowhere,
        (Some(_), ..) if flags.files.len() > 1 || flags.recursive => {
            bail!("-o takes one input; -c joins several on standard output")
        }
        (Some(path), ..) if path.as_os_str() == "-" => Destination::Stdout,
        (Some(path), ..) => Destination::Named(path.clone()),
        // A part of the data under the name of the whole could later be taken for the whole.
        (None, stdout, _) if stdout || flags.range.is_some() => Destination::Stdout,
        (None, ..) => Destination::Beside,
    })
}

fn encoder_options(flags: &Flags) -> Options {
    let mut options = Options::new().extreme(flags.extreme).verify(flags.verify);
    let level = match flags.level.0 {
        level if flags.small => Some(level.map_or(SMALL_LEVEL, |level| level.min(SMALL_LEVEL))),
        level => level,
    };
    if let Some(level) = level {
        options = options.level(level);
    }
    if let Some(release) = flags.compat {
        options = options.compat(release);
    }
    if let Some(size) = flags.block_size {
        options = options.block_size(size);
    }
    options
}

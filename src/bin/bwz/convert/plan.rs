//! The flags, checked against each other and resolved into what is to be done.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bwz::{Budget, Format, Options};

use super::conflicts::{self, against_long, is_partial};
use super::mode::Mode;
use crate::files::{Claims, Input, Output, ReferenceFile, Target, read_list};
use crate::flags::{Flags, Span};
use crate::names;
use crate::sys::limits;
use crate::sys::unnamed_file::unnamed_file;
use crate::ui::report::{self, Report};

/// The largest level under `-s`, as in bzip2.
const SMALL_LEVEL: u32 = 2;
/// Compressing this little takes a few megabytes, so the machine's limit is not looked up.
const TRIVIAL_BYTES: u64 = 100_000;

/// Where the results go.
#[derive(PartialEq)]
pub enum Destination {
    /// Under a name made from the input's; standard input goes to standard output.
    Beside,
    Stdout,
    Named(PathBuf),
    /// As `Beside`, but mirrored under this folder.
    Under(PathBuf),
    Nowhere,
}

/// One run of compressing, decompressing or testing.
pub struct Plan {
    pub mode: Mode,
    pub format: Format,
    pub files: Vec<PathBuf>,
    pub destination: Destination,
    pub range: Option<Span>,
    pub lines: Option<Span>,
    pub follow: bool,
    pub members: Vec<OsString>,
    pub save_map: bool,
    /// 0 stands for all that are available.
    pub threads: usize,
    /// The limit that the user gave.
    pub memory: Option<u64>,
    keep: bool,
    pub force: bool,
    /// What no output may replace, if the run may have several inputs.
    pub claims: Option<Arc<Claims>>,
    pub dry_run: bool,
    /// Whether to point to `--recompress` where all goes well. In bzip2's place, bwz is as silent as that.
    pub advises: bool,
    pub adds_parity: bool,
    pub adds_index: bool,
    pub adds_search_index: bool,
    pub adds_long: bool,
    /// Whether the other flags allow far repeats.
    pub may_be_long: bool,
    pub reference: Option<ReferenceFile>,
    pub block_bytes: u64,
    pub recursive: bool,
    pub skip_compressed: bool,
    pub flush_timeout: Option<Duration>,
    pub progress: bool,
    pub quiet: bool,
    pub verbose: bool,
    pub sync: bool,
    pub map: bool,
    /// Whether outputs get holes.
    sparse: bool,
    /// Whether the holes of inputs are left unread.
    pub skip_holes: bool,
    options: Options,
    /// Shared by all files, and made when the first needs it.
    budget: OnceLock<Budget>,
}

impl Plan {
    pub fn new(mut flags: Flags, default_mode: Mode) -> Result<Self> {
        let mode = match (flags.compress, flags.decompress, flags.test) {
            _ if flags.list => Mode::Test,
            _ if flags.recompress => Mode::Recompress,
            (true, ..) => Mode::Compress,
            (_, true, _) => Mode::Decompress,
            (.., true) => Mode::Test,
            _ if flags.repair => Mode::Repair,
            _ if flags.add_parity.is_some() => Mode::AddParity,
            _ if flags.save_map && !flags.stdout && !is_partial(&flags) => Mode::Test,
            _ => default_mode,
        };
        ensure!(
            flags.range.is_none() || mode != Mode::Compress,
            "--range needs -d or -t"
        );
        ensure!(
            !flags.dry_run || mode.compresses(),
            "--dry-run goes only with compression and --recompress"
        );
        let format = flags.format.unwrap_or(Format::Bwz);
        let files = inputs(&mut flags)?;
        conflicts::check(&flags, &files, mode)?;
        let may_replace = flags.force || mode == Mode::Recompress;
        let destination = destination(&flags, &files, mode)?;
        let open = |path: &PathBuf| ReferenceFile::open(path, &flags.resources.options()?);
        let reference = flags
            .patch_from
            .as_ref()
            .filter(|_| !flags.list)
            .map(open)
            .transpose()?;
        let options = match mode {
            Mode::Compress => encoder_options(&flags).format(format),
            Mode::Recompress => encoder_options(&flags).format(format).verify(true),
            Mode::AddParity => Options::new()
                .parity(flags.add_parity.unwrap_or(0))
                .verify(flags.verify)
                .read_unfinished(true)
                .format(format),
            Mode::Test => Options::new().verify(!flags.list && !is_partial(&flags)),
            _ => Options::new(),
        };
        let options = options.temporary_files(unnamed_file);
        Ok(Self {
            mode,
            format,
            destination,
            options: reference
                .iter()
                .fold(options, |options, own| own.add_to(options)),
            range: flags.range,
            lines: flags.lines,
            follow: flags.follow,
            members: std::mem::take(&mut flags.member),
            save_map: flags.save_map,
            threads: flags.resources.threads(flags.small.into())?,
            memory: flags.resources.memory,
            keep: flags.keep || reference.is_some() && !mode.rewrites(),
            force: flags.force,
            claims: (may_replace && (files.len() > 1 || flags.recursive)).then(Arc::default),
            dry_run: flags.dry_run,
            advises: !flags.is_bzip2,
            adds_parity: flags.parity.is_some(),
            adds_index: flags.tar_index,
            adds_search_index: flags.search_index,
            adds_long: flags.long.is_some(),
            may_be_long: against_long(&flags).is_none(),
            reference,
            block_bytes: block_bytes(&flags),
            recursive: flags.recursive,
            skip_compressed: flags.skip_compressed,
            flush_timeout: (flags.flush_timeout.filter(|&ms| ms > 0)).map(Duration::from_millis),
            progress: flags.progress,
            quiet: flags.quiet,
            verbose: flags.verbose,
            sync: !flags.no_sync,
            map: !flags.no_mmap,
            sparse: !flags.no_sparse,
            skip_holes: !flags.no_sparse && !flags.verify,
            files,
            budget: OnceLock::new(),
        })
    }

    /// Whether an output takes the place of its input, where that is a regular file.
    pub fn removes_inputs(&self) -> bool {
        self.destination == Destination::Beside && !self.keep
    }

    /// Whether an output has only some of the data.
    pub fn is_partial(&self) -> bool {
        self.range.is_some() || self.lines.is_some() || self.follow || !self.members.is_empty()
    }

    /// Opens `target` for what this run makes of `input`.
    pub fn open_output(&self, target: Target, input: &Input) -> Result<Output> {
        let mut output = self.open_output_over(target, input, self.force)?;
        if let Some(claims) = &self.claims {
            output.respect(claims, input)?;
        }
        Ok(output)
    }

    /// As [`Plan::open_output`], with `force` in the place of `-f`, and whatever the run claims.
    pub fn open_output_over(&self, target: Target, input: &Input, force: bool) -> Result<Output> {
        self.guard_reference(&target)?;
        let mut output = Output::open(target, input, force)?;
        if self.sync && self.removes_inputs() {
            output.expect_sync();
        }
        if self.mode.compresses() || self.mode.rewrites() {
            ensure!(
                !output.is_terminal(),
                "compressed data is not written to a terminal; try `bwz -h`"
            );
        } else if self.sparse {
            output.allow_holes();
        }
        Ok(output)
    }

    pub fn guard_reference(&self, target: &Target) -> Result<()> {
        self.reference.iter().try_for_each(|own| own.guard(target))
    }

    /// Whether an input is left alone if its output would be no smaller. An output that the user has
    /// named or placed is always written: it would be missed.
    pub fn must_shrink(&self) -> bool {
        let has_other_aim =
            self.force || self.adds_parity || self.adds_index || self.adds_search_index;
        self.mode == Mode::Recompress && self.destination == Destination::Beside && !has_other_aim
    }

    /// Says, where that is called for, that `--skip-compressed` passes over data in `format`.
    pub fn tell_skipped(&self, format: &str, report: &mut Report) {
        let skipped = format!("skipped: it holds {format} data");
        match self.destination {
            // There, no file left as it was shows that this one is missing.
            Destination::Stdout | Destination::Named(_) => report.warn(&skipped),
            _ if self.verbose => report.note(&skipped),
            _ => {}
        }
    }

    pub fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        }
    }

    pub fn memory_limit(&self) -> u64 {
        self.memory.unwrap_or_else(limits::memory)
    }

    /// The library's options for one input, of `len` bytes if that is known.
    pub fn options(&self, threads: usize, len: Option<u64>) -> Options {
        let mut options = self.options.clone().threads(threads);
        if let Some(len) = len.filter(|_| self.mode == Mode::Compress) {
            options = options.size_hint(len);
            if len <= TRIVIAL_BYTES && self.memory.is_none() {
                return options;
            }
        }
        options.budget(self.budget.get_or_init(|| Budget::new(self.memory_limit())))
    }

    /// The library's options as the flags give them, with no limits.
    pub fn bare_options(&self) -> Options {
        self.options.clone()
    }
}

/// The files on the command line and then those of the lists, or else standard input.
fn inputs(flags: &mut Flags) -> Result<Vec<PathBuf>> {
    let mut files = std::mem::take(&mut flags.files);
    if files.is_empty() && flags.files_from.is_empty() {
        files.push("-".into());
    }
    let has_dash = |paths: &[PathBuf]| paths.iter().any(|path| names::is_dash(path));
    ensure!(
        !has_dash(&flags.files_from) || !has_dash(&files),
        "standard input cannot be both the list of files and one of them"
    );
    for list in &flags.files_from {
        files.extend(read_list(list, flags.null).with_context(|| report::name(list))?);
    }
    Ok(files)
}

fn destination(flags: &Flags, files: &[PathBuf], mode: Mode) -> Result<Destination> {
    if let Some(folder) = &flags.output_dir {
        for (is_given, other) in [
            (flags.stdout, "-c"),
            (flags.output.is_some(), "-o"),
            (mode == Mode::Test, "-t"),
            (flags.range.is_some(), "--range"),
            (
                files.iter().any(|path| names::is_dash(path)),
                "standard input",
            ),
        ] {
            ensure!(
                !is_given,
                "--output-dir and {other} cannot be used together"
            );
        }
        return Ok(Destination::Under(folder.clone()));
    }
    Ok(match (&flags.output, flags.stdout, mode) {
        (Some(_), true, _) => bail!("-c and -o cannot be used together"),
        (Some(_), _, Mode::Test) => bail!("-o and -t cannot be used together"),
        (None, true, Mode::Test) => bail!("-c and -t cannot be used together"),
        (None, false, Mode::Test) => Destination::Nowhere,
        (Some(_), ..) if files.len() > 1 || flags.recursive => {
            bail!("-o takes one input; -c joins several on standard output")
        }
        (Some(path), ..) if path.as_os_str() == "-" => Destination::Stdout,
        (Some(path), ..) => Destination::Named(path.clone()),
        // A part of the data under the name of the whole could later be taken for the whole.
        (None, stdout, _) if stdout || is_partial(flags) => Destination::Stdout,
        (None, ..) => Destination::Beside,
    })
}

fn level(flags: &Flags) -> Option<u32> {
    match flags.level.0 {
        level if flags.small => Some(level.map_or(SMALL_LEVEL, |level| level.min(SMALL_LEVEL))),
        level => level,
    }
}

/// The block size that the library takes from these flags.
fn block_bytes(flags: &Flags) -> u64 {
    match (flags.block_size, level(flags)) {
        (Some(bytes), _) => bytes,
        (None, None) if flags.extreme => 32 << 20,
        (None, level) => 100_000 * u64::from(level.unwrap_or(9)),
    }
}

fn encoder_options(flags: &Flags) -> Options {
    let mut options = Options::new()
        .extreme(flags.extreme)
        .verify(flags.verify)
        .tar_index(flags.tar_index)
        .search_index(flags.search_index)
        .rsyncable(flags.rsyncable);
    if let Some(level) = level(flags) {
        options = options.level(level);
    }
    if let Some(percent) = flags.parity {
        options = options.parity(percent);
    }
    if let Some(release) = flags.compat {
        options = options.compat(release);
    }
    if let Some(size) = flags.block_size {
        options = options.block_size(size);
    }
    match flags.long {
        Some(Some(distance)) => options.long_distance(distance),
        long => options.long(long.is_some()),
    }
}

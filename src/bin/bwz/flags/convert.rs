//! The flags for compressing, decompressing and testing.
//!
//! Each has a group. `-h` must fit one screen, so all but the most common hide from it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use super::help::{ACTION, COMPRESSION, FILES, RUNNING};
use super::level::Level;
use super::{Resources, Span, any_path, size};

#[derive(Args)]
pub struct Flags {
    /// Files to read; none, or -, is standard input
    #[arg(value_name = "FILE", value_parser = any_path(), value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with_all = ["decompress", "test"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub compress: bool,
    /// Decompress .bwz or .bz2 data
    #[arg(short, long, overrides_with = "test", help_heading = ACTION)]
    pub decompress: bool,
    /// Check compressed data, and write nothing
    #[arg(short, long, help_heading = ACTION)]
    pub test: bool,
    /// Convert gzip, xz, lzma, zstd, bz2 or bwz files
    ///
    /// a.log.gz becomes a.log.bwz, and b.tgz becomes b.tar.bwz. The input is removed once its own
    /// checks have passed and the new blocks have been decoded and compared. It stays if the result
    /// is no smaller, unless -f, --parity or an index is asked for. Under -r, files that are not
    /// compressed are left alone, and so are .bwz files without -f, unless they lack a search index
    /// that is asked for. A .bwz file keeps its parity, its indexes and its --long.
    #[arg(long, conflicts_with_all = ["decompress", "test", "list", "range", "member", "save_map"])]
    #[arg(conflicts_with_all = ["repair", "add_parity"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub recompress: bool,
    /// Undo damage, with the file's parity
    ///
    /// The file is replaced by its original bytes, unless -o or -c is given. One that is whole is left
    /// alone. If it cannot be mended, nothing is changed and the exit is 2. Without parity, one
    /// flipped bit in each block can be mended; in a block that did not compress, that is a guess
    /// and takes -f.
    #[arg(long, conflicts_with_all = ["compress", "decompress", "test", "range", "parity"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub repair: bool,
    /// Give a .bwz file PERCENT of parity, without compressing it again
    ///
    /// Its stored bytes are checked, and with --verify decoded. It is then replaced unless -o or
    /// -c is given.
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    #[arg(conflicts_with_all = ["compress", "decompress", "test", "range", "parity", "repair"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub add_parity: Option<u32>,
    /// Print each file's sizes, ratio, blocks and parity
    ///
    /// A patch also gets the length and the hash of its reference. Several files get a total. With -q there are no titles and no total. With -v, a file that has a
    /// search index also gets its number of lines.
    #[arg(short, long, help_heading = ACTION)]
    #[arg(conflicts_with_all = ["compress", "output", "output_dir", "range", "member", "save_map"])]
    #[arg(conflicts_with_all = ["repair", "add_parity"])]
    pub list: bool,
    /// With -d, decompress only this part
    ///
    /// START: runs to the end, and a negative START counts from the end: --range=-1M: is the last
    /// megabyte. A range past the end is clipped. It goes to standard output unless -o is given, and
    /// the input is always kept.
    #[arg(long, value_name = "START:LENGTH", allow_hyphen_values = true)]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub range: Option<Span>,
    /// With -d, decompress only these lines, counted from 1
    ///
    /// START: runs to the end, and a negative START counts from the end: --lines=-20: is the last
    /// twenty. With a search index, bwz goes straight to any line. The lines go to standard output
    /// unless -o is given, and the input is always kept.
    #[arg(long, value_name = "START:COUNT", allow_hyphen_values = true, value_parser = Span::of_lines)]
    #[arg(conflicts_with_all = ["range", "member", "list", "recompress", "repair", "add_parity"])]
    #[arg(conflicts_with_all = ["output_dir", "save_map"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub lines: Option<Span>,
    /// With -d, keep writing what is added to the file, as tail -F does
    ///
    /// It starts at the file's start, or at --lines, and writes to standard output until Ctrl-C. If the
    /// file is replaced or cut, it goes on with the start of the new one.
    #[arg(long, conflicts_with_all = ["range", "member", "list", "recompress", "repair", "add_parity"])]
    #[arg(conflicts_with_all = ["output", "output_dir", "save_map", "recursive", "test"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub follow: bool,
    /// With -d, write a tar archive of only this member, or of all under this folder
    ///
    /// It can be repeated. A hard link brings its content, and an absent member is exit 1. The
    /// archive goes to standard output unless -o is given, and the input is always kept.
    #[arg(long, value_name = "PATH", allow_hyphen_values = true, value_hint = ValueHint::Other)]
    #[arg(conflicts_with_all = ["range", "output_dir", "repair", "add_parity"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub member: Vec<OsString>,
    /// Save the places of a .bz2 file's blocks and tar members in FILE.bwzmap
    ///
    /// With that map, --range, --member and -l decode only what they need, until the file changes.
    /// The flag goes alone, or with --range or --member.
    #[arg(long, conflicts_with_all = ["compress", "repair", "add_parity"])]
    #[arg(help_heading = ACTION, hide_short_help = true)]
    pub save_map: bool,
    /// Print the man page or a shell's completions
    #[arg(long, value_name = "WHAT", help_heading = ACTION, hide_short_help = true)]
    pub generate: Option<Generated>,
    /// Print the version and the license
    #[arg(short = 'L', long, help_heading = ACTION, hide_short_help = true)]
    pub license: bool,

    /// Write to standard output, and keep the input
    #[arg(short = 'c', long, help_heading = FILES)]
    pub stdout: bool,
    /// Write to FILE, and keep the input
    #[arg(short, long, value_name = "FILE", help_heading = FILES)]
    pub output: Option<PathBuf>,
    /// Write under DIR, and keep the inputs
    ///
    /// Each path is mirrored there as it was given, without a leading / and without all up to its
    /// last .. (two dots). Folders are made as needed, and no symlink under DIR is followed.
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = FILES, hide_short_help = true)]
    pub output_dir: Option<PathBuf>,
    /// Keep the input
    #[arg(short, long, help_heading = FILES)]
    pub keep: bool,
    /// Write nothing; print the sizes and the time that compression would come to
    ///
    /// It also goes with --recompress. Large files and trees are sampled, so the figures are
    /// estimates, and damage may go unseen. With --long or --patch-from, all is read.
    #[arg(long, help_heading = FILES, hide_short_help = true)]
    pub dry_run: bool,
    /// Overwrite outputs; take links and special files
    ///
    /// With -dc, data that is not compressed passes through unchanged. What the same run has made of
    /// another input is never overwritten.
    #[arg(short, long, help_heading = FILES)]
    pub force: bool,
    /// Walk folders, following no symlinks
    ///
    /// Compressing skips files that have the format's suffix. Decompressing and testing take only
    /// files that have a known suffix.
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,
    /// Also take the files that FILE names, one a line; - is standard input
    #[arg(long, value_name = "FILE", help_heading = FILES, hide_short_help = true)]
    pub files_from: Vec<PathBuf>,
    /// The names for --files-from end in NUL, as those of find -print0 do
    #[arg(long, requires = "files_from", help_heading = FILES, hide_short_help = true)]
    pub null: bool,
    /// Pass over files whose first bytes show a compressed format
    ///
    /// Those are compressors' and archivers' formats, and common ones for images, sound and video.
    /// Standard input and pipes are never passed over. With --recompress, the decoded bytes count.
    #[arg(long, help_heading = FILES, hide_short_help = true)]
    pub skip_compressed: bool,
    /// Remove the input without waiting for the output to reach the disk
    #[arg(long, help_heading = FILES, hide_short_help = true)]
    pub no_sync: bool,
    /// Read the input; never map it
    #[arg(long, help_heading = FILES, hide_short_help = true)]
    pub no_mmap: bool,
    /// Write and read every zero: leave no holes in outputs, and skip none in inputs
    #[arg(long, help_heading = FILES, hide_short_help = true)]
    pub no_sparse: bool,

    #[command(flatten)]
    pub level: Level,
    /// Make smaller files, more slowly; see also --long
    ///
    /// Uses arithmetic coding, and 32 MiB blocks unless a level or -b says otherwise. Repeats that lie
    /// farther apart than a block need --long too.
    #[arg(short, long, help_heading = COMPRESSION)]
    pub extreme: bool,
    /// Store far repeats once; see also --patch-from
    ///
    /// This is for a tar of backups, say. The repeats may lie up to SIZE apart, or 8Gi. Decompression
    /// needs no flag. A pipe, in either direction, is kept in TMPDIR up to SIZE, and so is the compressed
    /// data under --verify and --repair; a full TMPDIR is an error. Damage to a block also takes its
    /// repeats along, which --parity guards against.
    #[arg(long, value_name = "SIZE", num_args = 0..=1, require_equals = true)]
    #[arg(value_parser = size::distance, help_heading = COMPRESSION)]
    pub long: Option<Option<u64>>,
    /// Store only what differs from FILE, or decompress such a patch
    ///
    /// FILE may be plain, .bwz or .bz2, but no patch. A patch cannot be read without that same data, so
    /// keep it. The input is always kept.
    #[arg(long, value_name = "FILE", conflicts_with = "recompress")]
    #[arg(help_heading = COMPRESSION, hide_short_help = true)]
    pub patch_from: Option<PathBuf>,
    /// Use blocks of SIZE, from 1k to 256Mi, whatever the level
    #[arg(short, long, value_name = "SIZE", value_parser = size::block_size)]
    #[arg(help_heading = COMPRESSION, hide_short_help = true)]
    pub block_size: Option<u64>,
    /// Write bwz (the default) or bz2
    #[arg(long, value_parser = format_parser(), hide_possible_values = true)]
    #[arg(help_heading = COMPRESSION)]
    pub format: Option<bwz::Format>,
    /// Add PERCENT of repair data, for --repair
    ///
    /// PERCENT is from 1 to 100. With 5, a burst of 3% of the file, up to 1.3 MB, can be undone
    /// anywhere, and so can scattered sectors or a cut end.
    #[arg(long, value_name = "PERCENT", value_parser = percent, help_heading = COMPRESSION)]
    pub parity: Option<u32>,
    /// Write only what bwz RELEASE.0.0 reads; RELEASE is 1
    ///
    /// Logs, tables and lists then come out larger.
    #[arg(long, value_name = "RELEASE", help_heading = COMPRESSION, hide_short_help = true)]
    pub compat: Option<u32>,
    /// Decode each block again, and compare it, before it is written
    ///
    /// The holes of a sparse file are then read too.
    #[arg(long, help_heading = COMPRESSION, hide_short_help = true)]
    pub verify: bool,
    /// End blocks where the content says, so that rsync resends little after an edit
    #[arg(long, help_heading = COMPRESSION, hide_short_help = true)]
    pub rsyncable: bool,
    /// Store an index of a tar archive's members, for --member and `bwz inspect --members`
    ///
    /// Other input gets a warning, and is compressed whole. Decompression ignores this flag.
    #[arg(long, help_heading = COMPRESSION, hide_short_help = true)]
    pub tar_index: bool,
    /// Store a summary of each block, so that bwzgrep and --lines decode only what they need
    ///
    /// It adds a tenth to a half to a log's compressed size. -t checks it against the data, and
    /// decompression ignores this flag.
    #[arg(long, help_heading = COMPRESSION, hide_short_help = true)]
    pub search_index: bool,
    /// Write out all that a pipe has given within MS milliseconds; 0 turns this off
    ///
    /// Each flush ends a block, so a short time makes a larger file. With -o, the file has its name
    /// from the start, and stays after a failure. Ctrl-C, SIGTERM and SIGHUP finish the stream first.
    /// Neither holds with --recompress.
    #[arg(long, value_name = "MS", help_heading = COMPRESSION, hide_short_help = true)]
    pub flush_timeout: Option<u64>,

    #[command(flatten)]
    pub resources: Resources,
    /// Use little memory: level 2 at most, and one thread unless -T is given
    #[arg(short, long, help_heading = RUNNING, hide_short_help = true)]
    pub small: bool,
    /// Show no warnings and no progress bar
    #[arg(short, long, help_heading = RUNNING)]
    pub quiet: bool,
    /// Print a line for each file
    #[arg(short, long, help_heading = RUNNING)]
    pub verbose: bool,
    /// Always show progress: without a terminal, as a plain line each second
    #[arg(long, help_heading = RUNNING, hide_short_help = true)]
    pub progress: bool,

    // These tune bzip2's sort, and never change its output.
    #[arg(long, aliases = ["repetitive-fast", "repetitive-best"], hide = true)]
    exponential: bool,

    /// Whether bwz is run under the name of bzip2, or of a parallel one.
    #[arg(skip)]
    pub is_bzip2: bool,
}

fn percent(text: &str) -> Result<u32, &'static str> {
    match text.strip_suffix('%').unwrap_or(text).parse() {
        Ok(percent @ 1..=100) => Ok(percent),
        _ => Err("not a whole number from 1 to 100"),
    }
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

//! What the command line asks for.

mod getopt;

use std::ffi::{OsStr, OsString};
use std::io::{IsTerminal, Read};

use anyhow::{Context, Result, bail};

use crate::dialect::Syntax;
use crate::sys;
use getopt::HINT;

pub const HELP: &str = "\
Usage: bwzgrep [OPTION]... PATTERNS [FILE]...
Search .bwz, bzip2, gzip, xz, lzma, zstd and plain files, as grep searches their data.
With no FILE, or -, read standard input; with -r, the working folder.

  -G, -E, -F          PATTERNS are basic (the default) or extended regular expressions, or strings
  -e PATTERNS, -f FILE
  -i, -w, -x, -v      ignore case; match whole words; whole lines; select the other lines
  -c, -l, -L, -q      print only counts; files with a match; files without; nothing
  -m NUM              stop after NUM selected lines
  -o                  print only what matches
  -n, -b, -H, -h, -Z  print line numbers; byte offsets; file names; no names; NUL after names
  -A, -B, -C NUM      print NUM lines after, before or around
  -a, -I              take binary data for text; pass it over
  -r, -R              walk folders; also follow symlinks
  -s                  say nothing of files that cannot be opened
  --include=GLOB, --exclude=GLOB, --exclude-dir=GLOB, --color[=WHEN]
  --members           search each member of a .bwz tar archive, as ARCHIVE:MEMBER
  --patch-from=FILE   the reference of the patches among the files
  --threads=NUM       use NUM threads at most

grep's other options, and back-references, are handed to the system's grep.
The exit is 0 if a line is selected, 1 if none is, and 2 for an error, such as a damaged file.
";
/// What to do with data that has a NUL, or bytes that are no characters.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Binary {
    /// Say that it matches, and print none of it.
    #[default]
    Withhold,
    Text,
    Skip,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Folders {
    #[default]
    Refuse,
    Skip,
    Walk,
}

/// What is printed for each file.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Print {
    #[default]
    Lines,
    Count,
    NameIfAny,
    NameIfNone,
    Nothing,
}

#[derive(Default)]
pub struct Flags {
    /// Each with a line feed after it.
    pub patterns: Vec<u8>,
    pub syntax: Option<Syntax>,
    pub ignores_case: bool,
    pub whole_words: bool,
    pub whole_lines: bool,
    pub inverts: bool,
    pub print: Print,
    pub max_count: Option<u64>,
    pub only_matching: bool,
    pub numbers: bool,
    pub offsets: bool,
    pub names: Option<bool>,
    pub nul_after_name: bool,
    pub label: Option<OsString>,
    pub before: Option<u64>,
    pub after: Option<u64>,
    /// What stands between groups of lines, if anything does.
    pub separator: Option<Vec<u8>>,
    pub colors: bool,
    pub binary: Binary,
    pub hides_open_errors: bool,
    pub folders: Folders,
    pub follows_links: bool,
    pub skips_devices: bool,
    /// Each glob, and whether it includes.
    pub file_rules: Vec<(String, bool)>,
    pub excluded_folders: Vec<String>,
    pub members: bool,
    pub reference: Option<OsString>,
    pub threads: usize,
    pub operands: Vec<OsString>,
    /// The options that say how to match and print, and whether one is for the system's grep alone.
    pub for_grep: Vec<OsString>,
    pub needs_grep: bool,
}

pub enum Request {
    Help,
    Version,
    Search(Box<Flags>),
}

pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Request> {
    let (mut given, mut operands) = getopt::split(words)?;
    let has = |names: &[&str]| given.iter().any(|option| names.contains(&option.0));
    if has(&["version"]) {
        return Ok(Request::Version);
    } else if has(&["help"]) {
        return Ok(Request::Help);
    }
    let mut flags = Flags {
        separator: Some(b"--".into()),
        ..Flags::default()
    };
    if !has(&["regexp", "file"]) {
        anyhow::ensure!(!operands.is_empty(), "no pattern is given; {HINT}");
        given.push(("regexp", Some(operands.remove(0))));
    }
    // -A and -B win over -C wherever they stand, as -q wins over -l, and that over -c.
    given.sort_by_key(|option| match option.0 {
        "context" | "count" => 0,
        "quiet" | "silent" => 2,
        _ => 1,
    });
    for (name, value) in given {
        if !flags.set_own(name, value.as_deref().unwrap_or_default())? {
            flags.set(name, value.as_deref())?;
            let mut word = OsString::from(format!("--{name}"));
            value
                .iter()
                .for_each(|value| word.extend(["=".as_ref(), &**value]));
            flags.for_grep.push(word);
        }
    }
    let has_own_colors = ["GREP_COLORS", "GREP_COLOR"].map(std::env::var_os);
    flags.needs_grep |= flags.colors && has_own_colors.iter().flatten().any(|own| !own.is_empty());
    flags.operands = operands.into_iter().flat_map(sys::expand).collect();
    Ok(Request::Search(Box::new(flags)))
}

fn read_file(name: &OsStr) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = if name == "-" {
        sys::stdin()
    } else {
        std::fs::File::open(name)
    };
    let read = file.and_then(|mut file| file.read_to_end(&mut bytes));
    read.with_context(|| crate::order::shown(name.as_encoded_bytes()))?;
    Ok(bytes)
}

/// A count that is too large for 64 bits is as good as the largest.
fn count(text: &str, what: &str) -> Result<u64> {
    let digits = text
        .trim_start()
        .strip_prefix('+')
        .unwrap_or(text.trim_start());
    anyhow::ensure!(
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()),
        "invalid {what}: {text:?}"
    );
    Ok(digits.parse().unwrap_or(u64::MAX))
}

impl Flags {
    /// Takes an option that the system's grep never sees, or returns false.
    fn set_own(&mut self, name: &str, value: &OsStr) -> Result<bool> {
        let text = value.to_string_lossy();
        match (name, &*text) {
            ("regexp", _) => self
                .patterns
                .extend(value.as_encoded_bytes().iter().chain(b"\n")),
            ("file", _) => {
                self.patterns.extend(read_file(value)?);
                self.patterns.extend(
                    self.patterns
                        .last()
                        .filter(|&&last| last != b'\n')
                        .map(|_| b'\n'),
                );
            }
            ("with-filename" | "no-filename", _) => self.names = Some(name == "with-filename"),
            ("label", _) => self.label = Some(value.into()),
            ("no-messages", _) => self.hides_open_errors = true,
            ("recursive", _) | ("directories", "recurse") => self.folders = Folders::Walk,
            ("dereference-recursive", _) => {
                (self.folders, self.follows_links) = (Folders::Walk, true)
            }
            ("directories", "read") => self.folders = Folders::Refuse,
            ("directories", "skip") => self.folders = Folders::Skip,
            ("devices", "read" | "skip") => self.skips_devices = text == "skip",
            ("directories" | "devices", _) => bail!("invalid value {text:?} for --{name}"),
            ("include" | "exclude", _) => self.file_rules.push((text.into(), name == "include")),
            ("exclude-from", _) => {
                let globs = String::from_utf8_lossy(&read_file(value)?).into_owned();
                self.file_rules
                    .extend(globs.lines().map(|glob| (glob.into(), false)));
            }
            ("exclude-dir", _) => self
                .excluded_folders
                .push(text.trim_end_matches('/').into()),
            ("members", _) => self.members = true,
            ("patch-from", _) => self.reference = Some(value.into()),
            ("threads", _) => self.threads = count(&text, "number of threads")?.min(1024) as usize,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set(&mut self, name: &str, value: Option<&OsStr>) -> Result<()> {
        let text = value.unwrap_or_default().to_string_lossy();
        let context = || count(&text, "context length").map(Some);
        match (name, &*text) {
            ("basic-regexp", _) => self.set_syntax(Syntax::Basic)?,
            ("extended-regexp", _) => self.set_syntax(Syntax::Extended)?,
            ("fixed-regexp" | "fixed-strings", _) => self.set_syntax(Syntax::Fixed)?,
            ("ignore-case" | "no-ignore-case", _) => self.ignores_case = name == "ignore-case",
            ("word-regexp", _) => self.whole_words = true,
            ("line-regexp", _) => self.whole_lines = true,
            ("invert-match", _) => self.inverts = true,
            ("count", _) => self.print = Print::Count,
            ("files-with-matches", _) => self.print = Print::NameIfAny,
            ("files-without-match", _) => self.print = Print::NameIfNone,
            ("quiet" | "silent", _) => self.print = Print::Nothing,
            ("max-count", _) => {
                let limit = count(text.strip_prefix('-').unwrap_or(&text), "max count")?;
                self.max_count = (limit == 0 || !text.starts_with('-')).then_some(limit);
            }
            ("only-matching", _) => self.only_matching = true,
            ("line-number", _) => self.numbers = true,
            ("byte-offset", _) => self.offsets = true,
            ("null", _) => self.nul_after_name = true,
            ("context", _) => (self.before, self.after) = (context()?, context()?),
            ("before-context", _) => self.before = context()?,
            ("after-context", _) => self.after = context()?,
            ("group-separator" | "no-group-separator", _) => {
                self.separator = value.map(|own| own.as_encoded_bytes().into())
            }
            ("color" | "colour", "always" | "yes" | "force") => self.colors = true,
            ("color" | "colour", "never" | "no" | "none") => self.colors = false,
            ("color" | "colour", "" | "auto" | "tty" | "if-tty") => {
                let is_able = std::env::var_os("TERM").is_some_and(|term| term != "dumb");
                self.colors = is_able && std::io::stdout().is_terminal();
            }
            ("text", _) | ("binary-files", "text") => self.binary = Binary::Text,
            ("binary-files", "binary") => self.binary = Binary::Withhold,
            ("binary-files", "without-match") => self.binary = Binary::Skip,
            // Lines go out as soon as the input pauses, and no CR is ever taken off.
            ("line-buffered" | "binary", _) => {}
            _ => self.needs_grep = true,
        }
        Ok(())
    }

    fn set_syntax(&mut self, syntax: Syntax) -> Result<()> {
        let is_other = self.syntax.replace(syntax).is_some_and(|old| old != syntax);
        anyhow::ensure!(!is_other, "conflicting matchers specified");
        Ok(())
    }
}

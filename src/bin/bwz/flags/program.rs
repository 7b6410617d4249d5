//! The name that bwz is run under, and what it changes: the default action, the format, the flags,
//! and the order in which they count.

use std::env::consts::EXE_SUFFIX;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, Command};

use super::Flags;
use crate::ui::text;
use crate::{names, sys};

/// The scripts that come with bzip2 and bwz. Under their names, to compress would be a bad surprise.
const SCRIPTS: [&str; 6] = ["grep", "less", "more", "diff", "cmp", "exe"];
/// bzip2 reads all short flags before any long one. For these, the order matters.
const LATE_FLAGS: [&str; 5] = ["--compress", "--decompress", "--test", "--fast", "--best"];
/// pbzip2's `-m` bounds only its queues, so a script may ask for less than one block needs.
const MIN_PBZIP2_MEGABYTES: u64 = 32;

/// Whose command line is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Bwz,
    Bzip2,
    Lbzip2,
    Pbzip2,
}

#[derive(Clone, Copy)]
pub struct Program {
    pub family: Family,
    decompresses: bool,
    /// Whether files go to standard output, as for `bzcat`.
    prints: bool,
}

impl Program {
    /// As bzip2 does, this looks for parts of the name, so `bz2cat` and `bunzip2-1.0` count too.
    pub fn named(path: &OsStr) -> Result<Self> {
        let given = Path::new(path).file_name().unwrap_or_default();
        let name = given.to_string_lossy().to_ascii_lowercase();
        let name = name.strip_suffix(EXE_SUFFIX).unwrap_or(&name);
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let script = name.strip_prefix("bz").or(name.strip_prefix("bwz"));
        if has(&["recover"]) {
            bail!(
                "bwz is no {}; `bwz recover FILE` saves the intact blocks",
                text::escape(given)
            );
        } else if script.is_some_and(|rest| SCRIPTS.contains(&rest) || rest.ends_with("grep")) {
            bail!(
                "bwz is no {}; that is a script of its own",
                text::escape(given)
            );
        }
        let family = match name.as_bytes() {
            _ if has(&["bwzcat", "bunwz"]) || !has(&["bzip2", "unzip", "zcat", "z2cat"]) => {
                Family::Bwz
            }
            [b'l', b'b', ..] => Family::Lbzip2,
            [b'p', b'b', ..] => Family::Pbzip2,
            _ => Family::Bzip2,
        };
        let prints = has(&["zcat", "z2cat"]);
        Ok(Self {
            family,
            decompresses: prints || has(&["unzip", "bunwz"]),
            prints,
        })
    }

    /// Only `bwz` itself has subcommands. Under any other name, every word is a flag or a file.
    pub fn has_subcommands(self) -> bool {
        self.family == Family::Bwz && !self.decompresses
    }

    /// The arguments to parse: those that the name implies, those of the environment, and then the
    /// user's, which can override them.
    pub fn arguments(self, given: impl Iterator<Item = OsString>) -> Vec<OsString> {
        let mut words: Vec<OsString> = Vec::new();
        words.extend((self.family != Family::Bwz).then(|| "--format=bz2".into()));
        words.extend(self.decompresses.then(|| "-d".into()));
        let variables: &[&str] = match self.family {
            Family::Bwz | Family::Pbzip2 => &[],
            Family::Bzip2 => &["BZIP2", "BZIP"],
            Family::Lbzip2 => &["LBZIP2", "BZIP2", "BZIP"],
        };
        for value in variables.iter().filter_map(std::env::var_os) {
            let split = value.as_encoded_bytes().split(u8::is_ascii_whitespace);
            let split = split.filter(|word| !word.is_empty());
            words.extend(split.flat_map(sys::names::from_bytes));
        }
        words.extend(given);

        let end = words.iter().position(|word| word == "--");
        let files = words.split_off(end.unwrap_or(words.len()));
        match self.family {
            Family::Bzip2 => words.sort_by_key(|word| LATE_FLAGS.iter().any(|late| word == late)),
            Family::Pbzip2 => words = words.into_iter().flat_map(split_after_numbers).collect(),
            Family::Bwz | Family::Lbzip2 => {}
        }
        words.extend(files.into_iter().map(|file| match self.family {
            Family::Bwz => file,
            _ => names::literal(file.into()).into(),
        }));
        words
    }

    /// Adds the flags of a parallel bzip2 to `command`. Those that only tune it do nothing.
    pub fn adapt(self, command: Command) -> Command {
        let idle = |id: &'static str, letter| Arg::new(id).short(letter).hide(true);
        let idle_switch = |id, letter| idle(id, letter).long(id).action(ArgAction::SetTrue);
        let number = |id, letter| idle(id, letter).value_parser(clap::value_parser!(u64));
        let threads = |command: Command, letter| {
            command.mut_arg("threads", |arg| arg.short(letter).short_alias('T'))
        };
        match self.family {
            Family::Bwz | Family::Bzip2 => command,
            Family::Lbzip2 => threads(command, 'n').args([
                idle_switch("sequential", 'u'),
                idle_switch("statistics", 'S'),
                idle("queue-memory", 'm'),
            ]),
            Family::Pbzip2 => threads(command, 'p')
                .mut_args(|arg| match arg.get_short() {
                    Some('b' | 'l' | 'r') => arg.short(None),
                    _ => arg,
                })
                .args([
                    number("chunk-size", 'b'),
                    number("stack-size", 'S'),
                    number("megabytes", 'm'),
                    idle_switch("loadavg", 'l'),
                    idle_switch("read", 'r'),
                    Arg::new("garbage")
                        .long("ignore-trailing-garbage")
                        .hide(true),
                ]),
        }
    }

    /// Adds to `flags` what depends on the whole command line.
    pub fn complete(self, flags: &mut Flags, matches: &clap::ArgMatches) {
        flags.is_bzip2 = self.family != Family::Bwz;
        // Standard input goes to standard output anyway, and `bzcat -t <file` must work.
        let has_files = flags.files.iter().any(|path| !names::is_dash(path));
        flags.stdout |= self.prints && (has_files || !flags.files_from.is_empty());
        if self.family == Family::Pbzip2
            && let Some(&megabytes) = matches.get_one::<u64>("megabytes")
        {
            let bytes = megabytes
                .max(MIN_PBZIP2_MEGABYTES)
                .saturating_mul(1_000_000);
            flags.resources.memory.get_or_insert(bytes);
        }
    }
}

/// pbzip2 takes more flags after a number: `-b15k` is `-b15 -k`.
fn split_after_numbers(word: OsString) -> Vec<OsString> {
    // bwz's own `-o` takes any text.
    let is_cluster = |text: &&str| !text.contains(['-', 'o']);
    let Some(cluster) = word
        .to_str()
        .and_then(|text| text.strip_prefix('-'))
        .filter(is_cluster)
    else {
        return vec![word];
    };
    let mut words = vec![String::from("-")];
    for letter in cluster.chars() {
        let last = words.len() - 1;
        if letter.is_alphabetic() && words[last].ends_with(|c: char| c.is_ascii_digit()) {
            words.push(format!("-{letter}"));
        } else {
            words[last].push(letter);
        }
    }
    words.into_iter().map(OsString::from).collect()
}

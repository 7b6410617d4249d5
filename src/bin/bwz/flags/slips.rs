//! Command lines that are valid, but seldom mean what they say.

use std::ffi::OsString;
use std::path::Path;

/// What other programs take as a subcommand. To bwz, each is the name of a file.
const COMMON_WORDS: [&str; 21] = [
    "add", "c", "cat", "check", "create", "d", "decode", "encode", "extract", "help", "info", "l",
    "list", "ls", "repair", "t", "test", "unpack", "verify", "version", "x",
];

/// A warning if one of `words` is a level of two digits, as zstd has them: `-12` is `-1 -2`.
pub fn two_digit_level(words: &[OsString]) -> Option<String> {
    let flags = words.iter().take_while(|word| *word != "--");
    // These take a value that may start with a hyphen.
    let is_value = |at: usize| {
        at > 0
            && ["--range", "--lines", "--member"]
                .iter()
                .any(|f| words[at - 1] == *f)
    };
    let mut flags = flags.enumerate().filter(|&(at, _)| !is_value(at));
    flags.find_map(|(_, word)| {
        let letters = word.to_str()?.strip_prefix('-')?;
        // What follows one of these is its value, or the name of a long flag.
        let letters = letters.split(['-', 'T', 'b', 'o']).next()?;
        let digits = letters.split(|c: char| !c.is_ascii_digit()).find(|run| run.len() == 2)?;
        let last = &digits[1..];
        Some(format!(
            "-{digits} means level {last}, since levels go from -1 to -9; -9 is the default, and -e is smaller still"
        ))
    })
}

/// Whether `path` names no file, and looks like one of `subcommands` or like another program's.
pub fn is_meant_as_subcommand<'a>(
    path: &Path,
    mut subcommands: impl Iterator<Item = &'a str>,
) -> bool {
    let Some(word) = path.to_str().map(str::to_ascii_lowercase) else {
        return false;
    };
    let is_near = |name: &str| {
        word.len() > 2 && name.starts_with(&word) || strsim::damerau_levenshtein(name, &word) <= 2
    };
    word.len() < 16
        && word.bytes().all(|byte| byte.is_ascii_alphabetic())
        && (COMMON_WORDS.contains(&&*word) || subcommands.any(is_near))
        && path.symlink_metadata().is_err()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_digits_that_are_levels_get_a_warning() {
        let warning =
            |line: &str| two_digit_level(&Vec::from_iter(line.split(' ').map(Into::into)));
        for line in ["-12", "-k12", "-12T4", "a -v -12c"] {
            assert!(
                warning(line).unwrap().starts_with("-12 means level 2"),
                "{line}"
            );
        }
        for line in [
            "-1 -2",
            "-1T12",
            "-b12k",
            "--parity 12",
            "--member -12",
            "-- -12",
            "-1o12",
        ] {
            assert_eq!(warning(line), None, "{line}");
        }
    }
}

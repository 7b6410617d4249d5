//! Splits the command line as GNU grep does: options may follow operands, short ones may be joined,
//! and long ones cut short.

use std::ffi::{OsStr, OsString};

use anyhow::{Result, anyhow, bail};

pub const HINT: &str = "try `bwzgrep --help`";

#[derive(Clone, Copy, PartialEq)]
enum Value {
    No,
    Optional,
    Required,
}

/// All of grep's options and our own, each with its short form or a space.
const OPTIONS: [(&str, char, Value); 53] = {
    use Value::*;
    [
        ("after-context", 'A', Required),
        ("basic-regexp", 'G', No),
        ("before-context", 'B', Required),
        ("binary", 'U', No),
        ("binary-files", ' ', Required),
        ("byte-offset", 'b', No),
        ("color", ' ', Optional),
        ("colour", ' ', Optional),
        ("context", 'C', Required),
        ("count", 'c', No),
        ("dereference-recursive", 'R', No),
        ("devices", 'D', Required),
        ("directories", 'd', Required),
        ("exclude", ' ', Required),
        ("exclude-dir", ' ', Required),
        ("exclude-from", ' ', Required),
        ("extended-regexp", 'E', No),
        ("file", 'f', Required),
        ("files-with-matches", 'l', No),
        ("files-without-match", 'L', No),
        ("fixed-regexp", 'F', No),
        ("fixed-strings", 'F', No),
        ("group-separator", ' ', Required),
        ("help", ' ', No),
        ("ignore-case", 'i', No),
        ("include", ' ', Required),
        ("initial-tab", 'T', No),
        ("invert-match", 'v', No),
        ("label", ' ', Required),
        ("line-buffered", ' ', No),
        ("line-number", 'n', No),
        ("line-regexp", 'x', No),
        ("max-count", 'm', Required),
        ("no-filename", 'h', No),
        ("no-group-separator", ' ', No),
        ("no-ignore-case", ' ', No),
        ("no-messages", 's', No),
        ("null", 'Z', No),
        ("null-data", 'z', No),
        ("only-matching", 'o', No),
        ("perl-regexp", 'P', No),
        ("quiet", 'q', No),
        ("recursive", 'r', No),
        ("regexp", 'e', Required),
        ("silent", 'q', No),
        ("text", 'a', No),
        ("unix-byte-offsets", 'u', No),
        ("version", 'V', No),
        ("with-filename", 'H', No),
        ("word-regexp", 'w', No),
        ("members", ' ', No),
        ("patch-from", ' ', Required),
        ("threads", ' ', Required),
    ]
};
/// These count only when they are spelled out, so that `--m` stays grep's `--max-count`.
const OWN_OPTIONS: usize = 3;

/// One option, by its long name.
pub type Given = (&'static str, Option<OsString>);

/// `word` after its first `len` bytes, which are ASCII.
fn tail_of(word: &OsStr, len: usize) -> OsString {
    // SAFETY: the bytes are those of an `OsStr`, split right after valid UTF-8.
    unsafe { OsStr::from_encoded_bytes_unchecked(&word.as_encoded_bytes()[len..]) }.to_owned()
}

fn long_option(word: &OsStr, rest: &mut impl Iterator<Item = OsString>) -> Result<Given> {
    let bytes = &word.as_encoded_bytes()[2..];
    let name = bytes.split(|&byte| byte == b'=').next().unwrap_or(bytes);
    let exact = OPTIONS.iter().find(|option| option.0.as_bytes() == name);
    let greps = OPTIONS[..OPTIONS.len() - OWN_OPTIONS].iter();
    let mut longer = greps.filter(|option| option.0.as_bytes().starts_with(name));
    let shown = String::from_utf8_lossy(name).escape_debug().to_string();
    let Some(&(long, short, value)) = exact.or_else(|| longer.next()) else {
        bail!("unrecognized option '--{shown}'; {HINT}");
    };
    let is_same = |other: &(&str, char, Value)| {
        other.0 == "colour" && long == "color" || other.1 == short && short != ' '
    };
    if exact.is_none() && !longer.all(is_same) {
        bail!("option '--{shown}' is ambiguous; {HINT}");
    }
    let joined = (name.len() < bytes.len()).then(|| tail_of(word, name.len() + 3));
    match (value, joined) {
        (Value::No, Some(_)) => bail!("option '--{long}' takes no value"),
        (Value::Required, None) => value_from(long, rest),
        (_, joined) => Ok((long, joined)),
    }
}

fn value_from(long: &'static str, rest: &mut impl Iterator<Item = OsString>) -> Result<Given> {
    let value = rest
        .next()
        .ok_or_else(|| anyhow!("option '--{long}' needs a value"))?;
    Ok((long, Some(value)))
}

fn short_options(
    word: &OsStr,
    rest: &mut impl Iterator<Item = OsString>,
    given: &mut Vec<Given>,
) -> Result<()> {
    let (bytes, mut at) = (word.as_encoded_bytes(), 1);
    while let Some(&byte) = bytes.get(at) {
        let digits = bytes[at..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let letter = if byte == b'y' { 'i' } else { char::from(byte) };
        let known = OPTIONS
            .iter()
            .find(|option| option.1 == letter && letter != ' ');
        let number = String::from_utf8_lossy(&bytes[at..at + digits]).into_owned();
        at += digits.max(1);
        given.push(match known {
            _ if digits > 0 => ("context", Some(number.into())),
            _ if letter == 'I' => ("binary-files", Some("without-match".into())),
            None => bail!("invalid option '-{}'; {HINT}", byte.escape_ascii()),
            Some(&(long, _, Value::Required)) if at == bytes.len() => value_from(long, rest)?,
            Some(&(long, _, Value::Required)) => (
                long,
                Some(tail_of(word, std::mem::replace(&mut at, bytes.len()))),
            ),
            Some(&(long, ..)) => (long, None),
        });
    }
    Ok(())
}

/// The options and the operands.
pub fn split(mut words: impl Iterator<Item = OsString>) -> Result<(Vec<Given>, Vec<OsString>)> {
    let (mut given, mut operands) = (Vec::new(), Vec::new());
    while let Some(word) = words.next() {
        match word.as_encoded_bytes() {
            b"--" => operands.extend(&mut words),
            [b'-', b'-', ..] => given.push(long_option(&word, &mut words)?),
            [b'-', _, ..] => short_options(&word, &mut words, &mut given)?,
            _ => operands.push(word),
        }
    }
    Ok((given, operands))
}

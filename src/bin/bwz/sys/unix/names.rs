//! File names, which are any bytes here.

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// Whether `A.BWZ` has the suffix `.bwz`.
pub const IGNORES_CASE: bool = false;

/// The name that a line of a list stands for.
pub fn from_bytes(bytes: &[u8]) -> io::Result<OsString> {
    Ok(OsStr::from_bytes(bytes).to_owned())
}

/// `name` less its last `len` characters, which are ASCII.
pub fn without_last(name: &OsStr, len: usize) -> OsString {
    OsStr::from_bytes(&name.as_bytes()[..name.len() - len]).to_owned()
}

/// Fails if a new file of this `name` would be something else. None would.
pub fn check(_name: &OsStr) -> io::Result<()> {
    Ok(())
}

/// The files that `words` stand for. The shell has expanded their wildcards.
pub fn expand(words: Vec<PathBuf>) -> Vec<PathBuf> {
    words
}

//! The names of temporary files.

use std::ffi::OsStr;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

// The name holds nothing of the target's, which may already be as long as a name can be.
const PREFIX: &str = ".bwz-";
const SUFFIX: &str = ".tmp";
const RANDOM_DIGITS: usize = 12;

/// Whether `name` is that of an output which some bwz is writing, or was when it was killed.
pub fn is_temporary(name: &OsStr) -> bool {
    let digits = name
        .to_str()
        .and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    digits.is_some_and(|digits| {
        digits.len() == RANDOM_DIGITS && digits.bytes().all(|c| c.is_ascii_hexdigit())
    })
}

pub(super) fn name_beside(target: &Path) -> PathBuf {
    let random = RandomState::new().hash_one(target) >> (64 - 4 * RANDOM_DIGITS);
    target.with_file_name(format!("{PREFIX}{random:0RANDOM_DIGITS$x}{SUFFIX}"))
}

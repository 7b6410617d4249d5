//! Windows 10 and later.

pub mod attributes;
mod call;
pub mod file;
pub mod folder;
pub mod limits;
pub mod names;
mod security;
pub mod signals;
pub mod status;
pub mod stdio;
mod streams;
pub mod temporary;
mod wildcards;

use std::ffi::{OsString, c_char, c_int};
use std::fs::File;
use std::ops::Range;

use super::file::Mapped;

/// The command line. That of the C runtime has lost what its code page lacks.
///
/// # Safety
/// Nothing is asked of the caller here.
pub unsafe fn arguments(_argc: c_int, _argv: *const *const c_char) -> Vec<OsString> {
    std::env::args_os().collect()
}

/// Makes the process fit to work in.
pub fn prepare() -> std::io::Result<()> {
    signals::prepare()
}

pub fn prepare_for(_threads: usize, _is_limited: bool) {}

/// Holes are read like any other zeros.
pub fn next_hole(_: &File, _: u64, _: u64) -> Option<Range<u64>> {
    None
}

/// No file is mapped: that would keep its writer from cutting it, and a lost share would end the
/// process where a read only fails.
pub fn with_map<T>(_: &File, _: u64, _: usize, _: impl FnOnce(&[u8]) -> T) -> Mapped<T> {
    Mapped::Refused
}

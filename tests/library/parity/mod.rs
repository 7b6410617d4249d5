//! Parity and repair.

mod bits;
mod damage;
mod groups;
mod neighbours;
mod random;
mod reference;
mod repeats;
mod writing;

use std::io::Cursor;

use bwz::{Condition, ErrorKind, Options, Repairer};

use crate::data::noise;

fn options(percent: u32) -> Options {
    Options::new().parity(percent).threads(2)
}

/// Noise, compressed with that much parity.
fn protected(seed: u64, len: usize, percent: u32) -> Vec<u8> {
    bwz::compress(&noise(seed, len), &options(percent)).unwrap()
}

fn repairer(file: &[u8]) -> Repairer<Cursor<&[u8]>> {
    Repairer::new(Cursor::new(file), &options(0)).unwrap()
}

/// The repaired file, or `None` after a refusal that wrote nothing.
#[track_caller]
fn repaired(file: &[u8]) -> Option<Vec<u8>> {
    let mut output = Vec::new();
    match repairer(file).write_to(&mut output) {
        Ok(()) => Some(output),
        Err(error) => {
            let kinds = [
                ErrorKind::Corrupt,
                ErrorKind::NotCompressed,
                ErrorKind::Unsupported,
            ];
            assert!(kinds.contains(&error.kind()), "{error}");
            assert!(output.is_empty());
            None
        }
    }
}

#[track_caller]
fn assert_mends(damaged: &[u8], original: &[u8], what: &str) {
    assert!(damaged != original, "{what} did nothing");
    let repaired = repaired(damaged).unwrap_or_else(|| panic!("refused: {what}"));
    assert!(repaired == original, "other bytes: {what}");
}

#[track_caller]
fn assert_refuses(damaged: &[u8]) {
    assert_eq!(repairer(damaged).check().unwrap(), Condition::Unrepairable);
    assert!(repaired(damaged).is_none());
}

/// `file` with `len` bytes from `at` on replaced by `bytes`.
fn spliced(file: &[u8], at: usize, len: usize, bytes: &[u8]) -> Vec<u8> {
    [&file[..at], bytes, &file[file.len().min(at + len)..]].concat()
}

/// `file` with as much of `bytes` written over it as fits.
fn overwritten(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    let len = bytes.len().min(file.len() - at);
    spliced(file, at, len, &bytes[..len])
}

fn recovered(file: &[u8]) -> (bwz::Recovery, Vec<u8>) {
    let mut data = Vec::new();
    let recovery = bwz::recover(Cursor::new(file), &mut data, &options(0)).unwrap();
    (recovery, data)
}

//! `--files-from`: a list of file names.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{Accept, Input};
use crate::{names, sys};

/// Far more than any system opens.
const MAX_NAME_BYTES: usize = 64 << 10;

/// The names in the file at `path`, one a line or, with `null`, each ended by a NUL byte. Empty ones
/// are passed over, and all others are taken as they are: `-` is a file.
pub fn read_list(path: &Path, null: bool) -> Result<Vec<PathBuf>> {
    let end = if null { 0 } else { b'\n' };
    let mut list = BufReader::new(Input::open(path, Accept::Any)?);
    let mut paths = Vec::new();
    loop {
        let mut name = Vec::new();
        let mut bounded = (&mut list).take(MAX_NAME_BYTES as u64 + 1);
        if bounded.read_until(end, &mut name)? == 0 {
            return Ok(paths);
        }
        name.pop_if(|last| *last == end);
        ensure!(
            !name.contains(&0),
            "the list holds a NUL byte; --null reads names that end in one"
        );
        ensure!(
            name.len() <= MAX_NAME_BYTES,
            "the list holds a name of over 64 KiB"
        );
        let name = sys::names::from_bytes(&name)?;
        if !name.is_empty() {
            paths.push(names::literal(name.into()));
        }
    }
}

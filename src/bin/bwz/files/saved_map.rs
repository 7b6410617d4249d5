//! The block map that `--save-map` keeps beside a `.bz2` file.
//!
//! A map only saves time. One that cannot be used gets a warning, and the file is decoded instead.

use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use bwz::seek::SavedMap;
use bwz::{Format, Options};

use super::{Accept, Inherit, Input, Output, Target};
use crate::names;
use crate::sys::attributes::has_trusted_owner;
use crate::ui::report::{self, Report};
use crate::ui::text;

const SUFFIX: &str = ".bwzmap";
/// A map is far shorter than its file, unless that is tiny.
const MAX_EXCESS_BYTES: u64 = 1 << 20;

/// A block takes three bytes of a map at least, and 32 in memory. The rest is left to the decoder.
const MAX_GROWTH: u64 = 16;

/// Where the map of `input` belongs, if it is a named `.bz2` file.
fn path_for(input: &mut Input) -> Result<Option<PathBuf>> {
    let is_bz2 = input.is_seekable() && input.peek_format()? == Some(Format::Bz2);
    let original = input.original().filter(|_| is_bz2);
    Ok(original.map(|original| names::appended(&original.path, SUFFIX)))
}

/// The map of `input`, if it has one that can be used within so many bytes of `memory`.
pub fn load(input: &mut Input, memory: u64, report: &mut Report) -> Result<Option<SavedMap>> {
    let Some(path) = path_for(input)?.filter(|path| path.symlink_metadata().is_ok()) else {
        return Ok(None);
    };
    let map = read(&path, input, memory).inspect_err(|error| {
        let (name, cause) = (text::escape(path.as_os_str()), report::describe(error));
        report.warn(&format!(
            "{name} was not used: {cause}; --save-map writes a new one"
        ));
    });
    input.rewind()?;
    Ok(map.ok())
}

fn read(path: &Path, input: &mut Input, memory: u64) -> Result<SavedMap> {
    // Not a FIFO, which would be waited for.
    ensure!(path.symlink_metadata()?.is_file(), "it is no regular file");
    let file = Input::open(path, Accept::Regular)?;
    // A forged map can shift the data, and in a shared folder anyone may have put it there.
    ensure!(
        has_trusted_owner(file.file(), input.file())?,
        "it belongs to another user"
    );
    ensure!(
        file.status().len.saturating_mul(MAX_GROWTH) <= memory,
        "it is too large for the memory limit"
    );
    let mut bytes = Vec::new();
    let max_len = input.status().len + MAX_EXCESS_BYTES;
    file.file().take(max_len).read_to_end(&mut bytes)?;
    let (map, modified) = (SavedMap::from_bytes(&bytes)?, input.status().modified);
    ensure!(
        map.matches(input, modified)?,
        "it is stale, since the file has changed"
    );
    Ok(map)
}

/// The map of `input`, which is written first unless a good one is there and there is no `force`.
pub fn save(
    input: &mut Input,
    options: &Options,
    memory: u64,
    force: bool,
    report: &mut Report,
) -> Result<Option<SavedMap>> {
    let Some(path) = path_for(input)? else {
        match input.peek_format()? {
            Some(Format::Bwz) => report.warn("no map is saved: .bwz data has its own index"),
            Some(_) => bail!("a map can be saved only beside a regular file"),
            // The decoder has the words for what it is instead.
            None => drop(bwz::Decoder::new(input, options)?),
        }
        return Ok(None);
    };
    if !force && let Ok(map) = read(&path, input, memory) {
        return Ok(Some(map));
    }
    let replaces = force || starts_as_map(&path);
    let mut output = Output::open(Target::Derived(path), input, replaces)?;
    input.rewind()?;
    let modified = input.status().modified;
    let map = SavedMap::build(&mut *input, modified, options)?;
    let is_unchanged = input.file().metadata()?.modified()? == modified;
    ensure!(is_unchanged, "the file changed while it was read");
    output.write_all(&map.to_bytes())?;
    // It has the names of the members, so it is as private as they are.
    output
        .finish(input, Inherit::Privacy, false, report)
        .context("cannot save the map")?;
    input.rewind()?;
    Ok(Some(map))
}

fn starts_as_map(path: &Path) -> bool {
    let mut magic = [0; SavedMap::MAGIC.len()];
    let read = |file: Input| -> io::Result<()> { file.file().read_exact(&mut magic) };
    Input::open(path, Accept::Regular).map(read).is_ok() && magic == SavedMap::MAGIC
}

//! `--member`: writing some members of a tar archive, as an archive.

use std::ffi::OsString;
use std::io::Write;

use anyhow::{Result, ensure};
use bwz::Options;
use bwz::seek::SavedMap;

use crate::files::{Input, with_archive};
use crate::ui::report::Report;
use crate::ui::text;

pub fn extract(
    input: &mut Input,
    map: Option<SavedMap>,
    paths: &[OsString],
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let names: Vec<_> = paths.iter().map(|path| path.as_encoded_bytes()).collect();
    let absent = if input.is_seekable() {
        with_archive(input, map, options, report, |archive| {
            Ok(archive.extract(&names, sink)?)
        })?
    } else {
        // The index comes last, and a hard link after the content that it needs.
        with_archive(input.spooled()?, None, options, report, |archive| {
            Ok(archive.extract(&names, sink)?)
        })?
    };
    let quoted = |&place: &usize| format!("`{}`", text::escape(&paths[place]));
    let absent: Vec<_> = absent.iter().map(quoted).collect();
    ensure!(
        absent.is_empty(),
        "not found in the archive: {}; to see what it has, use `bwz inspect --members`",
        absent.join(", ")
    );
    Ok(())
}

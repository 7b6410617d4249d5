//! An input as a tar archive, for listing its members or taking some out.

use std::io::{Read, Seek};

use anyhow::Result;
use bwz::Options;
use bwz::seek::{Archive, SavedMap};

use crate::ui::report::Report;

/// Opens `file`, has `act` work on it, and warns if an index had to be passed over.
pub fn with_archive<F: Read + Seek, T>(
    file: F,
    map: Option<SavedMap>,
    options: &Options,
    report: &mut Report,
    act: impl FnOnce(&mut Archive<F>) -> Result<T>,
) -> Result<T> {
    let mut archive = match map {
        Some(map) => Archive::with_map(file, map, options)?,
        None => Archive::new(file, options)?,
    };
    let outcome = act(&mut archive)?;
    if archive.skipped_damage() {
        report.warn("an index is damaged or wrong, so the headers were read instead");
    }
    Ok(outcome)
}

//! The flags that do not go together, beyond those that clap refuses.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bwz::Format;

use super::mode::Mode;
use crate::flags::Flags;
use crate::names;

pub fn check(flags: &Flags, files: &[PathBuf], mode: Mode) -> Result<()> {
    check_members(flags, files, mode)?;
    check_lines(flags, files, mode)?;
    check_copies(flags, files, mode)
}

pub fn is_partial(flags: &Flags) -> bool {
    flags.range.is_some() || flags.lines.is_some() || flags.follow || !flags.member.is_empty()
}

fn check_members(flags: &Flags, files: &[PathBuf], mode: Mode) -> Result<()> {
    if !flags.member.is_empty() {
        ensure!(mode != Mode::Compress, "--member needs -d or -t");
        // tar would stop at the end of the first one's members.
        ensure!(
            files.len() == 1 && !flags.recursive,
            "--member takes one archive"
        );
    }
    ensure!(
        !flags.save_map || mode == Mode::Test || is_partial(flags),
        "--save-map goes alone, or with --range or --member"
    );
    ensure!(
        !flags.tar_index || !mode.compresses() || flags.format != Some(Format::Bz2),
        "the bz2 format has no room for a tar index; --save-map keeps one beside the file"
    );
    Ok(())
}

fn check_lines(flags: &Flags, files: &[PathBuf], mode: Mode) -> Result<()> {
    ensure!(
        flags.lines.is_none() || mode != Mode::Compress,
        "--lines needs -d or -t"
    );
    ensure!(
        !flags.follow || mode == Mode::Decompress,
        "--follow needs -d"
    );
    ensure!(!flags.follow || files.len() == 1, "--follow takes one file");
    ensure!(
        !flags.search_index || !mode.compresses() || flags.format != Some(Format::Bz2),
        "the bz2 format has no room for a search index"
    );
    Ok(())
}

fn check_copies(flags: &Flags, files: &[PathBuf], mode: Mode) -> Result<()> {
    if let Some(other) = against_long(flags).filter(|_| mode.compresses() && flags.long.is_some()) {
        bail!("--long and {other} cannot be used together");
    }
    let Some(reference) = &flags.patch_from else {
        return Ok(());
    };
    if let Some(other) = against_copies(flags).filter(|_| mode.compresses()) {
        bail!("--patch-from and {other} cannot be used together");
    }
    ensure!(
        !names::is_dash(reference) || !files.iter().any(|path| names::is_dash(path)),
        "standard input cannot be both the reference and an input"
    );
    Ok(())
}

/// The flag that asks for a format with no copies, if any does.
fn against_copies(flags: &Flags) -> Option<&'static str> {
    match flags.format {
        Some(Format::Bz2) => Some("the bz2 format"),
        _ => flags.compat.map(|_| "--compat"),
    }
}

/// Far repeats also need blocks of one length.
pub fn against_long(flags: &Flags) -> Option<&'static str> {
    (against_copies(flags).or(flags.rsyncable.then_some("--rsyncable"))).or(flags
        .flush_timeout
        .filter(|&ms| ms > 0)
        .map(|_| "--flush-timeout"))
}

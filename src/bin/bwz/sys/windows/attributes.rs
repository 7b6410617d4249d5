//! Giving a new file its input's streams, times, marks, list and owner, without ever widening who
//! can use the data. The file starts out private, and stays so if its list cannot be set.

use std::ffi::{OsStr, OsString};
use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::os::windows::fs::{FileTimesExt, MetadataExt};
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{is_unsupported, set_attributes};
use super::security::{OwnList, Security};
use super::streams;
use crate::sys::Status;
use crate::sys::attributes::{Inherit, Missed};

/// The marks that say how the data may be used. The others say how it is stored.
const COPIED: u32 = FILE_ATTRIBUTE_READONLY
    | FILE_ATTRIBUTE_HIDDEN
    | FILE_ATTRIBUTE_SYSTEM
    | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED;

/// Whether `file` belongs to this user, to the administrators, or to the owner of `other`.
pub fn has_trusted_owner(file: &File, other: &File) -> io::Result<bool> {
    Security::of(file)?.has_trusted_owner(&Security::of(other)?)
}

/// Gives `file` what it can of `input`, and returns the rest. `status` is from before the input was read.
pub fn apply(
    file: &File,
    _folder: &Path,
    (input, status): (&File, &Status),
    inherit: Inherit,
) -> io::Result<Vec<Missed>> {
    // The output of a device stays private.
    let Some(source) = &status.metadata else {
        return Ok(Vec::new());
    };
    let mut missed = Vec::new();
    let mut attempt = |what: &OsStr, is_fork, result: io::Result<()>| {
        let what = what.to_owned();
        missed.extend(result.err().map(|cause| Missed {
            what,
            cause,
            is_fork,
        }));
    };
    if let Inherit::Everything = inherit {
        match streams::names(input) {
            Ok(names) => names.iter().for_each(|name| {
                let what = OsString::from_iter([OsStr::new("stream "), name]);
                attempt(&what, true, streams::copy(input, file, name));
            }),
            Err(cause) => attempt("alternate streams".as_ref(), true, Err(cause)),
        }
        attempt("times".as_ref(), false, copy_times(source, file));
        // The mark "archive" tells a backup that the file is new.
        let marks = source.file_attributes() & COPIED | FILE_ATTRIBUTE_ARCHIVE;
        attempt("attributes".as_ref(), false, set_attributes(file, marks));
    }
    if source.file_attributes() & !file.metadata()?.file_attributes() & FILE_ATTRIBUTE_ENCRYPTED
        != 0
    {
        return Err(io::Error::other(
            "the input is encrypted, and no file can be here; -c writes it in the clear",
        ));
    }
    attempt("ACL".as_ref(), false, copy_security(input, file, inherit));
    Ok(missed)
}

fn copy_times(source: &Metadata, file: &File) -> io::Result<()> {
    let times = FileTimes::new()
        .set_created(source.created()?)
        .set_accessed(source.accessed()?)
        .set_modified(source.modified()?);
    file.set_times(times)
}

fn copy_security(input: &File, file: &File, inherit: Inherit) -> io::Result<()> {
    let security = match Security::of(input) {
        Err(error) if is_unsupported(&error) => return Ok(()),
        found => found?,
    };
    // FAT's lack of a list is no wish that everyone may write: the output stays this user's.
    if !security.has_list() {
        return Ok(());
    }
    // The list of another's file may name only the users of another machine, and shut this one out.
    match matches!(inherit, Inherit::Everything) && security.copy_owner_to(file).is_ok() {
        true => security.copy_list_to(file),
        false => OwnList::new(Some(&security), false)?.apply_to(file),
    }
}

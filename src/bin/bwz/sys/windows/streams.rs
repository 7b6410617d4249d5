//! Alternate data streams: further data under a file's name, such as `a.txt:Zone.Identifier`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;

use windows_sys::Win32::Foundation::{ERROR_HANDLE_EOF, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{check, is_one_of, is_unsupported};
use super::file::sync;

const MAIN_STREAM: &str = "::$DATA";
const MAX_PATH_UNITS: usize = 1 << 15;

/// The names of the alternate streams of `file`, each as `:name:$DATA`.
pub fn names(file: &File) -> io::Result<Vec<OsString>> {
    let path = final_path(file)?;
    let mut found = WIN32_FIND_STREAM_DATA::default();
    // SAFETY: the path ends in a NUL, and the call writes one such record.
    let search = unsafe {
        FindFirstStreamW(
            path.as_ptr(),
            FindStreamInfoStandard,
            (&raw mut found).cast(),
            0,
        )
    };
    let mut names = Vec::new();
    let mut step = check((search != INVALID_HANDLE_VALUE).into());
    while step.is_ok() {
        names.push(up_to_nul(&found.cStreamName));
        // SAFETY: the search is open, and the call writes one such record.
        step = check(unsafe { FindNextStreamW(search, (&raw mut found).cast()) });
    }
    if search != INVALID_HANDLE_VALUE {
        // SAFETY: the search is open, and is not used again.
        unsafe { FindClose(search) };
    }
    names.retain(|name| name != MAIN_STREAM);
    match step {
        Err(end) if !is_one_of(&end, &[ERROR_HANDLE_EOF]) && !is_unsupported(&end) => Err(end),
        _ => Ok(names),
    }
}

/// Copies the stream `name`, and waits until it is on disk: a sync of the file does not cover it.
pub fn copy(from: &File, to: &File, name: &OsStr) -> io::Result<()> {
    let path = |file| final_path(file).map(|path| OsString::from_iter([&up_to_nul(&path), name]));
    let (mut source, mut copy) = (File::open(path(from)?)?, File::create_new(path(to)?)?);
    io::copy(&mut source, &mut copy)?;
    sync(&copy)
}

/// Where `file` lies now, with a NUL after it.
fn final_path(file: &File) -> io::Result<Vec<u16>> {
    let mut path = vec![0; MAX_PATH_UNITS + 1];
    let mut ask = |flags| {
        let (handle, room) = (file.as_raw_handle(), MAX_PATH_UNITS as u32);
        // SAFETY: the call writes no more than `room` units.
        let len = unsafe { GetFinalPathNameByHandleW(handle, path.as_mut_ptr(), room, flags) };
        check((1..room).contains(&len).into())
    };
    if ask(FILE_NAME_OPENED | VOLUME_NAME_DOS).is_err() {
        // Some volumes have no drive letter that the system knows of.
        ask(FILE_NAME_OPENED | VOLUME_NAME_NT)?;
        path.splice(..0, r"\\?\GLOBALROOT".encode_utf16());
    }
    Ok(path)
}

fn up_to_nul(units: &[u16]) -> OsString {
    OsString::from_wide(units.split(|&unit| unit == 0).next().unwrap_or_default())
}

//! Alternate data streams: further data under a file's name, such as `a.txt:Zone.Identifier`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::mem::offset_of;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;

use windows_sys::Win32::Foundation::ERROR_HANDLE_EOF;
use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{check, is_one_of, is_unsupported};
use super::file::sync;

const MAIN_STREAM: &str = "::$DATA";
/// Room for about a thousand names.
const MAX_LIST_BYTES: usize = 64 << 10;
const MAX_PATH_UNITS: usize = 1 << 15;

/// The names of the alternate streams of `file`, each as `:name:$DATA`.
pub fn names(file: &File) -> io::Result<Vec<OsString>> {
    let mut list = vec![0_u64; MAX_LIST_BYTES / 8];
    let (handle, address) = (file.as_raw_handle(), list.as_mut_ptr().cast());
    // SAFETY: the call writes no more than so many bytes.
    let listed = check(unsafe {
        GetFileInformationByHandleEx(handle, FileStreamInfo, address, MAX_LIST_BYTES as u32)
    });
    match listed {
        Ok(()) => names_in(bytemuck::cast_slice(&list)).ok_or(io::ErrorKind::InvalidData.into()),
        Err(error) if is_one_of(&error, &[ERROR_HANDLE_EOF]) || is_unsupported(&error) => {
            Ok(Vec::new())
        }
        Err(error) => Err(error),
    }
}

/// Reads a chain of `FILE_STREAM_INFO`. Each starts with the distance to the next, and its name's length.
fn names_in(mut list: &[u16]) -> Option<Vec<OsString>> {
    const NAME_AT: usize = offset_of!(FILE_STREAM_INFO, StreamName) / 2;
    let mut names = Vec::new();
    loop {
        let [next, len] = bytemuck::cast::<_, [u32; 2]>(*list.first_chunk::<4>()?)
            .map(|bytes| bytes as usize / 2);
        let name = OsString::from_wide(list.get(NAME_AT..NAME_AT + len)?);
        names.extend((len > 0 && name != MAIN_STREAM).then_some(name));
        if next == 0 {
            return Some(names);
        }
        list = list.get(next..)?;
    }
}

/// Copies the stream `name`, and waits until it is on disk: a sync of the file does not cover it.
pub fn copy(from: &File, to: &File, name: &OsStr) -> io::Result<()> {
    let path = |file| final_path(file).map(|path| OsString::from_iter([&path, name]));
    let (mut source, mut copy) = (File::open(path(from)?)?, File::create_new(path(to)?)?);
    io::copy(&mut source, &mut copy)?;
    sync(&copy)
}

/// Where `file` lies now.
fn final_path(file: &File) -> io::Result<OsString> {
    let ask = |start: &str, flags| {
        let mut path = vec![0; MAX_PATH_UNITS];
        let (handle, room) = (file.as_raw_handle(), MAX_PATH_UNITS as u32);
        // SAFETY: the call writes no more than `room` units.
        let len = unsafe {
            GetFinalPathNameByHandleW(handle, path.as_mut_ptr(), room, FILE_NAME_OPENED | flags)
        };
        check((1..room).contains(&len).into())?;
        Ok(OsString::from_iter([
            start.into(),
            OsString::from_wide(&path[..len as usize]),
        ]))
    };
    // Some volumes have no drive letter that the system knows of.
    ask("", VOLUME_NAME_DOS).or_else(|_: io::Error| ask(r"\\?\GLOBALROOT", VOLUME_NAME_NT))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_gives_all_but_the_main_stream_or_nothing() {
        let record = |name: &str, next: u16| {
            let mut units = vec![next, 0, 2 * name.len() as u16, 0, 0, 0, 0, 0, 0, 0, 0, 0];
            units.extend(name.encode_utf16());
            units.resize(32, 0);
            units
        };
        let list = [
            record(":a:$DATA", 64),
            record(MAIN_STREAM, 64),
            record(":b:$DATA", 0),
        ]
        .concat();
        assert_eq!(names_in(&list).unwrap(), [":a:$DATA", ":b:$DATA"]);
        assert_eq!(names_in(&[0; 32]), Some(Vec::new()));
        assert_eq!(names_in(&list[..80]), None);
    }
}

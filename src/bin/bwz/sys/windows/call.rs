//! What the calls into the system share: their results, their paths, and their records of a file.

use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::AsRawHandle;
use std::path::{self, Component, Path, Prefix};

use windows_sys::Win32::Foundation::{
    ERROR_CALL_NOT_IMPLEMENTED, ERROR_INVALID_FUNCTION, ERROR_INVALID_LEVEL,
    ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED, WIN32_ERROR,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_BASIC_INFO, FileBasicInfo, GetFileInformationByHandleEx, SetFileInformationByHandle,
};
use windows_sys::core::BOOL;

/// The outcome of a call that has just returned.
pub fn check(succeeded: BOOL) -> io::Result<()> {
    match succeeded {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// The outcome of a call that returns its error.
pub fn check_code(code: WIN32_ERROR) -> io::Result<()> {
    match code {
        0 => Ok(()),
        _ => Err(io::Error::from_raw_os_error(code as i32)),
    }
}

pub fn is_one_of(error: &io::Error, codes: &[WIN32_ERROR]) -> bool {
    (error.raw_os_error()).is_some_and(|code| codes.contains(&(code as u32)))
}

/// Whether this is how a file system or a device says that it has no such notion.
pub fn is_unsupported(error: &io::Error) -> bool {
    let ways = [
        ERROR_CALL_NOT_IMPLEMENTED,
        ERROR_INVALID_FUNCTION,
        ERROR_INVALID_LEVEL,
        ERROR_INVALID_PARAMETER,
        ERROR_NOT_SUPPORTED,
    ];
    is_one_of(error, &ways)
}

/// `path` with a NUL after it, in the form that may be longer than 260 characters: `\\?\C:\a`.
pub fn long_path(path: &Path) -> io::Result<Vec<u16>> {
    let path = path::absolute(path)?;
    let (start, skipped) = match path.components().next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::Disk(_) => (r"\\?\", 0),
            Prefix::UNC(..) => (r"\\?\UNC\", 2),
            Prefix::DeviceNS(_) => (r"\\?\", 4),
            _ => ("", 0),
        },
        _ => ("", 0),
    };
    let rest = path.as_os_str().encode_wide().skip(skipped);
    Ok(start.encode_utf16().chain(rest).chain([0]).collect())
}

/// The record of that `class`.
///
/// # Safety
/// Any bytes make a valid `T`.
pub unsafe fn information<T: Default>(file: &File, class: i32) -> io::Result<T> {
    let mut record = T::default();
    let (address, len) = ((&raw mut record).cast(), size_of::<T>() as u32);
    // SAFETY: the call writes no more than `len` bytes.
    check(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), class, address, len) })?;
    Ok(record)
}

/// Sets the record of that `class`.
pub fn set_information<T: ?Sized>(file: &File, class: i32, record: &T) -> io::Result<()> {
    let (address, len) = (
        std::ptr::from_ref(record).cast(),
        size_of_val(record) as u32,
    );
    // SAFETY: the call reads no more than `len` bytes.
    check(unsafe { SetFileInformationByHandle(file.as_raw_handle(), class, address, len) })
}

pub fn set_attributes(file: &File, attributes: u32) -> io::Result<()> {
    let record = FILE_BASIC_INFO {
        FileAttributes: attributes,
        // A time of 0 is left as it is.
        ..Default::default()
    };
    set_information(file, FileBasicInfo, &record)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_gets_its_long_form() {
        for (path, long) in [
            (r"C:/a/../b", r"\\?\C:\b"),
            (r"\\host\share\a", r"\\?\UNC\host\share\a"),
            (r"\\.\C:\a", r"\\?\C:\a"),
            (r"\\?\C:\a.", r"\\?\C:\a."),
        ] {
            let found = String::from_utf16(&long_path(Path::new(path)).unwrap()).unwrap();
            assert_eq!(found, format!("{long}\0"));
        }
    }
}

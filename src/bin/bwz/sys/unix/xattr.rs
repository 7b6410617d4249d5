//! Extended attributes. A file system that knows none has files with none.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;

use rustix::io::Errno;
use xattr::FileExt;

pub const RESOURCE_FORK: &str = "com.apple.ResourceFork";

pub fn names(file: &File) -> io::Result<Vec<OsString>> {
    or_none(file.list_xattr().map(Vec::from_iter))
}

#[cfg(not(target_vendor = "apple"))]
pub fn get(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
    or_none(file.get_xattr(name))
}

/// macOS cuts a resource fork to the buffer with no error, which the `xattr` crate does not expect.
#[cfg(target_vendor = "apple")]
pub fn get(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
    let read = |buffer: &mut [u8]| rustix::fs::fgetxattr(file, name, buffer);
    // With no room, the call gives the length.
    let len = match read(&mut []) {
        Err(Errno::NOATTR) => return Ok(None),
        len => len?,
    };
    let mut value = vec![0; len + 1];
    if read(&mut value)? != len {
        return Err(io::Error::other("it cannot be read whole"));
    }
    value.truncate(len);
    Ok(Some(value))
}

pub fn set(file: &File, name: &OsStr, value: &[u8]) -> io::Result<()> {
    file.set_xattr(name, value)?;
    // A write may be cut short there too.
    let is_fork = cfg!(target_vendor = "apple") && name == RESOURCE_FORK;
    match is_fork && get(file, name)?.unwrap_or_default() != value {
        true => Err(io::Error::other("it cannot be written whole")),
        false => Ok(()),
    }
}

fn or_none<T: Default>(found: io::Result<T>) -> io::Result<T> {
    match found {
        Err(error) if is_unsupported(&error) => Ok(T::default()),
        found => found,
    }
}

pub fn is_unsupported(error: &io::Error) -> bool {
    let ways = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS];
    error.kind() == io::ErrorKind::Unsupported
        || Errno::from_io_error(error).is_some_and(|error| ways.contains(&error))
}

//! Extended attributes. A file system that knows none has files with none.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;

use rustix::io::Errno;
use xattr::FileExt;

pub fn names(file: &File) -> io::Result<Vec<OsString>> {
    or_none(file.list_xattr().map(Vec::from_iter))
}

pub fn get(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
    or_none(file.get_xattr(name))
}

pub fn set(file: &File, name: &OsStr, value: &[u8]) -> io::Result<()> {
    file.set_xattr(name, value)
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

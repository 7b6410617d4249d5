//! The status of a file, from a handle to it.

use std::fs::File;
use std::io;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{self, Component, Path, Prefix};
use std::time::SystemTime;

use windows_sys::Win32::Foundation::ERROR_INVALID_HANDLE;
use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{check, information, is_one_of, is_unsupported};
use super::names;
use crate::sys::{Kind, Status};

pub fn of(file: &File) -> io::Result<Status> {
    // SAFETY: the call takes any handle.
    let kind = unsafe { GetFileType(file.as_raw_handle()) };
    match kind {
        FILE_TYPE_CHAR => return Ok(bare(Kind::Device(0))),
        FILE_TYPE_PIPE => return Ok(bare(Kind::Pipe)),
        _ => {}
    }
    let mut found = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the call writes one such record.
    match check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut found) }) {
        // Disks cannot be told apart, so none is written while one is read.
        Err(error) if is_unsupported(&error) => return Ok(bare(Kind::RawDisk(1))),
        // wine tells no more of a file that a Unix shell has opened for us.
        Err(error) if kind == FILE_TYPE_DISK && is_one_of(&error, &[ERROR_INVALID_HANDLE]) => {
            return Ok(bare(Kind::Pipe));
        }
        checked => checked?,
    }
    // SAFETY: both records are made of numbers.
    let (basic, id) = unsafe {
        (
            information::<FILE_BASIC_INFO>(file, FileBasicInfo)?,
            information::<FILE_ID_INFO>(file, FileIdInfo),
        )
    };
    let index = u128::from(found.nFileIndexHigh) << 32 | u128::from(found.nFileIndexLow);
    // ReFS needs all of the long number, which FAT and some servers lack.
    let id = id.map(|id| u128::from_le_bytes(id.FileId.Identifier));
    let number = id.ok().filter(|&id| id != 0).unwrap_or(index);
    let metadata = file.metadata()?;
    Ok(Status {
        kind: match metadata.file_type() {
            kind if kind.is_symlink() => Kind::Link,
            kind if kind.is_dir() => Kind::Folder,
            _ => Kind::File,
        },
        identity: (found.dwVolumeSerialNumber.into(), number),
        len: metadata.len(),
        is_sparse: metadata.file_attributes() & FILE_ATTRIBUTE_SPARSE_FILE != 0,
        links: found.nNumberOfLinks.into(),
        modified: metadata.modified()?,
        changed: basic.ChangeTime.into(),
        metadata: Some(metadata),
    })
}

pub fn behind(path: &Path) -> io::Result<Status> {
    by_name(path, 0)
}

pub fn at(path: &Path) -> io::Result<Status> {
    by_name(path, FILE_FLAG_OPEN_REPARSE_POINT)
}

/// A pipe or a device is known by its name: to open a pipe would take its one connection.
fn by_name(path: &Path, flags: u32) -> io::Result<Status> {
    names::check_path(path)?;
    // This turns `NUL` into `\\.\NUL`.
    let whole = path::absolute(path).unwrap_or_default();
    let mut parts = whole
        .components()
        .filter(|part| *part != Component::RootDir);
    if let Some(Component::Prefix(prefix)) = parts.next() {
        match prefix.kind() {
            Prefix::DeviceNS(name) | Prefix::Verbatim(name) | Prefix::UNC(_, name)
                if name.eq_ignore_ascii_case("pipe") =>
            {
                return Ok(bare(Kind::Pipe));
            }
            Prefix::DeviceNS(_) if parts.next().is_none() => return Ok(bare(Kind::Device(0))),
            _ => {}
        }
    }
    let file = File::options()
        .access_mode(FILE_READ_ATTRIBUTES)
        .custom_flags(flags | FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)?;
    match of(&file)? {
        // No disk has such a name, and a file must not be taken for one and written over.
        status if status.metadata.is_none() => Err(io::ErrorKind::Unsupported.into()),
        status => Ok(status),
    }
}

/// The status of what is no file, and has no identity.
fn bare(kind: Kind) -> Status {
    Status {
        kind,
        identity: (0, 0),
        len: 0,
        is_sparse: false,
        links: 1,
        modified: SystemTime::UNIX_EPOCH,
        changed: 0,
        metadata: None,
    }
}

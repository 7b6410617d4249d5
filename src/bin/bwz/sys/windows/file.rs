//! Opening, syncing and removing files. Whatever bwz has open, others may read, write and rename.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_CRC, ERROR_DEVICE_HARDWARE_ERROR, ERROR_INVALID_HANDLE,
    ERROR_IO_DEVICE, ERROR_READ_FAULT, ERROR_SECTOR_NOT_FOUND,
};
use windows_sys::Win32::Storage::FileSystem::{FILE_ADD_FILE, FILE_FLAG_BACKUP_SEMANTICS};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;

use super::call::{is_one_of, is_unsupported};
use super::names;
use crate::sys::Status;

/// Opens any kind of file to read.
pub fn open(path: &Path) -> io::Result<File> {
    names::check_path(path)?;
    (File::options().read(true))
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)
}

/// Opens a device or a pipe to write.
pub fn open_device(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// Opens what was a regular file a moment ago, unless a link has taken its place. The flag that
/// follows no link would also give the stub of a deduplicated or a cloud file, and not its data.
pub fn open_regular(path: &Path) -> io::Result<File> {
    // A stream is no file of its own, to be removed.
    if path
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().contains(&b':'))
    {
        return Err(io::Error::other(
            "is an alternate stream; -c takes it anyway",
        ));
    }
    let file = open(path)?;
    match Status::of(&file)?.identity == Status::at(path)?.identity {
        true => Ok(file),
        false => Err(io::Error::other(
            "it was replaced while it was being opened",
        )),
    }
}

/// Reads the first bytes of a regular file, and leaves its position.
pub fn read_start(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let position = file.stream_position()?;
    let read = file.rewind().and_then(|()| file.read(buffer));
    // To go on from another place would take wrong data.
    (file.seek(SeekFrom::Start(position))).expect("a file can go back to where it was");
    read
}

/// Whether a read failed as it does on a bad sector.
pub fn is_media_error(error: &io::Error) -> bool {
    let ways = [
        ERROR_CRC,
        ERROR_DEVICE_HARDWARE_ERROR,
        ERROR_IO_DEVICE,
        ERROR_READ_FAULT,
        ERROR_SECTOR_NOT_FOUND,
    ];
    is_one_of(error, &ways)
}

/// To be called before a write past the end of `file`. If this fails, the system writes the zeros.
pub fn allow_holes(file: &File) {
    let (handle, code) = (file.as_raw_handle(), FSCTL_SET_SPARSE);
    // SAFETY: the request takes no buffers, and the handle is not overlapped.
    unsafe { DeviceIoControl(handle, code, null(), 0, null_mut(), 0, &mut 0, null_mut()) };
}

/// Never: a write at an offset moves the file's position, and one past the end has the system write
/// zeros up to it.
pub fn takes_any_order(_: &File) -> bool {
    false
}

pub fn write_at(_: &File, _: &[u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Fails unless a new file can be made in `folder`.
pub fn check_writable(folder: &Path) -> io::Result<()> {
    open_to_add(folder).map(drop)
}

fn open_to_add(folder: &Path) -> io::Result<File> {
    (File::options().access_mode(FILE_ADD_FILE))
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(folder)
}

/// Removes a file, even if it is marked as read-only.
pub fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| {
        let marked = path.symlink_metadata()?.permissions();
        if !marked.readonly() {
            return Err(error);
        }
        let mut unmarked = marked.clone();
        #[allow(
            clippy::permissions_set_readonly_false,
            reason = "here it gives no rights"
        )]
        unmarked.set_readonly(false);
        fs::set_permissions(path, unmarked)?;
        fs::remove_file(path).inspect_err(|_| _ = fs::set_permissions(path, marked))
    })
}

/// Closes `file`. The system reports nothing here: a late failure shows only in a sync.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// The system starts writing by itself.
pub fn start_writeback(_: &File) {}

/// Waits until `file` is on disk, where the file system has such a notion.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => Ok(()),
        synced => synced,
    }
}

/// Waits until the names in a folder are on disk, where the file system has such a notion.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    match open_to_add(path).and_then(|folder| sync(&folder)) {
        Err(error) if is_one_of(&error, &[ERROR_ACCESS_DENIED, ERROR_INVALID_HANDLE]) => Ok(()),
        synced => synced,
    }
}

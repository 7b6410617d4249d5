//! Opening, closing and syncing files.

use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{Access, Mode, OFlags, fcntl_setfl, fsync};
use rustix::io::{Errno, retry_on_intr};

/// The ways in which a file system says that it has no sync.
const NO_SYNC: [Errno; 5] = [
    Errno::INVAL,
    Errno::NOTSUP,
    Errno::OPNOTSUPP,
    Errno::NOSYS,
    Errno::NOTTY,
];
/// Further ways to say so of a folder. Of a file, they mean that its data is in danger.
const NO_FOLDER_SYNC: [Errno; 4] = [Errno::BADF, Errno::ROFS, Errno::ISDIR, Errno::ACCESS];

/// Opens any kind of file to read.
pub fn open(path: &Path) -> io::Result<File> {
    Ok(open_with(path, OFlags::RDONLY)?)
}

/// Opens a device or a FIFO to write.
pub fn open_device(path: &Path) -> io::Result<File> {
    Ok(open_with(path, OFlags::WRONLY)?)
}

fn open_with(path: &Path, flags: OFlags) -> Result<File, Errno> {
    let flags = flags | OFlags::NOCTTY | OFlags::CLOEXEC;
    retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty())).map(File::from)
}

/// Opens what was a regular file a moment ago. A symlink or a FIFO may have taken its place, so the
/// one is not followed and the other not waited for.
pub fn open_regular(path: &Path) -> io::Result<File> {
    match open_with(path, OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK) {
        // Only a regular file says this. A file server holds a lease on it, and will let go.
        Err(Errno::AGAIN) => Ok(open_with(path, OFlags::RDONLY | OFlags::NOFOLLOW)?),
        opened => {
            let file = opened?;
            // If the flag stays, a read that would wait is tried again.
            let _ = fcntl_setfl(&file, OFlags::empty());
            Ok(file)
        }
    }
}

/// Reads the first bytes of a regular file, and leaves its position.
pub fn read_start(file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    file.read_at(buffer, 0)
}

/// Whether a read failed as it does on a bad sector.
pub fn is_media_error(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::EIO)
}

/// To be called before a write past the end of `file`. Every file may have holes here.
pub fn allow_holes(_: &File) {}

/// Whether the parts of `file` may be written in any order. Some stores behind FUSE give a file up at
/// the first write out of turn, and FAT writes zeros up to it.
pub fn takes_any_order(_file: &File) -> bool {
    #[cfg(target_os = "linux")]
    {
        const FUSE: u32 = 0x6573_5546;
        const FAT: u32 = 0x4d44;
        const EXFAT: u32 = 0x2011_bab0;
        let system = rustix::fs::fstatfs(_file);
        system.is_ok_and(|system| ![FUSE, FAT, EXFAT].contains(&(system.f_type as u32)))
            && rustix::fs::tell(_file).is_ok()
    }
    #[cfg(not(target_os = "linux"))]
    false
}

/// Writes `data` at `offset`, and leaves the file's position alone.
pub fn write_at(file: &File, data: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(data, offset)
}

/// Fails unless a new file can be made in `folder`.
pub fn check_writable(folder: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(
        folder,
        Access::WRITE_OK | Access::EXEC_OK,
    )?)
}

pub fn remove(path: &Path) -> io::Result<()> {
    std::fs::remove_file(path)
}

/// Closes `file` and reports the result: a network file system may fail a write only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours, and is not used again.
    match unsafe { rustix::io::try_close(file.into_raw_fd()) } {
        Ok(()) | Err(Errno::INTR) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Has the disk start on what `file` holds so far, which leaves less for its sync to wait for. A
/// failure shows in that sync.
pub fn start_writeback(_file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: a system call that takes an open descriptor, and no memory.
    unsafe {
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(_file);
        libc::sync_file_range(descriptor, 0, 0, libc::SYNC_FILE_RANGE_WRITE);
    }
}

/// Waits until `file` is on disk, where the file system has such a notion.
pub fn sync(file: &File) -> io::Result<()> {
    Ok(flush(file)?)
}

fn flush(file: &File) -> Result<(), Errno> {
    let full = file.sync_all();
    match full.map_err(|error| Errno::from_io_error(&error).unwrap_or(Errno::IO)) {
        Err(error) if NO_SYNC.contains(&error) => {}
        synced => return synced,
    }
    // On macOS that was a full flush, which a volume may lack while it has the plain one.
    match retry_on_intr(|| fsync(file)) {
        Err(error) if NO_SYNC.contains(&error) => Ok(()),
        synced => synced,
    }
}

/// Waits until the names in a folder are on disk: a crash could else keep the removal of an input
/// and lose the rename of its output.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    let folder = match rustix::fs::open(path, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty()) {
        // A drop box can be written but not opened, which leaves only the sync of everything.
        Err(Errno::ACCESS | Errno::PERM) if cfg!(target_os = "linux") => {
            rustix::fs::sync();
            return Ok(());
        }
        // Elsewhere, that call may return before the disk has anything.
        Err(Errno::ACCESS | Errno::PERM) => {
            return Err(io::Error::other(
                "its folder cannot be opened to be synced; --no-sync does without",
            ));
        }
        opened => File::from(opened?),
    };
    match flush(&folder) {
        Err(error) if NO_FOLDER_SYNC.contains(&error) => Ok(()),
        synced => Ok(synced?),
    }
}

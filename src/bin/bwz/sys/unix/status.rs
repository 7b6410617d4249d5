//! The status of a file, from `stat`.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use crate::sys::{Kind, Status};

pub fn of(file: &File) -> io::Result<Status> {
    let mut status = from(file.metadata()?)?;
    if let Kind::Device(number) = status.kind
        && is_disk(file)
    {
        status.kind = Kind::RawDisk(number);
    }
    Ok(status)
}

pub fn behind(path: &Path) -> io::Result<Status> {
    from(path.metadata()?)
}

pub fn at(path: &Path) -> io::Result<Status> {
    from(path.symlink_metadata()?)
}

fn from(metadata: Metadata) -> io::Result<Status> {
    let kind = match metadata.file_type() {
        kind if kind.is_file() => Kind::File,
        kind if kind.is_dir() => Kind::Folder,
        kind if kind.is_symlink() => Kind::Link,
        kind if kind.is_fifo() => Kind::Pipe,
        kind if kind.is_socket() => Kind::Socket,
        kind if kind.is_block_device() => Kind::Disk(metadata.rdev()),
        _ => Kind::Device(metadata.rdev()),
    };
    Ok(Status {
        kind,
        identity: (metadata.dev(), metadata.ino().into()),
        len: metadata.len(),
        is_sparse: metadata.blocks().saturating_mul(512) < metadata.len(),
        links: metadata.nlink(),
        modified: metadata.modified()?,
        changed: i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec()),
        metadata: Some(metadata),
    })
}

/// Whether a character device is a disk, as `/dev/rdisk2` is on macOS and `/dev/da0` on FreeBSD.
fn is_disk(device: &File) -> bool {
    // From <sys/filio.h> and <sys/conf.h>, which agree on both systems.
    const FIODTYPE: u32 = 0x4004_667a;
    const D_TYPEMASK: libc::c_int = 0xffff;
    const D_DISK: libc::c_int = 2;
    let mut kind: libc::c_int = 0;
    cfg!(any(target_vendor = "apple", target_os = "freebsd"))
        // SAFETY: on these systems, the request writes one `int`.
        && unsafe { libc::ioctl(device.as_raw_fd(), FIODTYPE as _, &raw mut kind) } == 0
        && kind & D_TYPEMASK == D_DISK
}

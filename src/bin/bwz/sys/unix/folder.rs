//! Open folders, and making new ones in them with no link followed.

use std::ffi::OsStr;
use std::fs::{File, Permissions};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags, mkdirat, openat, statat};
use rustix::io::Errno;

use super::rights::{Rights, SETGID, STICKY, umask};
use super::{acl, xattr};

const PRIVATE: u32 = 0o700;
/// A folder needs no right to be listed for files to be made in it.
#[cfg(target_os = "linux")]
const FOLDER: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

/// Where a relative path starts: in an open folder, or by default in the current one.
#[derive(Clone, Default)]
pub struct Folder(Option<Arc<OwnedFd>>);

impl AsFd for Folder {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_ref().map_or(CWD, AsFd::as_fd)
    }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let folder = rustix::fs::open(path, FOLDER, Mode::empty())?;
        Ok(Self(Some(Arc::new(folder))))
    }

    /// Opens the folder `name` in this one, first making it as the mirror of `source` if need be.
    /// A link gives `None`.
    pub fn enter(&self, name: &OsStr, source: &Path) -> io::Result<Option<Self>> {
        let open = || openat(self, name, FOLDER | OFlags::NOFOLLOW, Mode::empty());
        let opened = match open() {
            Err(Errno::NOENT) => match mkdirat(self, name, Mode::from_raw_mode(PRIVATE as _)) {
                Ok(()) => {
                    let _ = open_up(self, name, source);
                    open()
                }
                Err(Errno::EXIST) => open(),
                Err(error) => Err(error),
            },
            opened => opened,
        };
        if opened.is_err()
            && let Ok(stat) = statat(self, name, AtFlags::SYMLINK_NOFOLLOW)
            && FileType::from_raw_mode(stat.st_mode).is_symlink()
        {
            return Ok(None);
        }
        Ok(Some(Self(Some(Arc::new(opened?)))))
    }
}

/// Opens the new folder `name` to those who may use `source`. A private folder may be all that keeps
/// its files private, so its mirror is no more open.
///
/// Only the folder itself tells its group, and the ACL that it has inherited: both depend on its
/// parent, the system and the mount. After a failure it stays private.
fn open_up(parent: &Folder, name: &OsStr, source: &Path) -> io::Result<()> {
    let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let folder = File::from(openat(parent, name, flags, Mode::empty())?);
    let own = folder.metadata()?;
    acl::remove(&folder)?;
    let (rights, source) = {
        let source = File::open(source.join("."))?;
        let metadata = source.metadata()?;
        (
            Rights::of(&source, &metadata, &xattr::names(&source)?),
            metadata,
        )
    };
    let special = own.mode() & SETGID | source.mode() & STICKY;
    let mode = rights.plain_mode(own.gid()) & !umask() | PRIVATE | special;
    folder.set_permissions(Permissions::from_mode(mode))
}

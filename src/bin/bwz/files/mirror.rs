//! `--output-dir`: the place of a path under another folder, which no output may leave.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use rustix::fs::{AtFlags, FileType, Mode, OFlags, mkdirat, openat, statat};
use rustix::io::Errno;

use super::attributes::{SETGID, STICKY, umask};
use super::rights::{POSIX_ACL, Rights};
use super::xattr;
use crate::sys::signals::Base;
use crate::ui::text;

const PRIVATE: u32 = 0o700;
/// A folder needs no right to be listed for files to be made in it.
#[cfg(target_os = "linux")]
const FOLDER: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

/// The names in `path` that are mirrored. As in tar, those are what follows the root or the last `..`.
fn kept_names(path: &Path) -> Vec<&OsStr> {
    let mut names = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => names.push(name),
            Component::ParentDir => names.clear(),
            _ => {}
        }
    }
    names
}

/// Where `path` is mirrored under `root`.
pub fn mirrored(root: &Path, path: &Path) -> PathBuf {
    root.join(PathBuf::from_iter(kept_names(path)))
}

/// Makes the folders for `path` under `root`. Returns the last of them, and the file's name in it.
///
/// Each is opened from the one above it, and no symlink is followed, so that not even a link which
/// appears during the run leads out of `root`.
pub fn make_folders(root: &Path, path: &Path) -> Result<(Base, PathBuf)> {
    let mut names = kept_names(path);
    let Some(file_name) = names.pop() else {
        bail!("it has no name of its own");
    };
    fs::create_dir_all(root)?;
    let mut folder = rustix::fs::open(root, FOLDER, Mode::empty())?;
    let sources: Vec<_> = path.ancestors().skip(1).take(names.len()).collect();
    for (name, source) in names.into_iter().zip(sources.into_iter().rev()) {
        folder = enter(&folder, name, source)?;
    }
    Ok((Base(Some(Arc::new(folder))), file_name.into()))
}

/// Opens the folder `name` in `parent`, first making it as the mirror of `source` if need be.
fn enter(parent: &OwnedFd, name: &OsStr, source: &Path) -> Result<OwnedFd> {
    let open = || openat(parent, name, FOLDER | OFlags::NOFOLLOW, Mode::empty());
    let opened = match open() {
        Err(Errno::NOENT) => match mkdirat(parent, name, Mode::from_raw_mode(PRIVATE as _)) {
            Ok(()) => {
                let _ = open_up(parent, name, source);
                open()
            }
            Err(Errno::EXIST) => open(),
            Err(error) => Err(error),
        },
        opened => opened,
    };
    if opened.is_err()
        && let Ok(stat) = statat(parent, name, AtFlags::SYMLINK_NOFOLLOW)
        && FileType::from_raw_mode(stat.st_mode).is_symlink()
    {
        let name = text::escape(name);
        bail!("{name} is a symbolic link, and --output-dir follows none");
    }
    Ok(opened.map_err(io::Error::from)?)
}

/// Opens the new folder `name` to those who may use `source`. A private folder may be all that keeps
/// its files private, so its mirror is no more open.
///
/// Only the folder itself tells its group, and the ACL that it has inherited: both depend on its
/// parent, the system and the mount. After a failure it stays private.
fn open_up(parent: &OwnedFd, name: &OsStr, source: &Path) -> io::Result<()> {
    let (rights, source) = {
        let source = File::open(source.join("."))?;
        let metadata = source.metadata()?;
        (
            Rights::of(&source, &metadata, &xattr::names(&source)?),
            metadata,
        )
    };
    let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let folder = File::from(openat(parent, name, flags, Mode::empty())?);
    let own = folder.metadata()?;
    xattr::remove(&folder, POSIX_ACL)?;
    let special = own.mode() & SETGID | source.mode() & STICKY;
    let mode = rights.plain_mode(own.gid()) & !umask() | PRIVATE | special;
    folder.set_permissions(Permissions::from_mode(mode))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_stays_under_the_root() {
        for (path, under) in [
            ("a", "out/a"),
            ("./a//b/./c", "out/a/b/c"),
            ("/var/log/a", "out/var/log/a"),
            ("../../a/b", "out/a/b"),
            ("a/../../b", "out/b"),
        ] {
            assert_eq!(
                mirrored(Path::new("out"), Path::new(path)),
                Path::new(under)
            );
        }
    }
}

//! `--output-dir`: the place of a path under another folder, which no output may leave.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::OwnedFd;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use rustix::fs::{AtFlags, FileType, Mode, OFlags, mkdirat, openat, statat};
use rustix::io::Errno;

use super::rights::Rights;
use super::xattr;
use crate::sys::signals::Base;
use crate::ui::text;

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
        Err(Errno::NOENT) => {
            let mode = folder_mode(source, parent).unwrap_or(0) | 0o700;
            match mkdirat(parent, name, Mode::from_raw_mode(mode as _)) {
                Ok(()) | Err(Errno::EXIST) => open(),
                Err(error) => Err(error),
            }
        }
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

/// A private folder may be all that keeps its files private, so its mirror is no more open.
fn folder_mode(source: &Path, parent: &OwnedFd) -> io::Result<u32> {
    let source = File::open(source.join("."))?;
    let rights = Rights::of(&source, &source.metadata()?, &xattr::names(&source)?);
    let parent = rustix::fs::fstat(parent)?;
    let group = match Mode::from_raw_mode(parent.st_mode).contains(Mode::SGID) {
        true => parent.st_gid,
        false => rustix::process::getegid().as_raw(),
    };
    Ok(rights.plain_mode(group))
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

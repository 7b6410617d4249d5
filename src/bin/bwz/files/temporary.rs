//! The temporary file beside a target, and its rename into place.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use crate::sys::signals::{Base, RemovedOnSignal};

// The name holds nothing of the target's, which may already be as long as a name can be.
const PREFIX: &str = ".bwz-";
const SUFFIX: &str = ".tmp";
const RANDOM_DIGITS: usize = 12;

/// Whether `name` is that of an output which some bwz is writing, or was when it was killed.
pub fn is_temporary(name: &OsStr) -> bool {
    let digits = name
        .to_str()
        .and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    digits.is_some_and(|digits| {
        digits.len() == RANDOM_DIGITS && digits.bytes().all(|c| c.is_ascii_hexdigit())
    })
}

/// A file that is removed, on drop or by a signal, unless it has been renamed.
pub struct Temporary {
    path: PathBuf,
    renamed: bool,
    _on_signal: RemovedOnSignal,
}

impl Temporary {
    pub fn beside(target: &Path) -> io::Result<(File, Self)> {
        let random = RandomState::new().hash_one(target) >> (64 - 4 * RANDOM_DIGITS);
        let path = folder(target).join(format!("{PREFIX}{random:0RANDOM_DIGITS$x}{SUFFIX}"));
        let (file, _on_signal) = RemovedOnSignal::create(&Base::default(), &path, 0o600.into())?;
        Ok((
            file,
            Self {
                path,
                renamed: false,
                _on_signal,
            },
        ))
    }

    /// Without `replace`, fails with `AlreadyExists` if `target` has appeared in the meantime.
    pub fn rename(mut self, target: &Path, replace: bool) -> io::Result<()> {
        if replace {
            fs::rename(&self.path, target)?;
        } else {
            rename_new(&self.path, target)?;
        }
        self.renamed = true;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.renamed {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn folder(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Tries each way to rename without replacing, the best first. File systems report a missing
/// feature with all kinds of errors, and any real obstacle stops the last way too.
fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let or_try = |result: io::Result<()>, next: fn(&Path, &Path) -> io::Result<()>| match result {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => next(from, to),
        settled => settled,
    };
    or_try(
        or_try(rename_exclusive(from, to), link_and_unlink),
        look_and_rename,
    )
}

#[cfg(target_os = "linux")]
fn rename_exclusive(from: &Path, to: &Path) -> io::Result<()> {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;

    let from = CString::new(from.as_os_str().as_bytes())?;
    let to = CString::new(to.as_os_str().as_bytes())?;
    let (here, flags) = (libc::AT_FDCWD, libc::RENAME_NOREPLACE);
    // SAFETY: both paths are C strings. Older C libraries have no wrapper for this call.
    match unsafe {
        libc::syscall(
            libc::SYS_renameat2,
            here,
            from.as_ptr(),
            here,
            to.as_ptr(),
            flags,
        )
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_os = "linux"))]
fn rename_exclusive(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

fn link_and_unlink(from: &Path, to: &Path) -> io::Result<()> {
    fs::hard_link(from, to)?;
    // The output is in place, and a second name left for it harms no data.
    let _ = fs::remove_file(from);
    Ok(())
}

/// For file systems with no links, such as FAT. Only a file made between the two calls is lost.
fn look_and_rename(from: &Path, to: &Path) -> io::Result<()> {
    match to.symlink_metadata() {
        Ok(_) => Err(ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == ErrorKind::NotFound => fs::rename(from, to),
        Err(error) => Err(error),
    }
}

/// Waits until `file` is on disk, where the file system has such a notion.
pub fn sync(file: &File) -> io::Result<()> {
    let is_unknown =
        |error: &io::Error| matches!(error.raw_os_error(), Some(libc::EINVAL | libc::ENOTSUP));
    match file.sync_all() {
        Err(error) if is_unknown(&error) => {}
        result => return result,
    }
    // On macOS that was a full flush, which a network volume may lack while it has the plain one.
    // SAFETY: `file` keeps the descriptor open.
    let has_failed = unsafe { libc::fsync(file.as_raw_fd()) } != 0;
    let error = has_failed.then(io::Error::last_os_error);
    error.filter(|error| !is_unknown(error)).map_or(Ok(()), Err)
}

/// Waits until the name `path` is on disk: a crash could else keep the removal and lose the rename.
pub fn sync_name(path: &Path) -> io::Result<()> {
    match File::open(folder(path)) {
        Ok(folder) => sync(&folder),
        // A drop box can be written but not opened, which leaves only the sync of everything.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            // SAFETY: `sync` takes no arguments.
            unsafe { libc::sync() };
            Ok(())
        }
        Err(error) => Err(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_way_of_renaming_replaces_a_file() {
        for rename in [rename_new, link_and_unlink, look_and_rename] {
            let dir = tempfile::tempdir().unwrap();
            let [new, old, free] = ["new", "old", "free"].map(|name| dir.path().join(name));
            fs::write(&new, "new").unwrap();
            fs::write(&old, "old").unwrap();
            assert_eq!(
                rename(&new, &old).unwrap_err().kind(),
                ErrorKind::AlreadyExists
            );
            assert_eq!(fs::read(&old).unwrap(), b"old");
            rename(&new, &free).unwrap();
            assert_eq!(fs::read(&free).unwrap(), b"new");
            assert!(!new.exists());
        }
    }
}

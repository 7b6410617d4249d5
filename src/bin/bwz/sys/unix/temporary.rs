//! The temporary file beside a target, and its rename into place.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, FileType, Mode, fchmod, linkat, renameat, statat, unlinkat};
use rustix::io::{Errno, Result};

use super::acl;
use super::folder::Folder;
use super::signals::RemovedOnSignal;
use crate::sys::temporary_name::name_beside;

/// A name whose file is removed, on drop or by a signal, unless it has been renamed.
pub struct Temporary {
    base: Folder,
    path: PathBuf,
    target: PathBuf,
    renamed: bool,
    _on_signal: RemovedOnSignal,
}

impl Temporary {
    /// Creates a file that is to become `target`, a path from `base`. If it is to hold the data of
    /// the file `source`, it starts out private. Otherwise it is as open as any new file.
    pub fn beside(
        base: Folder,
        target: PathBuf,
        source: Option<&File>,
    ) -> io::Result<(File, Self)> {
        let path = name_beside(&target);
        let mode = Mode::from(if source.is_some() { 0o600 } else { 0o666 });
        let (file, _on_signal) = RemovedOnSignal::create(&base, &path, mode)?;
        let temporary = Self {
            base,
            path,
            target,
            renamed: false,
            _on_signal,
        };
        if source.is_some() && !acl::IS_MASKED_BY_MODE {
            // A failure comes again, and is reported, when the file gets its rights.
            let _ = acl::remove(&file).and_then(|()| Ok(fchmod(&file, mode)?));
        }
        Ok((file, temporary))
    }

    /// Without `replace`, fails with `AlreadyExists` if the target has appeared in the meantime.
    /// With `keep_replaced`, returns whether [`undo`](Self::undo) can bring back a replaced file.
    pub fn rename(&mut self, replace: bool, keep_replaced: bool) -> io::Result<bool> {
        if replace && keep_replaced {
            match self.exchange() {
                Err(Errno::NOENT) => {}
                exchanged => return Ok(exchanged.map(|()| true)?),
            }
        }
        let rename = if replace { rename_over } else { rename_new };
        rename(&self.base, &self.path, &self.target)?;
        self.renamed = true;
        Ok(false)
    }

    pub fn undo(&self) {
        let _ = self.exchange();
    }

    /// Trades places with the file at the target, which a second call then brings back.
    fn exchange(&self) -> Result<()> {
        let (base, ours, theirs) = (&self.base, &*self.path, &*self.target);
        if kind(base, theirs)?.is_dir() {
            return Err(Errno::ISDIR);
        }
        special_rename(base, ours, theirs, Special::Exchange)
            .or_else(|_| exchange_in_steps(base, ours, theirs))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.renamed {
            let _ = unlinkat(&self.base, &self.path, AtFlags::empty());
        }
    }
}

fn kind(base: &Folder, path: &Path) -> Result<FileType> {
    statat(base, path, AtFlags::SYMLINK_NOFOLLOW).map(|stat| FileType::from_raw_mode(stat.st_mode))
}

fn rename_over(base: &Folder, from: &Path, to: &Path) -> Result<()> {
    renameat(base, from, base, to)
}

/// Tries each way to rename without replacing, the best first. File systems report a missing
/// feature with all kinds of errors, and any real obstacle stops the last way too.
fn rename_new(base: &Folder, from: &Path, to: &Path) -> Result<()> {
    let mut renamed = special_rename(base, from, to, Special::NoReplace);
    for next in [link_and_unlink, look_and_rename] {
        if renamed.is_err_and(|error| error != Errno::EXIST) {
            renamed = next(base, from, to);
        }
    }
    renamed
}

enum Special {
    NoReplace,
    Exchange,
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn special_rename(base: &Folder, from: &Path, to: &Path, how: Special) -> Result<()> {
    let flags = match how {
        Special::NoReplace => rustix::fs::RenameFlags::NOREPLACE,
        Special::Exchange => rustix::fs::RenameFlags::EXCHANGE,
    };
    rustix::fs::renameat_with(base, from, base, to, flags)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn special_rename(_: &Folder, _: &Path, _: &Path, _: Special) -> Result<()> {
    Err(Errno::NOSYS)
}

fn link_and_unlink(base: &Folder, from: &Path, to: &Path) -> Result<()> {
    linkat(base, from, base, to, AtFlags::empty())?;
    // The output is in place, and a second name left for it harms no data.
    let _ = unlinkat(base, from, AtFlags::empty());
    Ok(())
}

/// For file systems with no links, such as FAT. Only a file made between the two calls is lost.
fn look_and_rename(base: &Folder, from: &Path, to: &Path) -> Result<()> {
    match kind(base, to) {
        Ok(_) => Err(Errno::EXIST),
        Err(Errno::NOENT) => rename_over(base, from, to),
        Err(error) => Err(error),
    }
}

/// For file systems with no exchange, such as NFS. For a moment, `theirs` names nothing.
fn exchange_in_steps(base: &Folder, ours: &Path, theirs: &Path) -> Result<()> {
    let aside = name_beside(theirs);
    rename_over(base, theirs, &aside)?;
    let moved = rename_over(base, ours, theirs);
    rename_over(base, &aside, if moved.is_ok() { ours } else { theirs }).and(moved)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn two_files() -> (tempfile::TempDir, [PathBuf; 3]) {
        let dir = tempfile::tempdir().unwrap();
        let paths = ["new", "old", "free"].map(|name| dir.path().join(name));
        fs::write(&paths[0], "new").unwrap();
        fs::write(&paths[1], "old").unwrap();
        (dir, paths)
    }

    #[test]
    fn no_way_of_renaming_replaces_a_file() {
        for rename in [rename_new, link_and_unlink, look_and_rename] {
            let (base, (_dir, [new, old, free])) = (Folder::default(), two_files());
            assert_eq!(rename(&base, &new, &old), Err(Errno::EXIST));
            assert_eq!(fs::read(&old).unwrap(), b"old");
            rename(&base, &new, &free).unwrap();
            assert_eq!(fs::read(&free).unwrap(), b"new");
            assert!(!new.exists());
        }
    }

    #[test]
    fn an_exchange_in_steps_is_whole_or_undone() {
        let (base, (dir, [new, old, free])) = (Folder::default(), two_files());
        assert_eq!(exchange_in_steps(&base, &free, &old), Err(Errno::NOENT));
        exchange_in_steps(&base, &new, &old).unwrap();
        assert_eq!(
            [new, old].map(|path| fs::read(path).unwrap()),
            [b"old", b"new"]
        );
        assert_eq!(dir.path().read_dir().unwrap().count(), 2);
    }
}

//! Giving whole files their names, and waiting until files and names are on disk.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use rustix::fs::{Mode, OFlags, fsync};
use rustix::io::{Errno, retry_on_intr};

use super::temporary::Temporary;
use super::{Claims, Identity};
use crate::names;
use crate::ui::{report, text};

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

/// A new file that is yet to get its name. Dropped before it is committed, it is removed.
pub struct Pending {
    pub(super) temporary: Temporary,
    pub(super) path: PathBuf,
    pub(super) replace: bool,
    /// What it must not replace all the same, and its input and itself.
    pub(super) guard: Option<(Arc<Claims>, (Identity, Identity))>,
}

impl Pending {
    /// Gives the file its name. With `sync`, that is on disk on return.
    pub fn commit(self, sync: bool) -> Result<()> {
        commit_all(vec![self], sync).into_iter().collect()
    }

    /// Returns whether a file that was replaced is still there, under the temporary name.
    fn take_name(&mut self, keep_replaced: bool) -> Result<bool> {
        let (path, guard) = (self.path.clone(), self.guard.take());
        let mut rename = || {
            self.rename(keep_replaced)
                .map_err(|error| named(&path, error))
        };
        match guard {
            Some((claims, files)) => claims.replace(&path, files, rename),
            None => rename(),
        }
    }

    fn rename(&mut self, keep_replaced: bool) -> Result<bool, Errno> {
        if self.replace && keep_replaced {
            match self.temporary.exchange() {
                Err(Errno::NOENT) => {}
                exchanged => return exchanged.map(|()| true),
            }
        }
        self.temporary.rename(self.replace).map(|()| false)
    }
}

/// As [`Pending::commit`] on each of `files`, with one sync for each folder. If that sync fails, the
/// files that were replaced there come back.
pub fn commit_all(mut files: Vec<Pending>, sync: bool) -> Vec<Result<()>> {
    let renames: Vec<_> = files.iter_mut().map(|file| file.take_name(sync)).collect();
    let mut folders = HashMap::new();
    let results = files.iter().zip(renames).map(|(file, renamed)| {
        renamed.and_then(|can_undo| {
            if !sync {
                return Ok(());
            }
            let folder = names::folder(&file.path);
            let synced = *folders.entry(folder).or_insert_with(|| sync_folder(folder));
            if synced.is_err() && can_undo {
                let _ = file.temporary.exchange();
            }
            synced.map_err(|error| named(&file.path, error))
        })
    });
    results.collect()
}

fn named(path: &Path, error: Errno) -> anyhow::Error {
    match (error, text::escape(path.as_os_str())) {
        (Errno::EXIST, name) => already_exists(&name),
        (_, name) => report::write_error(&name, error.into()).into(),
    }
}

pub fn already_exists(name: &str) -> anyhow::Error {
    anyhow!("{name} already exists; -f overwrites it")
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
pub fn sync_file(file: &File) -> io::Result<()> {
    Ok(sync(file)?)
}

fn sync(file: &File) -> Result<(), Errno> {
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
fn sync_folder(path: &Path) -> Result<(), Errno> {
    let folder = match rustix::fs::open(path, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty()) {
        // A drop box can be written but not opened, which leaves only the sync of everything.
        Err(Errno::ACCESS | Errno::PERM) => {
            rustix::fs::sync();
            return Ok(());
        }
        opened => File::from(opened?),
    };
    match sync(&folder) {
        Err(error) if NO_FOLDER_SYNC.contains(&error) => Ok(()),
        synced => synced,
    }
}

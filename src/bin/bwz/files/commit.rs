//! Giving whole files their names, and waiting until the names are on disk.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};

use super::Claims;
use crate::names;
use crate::sys::temporary::Temporary;
use crate::sys::{Identity, file};
use crate::ui::{report, text};

/// A new file that is yet to get its name. Dropped before it is committed, it is removed.
pub struct Pending {
    pub(super) temporary: Temporary,
    pub(super) path: PathBuf,
    pub(super) replace: bool,
    /// What it must not replace all the same, and its input and itself.
    pub(super) guard: Option<(Arc<Claims>, (Identity, Identity))>,
    pub(super) lacks_fork: bool,
}

impl Pending {
    pub(super) fn new(temporary: Temporary, path: PathBuf, replace: bool) -> Self {
        Self {
            temporary,
            path,
            replace,
            guard: None,
            lacks_fork: false,
        }
    }

    /// Fails if the input has data that would be lost if this file took its place.
    pub fn check_complete(&self) -> Result<()> {
        ensure!(
            !self.lacks_fork,
            "the file is kept, since a resource fork or an alternate stream of it would be lost; -k or -o takes the rest"
        );
        Ok(())
    }

    /// Gives the file its name. With `sync`, that is on disk on return.
    pub fn commit(self, sync: bool) -> Result<()> {
        commit_all(vec![self], sync).into_iter().collect()
    }

    /// Returns whether a file that was replaced is still there, under the temporary name.
    fn take_name(&mut self, keep_replaced: bool) -> Result<bool> {
        let (path, guard) = (self.path.clone(), self.guard.take());
        let mut rename = || {
            let renamed = self.temporary.rename(self.replace, keep_replaced);
            renamed.map_err(|error| named(&path, &error))
        };
        match guard {
            Some((claims, files)) => claims.replace(&path, files, rename),
            None => rename(),
        }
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
            let synced = folders
                .entry(folder)
                .or_insert_with(|| file::sync_folder(folder));
            if synced.is_err() && can_undo {
                file.temporary.undo();
            }
            synced
                .as_ref()
                .copied()
                .map_err(|error| named(&file.path, error))
        })
    });
    results.collect()
}

fn named(path: &Path, error: &io::Error) -> anyhow::Error {
    match (error.kind(), text::escape(path.as_os_str())) {
        (io::ErrorKind::AlreadyExists, name) => already_exists(&name),
        (kind, name) => report::write_error(&name, io::Error::new(kind, error.to_string())).into(),
    }
}

pub fn already_exists(name: &str) -> anyhow::Error {
    anyhow!("{name} already exists; -f overwrites it")
}

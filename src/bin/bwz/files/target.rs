//! Where an output is to go, and whether it may.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Input, commit, mirror};
use crate::names;
use crate::sys::{self, Kind, Status, file, stdio};
use crate::ui::text;

/// Where an output is to go.
pub enum Target {
    Nowhere,
    Stdout,
    /// A name that the user gave. It may be a device, a FIFO or a descriptor, to be written to.
    Named(PathBuf),
    /// A name that bwz made up. The input may be removed, so the result must be a regular file.
    Derived(PathBuf),
    /// Such a name, to be mirrored under the folder `root`.
    Mirrored {
        root: PathBuf,
        path: PathBuf,
    },
}

impl Target {
    pub fn path(&self) -> Option<PathBuf> {
        match self {
            Self::Nowhere | Self::Stdout => None,
            Self::Named(path) | Self::Derived(path) => Some(path.clone()),
            Self::Mirrored { root, path } => Some(mirror::mirrored(root, path)),
        }
    }

    /// Fails where opening it would, as far as that can be told with no change to anything.
    pub fn check(&self, input: &Input, force: bool) -> Result<()> {
        let Some(path) = self.path() else {
            return Ok(());
        };
        let is_special =
            Status::behind(&path).is_ok_and(|file| !file.is_file() && !file.is_folder());
        if matches!(self, Self::Named(_)) && (is_special || stdio::named_by(&path)?.is_some()) {
            return Ok(());
        }
        let name = text::escape(path.as_os_str());
        self.check_names()
            .with_context(|| format!("cannot create {name}"))?;
        check_existing(&path, input, force, &name)?;
        check_writable(&path, matches!(self, Self::Mirrored { .. }))
    }

    /// Fails if a new file here would be a device, say, as `nul.txt` is on Windows.
    pub(super) fn check_names(&self) -> io::Result<()> {
        match self {
            Self::Nowhere | Self::Stdout => Ok(()),
            Self::Named(path) | Self::Derived(path) => {
                path.file_name().map_or(Ok(()), sys::names::check)
            }
            Self::Mirrored { path, .. } => mirror::check_names(path),
        }
    }
}

/// Fails if what is at `path` may not be replaced.
pub(super) fn check_existing(path: &Path, input: &Input, force: bool, name: &str) -> Result<()> {
    let existing = match Status::at(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        found => found.with_context(|| format!("cannot create {name}"))?,
    };
    if let Ok(behind) = Status::behind(path) {
        refuse_input(&behind, input, name)?;
    }
    ensure!(!existing.is_folder(), "{name} is a directory");
    ensure!(
        matches!(existing.kind, Kind::File | Kind::Link),
        "{name} exists and is not a regular file"
    );
    ensure!(force, commit::already_exists(name));
    Ok(())
}

/// Fails unless a new file can be made at `path`, in its folder or in those that are yet to be made.
pub fn check_writable(path: &Path, makes_folders: bool) -> Result<()> {
    let mut folder = names::folder(path);
    while makes_folders && !folder.exists() && folder != names::folder(folder) {
        folder = names::folder(folder);
    }
    let cannot = || format!("cannot create {}", text::escape(path.as_os_str()));
    file::check_writable(folder).with_context(cannot)
}

pub(super) fn refuse_input(output: &Status, input: &Input, name: &str) -> Result<()> {
    ensure!(
        !input.status().collides_with(output),
        "the input and {name} are the same file"
    );
    Ok(())
}

//! Open folders, and making new ones in them with no link followed.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{check, long_path};
use super::security::{OwnList, Security, on_creation};

/// Where a relative path starts: in an open folder, or by default in the current one.
#[derive(Clone, Default)]
pub struct Folder {
    pub(super) path: PathBuf,
    /// The folders on the way there. While they are open, no link can take the place of one.
    held: Vec<Arc<File>>,
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            held: Vec::new(),
        })
    }

    /// Opens the folder `name` in this one, first making it as the mirror of `source` if need be.
    /// A link or a junction gives `None`.
    pub fn enter(&self, name: &OsStr, source: &Path) -> io::Result<Option<Self>> {
        let path = self.path.join(name);
        let open = || {
            (File::options().access_mode(FILE_TRAVERSE | FILE_READ_ATTRIBUTES))
                .share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE)
                .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT)
                .open(&path)
        };
        let folder = match open() {
            Err(error) if error.kind() == ErrorKind::NotFound => match make(&path, source) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
                _ => open(),
            },
            opened => opened,
        }?;
        match folder.metadata()?.file_type() {
            kind if kind.is_symlink() => Ok(None),
            kind if kind.is_dir() => {
                let held = [&self.held[..], &[Arc::new(folder)]].concat();
                Ok(Some(Self { path, held }))
            }
            _ => Err(ErrorKind::NotADirectory.into()),
        }
    }
}

/// Makes a folder for this user, and for those who may use `source` if that can be told.
fn make(path: &Path, source: &Path) -> io::Result<()> {
    let source = (File::options().access_mode(READ_CONTROL))
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(source);
    let model = source.and_then(|source| Security::of(&source)).ok();
    let (mut list, path) = (OwnList::new(model.as_ref(), true)?, long_path(path)?);
    // SAFETY: the path ends in a NUL, and the list outlives the call.
    check(unsafe { CreateDirectoryW(path.as_ptr(), &on_creation(Some(&mut list))) })
}

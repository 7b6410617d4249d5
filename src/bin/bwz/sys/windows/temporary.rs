//! The temporary file beside a target, and its rename into place.
//!
//! It is renamed or removed through a handle that is as old as the file. By then it has its input's
//! list, which may not give this user that right.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::mem::offset_of;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::FromRawHandle;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use windows_sys::Win32::Foundation::{GENERIC_WRITE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::*;

use super::call::{check, long_path, set_attributes, set_information};
use super::file;
use super::folder::Folder;
use super::security::{OwnList, on_creation};
use crate::sys::Status;
use crate::sys::temporary_name::name_beside;

/// `FILE_RENAME_FLAG_REPLACE_IF_EXISTS`, which is also the older call's "true".
const REPLACE: u32 = 1;
/// With `FILE_RENAME_FLAG_POSIX_SEMANTICS` and `FILE_RENAME_FLAG_IGNORE_READONLY_ATTRIBUTE`.
const REPLACE_ANY: u32 = REPLACE | 0x2 | 0x40;

/// Ctrl-C ends a pipe's writer, and that can show as the end of the data before the handler's thread
/// has started. This is time enough for it to remove the partial file.
const CTRL_C_TIME: Duration = Duration::from_millis(100);

/// The files that have no name of their own yet. It is held while one is made or renamed.
fn partial_files() -> MutexGuard<'static, Vec<Arc<File>>> {
    static FILES: Mutex<Vec<Arc<File>>> = Mutex::new(Vec::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// To be followed by the end of the process: no thread can make or finish a file after this.
pub(super) fn remove_partial_files() {
    let files = partial_files();
    files.iter().for_each(|file| remove(file));
    std::mem::forget(files);
}

/// A file that is removed, on drop or by Ctrl-C, unless it has been renamed.
pub struct Temporary {
    handle: Arc<File>,
    target: PathBuf,
    is_from_stream: bool,
    _base: Folder,
}

impl Temporary {
    /// Creates a file that is to become `target`, a path from `base`. If it is to hold the data of
    /// the file `source`, it starts out private. Otherwise it is as open as any new file.
    pub fn beside(
        base: Folder,
        target: PathBuf,
        source: Option<&File>,
    ) -> io::Result<(File, Self)> {
        let target = base.path.join(target);
        let path = name_beside(&target);
        let mut files = partial_files();
        let file = create(&path, source)?;
        // The writer's own handle lacks this right, which would shut most readers out of a live log.
        let handle = (File::options().access_mode(DELETE | FILE_WRITE_ATTRIBUTES | SYNCHRONIZE))
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(&path)
            .inspect_err(|_| _ = fs::remove_file(&path))?;
        let handle = Arc::new(handle);
        files.push(Arc::clone(&handle));
        Ok((
            file,
            Self {
                handle,
                target,
                is_from_stream: source.is_none(),
                _base: base,
            },
        ))
    }

    /// Without `replace`, fails with `AlreadyExists` if the target has appeared in the meantime.
    /// Returns whether [`undo`](Self::undo) can bring back a replaced file, which it never can.
    pub fn rename(&mut self, replace: bool, _keep_replaced: bool) -> io::Result<bool> {
        if self.is_from_stream {
            thread::sleep(CTRL_C_TIME);
        }
        let mut files = partial_files();
        let by_class = |class, flags| rename(&self.handle, &self.target, class, flags);
        match replace {
            false => by_class(FileRenameInfo, 0),
            true => by_class(FileRenameInfoEx, REPLACE_ANY)
                .or_else(|_| by_class(FileRenameInfo, REPLACE))
                .or_else(|error| self.replace_in_steps(error)),
        }?;
        files.retain(|file| !Arc::ptr_eq(file, &self.handle));
        Ok(false)
    }

    pub fn undo(&self) {}

    /// Only NTFS replaces a file that is open or read-only. Elsewhere that file is moved aside
    /// first, and for a moment the target names nothing.
    fn replace_in_steps(&self, refusal: io::Error) -> io::Result<()> {
        if !Status::at(&self.target).is_ok_and(|old| old.is_file()) {
            return Err(refusal);
        }
        let aside = name_beside(&self.target);
        fs::rename(&self.target, &aside)?;
        let renamed = rename(&self.handle, &self.target, FileRenameInfo, 0);
        let _ = match renamed {
            Ok(()) => file::remove(&aside),
            Err(_) => fs::rename(&aside, &self.target),
        };
        renamed
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut files = partial_files();
        if let Some(at) = files
            .iter()
            .position(|file| Arc::ptr_eq(file, &self.handle))
        {
            remove(&files.swap_remove(at));
        }
    }
}

fn create(path: &Path, source: Option<&File>) -> io::Result<File> {
    let mut list = source.map(|_| OwnList::new(None, false)).transpose()?;
    let marks = source.and_then(|source| source.metadata().ok());
    let marks = marks.map_or(0, |source| {
        source.file_attributes() & FILE_ATTRIBUTE_ENCRYPTED
    });
    let (path, security) = (long_path(path)?, on_creation(list.as_mut()));
    let with_rights = |rights| {
        let rights = rights | GENERIC_WRITE | FILE_READ_ATTRIBUTES;
        let shared = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
        // SAFETY: the path ends in a NUL, the list outlives the call, and a new handle is ours.
        unsafe {
            let handle = CreateFileW(
                path.as_ptr(),
                rights,
                shared,
                &security,
                CREATE_NEW,
                marks,
                null_mut(),
            );
            check((handle != INVALID_HANDLE_VALUE).into()).map(|()| File::from_raw_handle(handle))
        }
    };
    match with_rights(WRITE_DAC | WRITE_OWNER) {
        // A share may let us change files, but not their rights.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => with_rights(0),
        created => created,
    }
}

/// Sets a `FILE_RENAME_INFO`, which ends in a name of any length.
fn rename(file: &File, to: &Path, class: i32, flags: u32) -> io::Result<()> {
    let name = long_path(to)?;
    let (len_at, name_at) = (
        offset_of!(FILE_RENAME_INFO, FileNameLength),
        offset_of!(FILE_RENAME_INFO, FileName),
    );
    let mut record = vec![0_u64; (size_of::<FILE_RENAME_INFO>() + 2 * name.len()).div_ceil(8)];
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut record);
    bytes[..4].copy_from_slice(&flags.to_ne_bytes());
    bytes[len_at..][..4].copy_from_slice(&(2 * (name.len() as u32 - 1)).to_ne_bytes());
    bytes[name_at..][..2 * name.len()].copy_from_slice(bytemuck::cast_slice(&name));
    set_information(file, class, &record[..])
}

/// The file goes once its last handle is closed. A read-only one would refuse.
fn remove(file: &File) {
    let _ = set_attributes(file, FILE_ATTRIBUTE_NORMAL);
    let _ = set_information(
        file,
        FileDispositionInfo,
        &FILE_DISPOSITION_INFO { DeleteFile: true },
    );
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_has_appeared_is_replaced_only_on_request() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("a");
        let (mut file, mut temporary) =
            Temporary::beside(Folder::default(), path.clone(), None).unwrap();
        file.write_all(b"new").unwrap();
        fs::write(&path, "old").unwrap();
        let refusal = temporary.rename(false, false).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        temporary.rename(true, false).unwrap();
        drop((file, temporary));
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(dir.path().read_dir().unwrap().count(), 1);
    }
}

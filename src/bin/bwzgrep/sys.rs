//! All that differs from one system to the next.

use std::fs::File;
use std::io;

use crate::dialect::Encoding;

pub use system::{encoding, expand, identity, prepare, survive_closed_pipes, word_of};

pub fn stdin() -> io::Result<File> {
    system::duplicate(io::stdin())
}

pub fn stdout() -> io::Result<File> {
    system::duplicate(io::stdout())
}

#[cfg(unix)]
mod system {
    use std::ffi::{CStr, OsString};
    use std::os::fd::AsFd;
    use std::os::unix::ffi::OsStringExt;
    use std::os::unix::fs::MetadataExt;

    use super::*;

    /// Lets a closed pipe end the process, as it ends grep.
    pub fn prepare() {
        // SAFETY: the default action runs no code of ours.
        unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
        // Each file has its own decoder, whose buffers the next file should find still mapped.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for parameter in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
            // SAFETY: `mallopt` takes no pointers.
            unsafe { libc::mallopt(parameter, 16 << 20) };
        }
    }

    pub fn survive_closed_pipes() {
        // SAFETY: ignoring a signal runs no code of ours.
        unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    }

    pub fn word_of(bytes: &[u8]) -> OsString {
        OsString::from_vec(bytes.to_vec())
    }

    /// That of the locale, if it is one of these. Call it before any thread starts.
    pub fn encoding() -> Option<Encoding> {
        // SAFETY: no other thread uses the locale, and the name is copied before it can change.
        let name = unsafe {
            libc::setlocale(libc::LC_ALL, c"".as_ptr());
            let name = CStr::from_ptr(libc::nl_langinfo(libc::CODESET)).to_owned();
            libc::setlocale(libc::LC_ALL, c"C".as_ptr());
            name
        };
        match name.to_bytes() {
            b"UTF-8" => Some(Encoding::Utf8),
            b"ANSI_X3.4-1968" | b"ASCII" | b"US-ASCII" => Some(Encoding::Bytes),
            _ => None,
        }
    }

    pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
        Ok(stream.as_fd().try_clone_to_owned()?.into())
    }

    /// What a regular file is, whatever its name.
    pub fn identity(file: &File) -> Option<(u64, u64)> {
        let status = file.metadata().ok().filter(|status| status.is_file())?;
        Some((status.dev(), status.ino()))
    }

    /// The shell has expanded the wildcards.
    pub fn expand(operand: OsString) -> Vec<OsString> {
        vec![operand]
    }
}

#[cfg(windows)]
mod system {
    use std::ffi::OsString;
    use std::os::windows::io::AsHandle;
    use std::path::Path;

    use super::*;

    pub fn prepare() {}

    pub fn survive_closed_pipes() {}

    pub fn word_of(bytes: &[u8]) -> OsString {
        String::from_utf8_lossy(bytes).into_owned().into()
    }

    pub fn encoding() -> Option<Encoding> {
        let is_c = std::env::var_os("LC_ALL").is_some_and(|name| name == "C" || name == "POSIX");
        Some(if is_c {
            Encoding::Bytes
        } else {
            Encoding::Utf8
        })
    }

    pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
        Ok(stream.as_handle().try_clone_to_owned()?.into())
    }

    pub fn identity(_: &File) -> Option<(u64, u64)> {
        None
    }

    /// Expands `*` and `?` in the last part of a path, in either case.
    pub fn expand(operand: OsString) -> Vec<OsString> {
        let path = Path::new(&operand);
        let lower = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
        let glob = path
            .file_name()
            .map(lower)
            .filter(|name| name.contains(['*', '?']));
        let (Some(glob), Some(folder)) = (glob, path.parent()) else {
            return vec![operand];
        };
        let glob = glob.replace('[', "\\[");
        let entries = std::fs::read_dir(Path::new(".").join(folder))
            .into_iter()
            .flatten()
            .flatten();
        let names = entries.map(|entry| entry.file_name());
        let found: Vec<OsString> = names
            .filter(|name| crate::glob::matches(&glob, &lower(name)))
            .map(|name| folder.join(name).into())
            .collect();
        if found.is_empty() {
            vec![operand]
        } else {
            found
        }
    }
}

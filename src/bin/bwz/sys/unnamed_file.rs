//! Files with no name, for what must be read twice or is too much to hold. None is ever left behind.

use std::fs::File;
use std::io;

/// A new file in `TMPDIR`. An empty value counts as none, as it does for `mktemp`.
pub fn unnamed_file() -> io::Result<File> {
    match std::env::temp_dir() {
        folder if folder.as_os_str().is_empty() => tempfile::tempfile_in("/tmp"),
        folder => tempfile::tempfile_in(folder),
    }
}

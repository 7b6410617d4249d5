//! Suffixes: the name of a file's compressed form, and the way back.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bwz::Format;

/// Each suffix, its format, and what takes its place on decompression.
const SUFFIXES: [(&str, Format, &str); 6] = [
    (".bwz", Format::Bwz, ""),
    (".tbwz", Format::Bwz, ".tar"),
    (".bz2", Format::Bz2, ""),
    (".bz", Format::Bz2, ""),
    (".tbz2", Format::Bz2, ".tar"),
    (".tbz", Format::Bz2, ".tar"),
];

/// Whether `path` stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// `path` as the name of a file, even if it is `-`.
pub fn literal(path: PathBuf) -> PathBuf {
    if is_dash(&path) { "./-".into() } else { path }
}

/// The folder that holds `path`.
pub fn folder(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// `path` with `suffix` added.
pub fn appended(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The name for `path` once it is compressed.
pub fn compressed(path: &Path, format: Format) -> PathBuf {
    appended(path, &format!(".{format}"))
}

/// The suffix of `format` that `path` ends in.
pub fn suffix(path: &Path, format: Format) -> Option<&'static str> {
    let name = path.as_os_str().as_bytes();
    let own = SUFFIXES.iter().filter(|entry| entry.1 == format);
    own.map(|entry| entry.0)
        .find(|suffix| name.ends_with(suffix.as_bytes()))
}

/// The name that `path` had before it was compressed, if its suffix tells.
pub fn original(path: &Path) -> Option<PathBuf> {
    SUFFIXES.iter().find_map(|(suffix, _, replacement)| {
        let stem = path
            .as_os_str()
            .as_bytes()
            .strip_suffix(suffix.as_bytes())?;
        let has_name = !stem.is_empty() && !stem.ends_with(b"/");
        has_name.then(|| appended(Path::new(OsStr::from_bytes(stem)), replacement))
    })
}

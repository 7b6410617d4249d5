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

/// The suffixes of the other formats that `--recompress` reads, and what takes their place.
const FOREIGN_SUFFIXES: [(&str, &str); 11] = [
    (".gz", ""),
    (".bgz", ""),
    (".tgz", ".tar"),
    (".xz", ""),
    (".txz", ".tar"),
    (".tpxz", ".tar"),
    (".lzma", ""),
    (".tlz", ".tar"),
    (".zst", ""),
    (".zstd", ""),
    (".tzst", ".tar"),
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
    let mut suffixes = SUFFIXES.iter();
    suffixes.find_map(|(suffix, _, replacement)| replaced(path, suffix, replacement, <[u8]>::eq))
}

/// As [`original`], for every format that `--recompress` reads, and in either case.
pub fn unpacked(path: &Path) -> Option<PathBuf> {
    let ours = SUFFIXES.map(|(suffix, _, replacement)| (suffix, replacement));
    let mut suffixes = ours.into_iter().chain(FOREIGN_SUFFIXES);
    suffixes.find_map(|(suffix, replacement)| {
        replaced(path, suffix, replacement, <[u8]>::eq_ignore_ascii_case)
    })
}

/// The name for the compressed file `path` once it is in `format`: `b.tgz` gives `b.tar.bwz`.
pub fn recompressed(path: &Path, format: Format) -> PathBuf {
    match suffix(path, format) {
        Some(_) => path.to_owned(),
        None => compressed(unpacked(path).as_deref().unwrap_or(path), format),
    }
}

/// `path` with `replacement` in the place of `suffix`, if it has that and a name before it.
fn replaced(
    path: &Path,
    suffix: &str,
    replacement: &str,
    is_same: fn(&[u8], &[u8]) -> bool,
) -> Option<PathBuf> {
    let name = path.as_os_str().as_bytes();
    let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
    let fits = is_same(end, suffix.as_bytes()) && !stem.is_empty() && !stem.ends_with(b"/");
    fits.then(|| appended(Path::new(OsStr::from_bytes(stem)), replacement))
}

//! Suffixes: the name of a file's compressed form, and the way back.

use std::path::{self, Path, PathBuf};

use bwz::Format;

use crate::sys::names::{IGNORES_CASE, without_last};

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
    let own = SUFFIXES.iter().filter(|entry| entry.1 == format);
    own.map(|entry| entry.0)
        .find(|suffix| before(path, suffix, IGNORES_CASE).is_some())
}

/// The name that `path` had before it was compressed, if its suffix tells.
pub fn original(path: &Path) -> Option<PathBuf> {
    let mut suffixes = SUFFIXES.iter();
    suffixes.find_map(|(suffix, _, replacement)| replaced(path, suffix, replacement, IGNORES_CASE))
}

/// As [`original`], for every format that `--recompress` reads, and in either case.
pub fn unpacked(path: &Path) -> Option<PathBuf> {
    let ours = SUFFIXES.map(|(suffix, _, replacement)| (suffix, replacement));
    let mut suffixes = ours.into_iter().chain(FOREIGN_SUFFIXES);
    suffixes.find_map(|(suffix, replacement)| replaced(path, suffix, replacement, true))
}

/// The name for the compressed file `path` once it is in `format`: `b.tgz` gives `b.tar.bwz`.
pub fn recompressed(path: &Path, format: Format) -> PathBuf {
    match suffix(path, format) {
        Some(_) => path.to_owned(),
        None => compressed(unpacked(path).as_deref().unwrap_or(path), format),
    }
}

/// `path` with `replacement` in the place of `suffix`, if it has that and a name before it.
fn replaced(path: &Path, suffix: &str, replacement: &str, ignores_case: bool) -> Option<PathBuf> {
    let last = *before(path, suffix, ignores_case)?.last()?;
    let stem = without_last(path.as_os_str(), suffix.len());
    (!path::is_separator(last.into())).then(|| appended(Path::new(&stem), replacement))
}

/// What comes before `suffix`, if `path` ends in it.
fn before<'a>(path: &'a Path, suffix: &str, ignores_case: bool) -> Option<&'a [u8]> {
    let (name, suffix) = (path.as_os_str().as_encoded_bytes(), suffix.as_bytes());
    let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
    (end == suffix || ignores_case && end.eq_ignore_ascii_case(suffix)).then_some(stem)
}

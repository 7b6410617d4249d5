//! `--output-dir`: the place of a path under another folder, which no output may leave.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Result, bail};

use crate::sys::{self, temporary::Folder};
use crate::ui::text;

/// The names in `path` that are mirrored. As in tar, those are what follows the root or the last `..`.
fn kept_names(path: &Path) -> Vec<&OsStr> {
    let mut names = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => names.push(name),
            Component::ParentDir => names.clear(),
            _ => {}
        }
    }
    names
}

/// Where `path` is mirrored under `root`.
pub fn mirrored(root: &Path, path: &Path) -> PathBuf {
    root.join(PathBuf::from_iter(kept_names(path)))
}

/// Fails if a mirrored name of `path` would be something else than a file or a folder.
pub fn check_names(path: &Path) -> io::Result<()> {
    kept_names(path).into_iter().try_for_each(sys::names::check)
}

/// Makes the folders for `path` under `root`. Returns the last of them, and the file's name in it.
///
/// Each is opened from the one above it, and no symlink is followed, so that not even a link which
/// appears during the run leads out of `root`.
pub fn make_folders(root: &Path, path: &Path) -> Result<(Folder, PathBuf)> {
    let mut names = kept_names(path);
    let Some(file_name) = names.pop() else {
        bail!("it has no name of its own");
    };
    fs::create_dir_all(root)?;
    let mut folder = Folder::open(root)?;
    let sources: Vec<_> = path.ancestors().skip(1).take(names.len()).collect();
    for (name, source) in names.into_iter().zip(sources.into_iter().rev()) {
        let Some(inner) = folder.enter(name, source)? else {
            let name = text::escape(name);
            bail!("{name} is a symbolic link, and --output-dir follows none");
        };
        folder = inner;
    }
    Ok((folder, file_name.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_stays_under_the_root() {
        for (path, under) in [
            ("a", "out/a"),
            ("./a//b/./c", "out/a/b/c"),
            ("/var/log/a", "out/var/log/a"),
            ("../../a/b", "out/a/b"),
            ("a/../../b", "out/b"),
        ] {
            assert_eq!(
                mirrored(Path::new("out"), Path::new(path)),
                Path::new(under)
            );
        }
    }
}

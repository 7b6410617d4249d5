//! Looking into archives: `--tar-index`, `--member`, `--save-map`, `-l`, and the scripts.

mod flags;
mod gnu_tar;
mod list;
mod saved_map;
mod scripts;

use crate::support::{Dir, text, works};

/// A folder with `a.tar`, which holds `d/0` to `d/9`. Each of those is 30,000 bytes of text.
fn with_tar() -> Option<Dir> {
    let dir = Dir::new();
    for (i, part) in text(300_000).chunks(30_000).enumerate() {
        dir.write(format!("d/{i}"), part);
    }
    has_gnu_tar().then(|| dir.sh("tar --sort=name -cf a.tar d").ok())?;
    Some(dir)
}

fn has_gnu_tar() -> bool {
    works("tar --version | grep -q GNU")
}

//! `*` and `?` in the names of inputs, which no shell expands here.
//!
//! The system's own matching also tries short names, so its `*.log` takes `a.log1`. The files are
//! about to be removed, so only their real names count.

use std::ffi::OsStr;
use std::fs::DirEntry;
use std::io::{self, ErrorKind};
use std::os::windows::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::FILE_ATTRIBUTE_HIDDEN;

use super::names;
use crate::sys::Status;
use crate::sys::temporary_name::is_temporary;

/// The files that `words` stand for. A pattern that matches none stays, to fail as a missing file.
pub fn expand(words: Vec<PathBuf>) -> Vec<PathBuf> {
    let expand = |word: PathBuf| match matching(&word) {
        found if found.is_empty() => vec![word],
        found => found,
    };
    words.into_iter().flat_map(expand).collect()
}

fn matching(word: &Path) -> Vec<PathBuf> {
    if !word.components().any(|part| pattern(part).is_some()) {
        return Vec::new();
    }
    let mut paths = vec![PathBuf::new()];
    for part in word.components() {
        match pattern(part) {
            Some(pattern) => {
                paths = paths
                    .iter()
                    .flat_map(|path| entries(path, &pattern))
                    .collect()
            }
            None => paths.iter_mut().for_each(|path| path.push(part)),
        }
    }
    // One that cannot be looked at stays, so that the run reports it.
    paths.retain(|path| !Status::at(path).is_err_and(|error| is_absence(&error)));
    paths
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// No file has these characters in its name. By custom, `*.*` takes names without a dot too.
fn pattern(part: Component) -> Option<Vec<char>> {
    match part {
        Component::Normal(name) if name == "*.*" => Some(vec!['*']),
        Component::Normal(name) => {
            Some(folded(name)).filter(|name| name.contains(&'*') || name.contains(&'?'))
        }
        _ => None,
    }
}

/// The paths in `folder` whose names match, in order. As in other shells, hidden files do not.
fn entries(folder: &Path, pattern: &[char]) -> Vec<PathBuf> {
    let is_hidden = |entry: &DirEntry| {
        let marks = entry.metadata().map_or(0, |file| file.file_attributes());
        marks & FILE_ATTRIBUTE_HIDDEN != 0 || is_temporary(&entry.file_name())
    };
    let folder_or_dot = match folder.as_os_str().is_empty() {
        true => Path::new("."),
        false => folder,
    };
    let listing = match names::check_path(folder_or_dot).and_then(|()| folder_or_dot.read_dir()) {
        Err(error) if is_absence(&error) => return Vec::new(),
        // The run reports the folder, whose files would else be left out in silence.
        Err(_) => return vec![folder.join(String::from_iter(pattern))],
        Ok(listing) => listing,
    };
    let entries = listing.flatten();
    let mut paths: Vec<_> = entries
        .filter(|entry| matches(pattern, &folded(&entry.file_name())) && !is_hidden(entry))
        .map(|entry| match entry.file_name() {
            // Alone, these would mean standard input or a device.
            name if name == "-" || names::check(&name).is_err() => folder_or_dot.join(name),
            name => folder.join(name),
        })
        .collect();
    paths.sort();
    paths
}

/// The characters of `name`, each in its lower case.
fn folded(name: &OsStr) -> Vec<char> {
    let lower = |c: char| c.to_lowercase().next().unwrap_or(c);
    name.to_string_lossy().chars().map(lower).collect()
}

/// After a mismatch, only the last star takes one more character: an earlier one could do no more.
fn matches(pattern: &[char], name: &[char]) -> bool {
    let (mut in_pattern, mut in_name, mut last_star) = (0, 0, None);
    while in_name < name.len() {
        match (pattern.get(in_pattern), last_star) {
            (Some('*'), _) => {
                in_pattern += 1;
                last_star = Some((in_pattern, in_name));
            }
            (Some(&c), _) if c == '?' || c == name[in_name] => {
                (in_pattern, in_name) = (in_pattern + 1, in_name + 1);
            }
            (_, Some((after_star, taken))) => {
                (in_pattern, in_name) = (after_star, taken + 1);
                last_star = Some((in_pattern, in_name));
            }
            (_, None) => return false,
        }
    }
    pattern[in_pattern..].iter().all(|&c| c == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches_naively(pattern: &[char], name: &[char]) -> bool {
        match (pattern, name) {
            (['*', rest @ ..], _) => (0..=name.len()).any(|at| matches_naively(rest, &name[at..])),
            ([c, rest @ ..], [d, tail @ ..]) => {
                (c == d || *c == '?') && matches_naively(rest, tail)
            }
            _ => pattern.is_empty() && name.is_empty(),
        }
    }

    #[test]
    fn every_short_pattern_matches_what_its_definition_says() {
        let words = |letters: &'static [char]| {
            let word = move |len: u32, number: usize| -> Vec<char> {
                let digit = |place| number / letters.len().pow(place) % letters.len();
                (0..len).map(|place| letters[digit(place)]).collect()
            };
            (0..=5).flat_map(move |len| {
                (0..letters.len().pow(len)).map(move |number| word(len, number))
            })
        };
        for pattern in words(&['a', 'b', '*', '?']) {
            for name in words(&['a', 'b']) {
                assert_eq!(
                    matches(&pattern, &name),
                    matches_naively(&pattern, &name),
                    "{pattern:?} {name:?}"
                );
            }
        }
    }
}

//! The paths that were asked for, and which members they select.

use std::collections::HashMap;

/// Replaces `out` with `name` as tar would extract it: without empty parts and `.`. Each part then
/// ends in a slash, so that a folder is a prefix of just what is under it.
pub(super) fn normalize(name: &[u8], out: &mut Vec<u8>) {
    out.clear();
    let name = name.strip_prefix(b"./").unwrap_or(name);
    let may_be_dropped = |first: u8| (first == b'/') | (first == b'.');
    let pairs = name.iter().zip(name.get(1..).unwrap_or_default());
    let has_odd_part = pairs.fold(false, |any, (&a, &b)| any | (a == b'/') & may_be_dropped(b));
    // Nearly every name can be copied as it is.
    if !has_odd_part && name.first().is_some_and(|&first| !may_be_dropped(first)) {
        out.extend_from_slice(name.strip_suffix(b"/").unwrap_or(name));
        return out.push(b'/');
    }
    for part in name.split(|&byte| byte == b'/') {
        if !matches!(part, b"" | b".") {
            out.extend_from_slice(part);
            out.push(b'/');
        }
    }
}

/// The form in which two names of one file are equal.
fn key(name: &[u8]) -> Vec<u8> {
    let mut key = Vec::with_capacity(name.len() + 1);
    normalize(name, &mut key);
    key
}

pub(super) struct Paths {
    /// The keys that are under no other, sorted. Only the last before a name can be a prefix of it.
    roots: Vec<Vec<u8>>,
    /// The keys that no written member was at or under, with their places in the caller's list.
    absent: HashMap<Vec<u8>, Vec<usize>>,
    longest_key_len: usize,
    /// An empty path is more likely an unset variable than a wish for everything.
    empty: Vec<usize>,
    scratch: Vec<u8>,
}

impl Paths {
    pub(super) fn new(paths: &[impl AsRef<[u8]>]) -> Self {
        let (mut absent, mut empty) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (place, path) in paths.iter().enumerate() {
            match path.as_ref() {
                [] => empty.push(place),
                path => absent.entry(key(path)).or_default().push(place),
            }
        }
        let mut roots: Vec<_> = absent.keys().cloned().collect();
        let longest_key_len = roots.iter().map(Vec::len).max().unwrap_or(0);
        roots.sort();
        roots.dedup_by(|later, root| later.starts_with(root));
        Self {
            roots,
            absent,
            longest_key_len,
            empty,
            scratch: Vec::new(),
        }
    }

    /// Whether `name` is one of the paths, or under one.
    pub(super) fn selects(&mut self, name: &[u8]) -> bool {
        normalize(name, &mut self.scratch);
        let before = &self.roots[..self.roots.partition_point(|root| *root <= self.scratch)];
        before
            .last()
            .is_some_and(|root| self.scratch.starts_with(root))
    }

    /// Notes that the member `name` has been written.
    pub(super) fn mark(&mut self, name: &[u8]) {
        if !self.absent.is_empty() {
            let key = key(name);
            let ends = 0..=key.len().min(self.longest_key_len);
            for end in ends.filter(|&end| end == 0 || key[end - 1] == b'/') {
                self.absent.remove(&key[..end]);
            }
        }
    }

    /// The places of the paths that no written member was at or under.
    pub(super) fn into_absent(self) -> Vec<usize> {
        let mut places: Vec<_> = self
            .absent
            .into_values()
            .flatten()
            .chain(self.empty)
            .collect();
        places.sort_unstable();
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_selects_whole_parts_however_they_are_spelled() {
        let mut paths = Paths::new(&["./a//b/", "", "c", "/c", "c/a"]);
        for name in ["a/b", "./a/b/", "/a/./b/x/y", "c", "c/b", "a/b/."] {
            assert!(paths.selects(name.as_bytes()), "{name}");
        }
        for name in ["a", "a/bc", "x/a/b", "../c", ".", ""] {
            assert!(!paths.selects(name.as_bytes()), "{name}");
        }
        paths.mark(b"c/d");
        assert_eq!(paths.into_absent(), [0, 1, 4]);
        assert!(Paths::new(&["."]).selects(b"anything"));
    }
}

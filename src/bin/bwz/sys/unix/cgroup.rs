//! The memory limit of this process's control group, in version 1 or 2 of Linux's cgroups.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The lowest limit on our group and those above it, in bytes.
pub fn memory_limit() -> Option<u64> {
    cfg!(target_os = "linux").then(|| limit_under(Path::new("/")))?
}

/// As [`memory_limit`], with `/proc` and `/sys` found under `root`.
fn limit_under(root: &Path) -> Option<u64> {
    let groups = read_short(&root.join("proc/self/cgroup"))?;
    let group_of = |controller: &str| {
        groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let mut names = controllers.split(',');
            names.any(|name| name == controller).then_some(group)
        })
    };
    // A group is throttled to a crawl above `memory.high`, so that counts as a limit too.
    let (is_version_1, usual_mount, group, files) = match group_of("memory") {
        Some(group) => (
            true,
            "sys/fs/cgroup/memory",
            group,
            &["memory.limit_in_bytes"][..],
        ),
        None => (
            false,
            "sys/fs/cgroup",
            group_of("")?,
            &["memory.max", "memory.high"][..],
        ),
    };
    let limit_at = |mount: &Path| {
        let own = visible_folder(mount, group);
        let folders = own.ancestors().take_while(|path| path.starts_with(mount));
        let limits = folders
            .flat_map(|folder| files.iter().map(|file| folder.join(file)))
            .filter_map(|path| read_short(&path)?.trim().parse().ok());
        let hidden = is_version_1.then(|| hierarchical_limit(&own));
        limits.chain(hidden.flatten()).min()
    };
    let usual = root.join(usual_mount);
    // That may be a plain folder, with the tree mounted under it.
    limit_at(&usual).or_else(|| match usual.join("cgroup.procs").exists() {
        true => None,
        false => listed_mounts(root, is_version_1)
            .iter()
            .filter_map(|mount| limit_at(mount))
            .min(),
    })
}

/// A container sees only its own part of the tree, and may be told the path in the whole of it.
/// So the folder is the longest end of `group` that exists under `mount`.
fn visible_folder(mount: &Path, group: &str) -> PathBuf {
    let ends = group.match_indices('/').map(|(at, _)| &group[at + 1..]);
    ends.filter(|end| !end.starts_with(".."))
        .map(|end| mount.join(end))
        .find(|folder| folder.is_dir())
        .unwrap_or_else(|| mount.to_owned())
}

/// Version 1 also tells the limits of the groups that a container cannot see.
fn hierarchical_limit(folder: &Path) -> Option<u64> {
    let statistics = read_short(&folder.join("memory.stat"))?;
    let mut lines = statistics.lines();
    lines.find_map(|line| {
        line.strip_prefix("hierarchical_memory_limit ")?
            .parse()
            .ok()
    })
}

/// Where the tree is mounted, by the kernel's list. That takes long to make, so it comes last.
fn listed_mounts(root: &Path, is_version_1: bool) -> Vec<PathBuf> {
    let mounts = fs::read(root.join("proc/self/mountinfo")).unwrap_or_default();
    let mount_of = |line: &str| {
        let (place, file_system) = line.split_once(" - ")?;
        let is_ours = match file_system.split_once(' ')? {
            ("cgroup", options) => is_version_1 && options.split([' ', ',']).any(|o| o == "memory"),
            (kind, _) => !is_version_1 && kind == "cgroup2",
        };
        let mount = place.split(' ').nth(4)?.trim_start_matches('/');
        let escapes = [
            (r"\040", " "),
            (r"\011", "\t"),
            (r"\012", "\n"),
            (r"\134", "\\"),
        ];
        let plain = |path: String, (code, text)| path.replace(code, text);
        is_ours.then(|| root.join(escapes.into_iter().fold(mount.to_owned(), plain)))
    };
    String::from_utf8_lossy(&mounts)
        .lines()
        .filter_map(mount_of)
        .collect()
}

/// Reads one of the kernel's files, which come whole, with half the usual system calls.
fn read_short(path: &Path) -> Option<String> {
    let mut text = [0; 8192];
    let len = File::open(path).ok()?.read(&mut text).ok()?;
    Some(String::from_utf8_lossy(&text[..len]).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(groups: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [("proc/self/cgroup", groups)].iter().chain(files) {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        limit_under(root.path())
    }

    #[test]
    fn takes_the_lowest_hard_or_soft_limit_up_the_tree() {
        let files = [
            ("sys/fs/cgroup/a/b/c/memory.max", "max"),
            ("sys/fs/cgroup/a/b/memory.max", "9000"),
            ("sys/fs/cgroup/a/memory.max", "5000"),
            ("sys/fs/cgroup/a/b/memory.high", "4000"),
        ];
        assert_eq!(limit("0::/a/b/c", &files), Some(4000));
        assert_eq!(limit("0::/a/b/c", &files[..3]), Some(5000));
        assert_eq!(limit("0::/a/b/c", &files[..1]), None);
    }

    #[test]
    fn finds_a_container_mounted_at_the_root_and_a_child_inside_it() {
        let files = [
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4000"),
        ];
        let groups = "5:cpu,cpuacct:/x\n4:memory:/docker/1f\n0::/";
        assert_eq!(limit(groups, &files), Some(7000));
        assert_eq!(limit("4:memory:/docker/1f/job", &files), Some(4000));
    }

    #[test]
    fn finds_the_limit_of_a_hidden_parent() {
        let statistics = "cache 0\nhierarchical_memory_limit 3000\ntotal_rss 1";
        let files = [
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000"),
            ("sys/fs/cgroup/memory/memory.stat", statistics),
        ];
        assert_eq!(limit("4:memory:/docker/1f", &files), Some(3000));
    }

    #[test]
    fn finds_a_tree_that_is_mounted_elsewhere() {
        let mounts = "3 2 0:3 / /one rw - cgroup cgroup rw,memory\n4 2 0:4 / /two rw shared:1 - cgroup2 none rw";
        let files = [
            ("proc/self/mountinfo", mounts),
            ("one/a/memory.limit_in_bytes", "1000"),
            ("two/a/memory.max", "2000"),
        ];
        assert_eq!(limit("4:memory:/a", &files), Some(1000));
        assert_eq!(limit("0::/a", &files), Some(2000));
    }

    #[test]
    fn finds_a_tree_under_the_usual_folder() {
        let files = [
            (
                "proc/self/mountinfo",
                r"4 2 0:4 / /sys/fs/cgroup/v\0402 rw - cgroup2 none rw",
            ),
            ("sys/fs/cgroup/v 2/a/memory.max", "2000"),
        ];
        assert_eq!(limit("1:name=systemd:/a\n0::/a", &files), Some(2000));
    }
}

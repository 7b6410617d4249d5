//! How much memory this process may use: the default of `--memory`.

use std::fs::File;
use std::io::Read;
use std::sync::OnceLock;

/// The least of the machine's memory, the container's limit and `ulimit -v`, in bytes.
pub fn available() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let limits = [physical(), address_space(), container()];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX)
    })
}

fn physical() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointers.
    let [pages, page_bytes] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages)
        .ok()?
        .checked_mul(page_bytes.try_into().ok()?)
}

#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit64 {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: the pointer is to a live `rlimit64`.
    let is_known = unsafe { libc::getrlimit64(libc::RLIMIT_AS, &mut limit) } == 0;
    if !is_known || limit.rlim_cur == libc::RLIM64_INFINITY {
        return None;
    }
    // glibc would reserve 64 MiB of addresses for each thread.
    #[cfg(target_env = "gnu")]
    // SAFETY: `mallopt` takes no pointers.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
    // Stacks, code and alignment take addresses but little memory.
    Some(limit.rlim_cur / 4 * 3)
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}

fn container() -> Option<u64> {
    if cfg!(target_os = "linux") {
        cgroup_limit(read_short)
    } else {
        None
    }
}

/// Reads one of the kernel's files, which come whole, with half the usual system calls.
fn read_short(path: &str) -> Option<String> {
    let mut text = [0; 8192];
    let len = File::open(path).ok()?.read(&mut text).ok()?;
    Some(String::from_utf8_lossy(&text[..len]).into_owned())
}

/// The lowest limit on our control group and those above it, in version 1 or 2 of cgroups.
fn cgroup_limit(read: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let groups = read("/proc/self/cgroup")?;
    let group_of = |controller: &str| {
        groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == controller)
                .then_some(group)
        })
    };
    let (root, group, file) = match group_of("memory") {
        Some(group) => ("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"),
        None => ("/sys/fs/cgroup", group_of("")?, "memory.max"),
    };
    let parent = |group: &&'_ str| group.rfind('/');
    let group = group.trim_end_matches('/');
    std::iter::successors(Some(group), |inner| parent(inner).map(|end| &group[..end]))
        .filter_map(|group| read(&format!("{root}{group}/{file}"))?.trim().parse().ok())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> Option<u64> {
        cgroup_limit(|path| {
            files
                .iter()
                .find(|file| file.0 == path)
                .map(|file| file.1.to_owned())
        })
    }

    #[test]
    fn takes_the_lowest_limit_up_the_tree() {
        let files = [
            ("/proc/self/cgroup", "0::/a/b/c\n"),
            ("/sys/fs/cgroup/a/b/c/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "9000\n"),
            ("/sys/fs/cgroup/a/memory.max", "5000\n"),
        ];
        assert_eq!(limit(&files), Some(5000));
        assert_eq!(limit(&files[..2]), None);
    }

    #[test]
    fn finds_a_version_1_container_mounted_at_the_root() {
        let files = [
            (
                "/proc/self/cgroup",
                "5:cpu,cpuacct:/x\n4:memory:/docker/1f\n0::/\n",
            ),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(limit(&files), Some(7000));
    }
}

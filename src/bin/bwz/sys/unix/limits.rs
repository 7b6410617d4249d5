//! The memory, threads, stack and descriptors that this process may use.

use std::panic::resume_unwind;
use std::sync::OnceLock;
use std::{io, thread};

use rustix::process::{Resource, getrlimit};

use super::{cgroup, stdio};

/// Addresses that hold next to no memory: those of the program and its libraries, and for each
/// thread its stack and the alignment of its buffers to huge pages.
const IDLE_BYTES: u64 = 8 << 20;
const IDLE_BYTES_A_THREAD: u64 = 10 << 20;
/// What is reserved for one default block, which takes fewer addresses than that. It is tried
/// under any limit on them, since too few are a clean failure.
const ALWAYS_TRIED_BYTES: u64 = 32 << 20;
const MIN_STACK_BYTES: u64 = 512 << 10;

/// The least of the machine's memory, the container's limit, `ulimit -v` and `ulimit -d`, in bytes.
pub fn memory() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        // A quarter of the addresses is left for the idle ones.
        let addressable = address_space().map(|bytes| (bytes / 4 * 3).max(ALWAYS_TRIED_BYTES));
        let limits = [physical(), addressable, cgroup::memory_limit()];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX)
    })
}

/// The most threads whose idle addresses fit beside [`memory`], if addresses are limited.
pub fn threads() -> Option<usize> {
    let threads = (address_space()? / 4).saturating_sub(IDLE_BYTES) / IDLE_BYTES_A_THREAD;
    Some(threads.max(1).try_into().unwrap_or(usize::MAX))
}

/// How many more descriptors can be opened, up to `wanted`. The limit alone does not tell: the
/// parent may have left any number open.
pub fn free_descriptors(wanted: usize) -> usize {
    let opened = (0..wanted).map_while(|_| stdio::duplicate(stdio::stderr()).ok());
    opened.collect::<Vec<_>>().len()
}

/// Runs `work`, on a thread of its own if `ulimit -s` leaves this one too little stack.
pub fn with_enough_stack<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    if getrlimit(Resource::Stack)
        .current
        .is_none_or(|bytes| bytes >= MIN_STACK_BYTES)
    {
        return Ok(work());
    }
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, work)?;
        Ok(worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

fn physical() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointers. `rustix` has no such call for every Unix.
    let pages = u64::try_from(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) }).ok()?;
    pages.checked_mul(rustix::param::page_size() as u64)
}

/// Linux holds every private writable mapping against the data limit, so the two are alike to us.
pub(super) fn address_space() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
        let least = limits.into_iter().flatten().min();
        least.filter(|_| cfg!(target_os = "linux"))
    })
}

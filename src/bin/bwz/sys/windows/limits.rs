//! The memory that this process may use. Threads and handles have no limit that matters.

use std::io;
use std::ptr::null_mut;
use std::sync::LazyLock;

use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

/// The least of the machine's memory and the limits of this process's job, in bytes.
pub fn memory() -> u64 {
    static LIMIT: LazyLock<u64> = LazyLock::new(|| {
        physical()
            .into_iter()
            .chain(job_limits())
            .min()
            .unwrap_or(u64::MAX)
    });
    *LIMIT
}

pub fn threads() -> Option<usize> {
    None
}

pub fn free_descriptors(wanted: usize) -> usize {
    wanted
}

/// Runs `work`. The program's own header gives this thread its stack.
pub fn with_enough_stack<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    Ok(work())
}

fn physical() -> Option<u64> {
    let mut status = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the call writes one such record.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.ullTotalPhys)
}

/// A container is a job. Outside any, the call leaves the record empty.
fn job_limits() -> impl Iterator<Item = u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (class, len) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: the call writes no more than `len` bytes, and a null handle stands for our own job.
    unsafe { QueryInformationJobObject(null_mut(), class, (&raw mut job).cast(), len, null_mut()) };
    let limits = [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ];
    let flags = job.BasicLimitInformation.LimitFlags;
    (limits.into_iter())
        .filter_map(move |(flag, bytes)| (flags & flag != 0).then_some(bytes as u64))
}

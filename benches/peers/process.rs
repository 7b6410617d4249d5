//! Times one whole process, and takes its peak memory.

use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

const RSS_UNIT_BYTES: u64 = if cfg!(target_vendor = "apple") {
    1
} else {
    1024
};

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_bytes: u64,
}

/// Runs `command`, and gives its cost and its output, ready to be read.
pub fn run(mut command: Command) -> Result<(Cost, File)> {
    let mut output = file_in_memory()?;
    command.stdin(Stdio::null()).stdout(output.try_clone()?);
    // A spawned child starts from the most memory that this process has ever held. A hook forces a
    // fork, whose child starts from what is held now: little, since files are only streamed.
    // SAFETY: the hook does nothing.
    unsafe { command.pre_exec(|| Ok(())) };

    let start = Instant::now();
    let child = command
        .spawn()
        .with_context(|| format!("cannot start {command:?}"))?;
    let (status, usage) = wait(child.id())?;
    let seconds = start.elapsed().as_secs_f64();

    ensure!(status.success(), "{command:?} failed: {status}");
    output.rewind()?;
    let peak_bytes = usage.ru_maxrss as u64 * RSS_UNIT_BYTES;
    Ok((
        Cost {
            seconds,
            peak_bytes,
        },
        output,
    ))
}

fn wait(pid: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, for which zero is a value.
    let mut usage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live values of the right type.
    if unsafe { libc::wait4(pid as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage))
}

/// Output goes here because a disk would be timed too, and a pipe's reader would take a core.
#[cfg(target_os = "linux")]
fn file_in_memory() -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::memfd_create(c"output".as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        fd => Ok(unsafe { std::os::fd::FromRawFd::from_raw_fd(fd) }),
    }
}

#[cfg(not(target_os = "linux"))]
fn file_in_memory() -> io::Result<File> {
    tempfile::tempfile()
}

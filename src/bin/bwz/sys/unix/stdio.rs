//! The descriptors that the process inherits, in whatever state its parent left them.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::mem::{self, ManuallyDrop};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, RawFd};
use std::path::Path;
use std::ptr::{self, null_mut};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, FdFlags, fcntl_getfd};
pub use rustix::stdio::{stderr, stdin, stdout};

use crate::sys::Status;

pub type Inherited = BorrowedFd<'static>;

/// The kernel follows no more in one path.
const MAX_SYMLINKS: usize = 40;

/// Puts `/dev/null` in the place of each closed standard file: a file that took descriptor 2 would
/// receive our messages. The stand-ins are open the wrong way round, so that using them still fails.
pub fn fill_closed() -> io::Result<()> {
    for (standard, access) in [
        (stdin(), OFlags::WRONLY),
        (stdout(), OFlags::RDONLY),
        (stderr(), OFlags::RDONLY),
    ] {
        if fcntl_getfd(standard).is_err() {
            let stand_in = rustix::fs::open("/dev/null", access | OFlags::CLOEXEC, Mode::empty())?;
            let _stays_open = stand_in.into_raw_fd();
        }
    }
    Ok(())
}

/// A file of our own for what `descriptor` has open.
pub fn duplicate(descriptor: impl AsFd) -> io::Result<File> {
    Ok(descriptor.as_fd().try_clone_to_owned()?.into())
}

/// What `descriptor` has open, found without taking another.
pub fn status(descriptor: Inherited) -> io::Result<Status> {
    // SAFETY: the descriptor is open, and this file never closes it.
    Status::of(&ManuallyDrop::new(unsafe {
        File::from_raw_fd(descriptor.as_raw_fd())
    }))
}

/// The inherited descriptor that `path` names, as `/dev/stdout`, `/dev/fd/3` and links to them do.
/// It is an error if the parent left that descriptor closed.
pub fn named_by(path: &Path) -> io::Result<Option<Inherited>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_SYMLINKS {
        let link = fs::read_link(&path);
        if let Some(number) = descriptor_number(&path, link.is_ok()) {
            return inherited(number).map(Some);
        }
        let Ok(link) = link else { break };
        path.set_file_name(link);
    }
    Ok(None)
}

/// The folders of descriptors are known by their usual names. On Linux their entries are links, so
/// for a link it is worth finding out whether its folder is one of them by another name.
fn descriptor_number(path: &Path, is_link: bool) -> Option<RawFd> {
    let number = path
        .file_name()?
        .to_str()?
        .parse()
        .ok()
        .filter(|&n| n >= 0)?;
    let folder = path.with_file_name(".");
    let is_folder = |name: &str| {
        let resolves_alike = || Some(folder.canonicalize().ok()? == fs::canonicalize(name).ok()?);
        folder == Path::new(name) || is_link && resolves_alike() == Some(true)
    };
    let folders = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    folders.into_iter().any(is_folder).then_some(number)
}

fn inherited(number: RawFd) -> io::Result<Inherited> {
    // SAFETY: asking for the flags harms no descriptor. It is kept only if it is open without
    // close-on-exec: all that we open ourselves has that flag, and we close nothing else.
    let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
    match fcntl_getfd(descriptor)?.contains(FdFlags::CLOEXEC) {
        true => Err(Errno::BADF.into()),
        false => Ok(descriptor),
    }
}

/// Reads and writes with no buffer, and waits even if the descriptor is non-blocking. That flag is
/// shared with the parent, so it is not ours to clear.
pub struct Blocking<F>(pub F);

impl<F: AsFd> Blocking<F> {
    /// Whether a read would return at once, after waiting up to `timeout` for that.
    pub fn is_readable(&self, timeout: Duration) -> io::Result<bool> {
        self.wait(PollFlags::IN, timeout.try_into().ok())
    }

    fn wait(&self, event: PollFlags, timeout: Option<Timespec>) -> io::Result<bool> {
        let mut polled = [PollFd::new(&self.0, event)];
        let ready = match poll(&mut polled, timeout.as_ref()) {
            // That is what macOS says of a device, at once.
            Ok(_) if polled[0].revents().contains(PollFlags::NVAL) => {
                select(self.0.as_fd(), event, timeout)
            }
            ready => ready.map(|count| count > 0),
        };
        match ready {
            Err(Errno::INTR) => Ok(false),
            ready => Ok(ready?),
        }
    }

    fn retry(
        &self,
        event: PollFlags,
        mut call: impl FnMut() -> rustix::io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match call() {
                Err(Errno::AGAIN) => drop(self.wait(event, None)?),
                Err(Errno::INTR) => {}
                result => return Ok(result?),
            }
        }
    }
}

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(PollFlags::IN, || rustix::io::read(&self.0, &mut *buffer))
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.retry(PollFlags::OUT, || rustix::io::write(&self.0, data))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// As `poll`, which is better where it works. A descriptor that no set can hold counts as ready.
fn select(
    descriptor: BorrowedFd,
    event: PollFlags,
    timeout: Option<Timespec>,
) -> Result<bool, Errno> {
    let number = descriptor.as_raw_fd();
    if number >= libc::FD_SETSIZE as RawFd {
        return Ok(true);
    }
    let mut timeout = timeout.map(|time| libc::timeval {
        tv_sec: time.tv_sec as _,
        tv_usec: (time.tv_nsec / 1000) as _,
    });
    let timeout = timeout.as_mut().map_or(null_mut(), ptr::from_mut);
    // SAFETY: all zeros is an empty set, the descriptor fits it, and each pointer is null or alive.
    let count = unsafe {
        let mut set = mem::zeroed();
        libc::FD_SET(number, &mut set);
        match event == PollFlags::IN {
            true => libc::select(number + 1, &mut set, null_mut(), null_mut(), timeout),
            false => libc::select(number + 1, null_mut(), &mut set, null_mut(), timeout),
        }
    };
    match count {
        0.. => Ok(count > 0),
        _ => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO)),
    }
}

/// Whether the shell has put us in the background of the terminal that takes our messages.
pub fn is_in_background() -> bool {
    rustix::termios::tcgetpgrp(stderr()).is_ok_and(|front| front != rustix::process::getpgrp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn select_tells_what_poll_does() {
        let (reader, mut writer) = io::pipe().unwrap();
        let soon = Duration::from_millis(1).try_into().ok();
        assert_eq!(select(reader.as_fd(), PollFlags::IN, soon), Ok(false));
        assert_eq!(select(writer.as_fd(), PollFlags::OUT, None), Ok(true));
        writer.write_all(b"a").unwrap();
        assert_eq!(select(reader.as_fd(), PollFlags::IN, None), Ok(true));
    }
}

//! The descriptors that the process inherits, in whatever state its parent left them.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, RawFd};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, FdFlags, fcntl_getfd};
pub use rustix::stdio::{stderr, stdin, stdout};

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
pub fn metadata(descriptor: BorrowedFd) -> io::Result<Metadata> {
    // SAFETY: the descriptor is open, and this file never closes it.
    ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor.as_raw_fd()) }).metadata()
}

/// The inherited descriptor that `path` names, as `/dev/stdout`, `/dev/fd/3` and links to them do.
/// It is an error if the parent left that descriptor closed.
pub fn named_by(path: &Path) -> io::Result<Option<BorrowedFd<'static>>> {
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

fn inherited(number: RawFd) -> io::Result<BorrowedFd<'static>> {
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
        match poll(&mut [PollFd::new(&self.0, event)], timeout.as_ref()) {
            Err(Errno::INTR) => Ok(false),
            ready => Ok(ready? > 0),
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

/// Whether the shell has put us in the background of the terminal that takes our messages.
pub fn is_in_background() -> bool {
    rustix::termios::tcgetpgrp(stderr()).is_ok_and(|front| front != rustix::process::getpgrp())
}

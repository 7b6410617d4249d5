//! The process's standard files and signals, and the removal of partial outputs when it is killed.
//!
//! The handler removes the files itself, so no thread has to wait for signals. It may interrupt
//! any thread at any point, `malloc` included: it takes no lock and allocates nothing.

use std::ffi::{CString, c_char, c_int};
use std::fs::File;
use std::os::fd::{AsFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use std::{io, mem, ptr, thread};

/// How many outputs can be in the making at once.
pub const MAX_PARTIAL_FILES: usize = 256;

const FATAL: [c_int; 6] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGXCPU,
    libc::SIGABRT,
];

static PARTIAL: [AtomicPtr<c_char>; MAX_PARTIAL_FILES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; MAX_PARTIAL_FILES];
/// Threads that may have made a file which is not yet in `PARTIAL`.
static CREATING: AtomicUsize = AtomicUsize::new(0);
static DYING: AtomicBool = AtomicBool::new(false);

/// Makes the process safe to do I/O in. To be called before any file is opened.
pub fn prepare() -> io::Result<()> {
    // A file that took a closed descriptor 2 would receive our messages. The stand-ins are open
    // the wrong way round, so that using them still fails.
    for (fd, access) in [
        (0, libc::O_WRONLY),
        (1, libc::O_RDONLY),
        (2, libc::O_RDONLY),
    ] {
        // SAFETY: `fcntl` only asks about a descriptor, and the path is a C string.
        if unsafe {
            libc::fcntl(fd, libc::F_GETFD) < 0 && libc::open(c"/dev/null".as_ptr(), access) < 0
        } {
            return Err(io::Error::last_os_error());
        }
    }
    // Both then arrive as errors from `write`, where it is known which file they concern.
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    Ok(())
}

/// A standard file without the standard library's buffer, and with its errors left in.
pub fn duplicate(standard: impl AsFd) -> io::Result<File> {
    Ok(standard.as_fd().try_clone_to_owned()?.into())
}

/// While this lives, a fatal signal removes the file that it was created with.
pub struct RemovedOnSignal {
    slot: &'static AtomicPtr<c_char>,
    _path: CString,
}

impl RemovedOnSignal {
    /// Creates `path`, which must not exist, with mode 0600.
    pub fn create(path: &Path) -> io::Result<(File, Self)> {
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(install_handlers);
        let path = CString::new(path.as_os_str().as_bytes())?;

        // A handler on another thread waits for this section, and one on this thread would wait
        // for ever. Nothing in it may allocate: the waiting thread may hold the allocator's lock.
        let mask = set_mask(libc::SIG_BLOCK, &fatal_set());
        CREATING.fetch_add(1, SeqCst);
        let created = if DYING.load(SeqCst) {
            Err(io::ErrorKind::Other.into())
        } else {
            create_listed(&path)
        };
        CREATING.fetch_sub(1, SeqCst);
        set_mask(libc::SIG_SETMASK, &mask);
        stop_if_dying();

        created.map(|(file, slot)| (file, Self { slot, _path: path }))
    }
}

impl Drop for RemovedOnSignal {
    fn drop(&mut self) {
        self.slot.store(ptr::null_mut(), SeqCst);
        // A handler that has started may still be reading the path.
        stop_if_dying();
    }
}

fn create_listed(path: &CString) -> io::Result<(File, &'static AtomicPtr<c_char>)> {
    let name = path.as_ptr().cast_mut();
    let claim = |slot: &&AtomicPtr<_>| {
        slot.compare_exchange(ptr::null_mut(), name, SeqCst, SeqCst)
            .is_ok()
    };
    let slot = PARTIAL
        .iter()
        .find(claim)
        .ok_or(io::Error::from_raw_os_error(libc::EMFILE))?;
    // The standard library's `open` would allocate for a long path.
    let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL | libc::O_CLOEXEC;
    #[cfg(all(target_os = "linux", target_pointer_width = "32"))]
    let flags = flags | libc::O_LARGEFILE;
    // SAFETY: `name` is a C string.
    let fd = unsafe { libc::open(name, flags, 0o600 as libc::c_uint) };
    if fd < 0 {
        slot.store(ptr::null_mut(), SeqCst);
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    Ok((unsafe { File::from_raw_fd(fd) }, slot))
}

fn stop_if_dying() {
    while DYING.load(SeqCst) {
        thread::park();
    }
}

fn install_handlers() {
    extern "C" fn handler(signal: c_int) {
        die_of(signal)
    }
    for signal in FATAL {
        // SAFETY: all zeros is a valid `sigaction`, and `die_of` is safe in a handler.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            // What `nohup` or a shell has ignored stays ignored.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = handler as *const () as usize;
                action.sa_mask = fatal_set();
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

/// To be followed by the end of the process: no thread can make or finish a file after this.
pub fn remove_partial_files() {
    DYING.store(true, SeqCst);
    while CREATING.load(SeqCst) != 0 {
        std::hint::spin_loop();
    }
    for path in PARTIAL
        .iter()
        .map(|slot| slot.load(SeqCst))
        .filter(|path| !path.is_null())
    {
        // SAFETY: a listed path is a C string, and none is freed once `DYING` is set.
        unsafe { libc::unlink(path) };
    }
}

/// Removes the partial outputs and dies of `signal`, so that the parent sees the true cause.
pub fn die_of(signal: c_int) -> ! {
    remove_partial_files();
    // SAFETY: the default action runs none of our code.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
    set_mask(libc::SIG_UNBLOCK, &signal_set(&[signal]));
    // SAFETY: both calls are allowed in a handler. Process 1 of a container survives the first.
    unsafe {
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

fn fatal_set() -> libc::sigset_t {
    signal_set(&FATAL)
}

fn signal_set(signals: &[c_int]) -> libc::sigset_t {
    // SAFETY: `sigemptyset` initialises the set before anything is added.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for &signal in signals {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// Changes this thread's signal mask, and returns the old one.
fn set_mask(how: c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut old = signal_set(&[]);
    // SAFETY: both pointers are to initialised sets.
    unsafe { libc::pthread_sigmask(how, set, &mut old) };
    old
}

//! Signals, and the removal of partial outputs when one ends the process.
//!
//! The handler removes the files itself, so no thread has to wait for signals. It may interrupt
//! any thread at any point, `malloc` included: it takes no lock and allocates nothing. `rustix`
//! has no signal handling that is safe beside a C library, so this module calls `libc`.

use std::ffi::{CString, c_int};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, Once};
use std::{io, mem, ptr, thread};

use rustix::fs::{AtFlags, Mode, OFlags};
use rustix::io::Errno;

use super::folder::Folder;
use crate::sys::signals::MAX_PARTIAL_FILES;
use crate::sys::writes::{STUCK_SECONDS, is_stuck};

static PARTIAL: [AtomicPtr<Listed>; MAX_PARTIAL_FILES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; MAX_PARTIAL_FILES];
/// Threads that may have made a file which is not yet in `PARTIAL`.
static CREATING: AtomicUsize = AtomicUsize::new(0);
static DYING: AtomicBool = AtomicBool::new(false);
static PARENT_IGNORES_SIGPIPE: AtomicBool = AtomicBool::new(false);
static HANDLERS: Once = Once::new();

static CAN_FINISH: AtomicBool = AtomicBool::new(false);
/// The signal that has asked a live log to end, or 0, and the second in which it came.
static STOP_SIGNAL: AtomicI32 = AtomicI32::new(0);
static STOP_SECOND: AtomicU64 = AtomicU64::new(0);

pub fn prepare() {
    // Both then arrive as errors from `write`, where it is known which file they concern.
    set_action(libc::SIGXFSZ, libc::SIG_IGN);
    let ignored = set_action(libc::SIGPIPE, libc::SIG_IGN).sa_sigaction == libc::SIG_IGN;
    PARENT_IGNORES_SIGPIPE.store(ignored, SeqCst);
    set_action(libc::SIGABRT, on_abort as *const () as usize);
}

/// Stops as `cat` does when its reader has left: by SIGPIPE, unless the parent has that ignored or
/// blocked. Then this returns, and the failed write is an error like any other.
pub fn raise_broken_pipe() {
    let blocked = set_mask(libc::SIG_BLOCK, &signal_set([]));
    // SAFETY: the set is initialised.
    let is_blocked = unsafe { libc::sigismember(&blocked, libc::SIGPIPE) } == 1;
    if !is_blocked && !PARENT_IGNORES_SIGPIPE.load(SeqCst) {
        die_of(libc::SIGPIPE);
    }
}

/// While this lives, SIGINT, SIGTERM and SIGHUP only ask to stop, so that a live log gets its end.
pub struct FinishOnStop(());

impl FinishOnStop {
    pub fn new() -> Self {
        CAN_FINISH.store(true, SeqCst);
        HANDLERS.call_once(install_handlers);
        Self(())
    }
}

impl Drop for FinishOnStop {
    fn drop(&mut self) {
        CAN_FINISH.store(false, SeqCst);
    }
}

pub fn is_asked_to_stop() -> bool {
    STOP_SIGNAL.load(SeqCst) != 0
}

/// Dies if a write is stuck, and else has an alarm call again.
fn give_up_if_stuck() {
    if is_stuck() {
        stop_if_asked();
    }
    // SAFETY: `alarm` is allowed in a handler.
    unsafe { libc::alarm(STUCK_SECONDS) };
}

/// Dies of the signal that has asked to stop, if one has.
pub fn stop_if_asked() {
    if is_asked_to_stop() {
        die_of(STOP_SIGNAL.load(SeqCst));
    }
}

/// Notes `signal` as a request to stop, if it can be one. A later signal is not, for someone
/// who will not wait. But `timeout` sends two at once, and those count as one.
fn ask_to_stop(signal: c_int) -> bool {
    if signal == libc::SIGALRM && is_asked_to_stop() {
        give_up_if_stuck();
        return true;
    }
    if !CAN_FINISH.load(SeqCst) || ![libc::SIGINT, libc::SIGTERM, libc::SIGHUP].contains(&signal) {
        return false;
    }
    // SAFETY: `time` is allowed in a handler, and takes a null pointer.
    let now = unsafe { libc::time(ptr::null_mut()) } as u64;
    let first = STOP_SECOND.compare_exchange(0, now, SeqCst, SeqCst).err();
    let _ = STOP_SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
    if first.is_none() {
        give_up_if_stuck();
    }
    first.is_none_or(|first| now.abs_diff(first) < 2)
}

struct Listed {
    base: Folder,
    path: CString,
}

/// While this lives, a fatal signal removes the file that it was created with.
pub struct RemovedOnSignal {
    slot: &'static AtomicPtr<Listed>,
    _listed: Arc<Listed>,
}

impl RemovedOnSignal {
    /// Creates `path`, which must not exist.
    pub fn create(base: &Folder, path: &Path, mode: Mode) -> io::Result<(File, Self)> {
        HANDLERS.call_once(install_handlers);
        let _listed = Arc::new(Listed {
            base: base.clone(),
            path: CString::new(path.as_os_str().as_bytes())?,
        });

        // A handler on another thread waits for this section, and one on this thread would wait
        // for ever. Nothing in it may allocate: the waiting thread may hold the allocator's lock.
        let mask = set_mask(libc::SIG_BLOCK, &signal_set(fatal()));
        CREATING.fetch_add(1, SeqCst);
        let created = if DYING.load(SeqCst) {
            Err(Errno::INTR)
        } else {
            create_listed(&_listed, mode)
        };
        CREATING.fetch_sub(1, SeqCst);
        set_mask(libc::SIG_SETMASK, &mask);
        stop_if_dying();

        let (file, slot) = created?;
        Ok((file, Self { slot, _listed }))
    }
}

impl Drop for RemovedOnSignal {
    fn drop(&mut self) {
        self.slot.store(ptr::null_mut(), SeqCst);
        // A handler that has started may still be reading the path.
        stop_if_dying();
    }
}

fn create_listed(listed: &Listed, mode: Mode) -> Result<(File, &'static AtomicPtr<Listed>), Errno> {
    let address = ptr::from_ref(listed).cast_mut();
    let claim = |slot: &&AtomicPtr<_>| {
        slot.compare_exchange(ptr::null_mut(), address, SeqCst, SeqCst)
            .is_ok()
    };
    let slot = PARTIAL.iter().find(claim).ok_or(Errno::MFILE)?;
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let file = rustix::fs::openat(&listed.base, listed.path.as_c_str(), flags, mode)
        .inspect_err(|_| slot.store(ptr::null_mut(), SeqCst))?;
    Ok((file.into(), slot))
}

fn stop_if_dying() {
    while DYING.load(SeqCst) {
        thread::park();
    }
}

/// Every signal that ends a process and can be caught, but for the two that [`prepare`] ignores.
fn fatal() -> impl Iterator<Item = c_int> {
    use libc::*;
    #[cfg(target_os = "linux")]
    let own = [SIGIO, SIGPWR, SIGSTKFLT]
        .into_iter()
        .chain(SIGRTMIN()..=SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let own = [SIGEMT];
    let requests = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];
    let timers = [SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU];
    let faults = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP];
    requests.into_iter().chain(timers).chain(faults).chain(own)
}

/// Takes each fatal signal that has its default action. What `nohup` has ignored stays ignored, and
/// a profiler keeps its timer. To ask first would double the calls, which a small file would feel.
fn install_handlers() {
    static IS_SETTLED: AtomicBool = AtomicBool::new(false);
    extern "C" fn handler(signal: c_int) {
        if IS_SETTLED.load(SeqCst) {
            if ask_to_stop(signal) {
                return;
            }
            die_of(signal);
        }
        // SAFETY: `raise` is allowed in a handler. The signal comes again, until its action is final.
        unsafe { libc::raise(signal) };
    }
    let mask = set_mask(libc::SIG_BLOCK, &signal_set(fatal()));
    for signal in fatal() {
        let old = set_action(signal, handler as *const () as usize);
        if old.sa_sigaction != libc::SIG_DFL {
            // SAFETY: this puts back what was there.
            unsafe { libc::sigaction(signal, &old, ptr::null_mut()) };
        }
    }
    IS_SETTLED.store(true, SeqCst);
    set_mask(libc::SIG_SETMASK, &mask);
}

/// Rust aborts when an allocation fails, and that thread's `errno` still tells why. Too little
/// memory is an ordinary failure, with exit code 1.
extern "C" fn on_abort(signal: c_int) {
    if io::Error::last_os_error().raw_os_error() != Some(libc::ENOMEM) {
        die_of(signal);
    }
    remove_partial_files();
    let message = b"bwz: out of memory; try fewer threads (-T) or a limit (--memory)\n";
    let _ = rustix::io::write(rustix::stdio::stderr(), message);
    // SAFETY: `_exit` is allowed in a handler.
    unsafe { libc::_exit(1) }
}

/// To be followed by the end of the process: no thread can make or finish a file after this.
fn remove_partial_files() {
    DYING.store(true, SeqCst);
    while CREATING.load(SeqCst) != 0 {
        std::hint::spin_loop();
    }
    for slot in &PARTIAL {
        // SAFETY: what is listed is alive, and nothing is freed once `DYING` is set.
        if let Some(listed) = unsafe { slot.load(SeqCst).as_ref() } {
            let _ = rustix::fs::unlinkat(&listed.base, listed.path.as_c_str(), AtFlags::empty());
        }
    }
}

/// Removes the partial outputs and dies of `signal`, so that the parent sees the true cause.
pub fn die_of(signal: c_int) -> ! {
    remove_partial_files();
    set_action(signal, libc::SIG_DFL);
    set_mask(libc::SIG_UNBLOCK, &signal_set([signal]));
    // SAFETY: both calls are allowed in a handler. Process 1 of a container survives the first.
    unsafe {
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

/// Gives `signal` a standard action or one of this module's handlers, and returns the old one.
fn set_action(signal: c_int, handler: libc::sighandler_t) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and our handlers are safe at any point.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = mem::zeroed();
        new.sa_sigaction = handler;
        libc::sigfillset(&mut new.sa_mask);
        libc::sigaction(signal, &new, &mut old);
        old
    }
}

fn signal_set(signals: impl IntoIterator<Item = c_int>) -> libc::sigset_t {
    // SAFETY: `sigemptyset` initialises the set before anything is added.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in signals {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// Changes this thread's signal mask, and returns the old one.
fn set_mask(how: c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut old = signal_set([]);
    // SAFETY: both pointers are to initialised sets.
    unsafe { libc::pthread_sigmask(how, set, &mut old) };
    old
}

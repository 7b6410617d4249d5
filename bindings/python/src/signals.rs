//! Keeping signals from the coders' threads.
//!
//! The system gives a signal to any thread that has not blocked it. A program that blocks SIGTERM
//! in its own threads would thus still die of it, by a thread of ours. A new thread inherits its
//! parent's mask, so each call that may start one is made with signals blocked. Such a call is
//! short, and a signal that arrives meanwhile is delivered when it returns.

#[cfg(not(unix))]
pub use other::{blocked, unblocked};
#[cfg(unix)]
pub use unix::{blocked, unblocked};

#[cfg(unix)]
mod unix {
    use std::cell::Cell;
    use std::{mem, ptr};

    /// A thread raises these itself, and a handler such as `faulthandler` must get them.
    const FAULTS: [libc::c_int; 6] = [
        libc::SIGBUS,
        libc::SIGFPE,
        libc::SIGILL,
        libc::SIGSEGV,
        libc::SIGSYS,
        libc::SIGTRAP,
    ];

    thread_local! {
        /// The mask that the program gave this thread, while ours is in its place.
        static PROGRAM_MASK: Cell<Option<libc::sigset_t>> = const { Cell::new(None) };
    }

    /// Runs `call`, which may start threads, with signals blocked.
    pub fn blocked<T>(call: impl FnOnce() -> T) -> T {
        let _restore = Restore(set_blocked(true));
        call()
    }

    /// Inside [`blocked`], runs Python code with the program's own mask. That code may wait for
    /// long, or start threads and processes of the program's.
    pub fn unblocked<T>(call: impl FnOnce() -> T) -> T {
        let _restore = Restore(set_blocked(false));
        call()
    }

    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            set_blocked(self.0);
        }
    }

    /// Returns whether signals were blocked before.
    fn set_blocked(should_block: bool) -> bool {
        let saved = PROGRAM_MASK.get();
        match (saved, should_block) {
            (None, true) => PROGRAM_MASK.set(Some(block_all())),
            (Some(mask), false) => {
                PROGRAM_MASK.set(None);
                // SAFETY: the set is one that the system filled in, and the old one may be null.
                unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &mask, ptr::null_mut()) };
            }
            _ => {}
        }
        saved.is_some()
    }

    /// Returns the mask from before.
    fn block_all() -> libc::sigset_t {
        // SAFETY: a set is plain integers, so zeros are valid, and each pointer is to a local one.
        unsafe {
            let (mut all, mut before) = (mem::zeroed(), mem::zeroed());
            libc::sigfillset(&mut all);
            for fault in FAULTS {
                libc::sigdelset(&mut all, fault);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
            before
        }
    }
}

/// Windows gives no signal to a thread that is already running.
#[cfg(not(unix))]
mod other {
    pub fn blocked<T>(call: impl FnOnce() -> T) -> T {
        call()
    }

    pub use blocked as unblocked;
}

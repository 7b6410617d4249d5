//! Waiting for a coder without the GIL, and so that Ctrl-C is heard.
//!
//! A block of up to 900 kB takes some milliseconds, and signals are checked between blocks. A
//! larger one can take seconds. Then a helper thread does the waiting, and the caller's thread
//! stays free to check. If a signal's handler raises, the next call takes up the same wait.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{process, thread};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::signals;

const SIGNAL_PERIOD: Duration = Duration::from_millis(20);

/// How much of a file's start [`has_large_blocks`] needs.
pub const PREFIX_LEN: usize = 9;

/// Whether this is the header of a `.bwz` stream with blocks over 1 MiB.
pub fn has_large_blocks(prefix: &[u8]) -> bool {
    let field = prefix.get(5..).and_then(<[u8]>::first_chunk);
    bwz::Format::detect(prefix) == Some(bwz::Format::Bwz)
        && field.is_some_and(|&field| u32::from_le_bytes(field) & 0x0fff_ffff >= 1 << 20)
}

pub struct Waiter<C: Send + 'static> {
    /// Shared only with a helper that is at work. `None` only while it is dropped.
    coder: Option<Arc<Mutex<C>>>,
    pub is_slow: bool,
    /// The process of that helper, and where its outcome arrives.
    helper: Option<(u32, Mutex<Receiver<bwz::Result<()>>>)>,
}

impl<C: Send + 'static> Waiter<C> {
    pub fn new(coder: C, is_slow: bool) -> Self {
        Self {
            coder: Some(Arc::new(Mutex::new(coder))),
            is_slow,
            helper: None,
        }
    }

    /// The coder, for calls that do not wait.
    pub fn coder(&mut self, py: Python) -> PyResult<&mut C> {
        // A coder repeats its error, so that of an interrupted wait is not needed.
        self.join(py)?.ok();
        let coder = self.coder.as_mut().and_then(Arc::get_mut);
        coder
            .and_then(|coder| coder.get_mut().ok())
            .ok_or_else(lost)
    }

    /// Runs a step that may wait, and may be repeated. The outer error is a signal's.
    pub fn wait(
        &mut self,
        py: Python,
        step: fn(&mut C) -> bwz::Result<()>,
    ) -> PyResult<bwz::Result<()>> {
        py.check_signals()?;
        self.coder(py)?;
        if self.is_slow && self.start_helper(step) {
            return self.join(py);
        }
        let coder = self.coder(py)?;
        Ok(py.detach(|| signals::blocked(|| step(coder))))
    }

    fn start_helper(&mut self, step: fn(&mut C) -> bwz::Result<()>) -> bool {
        let coder = self.coder.clone().expect("it is not being dropped");
        let (sender, receiver) = mpsc::channel();
        let work = move || {
            let outcome = step(&mut coder.lock().unwrap_or_else(PoisonError::into_inner));
            drop(coder);
            sender.send(outcome).ok();
        };
        let has_started = spawn(work);
        self.helper = has_started.then(|| (process::id(), Mutex::new(receiver)));
        has_started
    }

    fn join(&mut self, py: Python) -> PyResult<bwz::Result<()>> {
        while let Some((process_id, receiver)) = &mut self.helper {
            let is_here = *process_id == process::id();
            let receiver = receiver.get_mut().ok().filter(|_| is_here);
            let receiver = receiver.ok_or_else(lost)?;
            match py.detach(move || receiver.recv_timeout(SIGNAL_PERIOD)) {
                Ok(outcome) => {
                    self.helper = None;
                    return Ok(outcome);
                }
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
            }
        }
        Ok(Ok(()))
    }
}

impl<C: Send + 'static> Drop for Waiter<C> {
    /// Dropping a coder waits for the blocks that its threads have begun.
    fn drop(&mut self) {
        if self.is_slow {
            let coder = self.coder.take();
            spawn(move || drop(coder));
        }
    }
}

/// Says whether the system had a thread to give.
fn spawn(work: impl FnOnce() + Send + 'static) -> bool {
    signals::blocked(|| thread::Builder::new().spawn(work).is_ok())
}

fn lost() -> PyErr {
    PyRuntimeError::new_err("this coder was lost in a fork or a panic; make a new one")
}

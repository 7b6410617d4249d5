//! Progress for the whole run: a bar on a terminal, or plain lines where they are asked for.
//!
//! The work only adds to counters. A thread draws from them, so the bar also moves while a
//! large block is being sorted. Where nothing is to be shown, there is no thread.

use std::io::{IsTerminal, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::status::{Status, Work};
use crate::sys::stdio::{self, Blocking};

const BAR_DELAY: Duration = Duration::from_millis(500);
const BAR_PERIOD: Duration = Duration::from_millis(100);
const LINE_PERIOD: Duration = Duration::from_secs(1);
/// Less input than this is done before the bar would show.
const MIN_BYTES: u64 = 100_000;
const ERASE_LINE: &str = "\r\x1b[2K";

static READ: AtomicU64 = AtomicU64::new(0);
static SKIPPED: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);
static IS_BAR_SHOWN: Mutex<bool> = Mutex::new(false);

pub fn add_read(bytes: u64) {
    READ.fetch_add(bytes, Relaxed);
}

/// Takes a file that is passed over out of the total.
pub fn add_skipped(bytes: u64) {
    SKIPPED.fetch_add(bytes, Relaxed);
}

pub fn add_written(bytes: u64) {
    WRITTEN.fetch_add(bytes, Relaxed);
}

/// Writes `text` on standard error in the bar's place, in one write so that other processes cannot
/// split it. A failure there never stops the work.
pub fn print(text: &str) {
    replace_bar(text, false);
}

fn replace_bar(text: &str, is_bar: bool) {
    let mut is_shown: MutexGuard<_> = IS_BAR_SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let erase = if *is_shown { ERASE_LINE } else { "" };
    let _ = Blocking(stdio::stderr()).write_all(format!("{erase}{text}").as_bytes());
    *is_shown = is_bar;
}

/// Shows progress until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// Calls `work` only if there is a terminal to draw on, or if the user has `asked`.
    pub fn start(asked: bool, work: impl FnOnce() -> Option<Work>) -> Self {
        let has_screen = stdio::stderr().is_terminal()
            && !stdio::is_in_background()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let work = (asked || has_screen).then(work).flatten();
        let is_long = |work: &Work| work.total.is_none_or(|total| total >= MIN_BYTES);
        Self(work.filter(|work| asked || is_long(work)).and_then(|work| {
            let (stop, stopped) = mpsc::channel();
            let start = Instant::now();
            let show = move || show(&work, start, has_screen, asked, &stopped);
            Some((stop, thread::Builder::new().spawn(show).ok()?))
        }))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn show(work: &Work, start: Instant, has_screen: bool, asked: bool, stopped: &Receiver<()>) {
    let status = || Status {
        work,
        total: work
            .total
            .map(|total| total.saturating_sub(SKIPPED.load(Relaxed))),
        read: READ.load(Relaxed),
        written: WRITTEN.load(Relaxed),
        elapsed: start.elapsed(),
    };
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let (mut wait, period) = match has_screen {
        true => (BAR_DELAY, BAR_PERIOD),
        false => (LINE_PERIOD, LINE_PERIOD),
    };
    while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        wait = period;
        if !has_screen {
            print(&status().line(false));
        // A job that the shell has put in the background would draw over the prompt.
        } else if !stdio::is_in_background() {
            let size = terminal_size::terminal_size_of(stdio::stderr());
            let bar = status().bar(size.map_or(80, |(width, _)| width.0.into()), has_colour);
            // Wrapping is off meanwhile: a name may have characters that take two columns.
            replace_bar(&format!("\x1b[?7l{bar}\x1b[?7h"), true);
        }
    }
    print(&if asked {
        status().line(true)
    } else {
        String::new()
    });
}

//! The progress bar: one for the whole run, drawn only once the run has proved long.
//!
//! The work only adds to two counters. A thread draws from them, so the bar also moves while a
//! large block is being sorted. Without a terminal, or for little input, there is no thread.

use std::io::{self, IsTerminal};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::text;

const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
/// Less input than this is done before the bar would show.
const MIN_BYTES: u64 = 100_000;

const BAR: &str = "{prefix} {wide_bar:.cyan/dim} {percent:>3}% {decimal_bytes_per_sec:>11} {msg:>9} {eta:>3} left";
const SPINNER: &str =
    "{prefix} {spinner:.cyan} {decimal_bytes:>9} {decimal_bytes_per_sec:>11} {msg:>9} {elapsed:>3}";
/// A large block is read long before it is done.
const ALL_READ: &str = "{prefix} {spinner:.cyan} all read, finishing {elapsed:>3}";
const MAX_LABEL_CHARS: usize = 24;

static READ: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);
static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub fn add_read(bytes: u64) {
    READ.fetch_add(bytes, Relaxed);
}

pub fn add_written(bytes: u64) {
    WRITTEN.fetch_add(bytes, Relaxed);
}

/// Runs `print` with the bar off the screen.
pub fn hidden<T>(print: impl FnOnce() -> T) -> T {
    match &*shown() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

fn shown() -> MutexGuard<'static, Option<ProgressBar>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the bar is about.
pub struct Work {
    pub label: String,
    /// The bytes to be read; without it, a spinner is shown.
    pub total: Option<u64>,
    pub compressing: bool,
}

/// Keeps the bar up until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// Calls `work` only if there is a terminal to draw on.
    pub fn start(work: impl FnOnce() -> Option<Work>) -> Self {
        let work = (io::stderr().is_terminal() && !in_background())
            .then(work)
            .flatten();
        Self(
            work.filter(|work| work.total.is_none_or(|total| total >= MIN_BYTES))
                .and_then(|work| {
                    let (stop, stopped) = mpsc::channel();
                    let drawer = thread::Builder::new().spawn(move || draw(&work, &stopped));
                    Some((stop, drawer.ok()?))
                }),
        )
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, drawer)) = self.0.take() {
            drop(stop);
            let _ = drawer.join();
        }
    }
}

/// A job that the shell put in the background would draw over the prompt.
fn in_background() -> bool {
    // SAFETY: neither call takes a pointer.
    let (foreground, own) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
    foreground > 0 && foreground != own
}

fn draw(work: &Work, stopped: &Receiver<()>) {
    let start = Instant::now();
    let runs_after = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    // The bar exists from the start, so that its rate covers all of the work.
    let (bar, template) = match work.total {
        Some(total) => (ProgressBar::new(total), BAR),
        None => (ProgressBar::no_length(), SPINNER),
    };
    if !runs_after(DELAY) {
        return;
    }
    let style = |template| ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = bar
        .with_style(style(template).progress_chars("━╸─"))
        .with_prefix(shortened(&work.label))
        .with_elapsed(start.elapsed());
    *shown() = Some(bar.clone());
    loop {
        let (read, written) = (READ.load(Relaxed), WRITTEN.load(Relaxed));
        if work.total == Some(read) {
            bar.set_style(style(ALL_READ));
        }
        if !in_background() {
            bar.set_position(read);
            bar.set_message(match written {
                0 => String::new(),
                _ if work.compressing => text::ratio(read, written),
                _ => text::ratio(written, read),
            });
        }
        if !runs_after(REDRAW) {
            break;
        }
    }
    let mut shown = shown();
    bar.finish_and_clear();
    *shown = None;
}

/// Keeps the end of a long path, which tells files apart.
fn shortened(label: &str) -> String {
    match label.chars().count().checked_sub(MAX_LABEL_CHARS) {
        Some(excess @ 1..) => std::iter::once('…')
            .chain(label.chars().skip(excess + 1))
            .collect(),
        _ => label.to_owned(),
    }
}

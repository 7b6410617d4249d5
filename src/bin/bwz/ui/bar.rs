//! Progress for the whole run: a bar on a terminal, or plain lines where they are asked for.
//!
//! A thread reads the `meter` and has `indicatif` draw it. Where nothing is to be shown, there is
//! no thread.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::meter::{Reading, Work};
use super::text;
use crate::sys::stdio::{self, Blocking};

const BAR_DELAY: Duration = Duration::from_millis(500);
const BAR_PERIOD: Duration = Duration::from_millis(100);
const LINE_PERIOD: Duration = Duration::from_secs(1);
/// Less input than this is done before the bar would show.
const MIN_BYTES: u64 = 100_000;
const MAX_LABEL_CHARS: usize = 24;
/// The widths from which the speed and the label are shown.
const WIDE_COLUMNS: usize = 70;
const NARROW_COLUMNS: usize = 48;

/// The bar, while it is on the screen.
fn shown() -> MutexGuard<'static, Option<ProgressBar>> {
    static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes `text` on standard error above the bar, in one write so that other processes cannot
/// split it. A failure there never stops the work.
pub fn print(text: &str) {
    let write = || _ = Blocking(stdio::stderr()).write_all(text.as_bytes());
    match &*shown() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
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
            // The first call starts the count.
            bwz::backlog();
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
    let print_line = |is_last| {
        let line = Reading::of(work, start.elapsed(), is_last).line(is_last);
        print(&format!("bwz: {}: {line}\n", work.label));
    };
    let (mut wait, period) = match has_screen {
        true => (BAR_DELAY, BAR_PERIOD),
        false => (LINE_PERIOD, LINE_PERIOD),
    };
    while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        wait = period;
        if !has_screen {
            print_line(false);
        } else if stdio::is_in_background() {
            // The shell has taken the screen, so the bar is left where it is.
            std::mem::forget(shown().take());
        } else {
            let reading = Reading::of(work, start.elapsed(), false);
            draw(
                shown().get_or_insert_with(|| new_bar(work)),
                &work.label,
                &reading,
            );
        }
    }
    if let Some(bar) = shown().take() {
        bar.finish_and_clear();
    }
    if asked {
        print_line(true);
    }
}

/// A bar, or a spinner if the total is unknown.
fn new_bar(work: &Work) -> ProgressBar {
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    console::set_colors_enabled(has_colour);
    let template = match work.total {
        Some(_) => "{prefix}{wide_bar:.cyan/dim} {msg}",
        None => "{prefix}{spinner:.cyan} {wide_msg}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    // Its own test for a terminal would also hide the bar where TERM is not set.
    let screen = ProgressDrawTarget::term_like(Box::new(console::Term::buffered_stderr()));
    ProgressBar::with_draw_target(work.total, screen)
        .with_style(style.progress_chars("━━─").tick_chars(r"-\|/ "))
}

fn draw(bar: &ProgressBar, label: &str, reading: &Reading) {
    let ratio = reading.ratio.as_deref().unwrap_or_default();
    // A line that wraps cannot be drawn over, so a narrow window gets less.
    let columns = usize::from(console::Term::stderr().size().1);
    let (label, speed) = match columns {
        WIDE_COLUMNS.. => (
            shortened(label) + " ",
            format!(" {:>11} {ratio:>9}", reading.rate()),
        ),
        NARROW_COLUMNS.. => (shortened(label) + " ", String::new()),
        _ => (String::new(), String::new()),
    };
    bar.set_prefix(label);
    let time = match reading.time_left() {
        Some(left) => format!("{:>3} left", text::time(left)),
        None => format!("{:>3}     ", text::time(reading.elapsed)),
    };
    bar.set_message(match reading.total {
        Some(_) => format!("{:>3}%{speed} {time}", reading.percent()),
        None => format!("{:>9}{speed} {time}", text::size(reading.done)),
    });
    bar.update(|state| {
        state.set_len(reading.total.unwrap_or(0));
        state.set_pos(reading.done);
    });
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

//! Keeps the output of files that are searched at once in the order of the files.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How much output may wait for earlier files: that of one file, and that of all that are done.
const MAX_HELD_BYTES: usize = 4 << 20;
/// What each piece, and each file that is done, counts for besides its bytes.
const OVERHEAD_BYTES: usize = 64;

pub enum Piece {
    Text(Vec<u8>),
    /// A file's first group of lines follows. This stands before it if any group has come before.
    Separator(Vec<u8>),
    /// For standard error.
    Message(String),
    /// Nothing after this counts, and the process ends with 0.
    Success,
}

pub struct Order {
    state: Mutex<State>,
    advanced: Condvar,
}

struct State {
    stdout: File,
    /// The number of the file whose output is due.
    due: usize,
    has_had_group: bool,
    /// The output of later files that are done, each with its length.
    done: BTreeMap<usize, (Vec<Piece>, usize)>,
    done_bytes: usize,
}

/// One file's place in the order.
pub struct Turn<'a> {
    order: &'a Order,
    number: usize,
    held: Vec<Piece>,
    held_bytes: usize,
}

pub fn say(message: &str) {
    let message = message
        .rsplit_once(" (os error ")
        .map_or(message, |(words, _)| words);
    // There is nowhere left to report a failure.
    let _ = std::io::stderr().write_all(format!("bwzgrep: {message}\n").as_bytes());
}

/// A name as a message shows it, with nothing in it that could steer a terminal.
pub fn shown(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    let show = |c: char| match c {
        '\'' | '"' | '\\' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    name.chars().map(show).collect()
}

impl State {
    fn write(&mut self, pieces: Vec<Piece>) {
        for piece in pieces {
            let written = match piece {
                Piece::Separator(_) if !std::mem::replace(&mut self.has_had_group, true) => Ok(()),
                Piece::Text(text) | Piece::Separator(text) => self.stdout.write_all(&text),
                Piece::Message(message) => {
                    say(&message);
                    Ok(())
                }
                Piece::Success => std::process::exit(0),
            };
            if let Err(error) = written {
                say(&format!("write error: {error}"));
                std::process::exit(crate::TROUBLE.into());
            }
        }
    }
}

impl Order {
    pub fn new(stdout: File) -> Self {
        let state = State {
            stdout,
            due: 0,
            has_had_group: false,
            done: BTreeMap::new(),
            done_bytes: 0,
        };
        Self {
            state: Mutex::new(state),
            advanced: Condvar::new(),
        }
    }

    /// Each number from 0 on must be taken once.
    pub fn turn(&self, number: usize) -> Turn<'_> {
        Turn {
            order: self,
            number,
            held: Vec::new(),
            held_bytes: OVERHEAD_BYTES,
        }
    }

    /// The state, once file `number` is due or `may_go_on`.
    fn wait(&self, number: usize, may_go_on: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let waited =
            (self.advanced).wait_while(state, |state| state.due != number && !may_go_on(state));
        waited.unwrap_or_else(PoisonError::into_inner)
    }
}

impl Turn<'_> {
    pub fn put(&mut self, piece: Piece) {
        self.held_bytes += OVERHEAD_BYTES;
        if let Piece::Text(text) = &piece {
            self.held_bytes += text.len();
        }
        self.held.push(piece);
        self.write_if_due(self.held_bytes > MAX_HELD_BYTES);
    }

    /// Waits until all earlier files are done.
    pub fn wait(&mut self) {
        self.write_if_due(true);
    }

    fn write_if_due(&mut self, must_wait: bool) {
        let mut state = self.order.wait(self.number, |_| !must_wait);
        if state.due == self.number {
            state.write(std::mem::take(&mut self.held));
            self.held_bytes = OVERHEAD_BYTES;
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let has_room = |state: &State| state.done_bytes < MAX_HELD_BYTES;
        let state = &mut *self.order.wait(self.number, has_room);
        state.done.insert(
            self.number,
            (std::mem::take(&mut self.held), self.held_bytes),
        );
        state.done_bytes += self.held_bytes;
        while let Some((pieces, bytes)) = state.done.remove(&state.due) {
            state.write(pieces);
            (state.due, state.done_bytes) = (state.due + 1, state.done_bytes - bytes);
        }
        self.order.advanced.notify_all();
    }
}

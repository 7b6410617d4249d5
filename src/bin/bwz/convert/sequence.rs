//! Keeping the standard output of files that are done at once in the order of the files.

use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How much output a file may have ahead of those before it, until it waits.
const MAX_HELD_BYTES: usize = 2 << 20;

/// How many files, counted from the first, are done.
#[derive(Default)]
pub struct Sequence {
    done: Mutex<usize>,
    advanced: Condvar,
}

impl Sequence {
    pub fn position(&self, index: usize) -> Position<'_> {
        Position {
            sequence: self,
            index,
        }
    }

    pub fn advance_to(&self, count: usize) {
        let mut done = self.lock();
        *done = count.max(*done);
        self.advanced.notify_all();
    }

    pub fn wait_for(&self, count: usize) {
        drop(self.advanced.wait_while(self.lock(), |done| *done < count));
    }

    fn lock(&self) -> MutexGuard<'_, usize> {
        self.done.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One file's place in the order.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    sequence: &'a Sequence,
    index: usize,
}

impl Position<'_> {
    /// Runs `produce`, whose writes reach `output` only once all earlier files are done.
    pub fn write_in_order<T>(
        self,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn Write) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let mut held = Held {
            position: self,
            output,
            data: Vec::new(),
        };
        let produced = produce(&mut held);
        // The good blocks before an error are written, as they are when a file is done alone.
        let released = held.release();
        produced.and_then(|produced| Ok(released.map(|()| produced)?))
    }
}

struct Held<'a> {
    position: Position<'a>,
    output: &'a mut dyn Write,
    data: Vec<u8>,
}

impl Held<'_> {
    fn release(&mut self) -> io::Result<()> {
        self.position.sequence.wait_for(self.position.index);
        self.output.write_all(&std::mem::take(&mut self.data))
    }
}

impl Write for Held<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.data.len() + data.len() <= MAX_HELD_BYTES {
            return self.data.write(data);
        }
        self.release()?;
        self.output.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The part of the machine that a file has.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub threads: usize,
    /// How many files are done at the same time.
    pub workers: usize,
    /// Its place among those, if there are several.
    pub position: Option<Position<'a>>,
}

impl Share<'_> {
    pub fn alone(threads: usize) -> Self {
        Self::among(1, threads)
    }

    /// For each of so many `workers`, which have `threads` together and keep no order.
    pub fn among(workers: usize, threads: usize) -> Self {
        Self {
            threads: threads / workers,
            workers,
            position: None,
        }
    }

    /// Its part of the memory `limit`, for work that cannot draw on a shared budget.
    pub fn memory(self, limit: u64) -> u64 {
        limit / self.workers as u64
    }
}

//! Keeping the messages and the standard output of jobs that run at once in the order of the jobs.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::ui::report::{Exit, Report};

/// How much a job may produce ahead of its turn before it waits.
const MAX_HELD_BYTES: usize = 2 << 20;

/// The order of jobs numbered from 0. Every number must be finished, or later ones wait for ever.
#[derive(Default)]
pub struct Sequence {
    state: Mutex<State>,
    advanced: Condvar,
}

#[derive(Default)]
struct State {
    current: usize,
    early: BTreeMap<usize, Report>,
    exit: Exit,
}

impl Sequence {
    pub fn position(&self, index: usize) -> Position<'_> {
        Position {
            sequence: self,
            index,
        }
    }

    /// The highest exit code of the jobs.
    pub fn exit(&self) -> Exit {
        self.lock().exit
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One job's place in the order.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    sequence: &'a Sequence,
    index: usize,
}

impl Position<'_> {
    /// Has `report` printed after those of all earlier jobs, without waiting for them.
    pub fn finish(self, report: Report) {
        let state = &mut *self.sequence.lock();
        state.early.insert(self.index, report);
        while let Some(report) = state.early.remove(&state.current) {
            state.exit = state.exit.max(report.print());
            state.current += 1;
        }
        self.sequence.advanced.notify_all();
    }

    /// Runs `produce`, whose writes reach `output` only once all earlier jobs have finished.
    pub fn write_in_order(
        self,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut held = Held {
            position: self,
            output,
            data: Vec::new(),
        };
        let produced = produce(&mut held);
        // The good blocks before an error are written, as they are when a job runs alone.
        let released = held.release();
        produced.and(released.map_err(Into::into))
    }

    /// Waits until all earlier jobs have finished.
    pub fn wait(self) {
        let not_yet = |state: &mut State| state.current < self.index;
        drop(
            self.sequence
                .advanced
                .wait_while(self.sequence.lock(), not_yet),
        );
    }
}

struct Held<'a> {
    position: Position<'a>,
    output: &'a mut dyn Write,
    data: Vec<u8>,
}

impl Held<'_> {
    fn release(&mut self) -> io::Result<()> {
        self.position.wait();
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

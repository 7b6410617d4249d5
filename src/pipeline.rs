//! The one pool of workers: ordered, and bounded by threads and by memory. It knows nothing about
//! compression.
//!
//! The caller asks whether a job is admitted, submits it, and takes the jobs back, done, in the
//! same order. Threads start only once two jobs are in flight, so a single job runs on the
//! caller's own thread. They all end before the pool is gone.

use std::collections::VecDeque;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use crate::budget::{Budget, Reservation, process_id};
use crate::error::grouped;
use crate::ledger::Ledger;
use crate::stage::buffer::OutOfMemory;
use crate::{Error, ErrorKind, Result};

/// The state of one thread, which it reuses from job to job.
pub(crate) trait Worker: Default + Send + 'static {
    type Job: Default + Send + 'static;

    /// `share` says how many threads the job may use at this moment: more than one when there
    /// are too few jobs to go round.
    fn run(&mut self, job: &mut Self::Job, share: &dyn Fn() -> usize);
}

/// The memory that jobs of some size take.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    /// That size, for messages.
    pub block_len: u64,
    /// The bytes for one thread, with all that the coder needs besides.
    pub first: u64,
    /// The bytes for each further thread.
    pub further: u64,
    pub jobs_per_thread: usize,
}

impl Cost {
    fn of(self, threads: usize) -> u64 {
        self.first + self.further * (threads as u64 - 1)
    }
}

#[derive(Default)]
struct Queue<J> {
    waiting: VecDeque<(usize, J)>,
    /// A slot for each job in flight, the oldest first, filled when the job is done.
    slots: VecDeque<Option<thread::Result<J>>>,
    /// The number of the oldest job.
    oldest: usize,
    /// The threads that the jobs may divide among them. 0 tells the workers to end.
    threads: usize,
}

#[derive(Default)]
struct Shared<J> {
    queue: Mutex<Queue<J>>,
    submitted: Condvar,
    done: Condvar,
    /// Whether the oldest slot is filled, to be read without the lock.
    is_ready: AtomicBool,
}

impl<J> Shared<J> {
    fn lock(&self) -> MutexGuard<'_, Queue<J>> {
        // No job runs under the lock, so the queue is sound even after a panic.
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_readiness(&self, queue: &Queue<J>) {
        let is_ready = matches!(queue.slots.front(), Some(Some(_)));
        self.is_ready.store(is_ready, Relaxed);
    }
}

pub(crate) struct Pipeline<W: Worker> {
    shared: Arc<Shared<W::Job>>,
    /// Runs jobs on the caller's thread. The first thread to start takes it over.
    inline: Option<Box<W>>,
    /// Jobs that are over, for their buffers.
    spare: Vec<W::Job>,
    handles: Vec<JoinHandle<()>>,
    /// The process that those threads are in.
    process_id: u32,
    in_flight: usize,
    wanted_threads: usize,
    /// That of the largest job so far, since buffers are kept.
    cost: Cost,
    /// How many threads the reservation pays for.
    paid_threads: usize,
    /// A larger job waits for those in flight to give up their memory.
    must_drain: bool,
    reservation: Reservation,
    /// That of the lists that share the memory limit with this pool, if there are any.
    pub ledger: Option<Ledger>,
    /// What the ledger has been told that the pool takes.
    entered_bytes: u64,
}

impl<W: Worker> Pipeline<W> {
    /// `threads` of 0 means all that are available.
    pub(crate) fn new(threads: usize, budget: Budget) -> Self {
        Self {
            shared: Arc::default(),
            inline: None,
            spare: Vec::new(),
            handles: Vec::new(),
            process_id: 0,
            in_flight: 0,
            wanted_threads: threads,
            cost: Cost::default(),
            paid_threads: 1,
            must_drain: false,
            reservation: Reservation::new(budget),
            ledger: None,
            entered_bytes: 0,
        }
    }

    /// The threads that are wanted, and that the whole budget could pay for.
    fn max_threads(&self) -> usize {
        // Asking the system takes several file reads, which a small input never pays for. No lock
        // guards the answer, for a `fork` could inherit it held.
        static AVAILABLE: AtomicUsize = AtomicUsize::new(0);
        let wanted = match (self.wanted_threads, AVAILABLE.load(Relaxed)) {
            (0, 0) => {
                let available = thread::available_parallelism().map_or(1, usize::from);
                AVAILABLE.store(available, Relaxed);
                available
            }
            (0, threads) | (threads, _) => threads,
        };
        let mut spare_bytes = self.limit().saturating_sub(self.cost.first);
        if self.ledger.is_some() {
            // The lists may yet grow, and a thread does not give its memory back.
            spare_bytes /= 2;
        }
        let further = spare_bytes / self.cost.further.max(1);
        (wanted as u64).min(further.saturating_add(1)) as usize
    }

    /// The memory limit, less what the lists take.
    fn limit(&self) -> u64 {
        let list_bytes = self.ledger.as_ref().map_or(0, Ledger::list_bytes);
        self.reservation.budget.limit().saturating_sub(list_bytes)
    }

    fn enter_in_ledger(&mut self, bytes: u64) {
        if let Some(ledger) = &self.ledger {
            ledger.resize_coder(mem::replace(&mut self.entered_bytes, bytes), bytes);
        }
    }

    /// Fails if a job of this cost can never be admitted.
    pub(crate) fn check(&self, cost: Cost) -> Result<()> {
        let Some(excess @ 1..) = cost.first.checked_sub(self.limit()) else {
            return Ok(());
        };
        let limit = self.reservation.budget.limit();
        let message = format!(
            "a block of {} bytes needs {} MB of memory, and the limit is {} bytes",
            grouped(cost.block_len),
            limit.saturating_add(excess).div_ceil(1_000_000),
            grouped(limit)
        );
        Err(Error::new(ErrorKind::MemoryLimit, message))
    }

    /// Reserves the memory for one more job, or says that the caller must take one first. With
    /// none in flight, it waits for other users of the budget.
    pub(crate) fn admit(&mut self, cost: Cost) -> Result<bool> {
        if cost.first > self.cost.first {
            self.check(cost)?;
            let bytes = cost.of(self.paid_threads);
            if bytes > self.limit() || !self.reservation.try_resize(bytes) {
                self.must_drain = !self.is_empty();
                if self.must_drain {
                    return Ok(false);
                }
                self.stop_threads();
                (self.inline, self.spare, self.paid_threads) = (None, Vec::new(), 1);
                self.reservation.wait_for(cost.first);
            }
            (self.cost, self.must_drain) = (cost, false);
            self.enter_in_ledger(cost.of(self.paid_threads));
        }
        Ok(!self.is_full())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.in_flight == 0
    }

    /// Whether the caller must take a job before it submits another. Memory for a further thread
    /// is reserved here, when there is first a use for it.
    pub(crate) fn is_full(&mut self) -> bool {
        if self.is_empty() {
            return false;
        }
        let more = self.paid_threads + 1;
        if self.in_flight >= self.paid_threads
            && more <= self.max_threads()
            && self.reservation.try_resize(self.cost.of(more))
        {
            self.paid_threads = more;
            self.enter_in_ledger(self.cost.of(more));
        }
        self.must_drain
            || self.paid_threads == 1
            || self.in_flight >= self.paid_threads * self.cost.jobs_per_thread
    }

    /// Whether [`take`](Self::take) would return a job without waiting.
    pub(crate) fn is_ready(&self) -> bool {
        self.shared.is_ready.load(Relaxed)
    }

    /// A job to fill in, with the buffers of an earlier one if there is one.
    pub(crate) fn spare_job(&mut self) -> W::Job {
        self.spare.pop().unwrap_or_default()
    }

    pub(crate) fn recycle(&mut self, job: W::Job) {
        self.spare.push(job);
    }

    pub(crate) fn submit(&mut self, job: W::Job) -> Result<()> {
        self.restart_after_fork();
        let mut queue = self.lock()?;
        let number = queue.oldest.wrapping_add(self.in_flight);
        queue.waiting.push_back((number, job));
        queue.slots.push_back(None);
        drop(queue);
        self.in_flight += 1;
        if !self.handles.is_empty() {
            self.shared.submitted.notify_one();
        }
        if self.in_flight > 1 {
            self.start_threads()?;
        }
        Ok(())
    }

    /// Gives a job that is already done its place in the order.
    pub(crate) fn submit_done(&mut self, job: W::Job) -> Result<()> {
        self.restart_after_fork();
        let mut queue = self.lock()?;
        queue.slots.push_back(Some(Ok(job)));
        self.shared.note_readiness(&queue);
        drop(queue);
        self.in_flight += 1;
        Ok(())
    }

    /// Starts work even on a single job, because the caller has something else to wait for.
    pub(crate) fn start_threads(&mut self) -> Result<()> {
        while self.paid_threads > 1 && self.handles.len() < self.in_flight.min(self.paid_threads) {
            let mut queue = self.lock()?;
            if queue.waiting.is_empty() {
                break;
            }
            queue.threads = self.max_threads();
            drop(queue);
            let (shared, budget) = (Arc::clone(&self.shared), self.reservation.budget.clone());
            let mut worker = self.inline.take().unwrap_or_default();
            self.process_id = process_id();
            match thread::Builder::new().spawn(move || serve(&shared, &mut *worker, &budget)) {
                Ok(handle) => self.handles.push(handle),
                Err(_) => {
                    // The system has no more threads to give: make do with those there are.
                    self.wanted_threads = self.handles.len().max(1);
                    self.paid_threads = self.wanted_threads;
                }
            }
        }
        Ok(())
    }

    /// Runs `job` on the caller's thread, outside the order.
    pub(crate) fn run_here(&mut self, job: W::Job) -> Result<W::Job> {
        let mut worker = self.inline.take().unwrap_or_default();
        let outcome = run(
            &mut *worker,
            job,
            &|| self.max_threads(),
            &self.reservation.budget,
        );
        self.inline = Some(worker);
        settle(outcome)
    }

    /// Waits for the oldest job. A panic in its worker continues here.
    pub(crate) fn take(&mut self) -> Result<Option<W::Job>> {
        if self.is_empty() {
            return Ok(None);
        }
        let mut queue = self.lock()?;
        if !self.handles.is_empty() {
            let is_pending = |queue: &mut Queue<W::Job>| queue.slots[0].is_none();
            let waited = self.shared.done.wait_while(queue, is_pending);
            queue = waited.unwrap_or_else(PoisonError::into_inner);
        }
        queue.oldest = queue.oldest.wrapping_add(1);
        let outcome = queue.slots.pop_front().flatten();
        let outcome = outcome.ok_or_else(|| queue.waiting.pop_front().expect("it has not run").1);
        self.shared.note_readiness(&queue);
        drop(queue);
        self.in_flight -= 1;
        self.must_drain &= !self.is_empty();
        outcome
            .map_or_else(|job| self.run_here(job), settle)
            .map(Some)
    }

    /// Whether this is the child of a `fork`, where the threads are gone and may have left the
    /// queue locked.
    fn has_lost_its_threads(&self) -> bool {
        !self.handles.is_empty() && self.process_id != process_id()
    }

    /// Threads that had no job when they were lost can be replaced.
    fn restart_after_fork(&mut self) {
        if self.is_empty() && self.has_lost_its_threads() {
            self.stop_threads();
        }
    }

    fn lock(&self) -> Result<MutexGuard<'_, Queue<W::Job>>> {
        if self.has_lost_its_threads() {
            let message = "this coder's threads did not survive a fork; make a new one";
            return Err(Error::new(ErrorKind::Internal, message));
        }
        Ok(self.shared.lock())
    }

    /// Ends the threads, once they finish the jobs that they have begun.
    fn stop_threads(&mut self) {
        if self.has_lost_its_threads() {
            mem::forget((mem::take(&mut self.handles), mem::take(&mut self.shared)));
        } else if !self.handles.is_empty() {
            self.shared.lock().threads = 0;
            self.shared.submitted.notify_all();
            self.handles
                .drain(..)
                .for_each(|handle| drop(handle.join()));
        }
    }
}

impl<W: Worker> Drop for Pipeline<W> {
    fn drop(&mut self) {
        self.stop_threads();
        self.enter_in_ledger(0);
    }
}

fn run<W: Worker>(
    worker: &mut W,
    mut job: W::Job,
    share: &dyn Fn() -> usize,
    budget: &Budget,
) -> thread::Result<W::Job> {
    let work = AssertUnwindSafe(|| worker.run(&mut job, share));
    budget.while_working(|| catch_unwind(work)).map(|()| job)
}

/// Runs work on a block outside any pool, where an allocation can fail in the same way.
pub(crate) fn run_alone<T>(work: impl FnOnce() -> T) -> Result<T> {
    settle(catch_unwind(AssertUnwindSafe(work)))
}

/// Turns a failed allocation into an error, and lets any other panic go on.
fn settle<J>(outcome: thread::Result<J>) -> Result<J> {
    outcome.map_err(|panic| match panic.is::<OutOfMemory>() {
        true => Error::new(
            ErrorKind::MemoryLimit,
            "the system has too little memory to sort a block",
        ),
        false => resume_unwind(panic),
    })
}

/// The life of a thread.
fn serve<W: Worker>(shared: &Shared<W::Job>, worker: &mut W, budget: &Budget) {
    let share = || {
        let queue = shared.lock();
        let unfinished = queue.slots.iter().filter(|slot| slot.is_none()).count();
        (queue.threads / unfinished.max(1)).max(1)
    };
    loop {
        let is_idle = |queue: &mut Queue<W::Job>| queue.waiting.is_empty() && queue.threads > 0;
        let waited = shared.submitted.wait_while(shared.lock(), is_idle);
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
        if queue.threads == 0 {
            return;
        }
        let (number, job) = queue.waiting.pop_front().expect("a job ended the wait");
        drop(queue);
        let outcome = run(worker, job, &share, budget);
        let mut queue = shared.lock();
        let place = number.wrapping_sub(queue.oldest);
        queue.slots[place] = Some(outcome);
        shared.note_readiness(&queue);
        drop(queue);
        if place == 0 {
            shared.done.notify_one();
        }
    }
}

#[cfg(test)]
mod tests;

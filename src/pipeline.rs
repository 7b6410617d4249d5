//! An ordered, bounded pool of workers. It knows nothing about compression.
//!
//! The caller submits jobs and takes them back, done, in the same order. Threads start only once
//! two jobs are in flight, so a single job runs on the caller's own thread.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};

/// The state of one thread, which it reuses from job to job.
pub(crate) trait Worker: Default + Send + 'static {
    type Job: Send + 'static;

    /// `share` says how many threads the job may use at this moment: more than one when there
    /// are too few jobs to go round.
    fn run(&mut self, job: &mut Self::Job, share: &dyn Fn() -> usize);
}

struct Queue<J> {
    waiting: VecDeque<(usize, J)>,
    /// A slot for each job in flight, the oldest first, filled when the job is done.
    slots: VecDeque<Option<thread::Result<J>>>,
    /// The number of the oldest job.
    oldest: usize,
    /// Threads numbered from this on end, and free their buffers.
    threads: usize,
}

struct Shared<J> {
    queue: Mutex<Queue<J>>,
    submitted: Condvar,
    done: Condvar,
}

impl<J> Shared<J> {
    fn lock(&self) -> MutexGuard<'_, Queue<J>> {
        // No job runs under the lock, so the queue is sound even after a panic.
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Pipeline<W: Worker> {
    shared: Arc<Shared<W::Job>>,
    /// Runs jobs while there is no thread, and then becomes the first thread's worker.
    inline: Option<W>,
    handles: Vec<JoinHandle<()>>,
    in_flight: usize,
    wanted_threads: usize,
    max_threads: usize,
    jobs_per_thread: usize,
}

impl<W: Worker> Pipeline<W> {
    /// `threads` of 0 means all that are available.
    pub(crate) fn new(threads: usize) -> Self {
        let queue = Queue {
            waiting: VecDeque::new(),
            slots: VecDeque::new(),
            oldest: 0,
            threads: 0,
        };
        Self {
            shared: Arc::new(Shared {
                queue: Mutex::new(queue),
                submitted: Condvar::new(),
                done: Condvar::new(),
            }),
            inline: None,
            handles: Vec::new(),
            in_flight: 0,
            wanted_threads: threads,
            max_threads: usize::MAX,
            jobs_per_thread: 2,
        }
    }

    /// Lowers the number of threads, and of jobs in flight for each.
    pub(crate) fn restrict(&mut self, max_threads: usize, jobs_per_thread: usize) {
        self.max_threads = self.max_threads.min(max_threads);
        self.jobs_per_thread = self.jobs_per_thread.min(jobs_per_thread);
        if self.handles.len() > self.max_threads {
            self.keep_threads(self.max_threads);
            self.handles.truncate(self.max_threads);
        }
    }

    fn keep_threads(&self, threads: usize) {
        self.shared.lock().threads = threads;
        self.shared.submitted.notify_all();
    }

    fn threads(&self) -> usize {
        // Asking the system takes several file reads, which a small input never pays for.
        static AVAILABLE: OnceLock<usize> = OnceLock::new();
        let available = || thread::available_parallelism().map_or(1, usize::from);
        match self.wanted_threads {
            0 => *AVAILABLE.get_or_init(available),
            threads => threads,
        }
        .min(self.max_threads)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.in_flight == 0
    }

    /// Whether the caller should take a job before it submits another.
    pub(crate) fn is_full(&self) -> bool {
        !self.is_empty()
            && (self.threads() == 1
                || self.in_flight >= self.threads().saturating_mul(self.jobs_per_thread))
    }

    /// Whether [`take`](Self::take) would return a job without waiting.
    pub(crate) fn is_ready(&self) -> bool {
        matches!(self.shared.lock().slots.front(), Some(Some(_)))
    }

    pub(crate) fn submit(&mut self, job: W::Job) {
        let mut queue = self.shared.lock();
        let number = queue.oldest.wrapping_add(self.in_flight);
        queue.waiting.push_back((number, job));
        queue.slots.push_back(None);
        drop(queue);
        self.in_flight += 1;
        if !self.handles.is_empty() {
            self.shared.submitted.notify_one();
        }
        while self.in_flight > 1
            && self.threads() > 1
            && self.handles.len() < self.in_flight.min(self.threads())
        {
            self.shared.lock().threads = self.threads();
            let (shared, own) = (Arc::clone(&self.shared), self.handles.len());
            let worker = self.inline.take().unwrap_or_default();
            match thread::Builder::new().spawn(move || serve(&shared, worker, own)) {
                Ok(handle) => self.handles.push(handle),
                // The system has no more threads to give: make do with those there are.
                Err(_) => self.max_threads = self.handles.len().max(1),
            }
        }
    }

    /// Waits for the oldest job. A panic in its worker continues here.
    pub(crate) fn take(&mut self) -> Option<W::Job> {
        self.in_flight = self.in_flight.checked_sub(1)?;
        let mut queue = self.shared.lock();
        if !self.handles.is_empty() {
            let is_pending = |queue: &mut Queue<W::Job>| queue.slots[0].is_none();
            queue = self
                .shared
                .done
                .wait_while(queue, is_pending)
                .unwrap_or_else(PoisonError::into_inner);
        }
        queue.oldest = queue.oldest.wrapping_add(1);
        if let Some(outcome) = queue.slots.pop_front()? {
            return Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        let (_, mut job) = queue.waiting.pop_front()?;
        drop(queue);
        let mut worker = self.inline.take().unwrap_or_default();
        worker.run(&mut job, &|| self.threads());
        self.inline = Some(worker);
        Some(job)
    }
}

/// The life of thread number `own`.
fn serve<W: Worker>(shared: &Shared<W::Job>, mut worker: W, own: usize) {
    let share = || {
        let queue = shared.lock();
        let unfinished = queue.slots.iter().filter(|slot| slot.is_none()).count();
        (queue.threads / unfinished.max(1)).max(1)
    };
    loop {
        let is_idle = |queue: &mut Queue<W::Job>| queue.waiting.is_empty() && own < queue.threads;
        let mut queue = shared
            .submitted
            .wait_while(shared.lock(), is_idle)
            .unwrap_or_else(PoisonError::into_inner);
        if own >= queue.threads {
            return;
        }
        let (number, mut job) = queue.waiting.pop_front().expect("a job ended the wait");
        drop(queue);
        let outcome = catch_unwind(AssertUnwindSafe(|| worker.run(&mut job, &share))).map(|()| job);
        let mut queue = shared.lock();
        let place = number.wrapping_sub(queue.oldest);
        queue.slots[place] = Some(outcome);
        drop(queue);
        if place == 0 {
            shared.done.notify_one();
        }
    }
}

impl<W: Worker> Drop for Pipeline<W> {
    fn drop(&mut self) {
        self.keep_threads(0);
        // An abandoned job can take seconds. Its thread ends by itself, and nobody waits for it.
        if self.is_empty() {
            self.handles
                .drain(..)
                .for_each(|handle| drop(handle.join()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Squarer;

    impl Worker for Squarer {
        type Job = (u64, Option<thread::ThreadId>);

        fn run(&mut self, job: &mut Self::Job, _: &dyn Fn() -> usize) {
            assert!(job.0 != 999, "a faulty job");
            thread::sleep(std::time::Duration::from_micros(job.0 % 3 * 300));
            *job = (job.0 * job.0, Some(thread::current().id()));
        }
    }

    #[test]
    fn jobs_come_back_in_order_from_a_bounded_window() {
        for threads in [1, 2, 5] {
            let mut pipeline = Pipeline::<Squarer>::new(threads);
            let mut done = Vec::new();
            for number in 0..100 {
                pipeline.submit((number, None));
                assert!(pipeline.in_flight <= 2 * threads);
                if pipeline.is_full() {
                    done.extend(pipeline.take());
                }
            }
            done.extend(std::iter::from_fn(|| pipeline.take()));
            assert!(
                done.iter()
                    .map(|job| job.0)
                    .eq((0..100).map(|number| number * number))
            );
        }
    }

    #[test]
    fn threads_past_a_new_limit_take_no_more_jobs() {
        let mut pipeline = Pipeline::<Squarer>::new(6);
        (0..12).for_each(|number| pipeline.submit((number, None)));
        pipeline.restrict(2, 2);
        (0..60).for_each(|number| pipeline.submit((number, None)));
        let later = std::iter::from_fn(|| pipeline.take()).skip(12);
        let threads: std::collections::HashSet<_> = later.map(|job| job.1).collect();
        assert!((1..=2).contains(&threads.len()));
    }

    #[test]
    fn a_single_job_starts_no_thread() {
        let mut pipeline = Pipeline::<Squarer>::new(4);
        pipeline.submit((3, None));
        assert_eq!(pipeline.take(), Some((9, Some(thread::current().id()))));
    }

    #[test]
    #[should_panic(expected = "a faulty job")]
    fn a_panic_reaches_the_caller() {
        let mut pipeline = Pipeline::<Squarer>::new(2);
        pipeline.submit((999, None));
        pipeline.submit((1, None));
        pipeline.take();
    }
}

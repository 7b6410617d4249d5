//! A memory limit that threads and coders share.
//!
//! It is made of atomics alone, so the child of a `fork` never finds it locked.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

/// How long the holders may stand still before a coder stops waiting for them.
const STALL: Duration = Duration::from_secs(1);
/// WebAssembly with no system has one thread and no clock.
const IS_BARE_WASM: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

/// What tells a process from the child of its `fork`. WebAssembly has no such id, and panics if asked.
pub(crate) fn process_id() -> u32 {
    match cfg!(target_family = "wasm") {
        true => 0,
        false => std::process::id(),
    }
}

/// A memory limit for several coders together. A clone is the same budget.
///
/// A coder asks it before each block, and keeps its share until it is dropped. When memory is
/// short, it uses fewer threads, or waits for other coders. Only a block that cannot fit on its
/// own is an error.
///
/// The other coders may in turn be waiting for this one, as when one thread drives two. So if
/// none of them works on a block for a second, it takes what one block needs beyond the limit.
///
/// ```
/// let options = bwz::Options::new().budget(&bwz::Budget::new(64 << 20));
/// std::thread::scope(|scope| {
///     for byte in 0..8 {
///         let options = &options;
///         scope.spawn(move || bwz::compress(&vec![byte; 1 << 20], options).unwrap());
///     }
/// });
/// ```
#[derive(Clone, Debug)]
pub struct Budget(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    limit: u64,
    used: AtomicU64,
    started_jobs: AtomicU64,
    ended_jobs: AtomicU64,
    process_id: u32,
}

impl Budget {
    /// A budget of so many bytes.
    pub fn new(bytes: u64) -> Self {
        Self(Arc::new(Counters {
            limit: bytes,
            process_id: process_id(),
            ..Counters::default()
        }))
    }

    pub(crate) fn limit(&self) -> u64 {
        self.0.limit
    }

    /// Runs `job`, which does not panic, as work that is worth waiting for.
    pub(crate) fn while_working<T>(&self, job: impl FnOnce() -> T) -> T {
        self.0.started_jobs.fetch_add(1, Relaxed);
        let outcome = job();
        self.0.ended_jobs.fetch_add(1, Relaxed);
        outcome
    }
}

/// One coder's share of a budget.
pub(crate) struct Reservation {
    pub budget: Budget,
    bytes: u64,
}

impl Reservation {
    pub(crate) fn new(budget: Budget) -> Self {
        Self { budget, bytes: 0 }
    }

    /// Makes the share `bytes`, if there is room.
    pub(crate) fn try_resize(&mut self, bytes: u64) -> bool {
        self.resize_within(bytes, self.budget.limit())
    }

    fn resize_within(&mut self, bytes: u64, limit: u64) -> bool {
        let resized = |used: u64| {
            (used - self.bytes)
                .checked_add(bytes)
                .filter(|&used| used <= limit)
        };
        let fits = self
            .budget
            .0
            .used
            .fetch_update(Relaxed, Relaxed, resized)
            .is_ok();
        if fits {
            self.bytes = bytes;
        }
        fits
    }

    /// Gives the share back, so that no two coders wait for each other, and waits for a new one.
    pub(crate) fn wait_for(&mut self, bytes: u64) {
        self.resize_within(0, u64::MAX);
        let mut last_seen: Option<(u64, Instant)> = None;
        while !self.try_resize(bytes) {
            if IS_BARE_WASM {
                // The holders are on this thread, so they stand still for as long as it waits.
                self.resize_within(bytes, u64::MAX);
                return;
            }
            let counters = &self.budget.0;
            let ended = counters.ended_jobs.load(Relaxed);
            // A job that was running at a `fork` never ends in the child.
            let is_running =
                counters.started_jobs.load(Relaxed) > ended && counters.process_id == process_id();
            match last_seen {
                Some((seen, since)) if seen == ended && !is_running => {
                    if since.elapsed() > STALL {
                        self.resize_within(bytes, u64::MAX);
                        return;
                    }
                }
                _ => last_seen = Some((ended, Instant::now())),
            }
            thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.resize_within(0, u64::MAX);
    }
}

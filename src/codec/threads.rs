//! Threads inside one block, for when there are too few blocks to go round.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crate::stage::team::{self, Team};

/// Says how many threads a block may use at this moment.
pub(crate) type Share<'a> = &'a dyn Fn() -> usize;

/// A sort has hundreds of short rounds, and waking a thread takes longer than many of them. So a
/// thread polls for this long before it sleeps.
const POLL: Duration = Duration::from_micros(300);
/// A thread earns its start by working on this much.
const MIN_SHARED_LEN: usize = 1 << 18;
/// With more, the parts of the sort that one thread does alone are nearly all that is left.
const MAX_THREADS: usize = 8;

/// Runs `work` on each part, on up to `threads` threads, the caller's among them.
pub(crate) fn for_each<T: Send>(
    parts: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) + Sync,
) {
    with_team(&|| threads, parts.len(), |team| {
        team::for_each(team, parts, work)
    });
}

/// Lends `body` a team that suits a block of `len` bytes.
pub(crate) fn with_team_for<R>(len: usize, share: Share, body: impl FnOnce(&dyn Team) -> R) -> R {
    with_team(share, (len / MIN_SHARED_LEN).min(MAX_THREADS), body)
}

/// Lends `body` a team that follows `share`, up to `most` threads. Helpers start when they are
/// first wanted, and have ended when this returns.
fn with_team<R>(share: Share, most: usize, body: impl FnOnce(&dyn Team) -> R) -> R {
    // WebAssembly starts no thread, and has no clock to poll by.
    if most < 2 || cfg!(target_family = "wasm") {
        return body(&team::Alone);
    }
    let board = Board::default();
    thread::scope(|scope| {
        body(&Helpers {
            scope,
            board: &board,
            share: &|| share().min(most),
            threads: Cell::new(share().min(most)),
            started: Cell::new(0),
        })
    })
}

struct Helpers<'scope, 'env, 'a> {
    scope: &'scope Scope<'scope, 'env>,
    board: &'env Board,
    share: Share<'a>,
    /// What `share` said last.
    threads: Cell<usize>,
    started: Cell<usize>,
}

/// What a caller and its helpers share.
#[derive(Default)]
struct Board {
    round: Mutex<Round>,
    changed: Condvar,
    /// Counts the changes to `round`, so that polling takes no lock.
    changes: AtomicUsize,
}

#[derive(Default)]
struct Round {
    number: usize,
    /// Set while helpers may join.
    work: Option<&'static (dyn Fn() + Sync)>,
    /// The helpers below this number may.
    wanted: usize,
    /// How many helpers are inside `work`.
    busy: usize,
    panic: Option<Box<dyn Any + Send>>,
    is_last: bool,
}

impl Board {
    fn lock(&self) -> MutexGuard<'_, Round> {
        self.round.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Round)) {
        change(&mut self.lock());
        self.changes.fetch_add(1, Relaxed);
        self.changed.notify_all();
    }

    fn wait_for(&self, is_ready: impl Fn(&Round) -> bool) -> MutexGuard<'_, Round> {
        let (start, mut seen) = (Instant::now(), None);
        while start.elapsed() < POLL {
            let changes = Some(self.changes.load(Relaxed));
            if std::mem::replace(&mut seen, changes) != changes
                && let round = self.lock()
                && is_ready(&round)
            {
                return round;
            }
            thread::yield_now();
        }
        let round = self
            .changed
            .wait_while(self.lock(), |round| !is_ready(round));
        round.unwrap_or_else(PoisonError::into_inner)
    }

    fn help(&self, own: usize) {
        let mut done = 0;
        loop {
            let mut round = self.wait_for(|round| {
                round.is_last || round.number != done && own < round.wanted && round.work.is_some()
            });
            let Some(work) = round.work else { return };
            (done, round.busy) = (round.number, round.busy + 1);
            drop(round);
            let panic = catch_unwind(AssertUnwindSafe(work)).err();
            self.change(|round| {
                round.busy -= 1;
                round.panic = round.panic.take().or(panic);
            });
        }
    }
}

impl Team for Helpers<'_, '_, '_> {
    fn threads(&self) -> usize {
        self.threads.get()
    }

    fn run(&self, work: &(dyn Fn() + Sync)) {
        self.threads.set((self.share)());
        let (board, wanted) = (self.board, self.threads().saturating_sub(1));
        if wanted == 0 {
            return work();
        }
        for own in self.started.replace(wanted.max(self.started.get()))..wanted {
            // A thread that cannot start only leaves more for the others.
            drop(thread::Builder::new().spawn_scoped(self.scope, move || board.help(own)));
        }
        // SAFETY: a helper takes `work` and counts itself busy under one lock. Below, even after a
        // panic, `work` is withdrawn and the busy are waited for, so no use outlives this call.
        let lent =
            unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(work) };
        board.change(|round| {
            (round.number, round.work, round.wanted) = (round.number + 1, Some(lent), wanted);
        });
        let own_panic = catch_unwind(AssertUnwindSafe(work)).err();
        board.lock().work = None;
        let other_panic = board.wait_for(|round| round.busy == 0).panic.take();
        if let Some(panic) = own_panic.or(other_panic) {
            resume_unwind(panic);
        }
    }
}

impl Drop for Helpers<'_, '_, '_> {
    fn drop(&mut self) {
        self.board.change(|round| round.is_last = true);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn every_round_does_each_part_once_while_the_share_changes() {
        let asked = Cell::new(0);
        let share = || asked.replace(asked.get() + 1) % 4 + 1;
        let mut parts = [0; 50];
        with_team(&share, 3, |team| {
            for _ in 0..300 {
                team::for_each(team, parts.iter_mut(), |part| *part += 1);
            }
        });
        assert_eq!(parts, [300; 50]);
    }

    #[test]
    fn a_helper_joins_and_its_panic_reaches_the_caller() {
        let (caller, both) = (thread::current().id(), Barrier::new(2));
        let work = || {
            both.wait();
            if thread::current().id() != caller {
                resume_unwind(Box::new(7));
            }
        };
        let outcome = catch_unwind(|| with_team(&|| 2, 2, |team| team.run(&work)));
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&7));
    }
}

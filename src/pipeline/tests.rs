use std::collections::HashSet;
use std::time::Duration;

use super::*;

const PANICS: u64 = 998;
const LACKS_MEMORY: u64 = 999;

#[derive(Default)]
struct Squarer;

type Square = (u64, Option<thread::ThreadId>);

impl Worker for Squarer {
    type Job = Square;

    fn run(&mut self, job: &mut Square, _: &dyn Fn() -> usize) {
        assert!(job.0 != PANICS, "a faulty job");
        if job.0 == LACKS_MEMORY {
            crate::stage::buffer::out_of_memory();
        }
        thread::sleep(Duration::from_micros(job.0 % 3 * 300));
        *job = (job.0 * job.0, Some(thread::current().id()));
    }
}

fn cost(bytes: u64) -> Cost {
    Cost {
        block_len: bytes,
        first: bytes,
        further: bytes,
        jobs_per_thread: 2,
    }
}

fn pipeline(threads: usize) -> Pipeline<Squarer> {
    Pipeline::new(threads, Budget::new(600))
}

/// Runs jobs, each given as its number and its cost, and returns them with the most in flight.
fn run_all(
    pipeline: &mut Pipeline<Squarer>,
    jobs: impl IntoIterator<Item = (u64, u64)>,
) -> Result<(Vec<Square>, usize)> {
    let (mut done, mut most) = (Vec::new(), 0);
    for (number, bytes) in jobs {
        while !pipeline.admit(cost(bytes))? {
            done.extend(pipeline.take()?);
        }
        pipeline.submit((number, None))?;
        most = most.max(pipeline.in_flight);
    }
    while let Some(job) = pipeline.take()? {
        done.push(job);
    }
    Ok((done, most))
}

#[test]
fn jobs_come_back_in_order_from_a_bounded_window() {
    for (threads, window) in [(1, 1), (2, 4), (5, 10), (50, 12)] {
        let (done, most) =
            run_all(&mut pipeline(threads), (0..100).map(|number| (number, 100))).unwrap();
        assert!(
            done.iter()
                .map(|job| job.0)
                .eq((0..100).map(|number| number * number))
        );
        assert_eq!(most, window);
    }
}

#[test]
fn larger_jobs_get_fewer_threads() {
    let jobs = (0..72).map(|number| (number, if number < 12 { 100 } else { 300 }));
    let (done, _) = run_all(&mut pipeline(6), jobs).unwrap();
    let threads: HashSet<_> = done[12..].iter().map(|job| job.1).collect();
    assert!((1..=2).contains(&threads.len()));
    let error = run_all(&mut pipeline(6), [(0, 601)]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
}

#[test]
fn pipelines_share_a_budget() {
    let budget = Budget::new(600);
    let [mut first, mut second] = [(); 2].map(|()| Pipeline::new(8, budget.clone()));
    let jobs = || (0..20).map(|number| (number, 100));
    run_all(&mut first, [(0, 400)]).unwrap();
    assert_eq!(run_all(&mut second, jobs()).unwrap().1, 4);
    drop(first);
    assert_eq!(run_all(&mut second, jobs()).unwrap().1, 12);
}

#[test]
fn a_pipeline_waits_for_a_holder_that_works_but_not_for_ever() {
    let budget = Budget::new(600);
    let new = || Pipeline::new(1, budget.clone());
    let (mut holder, is_released) = (new(), AtomicBool::new(false));
    run_all(&mut holder, [(0, 400)]).unwrap();
    run_all(&mut new(), [(0, 400)]).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            run_all(&mut new(), [(0, 400)]).unwrap();
            assert!(is_released.load(Relaxed));
        });
        run_all(&mut holder, [(2, 400); 100]).unwrap();
        is_released.store(true, Relaxed);
        drop(holder);
    });
}

#[test]
fn a_single_job_starts_no_thread() {
    let (done, _) = run_all(&mut pipeline(4), [(3, 1)]).unwrap();
    assert_eq!(done, [(9, Some(thread::current().id()))]);
}

#[test]
fn no_thread_outlives_the_pipeline() {
    let mut pipeline = pipeline(4);
    while pipeline.admit(cost(1)).unwrap() {
        pipeline.submit((2, None)).unwrap();
    }
    let shared = Arc::downgrade(&pipeline.shared);
    assert_eq!(shared.strong_count(), 5);
    drop(pipeline);
    assert_eq!(shared.strong_count(), 0);
}

#[test]
fn a_failed_allocation_is_a_memory_error() {
    for threads in [1, 2] {
        let error = run_all(&mut pipeline(threads), [(LACKS_MEMORY, 1), (1, 1)]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    }
}

#[test]
#[should_panic(expected = "a faulty job")]
fn a_panic_reaches_the_caller() {
    let _ = run_all(&mut pipeline(2), [(PANICS, 1), (1, 1)]);
}

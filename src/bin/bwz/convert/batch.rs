//! Running all the files of a command, and sharing the threads among them.
//!
//! A large file has enough blocks for every thread, and runs alone. Neighbouring small files run
//! side by side, unless one could touch another's input or output. Either way, the result and
//! the messages are those of taking the files in order.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::IsTerminal;
use std::os::unix::fs::FileTypeExt;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::file::{self, Share};
use super::finish::{Finisher, MAX_WAITING_FILES};
use super::plan::{Destination, Mode, Plan};
use super::sequence::Sequence;
use super::sources::{self, Source};
use crate::files::{self, Target};
use crate::names;
use crate::sys::{limits, signals, stdio};
use crate::ui::bar::Progress;
use crate::ui::meter::Work;
use crate::ui::report::{self, Exit};
use crate::ui::text;

/// About one block, before and after compression.
const BLOCK_BYTES: u64 = 900_000;
const COMPRESSED_BLOCK_BYTES: u64 = 200_000;
/// A file of more blocks than this runs alone however many threads there are.
const MAX_SMALL_BLOCKS: usize = 8;
const MAX_WORKERS: usize = 64;
/// How far the others may get ahead of one slow file. Each leaves a temporary file meanwhile.
const MAX_LEAD: usize = signals::MAX_PARTIAL_FILES - MAX_WAITING_FILES - 1;
/// The memory for which one more file is done at once. With standard output it is more, since a
/// file keeps its blocks while it waits for those before it.
const WORKER_BYTES: u64 = 32 << 20;
const ORDERED_WORKER_BYTES: u64 = 128 << 20;

pub fn run(plan: &Plan) -> Exit {
    let (sources, exit) = sources::list(plan);
    if let Some(claims) = plan
        .claims
        .as_ref()
        .filter(|_| plan.mode == Mode::Decompress)
    {
        // As `a.bwz.bwz` would replace `a.bwz`. A name with no suffix is likely an earlier output.
        let compressed = sources
            .iter()
            .filter(|source| names::original(&source.path).is_some());
        compressed.for_each(|source| claims.hold_input(&source.path));
    }
    let progress = Progress::start(plan.progress, || work(plan, &sources));
    let threads = match plan.threads {
        0 if sources.len() > 1 => thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let mut finisher = Finisher::new(plan.sync);
    let mut rest = sources.as_slice();
    while !rest.is_empty() && !finisher.has_lost_reader() && !signals::is_asked_to_stop() {
        let has_company = rest.len() > 1 && (threads > 1 || plan.removes_inputs() && plan.sync);
        let count = match has_company && !plan.mode.rewrites() {
            true => independent_small_files(rest, plan, threads).max(1),
            false => 1,
        };
        match &rest[..count] {
            [alone] => finisher.push(file::convert(alone, plan, Share::alone(threads))),
            group => run_together(group, plan, threads, &mut finisher),
        }
        finisher.flush();
        rest = &rest[count..];
    }
    drop(progress);
    signals::stop_if_asked();
    exit.max(finisher.exit())
}

/// How many of the first `sources` are small, and touch no file that another of them touches.
fn independent_small_files(sources: &[Source], plan: &Plan, threads: usize) -> usize {
    let block_bytes = match plan.mode {
        Mode::Compress => BLOCK_BYTES,
        _ => COMPRESSED_BLOCK_BYTES,
    };
    let max_bytes = block_bytes * threads.min(MAX_SMALL_BLOCKS) as u64;
    let mut files = HashSet::new();
    let mut new_names = HashSet::new();
    let mut joins = |source: &Source| -> Option<bool> {
        let input = source.path.symlink_metadata().ok()?;
        let small = !names::is_dash(&source.path) && input.is_file() && input.len() <= max_bytes;
        if !small || !files.insert(files::identity(&input)) {
            return Some(false);
        }
        let Some(path) = source.target(plan).path() else {
            return Some(true);
        };
        // `a.bwz` and `./a.bz2` both make `a`, and so may `A.bz2` where case is ignored.
        Some(match (path.symlink_metadata(), &plan.destination) {
            (Ok(output), _) => output.is_file() && files.insert(files::identity(&output)),
            // No symlink is followed there, so a folder has only one path.
            (Err(_), Destination::Under(_)) => {
                new_names.insert((None, path.as_os_str().to_ascii_lowercase()))
            }
            (Err(_), _) => {
                let folder = files::identity(&fs::metadata(names::folder(&path)).ok()?);
                new_names.insert((Some(folder), path.file_name()?.to_ascii_lowercase()))
            }
        })
    };
    let joined = sources
        .iter()
        .take_while(|source| joins(source) == Some(true));
    joined.count()
}

/// How many of `count` files are done at once, within the limits on memory and descriptors.
fn workers(plan: &Plan, threads: usize, count: usize) -> usize {
    let (bytes, descriptors) = match plan.destination {
        Destination::Stdout => (ORDERED_WORKER_BYTES, 2),
        // There, folders are open too.
        Destination::Under(_) => (WORKER_BYTES, 4),
        _ => (WORKER_BYTES, 2),
    };
    let by_memory = (plan.memory_limit() / bytes).min(MAX_WORKERS as u64) as usize;
    let wanted = threads.min(count).min(by_memory);
    // Two are left for a folder to be synced, or a file to be done again.
    let free = limits::free_descriptors(wanted * descriptors + 2);
    (free.saturating_sub(2) / descriptors).max(1)
}

fn run_together(sources: &[Source], plan: &Plan, threads: usize, finisher: &mut Finisher) {
    let workers = workers(plan, threads, sources.len());
    let (next, sequence) = (AtomicUsize::new(0), Sequence::default());
    // The number of files that are with the finisher, and the outcomes that came before their time.
    let in_order = Mutex::new((finisher, 0, BTreeMap::new()));
    let share = |index| Share {
        threads: threads / workers,
        position: Some(sequence.position(index)),
    };
    let work = || {
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(source) = sources.get(index) else {
                break;
            };
            sequence.wait_for((index + 1).saturating_sub(MAX_LEAD));
            let outcome = file::convert(source, plan, share(index));

            let (finisher, done, early) =
                &mut *in_order.lock().unwrap_or_else(PoisonError::into_inner);
            early.insert(index, outcome);
            while let Some(mut outcome) = early.remove(done) {
                // Taken in order, the files before it would have made room.
                if outcome.report.is_out_of_space() && plan.removes_inputs() {
                    finisher.flush();
                    outcome = file::convert(&sources[*done], plan, share(*done));
                }
                finisher.push(outcome);
                *done += 1;
            }
            if finisher.has_lost_reader() {
                next.fetch_max(sources.len(), Relaxed);
            }
            sequence.advance_to(*done);
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system gives fewer threads, those that exist do all the work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

/// What progress would be shown of, unless it would get in the way.
fn work(plan: &Plan, sources: &[Source]) -> Option<Work> {
    let metadata = |source: &Source| match names::is_dash(&source.path) {
        true => stdio::metadata(stdio::stdin()),
        false => fs::metadata(&source.path),
    };
    // In a pipeline, the terminal belongs to the last command, or to the one that started us.
    let feeds_a_program = || {
        let kind = stdio::metadata(stdio::stdout()).map(|out| out.file_type());
        kind.is_ok_and(|kind| kind.is_fifo() || kind.is_socket()) || stdio::stdout().is_terminal()
    };
    let uses_stdout = |source: &Source| matches!(source.target(plan), Target::Stdout);
    let is_typed = |source: &Source| names::is_dash(&source.path) && stdio::stdin().is_terminal();
    let is_in_the_way =
        sources.iter().any(is_typed) || sources.iter().any(uses_stdout) && feeds_a_program();
    if !plan.progress && (plan.quiet || is_in_the_way) {
        return None;
    }
    let inputs = sources.iter().filter_map(|source| metadata(source).ok());
    let total: Option<u64> = inputs
        .filter(|input| !input.is_dir())
        .map(|input| input.is_file().then_some(input.len()))
        .sum();
    Some(Work {
        label: match sources {
            [source] => report::name(&source.path),
            _ => text::counted(sources.len() as u64, "file"),
        },
        total: total.filter(|_| !plan.is_partial() && !plan.mode.rewrites()),
        compressing: plan.mode == Mode::Compress,
    })
}

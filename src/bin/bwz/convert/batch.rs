//! Running all the files of a command, and sharing the threads among them.
//!
//! A large file has enough blocks for every thread, and runs alone. Neighbouring small files run
//! side by side, unless one could touch another's input or output. Either way, the result and
//! the messages are those of taking the files in order. Only a file that needs the memory of its
//! neighbours comes after them.

use std::collections::{BTreeMap, HashSet};
use std::io::IsTerminal;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::file;
use super::finish::{Finisher, MAX_WAITING_FILES};
use super::mode::Mode;
use super::plan::{Destination, Plan};
use super::sequence::{Sequence, Share};
use super::sources::{self, Source};
use crate::files::Target;
use crate::names;
use crate::sys::{Status, limits, signals, stdio};
use crate::ui::bar::Progress;
use crate::ui::meter::Work;
use crate::ui::report::{self, Exit};
use crate::ui::text;

/// About one block, before and after compression.
const BLOCK_BYTES: u64 = 900_000;
const COMPRESSED_BLOCK_BYTES: u64 = 200_000;
/// A file of more blocks than this runs alone however many threads there are.
const MAX_SMALL_BLOCKS: usize = 8;
/// For `--recompress`, a file is small too if each thread has the work of this many like it, up to
/// a length that takes some seconds.
const FILES_A_THREAD: u64 = 8;
const MAX_RECOMPRESSED_BYTES: u64 = 64 << 20;
const MAX_WORKERS: usize = 64;
/// How far the others may get ahead of one slow file. Each leaves a temporary file meanwhile.
const MAX_LEAD: usize = signals::MAX_PARTIAL_FILES - MAX_WAITING_FILES - 1;
/// The memory for which one more file is done at once. With standard output it is more, since a
/// file keeps its blocks while it waits for those before it.
const WORKER_BYTES: u64 = 32 << 20;
const ORDERED_WORKER_BYTES: u64 = 128 << 20;

pub fn run(plan: &Plan) -> Exit {
    let (sources, exit) = sources::list(plan);
    hold_inputs(&sources, plan);
    let progress = Progress::start(plan.progress, || work(plan, &sources));
    let threads = match sources.len() {
        // The library counts the cores only if there is a use for them.
        1 => plan.threads,
        _ => plan.thread_count(),
    };
    let max_small_bytes = max_small_bytes(&sources, plan, threads);
    let mut finisher = Finisher::new(plan.sync);
    let mut rest = sources.as_slice();
    while !rest.is_empty() && !finisher.has_lost_reader() && !signals::is_asked_to_stop() {
        let has_company = rest.len() > 1 && (threads > 1 || plan.removes_inputs() && plan.sync);
        let count = match max_small_bytes.filter(|_| has_company) {
            Some(max_bytes) => independent_small_files(rest, plan, max_bytes).max(1),
            None => 1,
        };
        let alone = match &rest[..count] {
            [alone] => vec![alone],
            group => run_together(group, plan, threads, &mut finisher),
        };
        for source in alone {
            finisher.push(file::convert(source, plan, Share::alone(threads)));
        }
        finisher.flush();
        rest = &rest[count..];
    }
    drop(progress);
    signals::stop_if_asked();
    if plan.mode == Mode::Recompress && !plan.quiet {
        report::say(&finisher.totals.to_string());
    }
    exit.max(finisher.exit())
}

/// Keeps `-f` from replacing one input by the output of another.
pub fn hold_inputs(sources: &[Source], plan: &Plan) {
    let Some(claims) = plan.claims.as_ref().filter(|_| plan.force) else {
        return;
    };
    let is_at_risk = |source: &&Source| match plan.mode {
        // As `a.bwz.bwz` would replace `a.bwz`. A name with no suffix is likely an earlier output.
        Mode::Decompress => names::original(&source.path).is_some(),
        // As `a.gz` would replace `a.bwz`.
        Mode::Recompress => names::suffix(&source.path, plan.format).is_some(),
        _ => false,
    };
    let at_risk = sources.iter().filter(is_at_risk);
    at_risk.for_each(|source| claims.hold_input(&source.path));
}

/// The length up to which files run side by side, if any do.
fn max_small_bytes(sources: &[Source], plan: &Plan, threads: usize) -> Option<u64> {
    let blocks = threads.min(MAX_SMALL_BLOCKS) as u64;
    match plan.mode {
        Mode::Repair | Mode::AddParity => None,
        Mode::Recompress if plan.destination == Destination::Stdout => None,
        // One thread decodes a file, so whole files share the work best, as long as the last of
        // them does not keep the other threads waiting.
        Mode::Recompress if threads > 1 => {
            let files = (sources.iter()).filter_map(|source| source.path.symlink_metadata().ok());
            let total = files.fold(0, |total: u64, file| total.saturating_add(file.len()));
            let part = total / FILES_A_THREAD / threads as u64;
            Some(part.clamp(blocks * COMPRESSED_BLOCK_BYTES, MAX_RECOMPRESSED_BYTES))
        }
        Mode::Compress => Some(blocks * BLOCK_BYTES),
        _ => Some(blocks * COMPRESSED_BLOCK_BYTES),
    }
}

/// How many of the first `sources` are small, and touch no file that another of them touches.
fn independent_small_files(sources: &[Source], plan: &Plan, max_bytes: u64) -> usize {
    let mut files = HashSet::new();
    let mut new_names = HashSet::new();
    let mut joins = |source: &Source| -> Option<bool> {
        let input = Status::at(&source.path).ok()?;
        let small = !names::is_dash(&source.path) && input.is_file() && input.len <= max_bytes;
        if !small || !files.insert(input.identity) {
            return Some(false);
        }
        let Some(path) = source.target(plan).path() else {
            return Some(true);
        };
        if source.is_rewritten(plan) {
            return Some(true);
        }
        // `a.bwz` and `./a.bz2` both make `a`, and so may `A.bz2` where case is ignored.
        Some(match (Status::at(&path), &plan.destination) {
            (Ok(output), _) => output.is_file() && files.insert(output.identity),
            // No symlink is followed there, so a folder has only one path.
            (Err(_), Destination::Under(_)) => {
                new_names.insert((None, path.as_os_str().to_ascii_lowercase()))
            }
            (Err(_), _) => {
                let folder = Status::behind(names::folder(&path)).ok()?.identity;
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
pub fn workers(plan: &Plan, threads: usize, count: usize) -> usize {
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

/// Returns the files that need more than their share of the memory, and are yet to be done.
fn run_together<'a>(
    sources: &'a [Source],
    plan: &Plan,
    threads: usize,
    finisher: &mut Finisher,
) -> Vec<&'a Source> {
    let workers = workers(plan, threads, sources.len());
    let (next, sequence) = (AtomicUsize::new(0), Sequence::default());
    // The number of files that are with the finisher, and the outcomes that came before their time.
    let in_order = Mutex::new((finisher, 0, BTreeMap::new()));
    let put_off = Mutex::new(Vec::new());
    let share = |index| Share {
        position: Some(sequence.position(index)),
        ..Share::among(workers, threads)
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
                if outcome.report.is_out_of_memory() && plan.mode == Mode::Recompress {
                    let mut put_off = put_off.lock().unwrap_or_else(PoisonError::into_inner);
                    put_off.push(&sources[*done]);
                } else {
                    finisher.push(outcome);
                }
                *done += 1;
            }
            if finisher.has_lost_reader() {
                next.fetch_max(sources.len(), Relaxed);
            }
            sequence.advance_to(*done);
        }
    };
    on_threads(workers, work);
    put_off.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on this thread and others, `count` in all.
pub fn on_threads(count: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 1..count {
            // If the system gives fewer threads, those that exist do all the work.
            let _ = thread::Builder::new().spawn_scoped(scope, &work);
        }
        work();
    });
}

/// What progress would be shown of, unless it would get in the way.
fn work(plan: &Plan, sources: &[Source]) -> Option<Work> {
    let status = |source: &Source| match names::is_dash(&source.path) {
        true => stdio::status(stdio::stdin()),
        false => Status::behind(&source.path),
    };
    // In a pipeline, the terminal belongs to the last command, or to the one that started us.
    let feeds_a_program = || {
        stdio::status(stdio::stdout()).is_ok_and(|out| out.is_pipe_or_socket())
            || stdio::stdout().is_terminal()
    };
    let uses_stdout = |source: &Source| matches!(source.target(plan), Target::Stdout);
    let is_typed = |source: &Source| names::is_dash(&source.path) && stdio::stdin().is_terminal();
    let is_in_the_way =
        sources.iter().any(is_typed) || sources.iter().any(uses_stdout) && feeds_a_program();
    if !plan.progress && (plan.quiet || is_in_the_way) {
        return None;
    }
    let inputs = sources.iter().filter_map(|source| status(source).ok());
    let total: Option<u64> = inputs
        .filter(|input| !input.is_folder())
        .map(|input| input.is_file().then_some(input.len))
        .sum();
    Some(Work {
        label: match sources {
            [source] => report::name(&source.path),
            _ => text::counted(sources.len() as u64, "file"),
        },
        total: total.filter(|_| !plan.is_partial() && !plan.mode.rewrites()),
        compressing: plan.mode.compresses(),
    })
}

//! Running all the files of a command: walking folders, and sharing the threads among files.
//!
//! A large file has enough blocks for every thread, and runs alone. Neighbouring small files run
//! side by side, unless one could touch another's input or output. Either way, the result and
//! the messages are those of taking the files in order.

use std::collections::HashSet;
use std::fs;
use std::io::{self, IsTerminal};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use walkdir::WalkDir;

use super::file::{Share, Source};
use super::order::Sequence;
use super::plan::{Mode, Plan};
use crate::files::{self, Target};
use crate::names;
use crate::sys::{signals, stdio};
use crate::ui::progress::Progress;
use crate::ui::report::{self, Exit, Report};
use crate::ui::status::Work;
use crate::ui::text;

/// About one block, before and after compression.
const BLOCK_BYTES: u64 = 900_000;
const COMPRESSED_BLOCK_BYTES: u64 = 200_000;
/// A file of more blocks than this runs alone however many threads there are.
const MAX_SMALL_BLOCKS: usize = 8;
/// Each job holds up to three descriptors, and some systems allow a process only 256.
const MAX_WORKERS: usize = signals::MAX_PARTIAL_FILES / 4;

pub fn run(plan: &Plan) -> Exit {
    let mut exit = Exit::Done;
    let mut jobs = Vec::new();
    for path in &plan.files {
        let is_folder = || {
            path.symlink_metadata()
                .is_ok_and(|metadata| metadata.is_dir())
        };
        if plan.recursive && !names::is_dash(path) && is_folder() {
            exit = exit.max(walk(path, plan, &mut jobs));
        } else {
            jobs.push(Source {
                path: path.clone(),
                walked: false,
            });
        }
    }
    let _progress = Progress::start(false, || work(plan, &jobs));

    let threads = match plan.threads {
        0 if jobs.len() > 1 => thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let mut rest = jobs.as_slice();
    while let Some(first) = rest.first() {
        // Files side by side can pass the limit a little, which a user's own limit must not.
        let may_share = threads > 1 && rest.len() > 1 && plan.memory.is_none();
        let count = if may_share {
            independent_small_files(rest, plan, threads)
        } else {
            1
        }
        .max(1);
        exit = exit.max(match count {
            1 => first
                .run(
                    plan,
                    Share {
                        threads,
                        sharers: 1,
                        position: None,
                    },
                )
                .print(),
            _ => run_together(&rest[..count], plan, threads),
        });
        rest = &rest[count..];
    }
    exit
}

/// Adds the files under `root` that are still to be done. The walk ends before any work starts,
/// so it never meets this run's outputs.
fn walk(root: &Path, plan: &Plan, jobs: &mut Vec<Source>) -> Exit {
    let wanted = |path: &Path| match plan.mode {
        Mode::Compress => names::suffix(path, plan.format).is_none(),
        _ => names::original(path).is_some(),
    };
    let mut exit = Exit::Done;
    for entry in WalkDir::new(root)
        .follow_root_links(false)
        .sort_by_file_name()
    {
        match entry {
            Ok(entry) => {
                if entry.file_type().is_file()
                    && wanted(entry.path())
                    && !files::is_temporary(entry.file_name())
                {
                    jobs.push(Source {
                        path: entry.into_path(),
                        walked: true,
                    });
                }
            }
            Err(error) => {
                let mut report = Report::new(error.path().unwrap_or(root), plan.quiet);
                let cause = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
                report.fail(&cause.into());
                exit = report.print();
            }
        }
    }
    exit
}

/// How many of the first `jobs` are small, and touch no file that another of them touches.
fn independent_small_files(jobs: &[Source], plan: &Plan, threads: usize) -> usize {
    let block_bytes = if plan.mode == Mode::Compress {
        BLOCK_BYTES
    } else {
        COMPRESSED_BLOCK_BYTES
    };
    let max_bytes = block_bytes * threads.min(MAX_SMALL_BLOCKS) as u64;
    let mut files = HashSet::new();
    let mut new_names = HashSet::new();
    let mut joins = |job: &Source| -> Option<bool> {
        let input = job.path.symlink_metadata().ok()?;
        let small = !names::is_dash(&job.path) && input.is_file() && input.len() <= max_bytes;
        if !small || !files.insert(files::identity(&input)) {
            return Some(false);
        }
        let Target::Derived(path) = job.target(plan) else {
            return Some(true);
        };
        Some(match path.symlink_metadata() {
            Ok(output) => output.is_file() && files.insert(files::identity(&output)),
            // `a.bwz` and `./a.bz2` both make `a`, and so may `A.bz2` where case is ignored.
            Err(_) => {
                let folder = fs::metadata(path.with_file_name(".")).ok()?;
                new_names.insert((
                    folder.dev(),
                    folder.ino(),
                    path.file_name()?.to_ascii_lowercase(),
                ))
            }
        })
    };
    jobs.iter()
        .take_while(|job| joins(job) == Some(true))
        .count()
}

fn run_together(jobs: &[Source], plan: &Plan, threads: usize) -> Exit {
    let workers = threads.min(jobs.len()).min(MAX_WORKERS);
    let (next, sequence) = (AtomicUsize::new(0), Sequence::default());
    let work = || {
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(job) = jobs.get(index) else { break };
            let position = sequence.position(index);
            let share = Share {
                threads: threads / workers,
                sharers: workers,
                position: Some(position),
            };
            // A job that panicked must still give up its turn.
            let report = catch_unwind(AssertUnwindSafe(|| job.run(plan, share)));
            position.finish(report.unwrap_or_else(|_| {
                let mut report = Report::new(&job.path, plan.quiet);
                report.fail_with(Exit::Internal, "internal error; the file is kept");
                report
            }));
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system gives fewer threads, those that exist do all the work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    sequence.exit()
}

/// What a progress bar would show, unless it would get in the way.
fn work(plan: &Plan, jobs: &[Source]) -> Option<Work> {
    let metadata = |job: &Source| match names::is_dash(&job.path) {
        true => stdio::duplicate(io::stdin())?.metadata(),
        false => fs::metadata(&job.path),
    };
    // In a pipeline, the terminal belongs to the last command, or to the one that started us.
    let feeds_a_program = || {
        let stdout = stdio::duplicate(io::stdout()).and_then(|file| file.metadata());
        let piped =
            stdout.is_ok_and(|out| out.file_type().is_fifo() || out.file_type().is_socket());
        piped || io::stdout().is_terminal()
    };
    let uses_stdout = jobs
        .iter()
        .any(|job| matches!(job.target(plan), Target::Stdout));
    let typed = jobs.iter().any(|job| names::is_dash(&job.path)) && io::stdin().is_terminal();
    if plan.quiet || typed || uses_stdout && feeds_a_program() {
        return None;
    }
    let inputs = jobs
        .iter()
        .filter_map(|job| metadata(job).ok())
        .filter(|input| !input.is_dir());
    let total: Option<u64> = inputs
        .map(|input| input.is_file().then_some(input.len()))
        .sum();
    Some(Work {
        label: match jobs {
            [job] => report::name(&job.path),
            _ => text::counted(jobs.len() as u64, "file"),
        },
        total: total.filter(|_| plan.range.is_none()),
        compressing: plan.mode == Mode::Compress,
    })
}

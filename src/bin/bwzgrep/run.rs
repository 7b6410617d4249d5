//! Searches all the files, several at a time.

use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail};
use bwz::search::Search;
use bwz::{Options, Reference};

use crate::flags::{Binary, Flags, Print};
use crate::input::{self, Input};
use crate::order::{Order, Piece, Turn, shown};
use crate::pattern::Pattern;
use crate::printer::Printer;
use crate::system_grep::SystemGrep;
use crate::unnamed_file::unnamed_file;
use crate::walk::{self, Source};
use crate::{TROUBLE, sys};

enum Engine {
    Own(Arc<Pattern>, Search),
    System(SystemGrep),
}

struct Run<'a> {
    flags: &'a Flags,
    engine: Engine,
    options: Options,
    threads: usize,
    /// The identity of standard output, if reading that file could go on for ever.
    output: Option<(u64, u64)>,
    has_selected: AtomicBool,
    has_failed: AtomicBool,
}

/// Returns the exit code.
pub fn run(flags: &Flags) -> Result<u8> {
    let selects_none = flags.patterns == if flags.inverts { &b"\n"[..] } else { b"" };
    let is_futile =
        flags.max_count == Some(0) || selects_none && !flags.whole_lines && !flags.whole_words;
    if is_futile && flags.print != Print::NameIfNone {
        return Ok(1);
    }
    let encoding = sys::encoding().filter(|_| !flags.needs_grep);
    let engine = match encoding.and_then(|encoding| Pattern::new(flags, encoding)) {
        Some(pattern) => {
            let pattern = Arc::new(pattern);
            let context =
                |lines: Option<u64>| lines.filter(|_| flags.print == Print::Lines).unwrap_or(0);
            let search = Search::new(Arc::clone(&pattern))
                .context(context(flags.before), context(flags.after))
                .nul_ends_line(flags.binary != Binary::Text);
            Engine::Own(pattern, search)
        }
        None => Engine::System(SystemGrep::new(flags)?),
    };
    let stdout = sys::stdout()?;
    let may_loop = flags.print == Print::Lines && flags.max_count.is_none_or(|count| count > 1);
    let run = Run {
        flags,
        engine,
        options: options(flags)?,
        threads: match flags.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        },
        output: sys::identity(&stdout).filter(|_| may_loop),
        has_selected: false.into(),
        has_failed: false.into(),
    };
    run.all(&Order::new(stdout));
    Ok(match run.has_failed.into_inner() {
        true => TROUBLE,
        false => (!run.has_selected.into_inner()).into(),
    })
}

fn options(flags: &Flags) -> Result<Options> {
    let options = Options::new().temporary_files(unnamed_file);
    let Some(path) = &flags.reference else {
        return Ok(options);
    };
    let open = || {
        let mut file = File::open(path)?;
        if !file.metadata()?.is_file() {
            let mut pipe = std::mem::replace(&mut file, unnamed_file()?);
            io::copy(&mut pipe, &mut file)?;
        }
        anyhow::Ok(Reference::new(file, &options)?)
    };
    let reference = open().with_context(|| shown(path.as_encoded_bytes()))?;
    Ok(options.patch_from(&reference))
}

impl Run<'_> {
    fn all(&self, order: &Order) {
        let is_parallel = walk::may_be_many(self.flags) && matches!(self.engine, Engine::Own(..));
        let workers = if is_parallel { self.threads } else { 1 };
        let sources = Mutex::new(walk::sources(self.flags).enumerate().peekable());
        let work = || loop {
            let mut sources = sources.lock().unwrap_or_else(PoisonError::into_inner);
            let Some((number, source)) = sources.next() else {
                return;
            };
            // The last file may be long, and the other workers will have no more to do.
            let threads = if workers == 1 || sources.peek().is_none() {
                self.threads
            } else {
                1
            };
            drop(sources);
            self.file(
                source,
                &self.options.clone().threads(threads),
                &mut order.turn(number),
            );
        };
        std::thread::scope(|scope| {
            for _ in 1..workers {
                // With fewer threads than were wanted, the others do more.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    fn fail(&self, name: &[u8], error: &anyhow::Error, turn: &mut Turn) {
        self.has_failed.store(true, Relaxed);
        let is_of_system = error
            .downcast_ref::<io::Error>()
            .is_some_and(|own| own.raw_os_error().is_some());
        if !(self.flags.hides_open_errors && is_of_system) {
            turn.put(Piece::Message(format!("{}: {error}", shown(name))));
        }
    }

    fn file(&self, mut source: Source, options: &Options, turn: &mut Turn) {
        if let Err(error) = self.try_file(&mut source, options, turn) {
            self.fail(&source.name, &error, turn);
        }
    }

    fn try_file(&self, source: &mut Source, options: &Options, turn: &mut Turn) -> Result<()> {
        source.error.take().map_or(Ok(()), Err)?;
        // What is read from a pipe is gone, so it waits until no earlier file can end the search.
        let is_regular = source.path.as_ref().is_some_and(|path| path.is_file());
        if !is_regular {
            turn.wait();
        }
        let open = || source.path.as_ref().map_or_else(sys::stdin, File::open);
        let file = open()?;
        if self.output.is_some() && sys::identity(&file) == self.output {
            bail!(io::Error::other("input file is also the output"));
        }
        if self.flags.members && is_regular {
            let is_tar = input::for_each_member([open()?, open()?], options, |member, content| {
                if walk::has_included_name(member, self.flags) {
                    let name = [&source.name[..], b":", shown(member).as_bytes()].concat();
                    let label = (&name[..], self.flags.names.unwrap_or(true));
                    if let Err(error) = self.data(content, label, false, options, turn) {
                        self.fail(&name, &error, turn);
                    }
                }
                ControlFlow::Continue(())
            })?;
            if is_tar || !walk::has_included_name(&source.name, self.flags) {
                return Ok(());
            }
        }
        let is_live = !file.metadata().is_ok_and(|status| status.is_file());
        // Only a named file is sure to be read from its start.
        let options = &match is_regular.then(|| file.try_clone()) {
            Some(Ok(same)) => options.clone().reread(same),
            _ => options.clone(),
        };
        let input = Input::of(&file, source.path.as_ref().map_or(&[], |_| &source.name));
        self.data(
            input,
            (&source.name, source.shows_name),
            is_live,
            options,
            turn,
        )
    }

    /// `label` is the name, and whether each line shows it. An input that cannot be read still gets
    /// its count, as in grep.
    fn data(
        &self,
        input: Result<Input>,
        label: (&[u8], bool),
        is_live: bool,
        options: &Options,
        turn: &mut Turn,
    ) -> Result<()> {
        let (has_selected, outcome) = match &self.engine {
            Engine::Own(pattern, search) => {
                let mut printer = Printer::new(self.flags, pattern, turn, label, is_live);
                let scanned = input.and_then(|input| {
                    input.scan(search, options, &mut |found| printer.take(found))
                });
                self.has_failed.fetch_or(printer.is_damaged, Relaxed);
                (printer.finish(), scanned)
            }
            Engine::System(grep) => {
                let (code, fed) = grep.search(input?, label, options)?;
                self.has_failed.fetch_or(code > 1, Relaxed);
                if code == 0 && self.flags.print == Print::Nothing {
                    turn.put(Piece::Success);
                }
                (code == 0, fed)
            }
        };
        self.has_selected.fetch_or(has_selected, Relaxed);
        outcome
    }
}

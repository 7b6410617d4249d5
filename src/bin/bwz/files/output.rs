//! The output: opening a target, and writing to it.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::commit::Pending;
use super::sparse::Sparse;
use super::target::{Target, check_existing, refuse_input};
use super::{Claims, Inherit, Input, WriteAhead, magic, mirror};
use crate::names;
use crate::sys::file::{self, close};
use crate::sys::stdio::{self, Blocking, Inherited};
use crate::sys::temporary::{Folder, Temporary};
use crate::sys::{Status, attributes};
use crate::ui::report::{self, Report};
use crate::ui::{meter, text};

/// A file that will be synced goes to the disk in parts of this length, while the rest is made.
const WRITEBACK_BYTES: u64 = 2 << 20;

/// The first two exist and are only written to: never replaced, removed or given holes.
#[allow(clippy::large_enum_variant, reason = "there is one for each file")]
enum Sink {
    Inherited(Inherited),
    Opened(File),
    New(File, Pending, Option<Sparse>),
    Nowhere,
}

/// An open output, with no buffer. Dropped before it is finished, it leaves no new file.
pub struct Output {
    sink: Sink,
    name: String,
    /// The format that a name of the user's promises, and the first bytes to hold against that.
    promise: Option<(&'static str, Vec<u8>)>,
    bytes_written: u64,
    expects_sync: bool,
    ahead: Option<Arc<WriteAhead>>,
}

impl Output {
    /// Opens `target` for the data of `input`. With `force`, it may replace a file.
    pub fn open(target: Target, input: &Input, force: bool) -> Result<Self> {
        let path = target.path();
        let name = match &path {
            Some(path) => text::escape(path.as_os_str()),
            None => "standard output".to_owned(),
        };
        let existing = match &target {
            Target::Stdout => Some(Sink::Inherited(stdio::stdout())),
            Target::Named(path) => open_existing(path, input, &name)?,
            _ => None,
        };
        let sink = match (existing, path) {
            (Some(sink), _) => sink,
            (None, Some(path)) => create(&target, path, input, force, &name)?,
            (None, None) => Sink::Nowhere,
        };
        if let Sink::Inherited(descriptor) = sink {
            refuse_input(&stdio::status(descriptor)?, input, &name)?;
        }
        let promise = match &target {
            Target::Named(path) => magic::format_named(path),
            _ => None,
        };
        Ok(Self {
            sink,
            name,
            promise: promise.map(|format| (format, Vec::new())),
            bytes_written: 0,
            expects_sync: false,
            ahead: None,
        })
    }

    /// A new file that is to take the place of `input`, which lies at `path`.
    pub fn replacing(path: PathBuf, input: &Input) -> io::Result<Self> {
        let (file, temporary) = Temporary::beside(Folder::default(), path.clone(), input.source())?;
        let name = text::escape(path.as_os_str());
        let pending = Pending::new(temporary, path, true);
        Ok(Self {
            sink: Sink::New(file, pending, None),
            name,
            promise: None,
            bytes_written: 0,
            expects_sync: false,
            ahead: None,
        })
    }

    /// Has a new file replace nothing that the run `claims`, now or when it gets its name.
    pub fn respect(&mut self, claims: &Arc<Claims>, input: &Input) -> Result<()> {
        if let Sink::New(file, pending, _) = &mut self.sink {
            claims.check(&pending.path, input)?;
            let files = (input.status().identity, Status::of(file)?.identity);
            pending.guard = Some((Arc::clone(claims), files));
        }
        Ok(())
    }

    /// Leaves holes for long runs of zeros, if this is a new file and nothing is written yet.
    pub fn allow_holes(&mut self) {
        if let Sink::New(.., holes) = &mut self.sink {
            *holes = Some(Sparse::default());
        }
    }

    /// Says that a new file will be closed with `sync`.
    pub fn expect_sync(&mut self) {
        self.expects_sync = true;
    }

    /// Lets other threads write blocks, if this is a new file. They must all have ended before it
    /// is closed.
    pub fn write_ahead(&mut self) -> Option<Arc<WriteAhead>> {
        if let Sink::New(file, _, holes) = &self.sink
            && file::takes_any_order(file)
        {
            let ahead = WriteAhead::new(file, holes.is_some(), self.expects_sync);
            self.ahead = ahead.ok().map(Arc::new);
        }
        self.ahead.clone()
    }

    /// Gives a new file its name now, so that it can be read as it grows and outlasts a failure.
    pub fn publish(mut self, input: &Input, report: &mut Report) -> Result<Self> {
        self.sink = match self.sink {
            Sink::New(file, mut pending, None) => {
                set_attributes(&file, &mut pending, input, Inherit::Privacy, report)?;
                pending.commit(false)?;
                Sink::Opened(file)
            }
            other => other,
        };
        Ok(self)
    }

    /// Whether this is a file that will have a name, and so will stand for all of its input.
    pub fn is_new_file(&self) -> bool {
        matches!(self.sink, Sink::New(..))
    }

    pub fn is_terminal(&self) -> bool {
        match &self.sink {
            Sink::Inherited(descriptor) => descriptor.is_terminal(),
            Sink::Opened(file) => file.is_terminal(),
            _ => false,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes_written(&self) -> u64 {
        self.bytes_written
    }

    /// Closes the output and gives a new file its name. With `sync`, both are on disk on return.
    pub fn finish(
        self,
        input: &Input,
        inherit: Inherit,
        sync: bool,
        report: &mut Report,
    ) -> Result<()> {
        let pending = self.close(input, inherit, sync, report)?;
        pending.map_or(Ok(()), |pending| pending.commit(sync))
    }

    /// The first half of [`Output::finish`]. A new file is returned, still without its name.
    pub fn close(
        self,
        input: &Input,
        inherit: Inherit,
        sync: bool,
        report: &mut Report,
    ) -> Result<Option<Pending>> {
        let name = &self.name;
        let failed = |error| report::write_error(name, error);
        if let Some((promised, head)) = &self.promise
            && let Some(warning) = magic::mismatch(promised, head)
        {
            report.warn(&format!("{name} {warning}"));
        }
        match self.sink {
            Sink::Nowhere => {}
            Sink::Inherited(descriptor) => {
                // Closing a copy reports a failed write as well. With no descriptor to spare, the
                // parent's close is left to do so.
                if let Ok(copy) = stdio::duplicate(descriptor) {
                    close(copy).map_err(failed)?;
                }
            }
            Sink::Opened(file) => close(file).map_err(failed)?,
            Sink::New(file, mut pending, holes) => {
                if let Some(ahead) = self.ahead {
                    let ahead = Arc::into_inner(ahead).expect("the workers have ended");
                    ahead.finish().map_err(failed)?;
                }
                if let Some(holes) = holes {
                    holes.finish(&file).map_err(failed)?;
                }
                set_attributes(&file, &mut pending, input, inherit, report).map_err(failed)?;
                if sync {
                    file::sync(&file).map_err(failed)?;
                }
                close(file).map_err(failed)?;
                return Ok(Some(pending));
            }
        }
        Ok(None)
    }
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let ahead = self.ahead.as_ref();
        let passed = ahead.and_then(|ahead| ahead.pass(self.bytes_written, data.len()));
        let written = match (&mut self.sink, passed) {
            (Sink::Nowhere, _) => Ok(()),
            (Sink::Inherited(descriptor), _) => Blocking(descriptor).write_all(data),
            (Sink::New(file, _, Some(holes)), Some(block)) => {
                holes.pass(file, block.len, block.hole_len)
            }
            (Sink::New(file, _, None), Some(block)) => file.seek_relative(block.len as i64),
            (Sink::New(file, _, Some(holes)), None) => holes.write(file, data),
            (Sink::New(file, ..) | Sink::Opened(file), _) => Blocking(&*file).write_all(data),
        };
        written.map_err(|error| report::write_error(&self.name, error))?;
        if let Some((_, head)) = &mut self.promise {
            head.extend(data.iter().take(magic::HEAD_BYTES - head.len()));
        }
        let parts = self.bytes_written / WRITEBACK_BYTES;
        self.bytes_written += data.len() as u64;
        if let Sink::New(file, ..) = &self.sink
            && self.expects_sync
            && passed.is_none()
            && self.bytes_written / WRITEBACK_BYTES > parts
        {
            file::start_writeback(file);
        }
        meter::add_written(data.len() as u64);
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn set_attributes(
    file: &File,
    place: &mut Pending,
    input: &Input,
    inherit: Inherit,
    report: &mut Report,
) -> io::Result<()> {
    let Some(source) = input.source() else {
        return Ok(());
    };
    let folder = names::folder(&place.path);
    for missed in attributes::apply(file, folder, (source, input.status()), inherit)? {
        let [what, name] = [&missed.what, place.path.as_os_str()].map(text::escape);
        let cause = report::describe(&missed.cause.into());
        report.warn(&format!("cannot set the {what} of {name}: {cause}"));
        place.lacks_fork |= missed.is_fork;
    }
    Ok(())
}

/// Opens `path` if it is something to write to rather than to replace.
fn open_existing(path: &Path, input: &Input, name: &str) -> Result<Option<Sink>> {
    let cannot = || format!("cannot open {name}");
    // On Linux, to open such a name is to open the file anew, at its start and with other flags.
    if let Some(descriptor) = stdio::named_by(path).with_context(cannot)? {
        return Ok(Some(Sink::Inherited(descriptor)));
    }
    let Ok(status) = Status::behind(path) else {
        return Ok(None);
    };
    // Before the open, which for a FIFO would wait for a reader.
    refuse_input(&status, input, name)?;
    if status.is_file() || status.is_folder() {
        return Ok(None);
    }
    let file = file::open_device(path).with_context(cannot)?;
    let status = Status::of(&file)?;
    // A regular file that took its place would be overwritten where it lies.
    ensure!(
        !status.is_file(),
        "{name} was replaced while it was being opened"
    );
    refuse_input(&status, input, name)?;
    Ok(Some(Sink::Opened(file)))
}

/// Starts a new file. The checks save wasted work: it is the rename that refuses to clobber.
fn create(target: &Target, path: PathBuf, input: &Input, force: bool, name: &str) -> Result<Sink> {
    let cannot = || format!("cannot create {name}");
    target.check_names().with_context(cannot)?;
    let (base, from_base) = match target {
        Target::Mirrored { root, path } => mirror::make_folders(root, path).with_context(cannot)?,
        _ => (Folder::default(), path.clone()),
    };
    check_existing(&path, input, force, name)?;
    let (file, temporary) =
        Temporary::beside(base, from_base, input.source()).with_context(cannot)?;
    Ok(Sink::New(file, Pending::new(temporary, path, force), None))
}

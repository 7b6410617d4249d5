//! The output: which targets are taken, and writing to them.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd, IntoRawFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rustix::fs::{Access, Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};

use super::attributes::{self, Inherit};
use super::commit::{self, Pending};
use super::sparse::Sparse;
use super::temporary::Temporary;
use super::{Claims, Input, collide, identity, magic, mirror};
use crate::names;
use crate::sys::signals::Base;
use crate::sys::stdio::{self, Blocking};
use crate::ui::report::{self, Report};
use crate::ui::{meter, text};

/// A file that will be synced goes to the disk in parts of this length, while the rest is made.
const WRITEBACK_BYTES: u64 = 2 << 20;

/// Where an output is to go.
pub enum Target {
    Nowhere,
    Stdout,
    /// A name that the user gave. It may be a device, a FIFO or a descriptor, to be written to.
    Named(PathBuf),
    /// A name that bwz made up. The input may be removed, so the result must be a regular file.
    Derived(PathBuf),
    /// Such a name, to be mirrored under the folder `root`.
    Mirrored {
        root: PathBuf,
        path: PathBuf,
    },
}

impl Target {
    pub fn path(&self) -> Option<PathBuf> {
        match self {
            Self::Nowhere | Self::Stdout => None,
            Self::Named(path) | Self::Derived(path) => Some(path.clone()),
            Self::Mirrored { root, path } => Some(mirror::mirrored(root, path)),
        }
    }

    /// Fails where [`Output::open`] would, as far as that can be told with no change to anything.
    pub fn check(&self, input: &Input, force: bool) -> Result<()> {
        let Some(path) = self.path() else {
            return Ok(());
        };
        let is_special = fs::metadata(&path).is_ok_and(|file| !file.is_file() && !file.is_dir());
        if matches!(self, Self::Named(_)) && (is_special || stdio::named_by(&path)?.is_some()) {
            return Ok(());
        }
        check_existing(&path, input, force, &text::escape(path.as_os_str()))?;
        check_writable(&path, matches!(self, Self::Mirrored { .. }))
    }
}

/// The first two exist and are only written to: never replaced, removed or given holes.
enum Sink {
    Inherited(BorrowedFd<'static>),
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
            refuse_input(&stdio::metadata(descriptor)?, input, &name)?;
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
        })
    }

    /// A new file that is to take the place of `input`, which lies at `path`.
    pub fn replacing(path: PathBuf, input: &Input) -> io::Result<Self> {
        let mode = attributes::initial_mode(input);
        let (file, temporary) = Temporary::beside(Base::default(), path.clone(), mode)?;
        let name = text::escape(path.as_os_str());
        let pending = Pending {
            temporary,
            path,
            replace: true,
            guard: None,
        };
        Ok(Self {
            sink: Sink::New(file, pending, None),
            name,
            promise: None,
            bytes_written: 0,
            expects_sync: false,
        })
    }

    /// Has a new file replace nothing that the run `claims`, now or when it gets its name.
    pub fn respect(&mut self, claims: &Arc<Claims>, input: &Input) -> Result<()> {
        if let Sink::New(file, pending, _) = &mut self.sink {
            claims.check(&pending.path, input)?;
            let input = identity(input.metadata());
            pending.guard = Some((Arc::clone(claims), (input, identity(&file.metadata()?))));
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

    /// Gives a new file its name now, so that it can be read as it grows and outlasts a failure.
    pub fn publish(mut self, input: &Input, report: &mut Report) -> Result<Self> {
        self.sink = match self.sink {
            Sink::New(file, pending, None) => {
                set_attributes(&file, &pending, input, Inherit::Privacy, report)?;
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
            Sink::New(file, pending, holes) => {
                if let Some(holes) = holes {
                    holes.finish(&file).map_err(failed)?;
                }
                set_attributes(&file, &pending, input, inherit, report).map_err(failed)?;
                if sync {
                    commit::sync_file(&file).map_err(failed)?;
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
        let written = match &mut self.sink {
            Sink::Nowhere => Ok(()),
            Sink::Inherited(descriptor) => Blocking(descriptor).write_all(data),
            Sink::New(file, _, Some(holes)) => holes.write(file, data),
            Sink::New(file, ..) | Sink::Opened(file) => Blocking(file.as_fd()).write_all(data),
        };
        written.map_err(|error| report::write_error(&self.name, error))?;
        if let Some((_, head)) = &mut self.promise {
            head.extend(data.iter().take(magic::HEAD_BYTES - head.len()));
        }
        let parts = self.bytes_written / WRITEBACK_BYTES;
        self.bytes_written += data.len() as u64;
        if let Sink::New(file, ..) = &self.sink
            && self.expects_sync
            && self.bytes_written / WRITEBACK_BYTES > parts
        {
            commit::start_writeback(file);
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
    place: &Pending,
    input: &Input,
    inherit: Inherit,
    report: &mut Report,
) -> io::Result<()> {
    let folder = || names::folder(&place.path).metadata();
    attributes::apply(file, input, inherit, folder, &mut |what, error| {
        let name = text::escape(place.path.as_os_str());
        let cause = report::describe(&error.into());
        report.warn(&format!("cannot set the {what} of {name}: {cause}"));
    })
}

/// Closes `file` and reports the result: a network file system may fail a write only here.
fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours, and is not used again.
    match unsafe { rustix::io::try_close(file.into_raw_fd()) } {
        Ok(()) | Err(Errno::INTR) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Opens `path` if it is something to write to rather than to replace.
fn open_existing(path: &Path, input: &Input, name: &str) -> Result<Option<Sink>> {
    let cannot = || format!("cannot open {name}");
    // On Linux, to open such a name is to open the file anew, at its start and with other flags.
    if let Some(descriptor) = stdio::named_by(path).with_context(cannot)? {
        return Ok(Some(Sink::Inherited(descriptor)));
    }
    let Ok(metadata) = fs::metadata(path) else {
        return Ok(None);
    };
    // Before the open, which for a FIFO would wait for a reader.
    refuse_input(&metadata, input, name)?;
    if metadata.is_file() || metadata.is_dir() {
        return Ok(None);
    }
    let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    let opened = retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty()));
    let file = File::from(opened.map_err(io::Error::from).with_context(cannot)?);
    let metadata = file.metadata()?;
    // A regular file that took its place would be overwritten where it lies.
    ensure!(
        !metadata.is_file(),
        "{name} was replaced while it was being opened"
    );
    refuse_input(&metadata, input, name)?;
    Ok(Some(Sink::Opened(file)))
}

/// Starts a new file. The checks save wasted work: it is the rename that refuses to clobber.
fn create(target: &Target, path: PathBuf, input: &Input, force: bool, name: &str) -> Result<Sink> {
    let cannot = || format!("cannot create {name}");
    let (base, from_base) = match target {
        Target::Mirrored { root, path } => mirror::make_folders(root, path).with_context(cannot)?,
        _ => (Base::default(), path.clone()),
    };
    check_existing(&path, input, force, name)?;
    let mode = attributes::initial_mode(input);
    let (file, temporary) = Temporary::beside(base, from_base, mode).with_context(cannot)?;
    let pending = Pending {
        temporary,
        path,
        replace: force,
        guard: None,
    };
    Ok(Sink::New(file, pending, None))
}

/// Fails if what is at `path` may not be replaced.
fn check_existing(path: &Path, input: &Input, force: bool, name: &str) -> Result<()> {
    let existing = match path.symlink_metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        found => found.with_context(|| format!("cannot create {name}"))?,
    };
    if let Ok(behind) = fs::metadata(path) {
        refuse_input(&behind, input, name)?;
    }
    ensure!(!existing.is_dir(), "{name} is a directory");
    ensure!(
        existing.is_file() || existing.is_symlink(),
        "{name} exists and is not a regular file"
    );
    ensure!(force, commit::already_exists(name));
    Ok(())
}

/// Fails unless a new file can be made at `path`, in its folder or in those that are yet to be made.
pub fn check_writable(path: &Path, makes_folders: bool) -> Result<()> {
    let mut folder = names::folder(path);
    while makes_folders && !folder.exists() && folder != names::folder(folder) {
        folder = names::folder(folder);
    }
    let access = rustix::fs::access(folder, Access::WRITE_OK | Access::EXEC_OK);
    let cannot = || format!("cannot create {}", text::escape(path.as_os_str()));
    access.map_err(io::Error::from).with_context(cannot)
}

fn refuse_input(output: &Metadata, input: &Input, name: &str) -> Result<()> {
    ensure!(
        !collide(output, input.metadata()),
        "the input and {name} are the same file"
    );
    Ok(())
}

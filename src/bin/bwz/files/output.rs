//! The output: which targets are taken, and how a new file gets its name only once it is whole.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::attributes::{self, Inherit};
use super::temporary::{self, Temporary};
use super::{Input, close, collide, identity, sparse};
use crate::sys::stdio;
use crate::ui::report::{self, Report};
use crate::ui::{progress, text};

/// Where an output is to go.
pub enum Target {
    Nowhere,
    Stdout,
    /// A name that the user gave. It may be a device or a FIFO, to be written to.
    Named(PathBuf),
    /// A name that bwz made up. The input may be removed, so the result must be a regular file.
    Derived(PathBuf),
}

enum Sink {
    Nowhere,
    /// Something that exists and is only written to: never replaced, removed or given holes.
    Stream(File),
    New {
        file: File,
        temporary: Temporary,
        path: PathBuf,
        replace: bool,
        holes: bool,
    },
}

/// An open output, with no buffer. Dropped before [`Output::finish`], it leaves no new file.
pub struct Output {
    sink: Sink,
    name: String,
    bytes_written: u64,
}

impl Output {
    /// Opens `target` for the data of `input`. With `force`, it may replace a file.
    pub fn open(target: Target, input: &Input, force: bool) -> Result<Self> {
        let name = match &target {
            Target::Named(path) | Target::Derived(path) => text::escape(path.as_os_str()),
            _ => "standard output".to_owned(),
        };
        let sink = match target {
            Target::Nowhere => Sink::Nowhere,
            Target::Stdout => Sink::Stream(stdio::duplicate(io::stdout())?),
            Target::Named(path) => match open_stream(&path, input, &name)? {
                Some(file) => Sink::Stream(file),
                None => create(path, input, force, &name)?,
            },
            Target::Derived(path) => create(path, input, force, &name)?,
        };
        if let Sink::Stream(file) = &sink {
            refuse_input(&file.metadata()?, input, &name)?;
        }
        Ok(Self {
            sink,
            name,
            bytes_written: 0,
        })
    }

    /// Leaves holes for long runs of zeros, if this is a new file.
    pub fn allow_holes(&mut self) {
        if let Sink::New { holes, .. } = &mut self.sink {
            *holes = true;
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.sink, Sink::Stream(file) if file.is_terminal())
    }

    pub fn is_new_file(&self) -> bool {
        matches!(self.sink, Sink::New { .. })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Closes the output and gives a new file its name. With `sync`, both are on disk on return.
    pub fn finish(
        self,
        input: &Input,
        inherit: Inherit,
        sync: bool,
        report: &mut Report,
    ) -> Result<()> {
        let name = &self.name;
        let failed = |error| report::write_error(name, error);
        match self.sink {
            Sink::Nowhere => {}
            Sink::Stream(file) => close(file).map_err(failed)?,
            Sink::New {
                file,
                temporary,
                path,
                replace,
                holes,
            } => {
                if holes {
                    file.set_len(self.bytes_written).map_err(failed)?;
                }
                // Some file systems have no modes or times. The data matters more.
                if let Err(error) = attributes::apply(&file, input, inherit) {
                    let cause = report::describe(&error.into());
                    report.warn(&format!("cannot set the mode or times of {name}: {cause}"));
                }
                if sync {
                    temporary::sync(&file).map_err(failed)?;
                }
                close(file).map_err(failed)?;
                temporary
                    .rename(&path, replace)
                    .map_err(|error| match error.kind() {
                        ErrorKind::AlreadyExists => exists(name),
                        _ => failed(error).into(),
                    })?;
                if sync {
                    temporary::sync_name(&path).map_err(failed)?;
                }
            }
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let written = match &mut self.sink {
            Sink::Nowhere => Ok(()),
            Sink::New {
                file, holes: true, ..
            } => sparse::write_at(file, data, self.bytes_written),
            Sink::New { file, .. } | Sink::Stream(file) => file.write_all(data),
        };
        written.map_err(|error| report::write_error(&self.name, error))?;
        self.bytes_written += data.len() as u64;
        progress::add_written(data.len() as u64);
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens `path` if it is something to write to rather than to replace.
fn open_stream(path: &Path, input: &Input, name: &str) -> Result<Option<File>> {
    let Ok(metadata) = fs::metadata(path) else {
        return Ok(None);
    };
    // Before the open, which for a FIFO would wait for a reader.
    refuse_input(&metadata, input, name)?;
    // `/dev/stdout` is a symlink, even to a regular file, and must never be replaced.
    if path.is_symlink() && (metadata.is_file() || metadata.file_type().is_socket()) {
        for file in [
            stdio::duplicate(io::stdout())?,
            stdio::duplicate(io::stderr())?,
            stdio::duplicate(io::stdin())?,
        ] {
            if identity(&file.metadata()?) == identity(&metadata) {
                return Ok(Some(file));
            }
        }
    }
    if metadata.is_file() || metadata.is_dir() {
        return Ok(None);
    }
    let opened = File::options()
        .write(true)
        .custom_flags(libc::O_NOCTTY)
        .open(path);
    let file = opened.with_context(|| format!("cannot open {name}"))?;
    // A regular file that took its place would be overwritten where it lies.
    ensure!(
        !file.metadata()?.is_file(),
        "{name} was replaced while it was being opened"
    );
    Ok(Some(file))
}

/// Starts a new file. The checks save wasted work: it is the rename that refuses to clobber.
fn create(path: PathBuf, input: &Input, force: bool, name: &str) -> Result<Sink> {
    let cannot = || format!("cannot create {name}");
    match path.symlink_metadata() {
        Ok(existing) => {
            if let Ok(behind) = fs::metadata(&path) {
                refuse_input(&behind, input, name)?;
            }
            if existing.is_dir() {
                bail!("{name} is a directory");
            }
            ensure!(
                existing.is_file() || existing.is_symlink(),
                "{name} exists and is not a regular file"
            );
            ensure!(force, exists(name));
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error).with_context(cannot),
    }
    let (file, temporary) = Temporary::beside(&path).with_context(cannot)?;
    Ok(Sink::New {
        file,
        temporary,
        path,
        replace: force,
        holes: false,
    })
}

fn refuse_input(output: &Metadata, input: &Input, name: &str) -> Result<()> {
    ensure!(
        !collide(output, input.metadata()),
        "the input and {name} are the same file"
    );
    Ok(())
}

fn exists(name: &str) -> anyhow::Error {
    anyhow!("{name} already exists; -f overwrites it")
}

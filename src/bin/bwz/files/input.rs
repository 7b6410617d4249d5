//! The input: which files are taken, and the checks before one is removed.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{identity, mapped};
use crate::names;
use crate::sys::stdio;
use crate::ui::{progress, text};

/// Below this, setting up a map costs more than it saves.
const MIN_MAPPED_BYTES: u64 = 1 << 20;
const READ_BYTES: usize = 128 << 10;
/// Enough for `Format::detect`.
const MAGIC_BYTES: usize = 4;

/// Which kinds of file may be opened. A folder never may.
#[derive(Clone, Copy, PartialEq)]
pub enum Accept {
    Any,
    /// A regular file, not reached through a symlink.
    Regular,
    /// A regular file that has no other name, so that removing it means what it seems to.
    Sole,
}

/// An open input, which counts the bytes that are read from it.
pub struct Input {
    file: File,
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// As it was before the first byte was read.
    metadata: Metadata,
    seekable: bool,
    /// Bytes that were looked at, and are still to be read.
    peeked: Vec<u8>,
    bytes_read: u64,
}

impl Input {
    pub fn open(path: &Path, accept: Accept) -> Result<Self> {
        if names::is_dash(path) {
            return Self::new(stdio::duplicate(io::stdin())?, None);
        }
        let mut flags = libc::O_NOCTTY;
        if accept != Accept::Any {
            // Look first: merely opening a FIFO wakes its writer, and a tape may rewind.
            check_kind(&path.symlink_metadata()?, accept)?;
            // A symlink or FIFO may take the file's place between the look and the open.
            flags |= libc::O_NOFOLLOW | libc::O_NONBLOCK;
        }
        let file = File::options().read(true).custom_flags(flags).open(path)?;
        let input = Self::new(file, Some(path.to_owned()))?;
        check_kind(&input.metadata, accept)?;
        Ok(input)
    }

    fn new(mut file: File, path: Option<PathBuf>) -> Result<Self> {
        let metadata = file.metadata()?;
        // Files under /proc have data but report size 0. Standard input may be part read.
        let seekable = (metadata.is_file() && metadata.len() > 0
            || metadata.file_type().is_block_device())
            && (path.is_some() || file.stream_position().is_ok_and(|at| at == 0));
        Ok(Self {
            file,
            path,
            metadata,
            seekable,
            peeked: Vec::new(),
            bytes_read: 0,
        })
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    pub fn is_stdin(&self) -> bool {
        self.path.is_none()
    }

    pub fn is_seekable(&self) -> bool {
        self.seekable
    }

    /// The length, where the file system knows it.
    pub fn size(&self) -> Option<u64> {
        (self.seekable && self.metadata.is_file()).then_some(self.metadata.len())
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Refuses to wait for someone to type compressed data.
    pub fn refuse_terminal(&self) -> Result<()> {
        let is_terminal = self.metadata.file_type().is_char_device() && self.file.is_terminal();
        ensure!(
            !is_terminal,
            "compressed data is not read from a terminal; try `bwz -h`"
        );
        Ok(())
    }

    /// The format that the first bytes announce. They remain to be read.
    pub fn peek_format(&mut self) -> io::Result<Option<bwz::Format>> {
        let missing = MAGIC_BYTES - self.peeked.len();
        (&self.file)
            .take(missing as u64)
            .read_to_end(&mut self.peeked)?;
        Ok(bwz::Format::detect(&self.peeked))
    }

    /// The rest of the input in a file that can seek and has no name, so is never left behind.
    pub fn spooled(&mut self) -> Result<File> {
        let mut spool = || {
            let mut file = tempfile::tempfile()?;
            self.read_into(&mut file)?;
            file.rewind().map(|()| file)
        };
        spool().context("cannot copy the input to a temporary file")
    }

    /// Writes all of the input to `sink`, through a map if `may_map` and that works.
    /// Only one thread at a time may map.
    pub fn copy_to(&mut self, sink: &mut impl Write, may_map: bool) -> Result<()> {
        let mappable = |len: &u64| may_map && !self.is_stdin() && *len >= MIN_MAPPED_BYTES;
        if let Some(len) = self.size().filter(mappable) {
            self.bytes_read = mapped::copy(&self.file, len, sink)?;
            self.seek(SeekFrom::Start(self.bytes_read))?;
        }
        Ok(self.read_into(sink)?)
    }

    fn read_into(&mut self, sink: &mut impl Write) -> io::Result<()> {
        // A small file does not pay for clearing a large buffer.
        let wanted = self.size().map_or(u64::MAX, |len| len.max(4096));
        let mut buffer = vec![0; wanted.min(READ_BYTES as u64) as usize];
        loop {
            match self.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(len) => sink.write_all(&buffer[..len])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// The path, if the input is a regular file that was opened by name.
    fn regular_path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.metadata.is_file())
    }

    /// Whether there is a file to remove. A device or a FIFO is only read.
    pub fn is_removable(&self) -> bool {
        self.regular_path().is_some()
    }

    /// Fails if the data has changed since it was opened: what was read may be no state that the
    /// file ever had.
    pub fn check_data(&self) -> Result<()> {
        if self.regular_path().is_some() {
            let (then, now) = (&self.metadata, self.file.metadata()?);
            ensure!(now.len() >= then.len(), mapped::CUT_SHORT);
            ensure!(
                now.len() == then.len(),
                "the file grew while it was being read; it is kept"
            );
            ensure!(now.modified()? == then.modified()?, CHANGED);
        }
        Ok(())
    }

    /// As [`Input::check_data`], and fails if the name now leads to another file.
    pub fn check_unchanged(&self) -> Result<()> {
        self.check_data()?;
        if let Some(path) = self.regular_path() {
            let same =
                fs::metadata(path).is_ok_and(|now| identity(&now) == identity(&self.metadata));
            ensure!(
                same,
                "the file was moved or replaced while it was being read; nothing is removed"
            );
        }
        Ok(())
    }

    /// The strictest check, for a file that is to be removed. A writer can put the modification
    /// time back, but not the status time.
    pub fn check_untouched(&self) -> Result<()> {
        self.check_unchanged()?;
        let status_time = |metadata: &Metadata| (metadata.ctime(), metadata.ctime_nsec());
        ensure!(
            status_time(&self.file.metadata()?) == status_time(&self.metadata),
            CHANGED
        );
        Ok(())
    }

    /// Removes the file. The syncs before this can take seconds, so it is checked once more.
    pub fn remove(self) -> Result<()> {
        if let Some(path) = self.regular_path() {
            self.check_untouched()?;
            fs::remove_file(path)
                .context("the output is whole, but the input cannot be removed")?;
        }
        Ok(())
    }
}

const CHANGED: &str = "the file changed while it was being read; it is kept";

fn check_kind(metadata: &Metadata, accept: Accept) -> Result<()> {
    ensure!(!metadata.is_dir(), "is a directory; -r walks it");
    let what = match accept {
        Accept::Any => return Ok(()),
        _ if metadata.is_symlink() => "is a symbolic link".to_owned(),
        _ if !metadata.is_file() => "is not a regular file".to_owned(),
        Accept::Sole if metadata.nlink() > 1 => {
            format!(
                "has {}",
                text::counted(metadata.nlink() - 1, "other hard link")
            )
        }
        _ => return Ok(()),
    };
    bail!("{what}; -f or -c takes it anyway")
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = if self.peeked.is_empty() {
            self.file.read(buffer)?
        } else {
            let len = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..len);
            len
        };
        self.bytes_read += len as u64;
        progress::add_read(len as u64);
        Ok(len)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = self.file.seek(match to {
            SeekFrom::Current(by) => SeekFrom::Current(by.saturating_sub(self.peeked.len() as i64)),
            _ => to,
        })?;
        self.peeked.clear();
        Ok(at)
    }
}

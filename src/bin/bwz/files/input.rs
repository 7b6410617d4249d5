//! The input: which files are taken, how they are opened, and reading them.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bwz::Options;

use super::{Original, magic};
use crate::names;
use crate::sys::stdio::{self, Blocking, Inherited};
use crate::sys::unnamed_file::unnamed_file;
use crate::sys::{Kind, Status, file};
use crate::ui::{meter, text};

/// Enough for `Format::detect`.
const MAGIC_BYTES: usize = 4;
pub(super) const READ_BYTES: usize = 128 << 10;

/// Which kinds of file may be opened. A folder never may.
#[derive(Clone, Copy, PartialEq)]
pub enum Accept {
    Any,
    /// A regular file, not reached through a symlink.
    Regular,
    /// A regular file that has no other name, so that removing it means what it seems to.
    Sole,
}

/// How an input was reached.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Stdin,
    /// By a name such as `/dev/fd/3`.
    Descriptor,
    Name,
}

/// An open input, which counts the bytes that are read from it. A read waits for data, whatever
/// the flags of the descriptor.
pub struct Input {
    file: File,
    origin: Origin,
    /// As it was before the first byte was read.
    status: Status,
    original: Option<Original>,
    seekable: bool,
    /// Bytes that were looked at, and are still to be read.
    peeked: Vec<u8>,
    bytes_read: u64,
    /// Whether a named file must stay as it was, and may not even grow.
    is_pinned: bool,
}

impl Input {
    pub fn open(path: &Path, accept: Accept) -> Result<Self> {
        let (mut file, origin) = if names::is_dash(path) {
            (stdio::duplicate(stdio::stdin())?, Origin::Stdin)
        } else if accept != Accept::Any {
            // Look first: merely opening a FIFO wakes its writer, and a tape may rewind.
            check_kind(&Status::at(path)?, accept)?;
            (file::open_regular(path)?, Origin::Name)
        } else if let Some(descriptor) = stdio::named_by(path)? {
            (open_inherited(path, descriptor)?, Origin::Descriptor)
        } else {
            (file::open(path)?, Origin::Name)
        };
        let status = Status::of(&file)?;
        if origin != Origin::Stdin {
            check_kind(&status, accept)?;
        }
        // Files under /proc have data but report size 0. An inherited file may be part read.
        let seekable = (status.is_file() && status.len > 0 || matches!(status.kind, Kind::Disk(_)))
            && (origin == Origin::Name || file.stream_position().is_ok_and(|at| at == 0));
        let original = (status.is_file() && origin != Origin::Stdin).then(|| Original {
            path: path.to_owned(),
            status: status.clone(),
        });
        Ok(Self {
            file,
            origin,
            status,
            original,
            seekable,
            peeked: Vec::new(),
            bytes_read: 0,
            is_pinned: false,
        })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    /// Another handle of this file, which shares its position.
    pub fn same_file(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// `options` for a coder that reads this input from its start, and may then read it again.
    pub fn offer_to(&self, options: Options) -> Options {
        /// A coder keeps this little in memory anyway.
        const MIN_BYTES: u64 = 1 << 20;
        let is_worth_it = self.seekable && self.size().is_none_or(|len| len > MIN_BYTES);
        match is_worth_it.then(|| self.same_file()) {
            Some(Ok(file)) => options.reread(file),
            _ => options,
        }
    }

    pub fn into_file(self) -> File {
        self.file
    }

    /// Fails unless [`Input::open`] would `accept` this file. Standard input may be anything.
    pub fn check_kind(&self, accept: Accept) -> Result<()> {
        match self.origin {
            Origin::Stdin => Ok(()),
            _ => check_kind(&self.status, accept),
        }
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    pub fn is_stdin(&self) -> bool {
        self.origin == Origin::Stdin
    }

    /// Whether this is standard input, a pipe or a socket: data with no file of its own.
    pub fn is_stream(&self) -> bool {
        self.is_stdin() || self.status.is_pipe_or_socket()
    }

    /// The file whose rights an output inherits. Those of a pipe say nothing of its data.
    pub(super) fn source(&self) -> Option<&File> {
        (!self.is_stream()).then_some(&self.file)
    }

    /// Whether the data may be yet to come. That of a file or a disk is all there.
    pub fn can_pause(&self) -> bool {
        !matches!(
            self.status.kind,
            Kind::File | Kind::Disk(_) | Kind::RawDisk(_)
        )
    }

    /// Whether a read would return at once, after waiting up to `timeout` for that.
    pub fn is_ready(&self, timeout: Duration) -> io::Result<bool> {
        let has_data = !self.can_pause() || !self.peeked.is_empty();
        Ok(has_data || Blocking(&self.file).is_readable(timeout)?)
    }

    pub fn is_seekable(&self) -> bool {
        self.seekable
    }

    /// The length, where the file system knows it.
    pub fn size(&self) -> Option<u64> {
        (self.seekable && self.status.is_file()).then_some(self.status.len)
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Counts bytes that were mapped, and whose progress was shown meanwhile.
    pub(super) fn count_mapped(&mut self, len: u64) {
        self.bytes_read += len;
    }

    pub(super) fn count_read(&mut self, len: u64) {
        self.bytes_read += len;
        meter::add_read(len);
    }

    /// Refuses to wait for someone to type compressed data.
    pub fn refuse_terminal(&self) -> Result<()> {
        let is_terminal = matches!(self.status.kind, Kind::Device(_)) && self.file.is_terminal();
        ensure!(
            !is_terminal,
            "compressed data is not read from a terminal; try `bwz -h`"
        );
        Ok(())
    }

    /// The format that the first bytes announce. They remain to be read.
    pub fn peek_format(&mut self) -> io::Result<Option<bwz::Format>> {
        while self.peeked.len() < MAGIC_BYTES
            && magic::may_become_ours(&self.peeked)
            && self.peek_more(MAGIC_BYTES)?
        {}
        Ok(bwz::Format::detect(&self.peeked))
    }

    /// The first `len` bytes at least, or all that there are. They remain to be read.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.peeked.len() < len && self.peek_more(len)? {}
        Ok(&self.peeked)
    }

    fn is_raw_disk(&self) -> bool {
        matches!(self.status.kind, Kind::RawDisk(_))
    }

    /// Looks at more bytes, up to `len` in all or whole sectors, and returns whether there were any.
    fn peek_more(&mut self, len: usize) -> io::Result<bool> {
        let room = match self.is_raw_disk() {
            true => READ_BYTES,
            false => len - self.peeked.len(),
        };
        let mut more = vec![0; room];
        let read = Blocking(&self.file).read(&mut more)?;
        self.peeked.extend(&more[..read]);
        Ok(read > 0)
    }

    /// The first bytes of a regular file, wherever the reading is. Other inputs give none.
    pub fn head(&self) -> Vec<u8> {
        let mut head = vec![0; magic::HEAD_BYTES];
        let read = (self.status.is_file()).then(|| file::read_start(&self.file, &mut head).ok());
        head.truncate(read.flatten().unwrap_or(0));
        head
    }

    /// The name of the compressed format that a regular file starts with, if any.
    pub fn compressed_format(&self) -> Option<&'static str> {
        self.original.as_ref()?;
        magic::format_of(&self.head())
    }

    /// The rest of the input in a file that can seek and has no name, so is never left behind.
    pub fn spooled(&mut self) -> Result<File> {
        let (file, read) = self.spooled_until_error()?;
        Ok(read.map(|()| file)?)
    }

    /// As [`Input::spooled`], but a failed read only ends the copy, and is returned with it.
    pub fn spooled_until_error(&mut self) -> Result<(File, io::Result<()>)> {
        let mut spool = || {
            let (mut file, mut buffer) = (unnamed_file()?, vec![0; READ_BYTES]);
            loop {
                match self.read(&mut buffer) {
                    Ok(len @ 1..) => file.write_all(&buffer[..len])?,
                    end => return file.rewind().map(|()| (file, end.map(drop))),
                }
            }
        };
        spool().context("cannot copy the input to a temporary file")
    }

    /// The input from its start, to be read more than once. A stream is spooled.
    pub fn seekable_file(&mut self) -> Result<impl Read + Seek + use<>> {
        if !self.seekable {
            return self.spooled().map(Counted);
        }
        self.rewind()?;
        Ok(Counted(self.file.try_clone()?))
    }

    /// Writes the rest of the input to `sink`, each piece as soon as it has come.
    pub fn copy_to(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        super::drain(
            &mut io::BufReader::with_capacity(READ_BYTES, self),
            sink,
            u64::MAX,
        )
    }

    /// The file that could be removed or replaced. A device, a FIFO or a descriptor is only read.
    pub fn original(&self) -> Option<&Original> {
        self.original
            .as_ref()
            .filter(|_| self.origin == Origin::Name)
    }

    /// From now on, a named file that grows counts as changed: the output is to hold all of it.
    pub fn pin(&mut self) {
        self.is_pinned = true;
    }

    /// Fails if a named file has been cut or rewritten since it was opened. One that has only grown
    /// was read as far as it went, which will do unless it is [pinned](Self::pin).
    pub fn check_data(&self) -> Result<()> {
        match &self.original {
            Some(original) if self.is_pinned => original.check_data(&Status::of(&self.file)?),
            Some(original) => original.check_appended_at_most(&self.file),
            None => Ok(()),
        }
    }
}

/// A file is opened anew if it can be, and so is read from its start as other programs read it.
/// That fails for a socket or for another user's pipe, and hangs for a FIFO whose writer has left.
fn open_inherited(path: &Path, descriptor: Inherited) -> io::Result<File> {
    let inherited = stdio::duplicate(descriptor)?;
    let kind = Status::of(&inherited)?.kind;
    let anew = matches!(kind, Kind::File | Kind::Disk(_)).then(|| file::open(path));
    Ok(anew.and_then(Result::ok).unwrap_or(inherited))
}

fn check_kind(status: &Status, accept: Accept) -> Result<()> {
    ensure!(!status.is_folder(), "is a directory; -r walks it");
    let what = match accept {
        Accept::Any => return Ok(()),
        _ if status.kind == Kind::Link => "is a symbolic link".to_owned(),
        _ if !status.is_file() => "is not a regular file".to_owned(),
        Accept::Sole if status.links > 1 => {
            format!("has {}", text::counted(status.links - 1, "other hard link"))
        }
        _ => return Ok(()),
    };
    bail!("{what}; -f or -c takes it anyway")
}

/// A file whose reads show as progress.
struct Counted(File);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer);
        read.inspect(|&len| meter::add_read(len as u64))
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_raw_disk() && self.peeked.is_empty() && !self.peek_more(READ_BYTES)? {
            return Ok(0);
        }
        let len = if self.peeked.is_empty() {
            Blocking(&self.file).read(buffer)?
        } else {
            let len = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..len);
            // So few bytes would not tell the decoder what other format a file has.
            match self.can_pause() || self.is_raw_disk() || len == buffer.len() {
                true => len,
                false => len + Blocking(&self.file).read(&mut buffer[len..]).unwrap_or(0),
            }
        };
        self.count_read(len as u64);
        if self.is_pinned && len > 0 && self.bytes_read > self.status.len {
            // A file that keeps growing would be read for ever, only to be refused.
            self.check_data().map_err(io::Error::other)?;
        }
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

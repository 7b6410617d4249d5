//! `--follow`: decoding a file that is still being written, and its successors under that name.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use bwz::{Decoder, ErrorKind, Format, Options};

use super::lines::{self, Wanted};
use crate::files::Input;
use crate::flags::Span;
use crate::sys::{Status, file, signals};
use crate::ui::report::{self, Exit, Report};

const POLL: Duration = Duration::from_millis(100);
/// So many of the last bytes read must still be there, or the file has been written anew.
const CHECKED_BYTES: usize = 32;

/// A file that tells of its present end with `WouldBlock`, until it is known to be over.
struct Growing {
    file: File,
    first_read: Vec<u8>,
    last_read: Vec<u8>,
    /// Whether the last read found the end.
    is_waiting: bool,
    is_over: bool,
    /// Whether it is over only since a new writer has started, where the file now is. The old one may
    /// have died inside a block, whose rest a decoder would wait for.
    has_new_writer: bool,
}

impl Growing {
    fn is_rewritten(&mut self) -> io::Result<bool> {
        let mut now = Vec::new();
        self.file.seek_relative(-(self.last_read.len() as i64))?;
        (&self.file)
            .take(self.last_read.len() as u64)
            .read_to_end(&mut now)?;
        Ok(now != self.last_read)
    }
}

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_waiting && self.is_rewritten()? {
            // What now lies here does not go on from what was read.
            self.is_over = true;
            return Ok(0);
        }
        let len = self.file.read(buffer)?;
        let is_stream = Format::detect(&buffer[..len]) == Some(Format::Bwz);
        if self.is_waiting && is_stream && !self.last_read.is_empty() {
            self.file.seek_relative(-(len as i64))?;
            self.has_new_writer = true;
            return Ok(0);
        }
        self.first_read
            .extend(&buffer[..len.min(CHECKED_BYTES - self.first_read.len())]);
        self.is_waiting = len == 0;
        if len == 0 && !self.is_over {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.last_read
            .extend(&buffer[len.saturating_sub(CHECKED_BYTES)..len]);
        self.last_read
            .drain(..self.last_read.len().saturating_sub(CHECKED_BYTES));
        Ok(len)
    }
}

/// Writes `span` of `input`, which is at `path`, as it comes. It returns once that is complete.
pub fn run(
    path: &Path,
    input: &mut Input,
    span: Option<Span>,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let options = &options.clone().read_unfinished(true);
    let (mut offset, mut wanted) = start_of(input, span, options)?;
    let mut file = input.same_file()?;
    file.rewind()?;
    loop {
        let rest = follow(
            path,
            file,
            std::mem::take(&mut offset),
            &mut wanted,
            sink,
            options,
            report,
        )?;
        report.print_now();
        if wanted.count == 0 {
            return Ok(());
        } else if let Some(rest) = rest {
            file = rest;
            continue;
        }
        file = loop {
            match file::open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => wait(),
                opened => break opened?,
            }
        };
        report.warn("the file has been replaced; following the new one");
        report.print_now();
        wanted.skip = 0;
    }
}

fn wait() {
    std::thread::sleep(POLL);
    signals::stop_if_asked();
}

/// An offset in the data, and the lines that are wanted from there.
fn start_of(input: &mut Input, span: Option<Span>, options: &Options) -> Result<(u64, Wanted)> {
    let (skip, count) = span.map_or((0, u64::MAX), |span| (span.start, span.len));
    let from_end = span.is_some_and(|span| span.from_end);
    let format = if input.is_seekable() {
        input.peek_format()?
    } else {
        None
    };
    Ok(match (span, format) {
        (Some(span), Some(Format::Bwz)) => {
            let (mut decoder, wanted, is_length_hidden) =
                lines::seek_to(input.seekable_file()?, span, options)?;
            if is_length_hidden {
                anyhow::bail!(report::BadData("damage hides where the data ends".into()));
            }
            (decoder.stream_position()?, wanted)
        }
        (_, Some(_)) if from_end => {
            let (lines, _) = lines::count_all(input.seekable_file()?, options)?;
            let skip = lines.saturating_sub(skip);
            (0, Wanted { skip, count })
        }
        _ if from_end => (0, Wanted { skip: 0, count }),
        _ => (0, Wanted { skip, count }),
    })
}

/// Follows `file` from where it is, until the wanted lines are written or another file has its name.
/// If a new writer starts first, it returns the file, at that writer's stream.
fn follow(
    path: &Path,
    file: File,
    offset: u64,
    wanted: &mut Wanted,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<Option<File>> {
    let identity = Status::of(&file)?.identity;
    let growing = Growing {
        file,
        first_read: Vec::new(),
        last_read: Vec::new(),
        is_waiting: false,
        is_over: false,
        has_new_writer: false,
    };
    let mut decoder = Decoder::with_range(growing, offset..u64::MAX, options)?;
    loop {
        let copied = wanted.copy(&mut decoder, sink);
        sink.flush()?;
        let head = &decoder.get_ref().first_read;
        if head.len() >= 4 && Format::detect(head).is_none() {
            anyhow::bail!(report::BadData(
                "the file has no header, as when it is cut under its writer".into()
            ));
        }
        match copied {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => wait(),
            copied => {
                match copied.map_err(bwz::Error::from) {
                    Err(error) if error.kind() == ErrorKind::Truncated => {
                        let message = "a stream is unfinished, so lines may be missing";
                        report.fail_with(Exit::BadData, message);
                    }
                    copied => copied?,
                }
                let growing = decoder.into_inner();
                return Ok(growing.has_new_writer.then_some(growing.file));
            }
        }
        // The old file's writer may still add its last lines, until the new file has data.
        let is_successor = |now: Status| now.identity != identity && now.len > 0;
        decoder.get_mut().is_over |= Status::behind(path).is_ok_and(is_successor);
    }
}

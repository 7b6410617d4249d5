//! One file's data, whatever it is compressed with.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};

use anyhow::{Result, anyhow};
use bwz::search::{Found, Search};
use bwz::seek::{Archive, MemberKind};
use bwz::{Decoder, Options, SeekableDecoder};

use crate::foreign::{self, is_text};

/// Enough to tell any format.
const HEAD_BYTES: usize = 14;
/// How the formats start. A pipe is not kept waiting for bytes that can change nothing.
const FIRST_BYTES: &[u8] = b"\x89B\x1f\xfd\x28\x5d";
const OTHER_SUFFIXES: [&str; 9] = [
    ".bz2", ".gz", ".lzma", ".tbz2", ".tgz", ".txz", ".tzst", ".xz", ".zst",
];
const READ_BYTES: usize = 256 << 10;
/// The most that xz and zstd ask for with their usual options.
const MAX_WINDOW_BYTES: u64 = 1 << 31;

/// Takes the next piece of the data, and says whether it wants more.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<ControlFlow<()>>;
pub type Report<'a> = &'a mut dyn FnMut(Found) -> ControlFlow<()>;

pub enum Input<'a> {
    /// `.bwz` or `.bz2`.
    Ours(Box<dyn Read + 'a>),
    Foreign(foreign::Format, Box<dyn Read + 'a>),
    Plain(Box<dyn BufRead + 'a>),
}

impl<'a> Input<'a> {
    /// Tells the format from the first bytes. If they tell none, and are not text, a `name` that
    /// promises compressed data means that they are damaged.
    pub fn of(mut file: impl Read + 'a, name: &[u8]) -> Result<Self> {
        let (mut head, mut len) = ([0; HEAD_BYTES], 0);
        while len < HEAD_BYTES
            && (len == 0 || FIRST_BYTES.contains(&head[0]) && !head[..len].contains(&b'\n'))
        {
            match file.read(&mut head[len..]) {
                Ok(0) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => len += read?,
            }
        }
        let head = &head[..len];
        let reader = io::Cursor::new(head.to_vec()).chain(file);
        Ok(
            match (bwz::Format::detect(head), foreign::Format::detect(head)) {
                (Some(_), _) => Self::Ours(Box::new(reader)),
                (_, Some(format)) => Self::Foreign(format, Box::new(reader)),
                _ if is_headless(head, name) => Self::Ours(Box::new(reader)),
                _ if !is_text(head)
                    && OTHER_SUFFIXES
                        .iter()
                        .any(|suffix| name.ends_with(suffix.as_bytes())) =>
                {
                    anyhow::bail!(
                        "its start is cut short or damaged, or it is not what its name says"
                    )
                }
                _ => Self::Plain(Box::new(io::BufReader::with_capacity(READ_BYTES, reader))),
            },
        )
    }

    pub fn scan(self, search: &Search, options: &Options, report: Report) -> Result<()> {
        if let Self::Ours(reader) = self {
            return Ok(search.scan(reader, options, report)?);
        }
        let mut scan = search.scan_plain(options, report);
        let pumped = self.pump(options, &mut |data| Ok(scan.push(data)?));
        scan.finish()?;
        pumped
    }

    /// Gives `sink` all the data, for as long as it wants more.
    pub fn pump(self, options: &Options, sink: Sink) -> Result<()> {
        match self {
            Self::Plain(mut reader) => pump(&mut reader, sink),
            Self::Ours(reader) => pump(
                &mut Decoder::new(reader, &options.clone().read_unfinished(true))?,
                sink,
            ),
            Self::Foreign(format, mut reader) => {
                let mut has_enough = false;
                let decoded = format.decode(&mut reader, MAX_WINDOW_BYTES, &mut |data| {
                    has_enough = sink(data)?.is_break();
                    anyhow::ensure!(!has_enough);
                    Ok(())
                });
                if has_enough {
                    Ok(())
                } else {
                    decoded.map(drop)
                }
            }
        }
    }
}

/// Whether this is `.bwz` data whose header is damaged, or gone as after `copytruncate`.
fn is_headless(head: &[u8], name: &[u8]) -> bool {
    let right = head
        .iter()
        .zip(b"\x89BWZ\x01")
        .filter(|(own, wanted)| own == wanted);
    right.count() >= 4 || name.ends_with(b".bwz") && !is_text(head)
}

fn pump(reader: &mut dyn BufRead, sink: Sink) -> Result<()> {
    loop {
        let data = reader.fill_buf()?;
        let len = data.len();
        if len == 0 || sink(data)?.is_break() {
            return Ok(());
        }
        reader.consume(len);
    }
}

/// Calls `visit` with the name and the content of each regular file in a `.bwz` tar archive, until
/// it breaks off. The two files are that archive, opened twice. Returns false if it is no such archive.
pub fn for_each_member(
    [listed, read]: [File; 2],
    options: &Options,
    mut visit: impl FnMut(&[u8], Result<Input>) -> ControlFlow<()>,
) -> Result<bool> {
    let Ok(mut decoder) = SeekableDecoder::new(read, options) else {
        return Ok(false);
    };
    decoder.read_ahead_to(u64::MAX);
    let (mut archive, mut is_tar) = (Archive::new(listed, options)?, false);
    loop {
        let member = match archive.next_member() {
            Err(error) if !is_tar && error.kind() == bwz::ErrorKind::InvalidTar => {
                return Ok(false);
            }
            member => member?,
        };
        let Some(member) = member else {
            anyhow::ensure!(
                !decoder.skipped_damage(),
                "the archive is damaged or unfinished"
            );
            return Ok(is_tar);
        };
        is_tar = true;
        let content = match member.content() {
            Some(Range { start, end }) => {
                decoder.seek(SeekFrom::Start(start))?;
                Input::of((&mut decoder).take(end - start), member.name())
            }
            None if member.kind() == MemberKind::File => {
                Err(anyhow!("a sparse member is not searched"))
            }
            None => continue,
        };
        if visit(member.name(), content).is_break() {
            return Ok(true);
        }
    }
}

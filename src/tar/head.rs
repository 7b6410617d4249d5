//! Reads the head of one member from bytes that come in pieces of any length.

use super::header::{self, Record};
use super::{MAX_HEAD_LEN, MAX_NAME_LEN, Member, MemberKind, RECORD, RECORD_LEN, pax, until_nul};
use crate::error::grouped;
use crate::{Error, ErrorKind};

/// What a head has turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    /// A record of zeros, as ends an archive, or a global header with only comments.
    Filler,
    Member,
}

/// Why the data does not go on as a tar archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The first record is no header.
    NoHeader,
    /// The data ends inside a member.
    Short,
    Malformed(&'static str),
}

impl Fault {
    /// The error for a fault in the member at `offset`, unless the archive has simply ended.
    /// Whatever follows a filler and is no header is not part of it.
    pub(crate) fn into_error(
        self,
        offset: u64,
        has_members: bool,
        follows_filler: bool,
    ) -> Option<Error> {
        let at = grouped(offset);
        let message = match self {
            Self::NoHeader if !has_members => "the data is not a tar archive".to_owned(),
            Self::NoHeader if follows_filler => return None,
            Self::NoHeader => format!("the tar archive has no header at its byte {at}"),
            Self::Short => format!("the tar archive ends inside the member at its byte {at}"),
            Self::Malformed(cause) => format!("the tar member at byte {at} has {cause}"),
        };
        Some(Error::new(ErrorKind::InvalidTar, message))
    }
}

/// What the end of the head will be, once enough has come.
#[derive(Clone, Copy, Default)]
enum Awaited {
    #[default]
    Header,
    /// The data of an extension header of this type.
    Extension {
        kind: u8,
        start: usize,
        len: usize,
    },
    SparseMap,
}

/// What extension headers have said. The names themselves go straight into the member.
#[derive(Default)]
struct Overrides {
    name: Source,
    target: Source,
    size: Option<u64>,
    real_size: Option<u64>,
}

/// Where a name came from. A later one in this list wins.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Source {
    #[default]
    Header,
    Gnu,
    Pax,
    Sparse,
}

#[derive(Default)]
pub(crate) struct HeadReader {
    /// The head so far.
    pub bytes: Vec<u8>,
    wanted_len: usize,
    awaited: Awaited,
    overrides: Overrides,
    /// Valid once [`push`](Self::push) has given [`Item::Member`].
    pub member: Member,
}

impl HeadReader {
    /// Starts on the head at `offset` of the archive.
    pub(crate) fn start(&mut self, offset: u64) {
        self.bytes.clear();
        (self.wanted_len, self.awaited) = (RECORD_LEN, Awaited::Header);
        self.overrides = Overrides::default();
        self.member.offset = offset;
    }

    /// Takes bytes from the front of `data`, until the head is whole or they run out.
    pub(crate) fn push(&mut self, data: &mut &[u8]) -> Result<Option<Item>, Fault> {
        loop {
            let len = data.len().min(self.wanted_len - self.bytes.len());
            self.bytes.extend_from_slice(&data[..len]);
            *data = &data[len..];
            if self.bytes.len() < self.wanted_len {
                return Ok(None);
            }
            let item = match self.awaited {
                Awaited::Header => self.read_header()?,
                Awaited::Extension { kind, start, len } => self.read_extension(kind, start, len)?,
                Awaited::SparseMap => self.end_unless(header::MAP_IS_EXTENDED)?,
            };
            if item.is_some() {
                self.member.head_len = self.bytes.len() as u64;
                return Ok(item);
            }
        }
    }

    /// What is wrong if the data ends here. It may end between members, but not before the first.
    pub(crate) fn fault_at_end(&self) -> Option<Fault> {
        match self.bytes.len() {
            0 if self.member.offset > 0 => None,
            ..RECORD_LEN => Some(Fault::NoHeader),
            _ => Some(Fault::Short),
        }
    }

    fn expect(&mut self, awaited: Awaited, len: u64) -> Result<Option<Item>, Fault> {
        if len > (MAX_HEAD_LEN - self.bytes.len()) as u64 {
            return Err(Fault::Malformed("more than 32 MiB of headers"));
        }
        self.wanted_len += (len as usize).next_multiple_of(RECORD_LEN);
        self.awaited = awaited;
        Ok(None)
    }

    /// Ends the head, unless the last record's byte `flag` says that a sparse map goes on.
    fn end_unless(&mut self, flag: usize) -> Result<Option<Item>, Fault> {
        match last_record(&self.bytes)[flag] {
            0 => Ok(Some(Item::Member)),
            _ => self.expect(Awaited::SparseMap, RECORD),
        }
    }

    fn read_header(&mut self) -> Result<Option<Item>, Fault> {
        let (record, start) = (last_record(&self.bytes), self.bytes.len());
        let sum = header::byte_sum(record);
        if !header::passes_checksum(record, sum) {
            return match (start, sum) {
                (RECORD_LEN, 0) => Ok(Some(Item::Filler)),
                (RECORD_LEN, _) => Err(Fault::NoHeader),
                _ => Err(Fault::Malformed("no header after its extended one")),
            };
        }
        let number = |field| header::number(field).ok_or(Fault::Malformed("a size out of range"));
        let kind = record[header::TYPE];
        if header::is_extension(kind) {
            let size = number(&record[header::SIZE])?;
            let len = size as usize;
            return self.expect(Awaited::Extension { kind, start, len }, size);
        }

        let (member, overrides) = (&mut self.member, &self.overrides);
        if overrides.name == Source::Header {
            header::read_name(record, &mut member.name);
        }
        if kind != header::HARD_LINK {
            member.target.clear();
        } else if overrides.target == Source::Header {
            until_nul(&record[header::LINK_NAME]).clone_into(&mut member.target);
        }
        (member.kind, member.is_global) = (kind_of(kind, &member.name), false);
        let stored = match (kind, overrides.size) {
            (b'5', _) | (header::HARD_LINK, None) => 0,
            (_, Some(size)) => size,
            (_, None) => number(&record[header::SIZE])?,
        };
        member.data_len = stored.next_multiple_of(RECORD);
        if kind == header::SPARSE {
            member.size = number(&record[header::REAL_SIZE])?;
            return self.end_unless(header::HEADER_IS_EXTENDED);
        }
        member.size = overrides.real_size.unwrap_or(stored);
        Ok(Some(Item::Member))
    }

    fn read_extension(
        &mut self,
        kind: u8,
        start: usize,
        len: usize,
    ) -> Result<Option<Item>, Fault> {
        let (data, member) = (&self.bytes[start..][..len], &mut self.member);
        let overrides = &mut self.overrides;
        let mut name = |from, text: &[u8]| set(&mut member.name, &mut overrides.name, from, text);
        let mut target =
            |from, text: &[u8]| set(&mut member.target, &mut overrides.target, from, text);
        let parsed = match kind {
            header::LONG_NAME => name(Source::Gnu, data),
            header::LONG_LINK_NAME => target(Source::Gnu, data),
            header::PAX_GLOBAL if start == RECORD_LEN => return Ok(Some(self.read_global(len))),
            header::PAX_GLOBAL => Some(()),
            _ => pax::for_each(data, |key, value| match key {
                pax::PATH => name(Source::Pax, value),
                pax::SPARSE_NAME => name(Source::Sparse, value),
                pax::LINK_PATH => target(Source::Pax, value),
                pax::SIZE => pax::decimal(value).map(|size| overrides.size = Some(size)),
                pax::SPARSE_SIZE | pax::SPARSE_REAL_SIZE => {
                    pax::decimal(value).map(|size| overrides.real_size = Some(size))
                }
                _ => Some(()),
            }),
        };
        parsed.ok_or(Fault::Malformed(
            "a malformed pax header, or a name over 64 KiB",
        ))?;
        self.expect(Awaited::Header, RECORD)
    }

    fn read_global(&mut self, len: usize) -> Item {
        let data = &self.bytes[RECORD_LEN..][..len];
        if pax::for_each(data, |key, _| (key == b"comment").then_some(())).is_some() {
            return Item::Filler;
        }
        self.member = Member {
            kind: MemberKind::Other,
            is_global: true,
            offset: self.member.offset,
            ..Member::default()
        };
        Item::Member
    }
}

fn last_record(bytes: &[u8]) -> &Record {
    bytes.last_chunk().expect("a record was awaited")
}

/// Replaces `name`, unless it came from a source that wins. `None` if `text` is too long.
fn set(name: &mut Vec<u8>, source: &mut Source, from: Source, text: &[u8]) -> Option<()> {
    let text = Some(until_nul(text)).filter(|text| text.len() <= MAX_NAME_LEN)?;
    if from >= *source {
        text.clone_into(name);
        *source = from;
    }
    Some(())
}

fn kind_of(kind: u8, name: &[u8]) -> MemberKind {
    match kind {
        // Before there was a type for folders, they were marked so.
        0 | b'0' if name.ends_with(b"/") => MemberKind::Directory,
        0 | b'0' | b'7' | header::SPARSE => MemberKind::File,
        header::HARD_LINK => MemberKind::HardLink,
        b'2' => MemberKind::Symlink,
        b'3' => MemberKind::CharDevice,
        b'4' => MemberKind::BlockDevice,
        b'5' | b'D' => MemberKind::Directory,
        b'6' => MemberKind::Fifo,
        _ => MemberKind::Other,
    }
}

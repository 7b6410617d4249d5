//! Reads the head of one member, a record at a time. It keeps only the values that it needs.

use super::header::{self, Record};
use super::{
    Fault, MAX_HEAD_LEN, MAX_NAME_LEN, Member, MemberKind, RECORD, RECORD_LEN, pax, until_nul,
};

const BAD_EXTENSION: Fault = Fault::Malformed("a malformed pax header, or a name over 64 KiB");

/// What a head has turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    /// A global header with only comments.
    Comment,
    Member,
}

/// What the next record of the head is.
#[derive(Clone, Copy, Default)]
enum Awaited {
    #[default]
    Header,
    /// Data of an extension header of this type, of which so many bytes are left.
    Extension {
        kind: u8,
        left: usize,
    },
    SparseMap,
}

/// The pax values that bear on a listing. An empty one deletes any other, so the header's counts.
#[derive(Default)]
pub(crate) struct Overrides {
    path: Option<Vec<u8>>,
    link_path: Option<Vec<u8>>,
    size: Option<Option<u64>>,
}

impl Overrides {
    pub(super) const KEYS: [&[u8]; 3] = [pax::PATH, pax::LINK_PATH, pax::SIZE];

    /// Takes note of a pax entry. `None` if its value is malformed.
    pub(super) fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        match key {
            pax::PATH => self.path = Some(name(value)?),
            pax::LINK_PATH => self.link_path = Some(name(value)?),
            pax::SIZE if value.is_empty() => self.size = Some(None),
            pax::SIZE => self.size = Some(Some(pax::decimal(value)?)),
            _ => {}
        }
        Some(())
    }

    pub(super) fn is_empty(&self) -> bool {
        let mut names = self.path.iter().chain(&self.link_path);
        names.all(Vec::is_empty) && self.size.flatten().is_none()
    }
}

/// What the extension headers of one head have said.
#[derive(Default)]
struct Extensions {
    has_pax: bool,
    pax: Overrides,
    long_name: Option<Vec<u8>>,
    long_link_name: Option<Vec<u8>>,
    sparse_name: Option<Vec<u8>>,
    real_size: Option<u64>,
}

#[derive(Default)]
pub(super) struct HeadReader {
    /// Valid once [`push`](Self::push) has given [`Item::Member`].
    pub member: Member,
    /// What the global headers so far have said.
    pub globals: Overrides,
    awaited: Awaited,
    extensions: Extensions,
    /// Whether the head starts with a global header, which then stands alone.
    is_global: bool,
    entries: pax::Parser,
    /// The start of the long name that is being read.
    text: Vec<u8>,
    /// The size of data that may or may not follow: see [`peek`](Self::peek).
    doubtful_size: u64,
}

impl HeadReader {
    /// Starts on the head at `offset` of the archive.
    pub(super) fn start(&mut self, offset: u64) {
        (self.awaited, self.extensions) = Default::default();
        (self.member.offset, self.member.head_len) = (offset, 0);
        (self.member.has_globals, self.doubtful_size) = (false, 0);
    }

    /// Takes the next record, and says what the head is if that was its last.
    pub(super) fn push(&mut self, record: &Record) -> Result<Option<Item>, Fault> {
        self.member.head_len += RECORD;
        match self.awaited {
            Awaited::Header => self.read_header(record),
            Awaited::Extension { kind, left } => {
                let len = left.min(RECORD_LEN);
                self.read_extension(kind, &record[..len])
                    .ok_or(BAD_EXTENSION)?;
                self.expect_extension(kind, left - len)
            }
            Awaited::SparseMap => self.end_unless(record[header::MAP_IS_EXTENDED]),
        }
    }

    /// Whether the member's length depends on what [`peek`](Self::peek) is shown.
    pub(super) fn must_peek(&self) -> bool {
        self.doubtful_size > 0
    }

    /// Writers disagree on whether some sizes stand for data. One does not if `next`, the bytes
    /// after the head, start with a header or an end marker.
    pub(super) fn peek(&mut self, next: &[u8]) {
        let is_data = |record| !header::is_zeros(record) && !header::is_header(record);
        if self.must_peek() && next.first_chunk().is_some_and(is_data) {
            self.member.size = self.doubtful_size;
            self.member.data_len = self.doubtful_size.next_multiple_of(RECORD);
        }
    }

    fn expect(&mut self, awaited: Awaited, len: u64) -> Result<Option<Item>, Fault> {
        if self.member.head_len + len > MAX_HEAD_LEN as u64 {
            return Err(Fault::Malformed("more than 32 MiB of headers"));
        }
        self.awaited = awaited;
        Ok(None)
    }

    /// Ends the head, unless `flag` says that a sparse map goes on.
    fn end_unless(&mut self, flag: u8) -> Result<Option<Item>, Fault> {
        match flag {
            0 => Ok(Some(Item::Member)),
            _ => self.expect(Awaited::SparseMap, RECORD),
        }
    }

    fn read_header(&mut self, record: &Record) -> Result<Option<Item>, Fault> {
        let is_first = self.member.head_len == RECORD;
        if !header::passes_checksum(record, header::byte_sum(record)) {
            return Err(match is_first {
                true => Fault::NoHeader,
                false => Fault::Malformed("no header after its extended one"),
            });
        }
        let kind = record[header::TYPE];
        if header::is_extension(kind) {
            let size = number(&record[header::SIZE])?;
            self.is_global = is_first && kind == header::PAX_GLOBAL;
            self.entries.start();
            self.text.clear();
            return self.expect_extension(kind, usize::try_from(size).unwrap_or(MAX_HEAD_LEN));
        }
        self.read_names(record);
        let stored = self.stored_size(record)?;
        self.member.data_len = stored.next_multiple_of(RECORD);
        if kind == header::SPARSE {
            self.member.size = number(&record[header::REAL_SIZE])?;
            return self.end_unless(record[header::HEADER_IS_EXTENDED]);
        }
        self.member.size = self.extensions.real_size.unwrap_or(stored);
        Ok(Some(Item::Member))
    }

    /// Sets the member's name, target and kind.
    fn read_names(&mut self, record: &Record) {
        let (member, own, globals) = (&mut self.member, &self.extensions, &self.globals);
        let path = pax_name(&own.pax.path, &globals.path).or(own.long_name.as_ref());
        match own.sparse_name.as_ref().or(path) {
            Some(name) => member.name.clone_from(name),
            None => header::read_name(record, &mut member.name),
        }
        member.kind = kind_of(record[header::TYPE], &member.name);
        member.is_global = false;
        member.target.clear();
        if member.kind == MemberKind::HardLink {
            let link_path = pax_name(&own.pax.link_path, &globals.link_path);
            member
                .target
                .extend(match link_path.or(own.long_link_name.as_ref()) {
                    Some(target) => target,
                    None => until_nul(&record[header::LINK_NAME]),
                });
        }
    }

    /// The length of the data that certainly follows the header `record`.
    fn stored_size(&mut self, record: &Record) -> Result<u64, Fault> {
        let (kind, own) = (record[header::TYPE], &self.extensions);
        let size = match own.pax.size.or(self.globals.size).flatten() {
            Some(size) => Ok(size),
            None => number(&record[header::SIZE]),
        };
        match kind {
            b'2'..=b'6' => return Ok(0),
            _ if own.pax.size.flatten().is_some() => return size,
            // Only the pax format lets a hard link carry its data.
            header::HARD_LINK if !header::is_posix(record) => return Ok(0),
            header::HARD_LINK if own.has_pax && self.globals.size.flatten().is_none() => {
                return size;
            }
            header::HARD_LINK => {}
            0 | b'0' if self.member.kind == MemberKind::Directory => {}
            _ => return size,
        }
        self.doubtful_size = size.unwrap_or(0);
        Ok(0)
    }

    /// Takes the next piece of an extension header's data. `None` if that is malformed.
    fn read_extension(&mut self, kind: u8, data: &[u8]) -> Option<()> {
        let own = &mut self.extensions;
        match kind {
            header::LONG_NAME | header::LONG_LINK_NAME => {
                if self.text.len() <= MAX_NAME_LEN {
                    self.text.extend_from_slice(data);
                }
                Some(())
            }
            header::PAX_GLOBAL => self.entries.push(data, |key, value| {
                self.member.has_globals |= key != pax::COMMENT;
                self.globals.set(key, value)
            }),
            _ => self.entries.push(data, |key, value| match key {
                pax::SPARSE_NAME => name(value).map(|name| own.sparse_name = Some(name)),
                pax::SPARSE_SIZE | pax::SPARSE_REAL_SIZE => {
                    pax::decimal(value).map(|size| own.real_size = Some(size))
                }
                _ => own.pax.set(key, value),
            }),
        }
    }

    /// Awaits the `left` bytes of an extension header's data, or what follows it if there are none.
    fn expect_extension(&mut self, kind: u8, left: usize) -> Result<Option<Item>, Fault> {
        if left > 0 {
            return self.expect(Awaited::Extension { kind, left }, left as u64);
        }
        let (own, text) = (&mut self.extensions, || {
            name(&self.text).ok_or(BAD_EXTENSION)
        });
        match kind {
            header::LONG_NAME => own.long_name = Some(text()?),
            header::LONG_LINK_NAME => own.long_link_name = Some(text()?),
            _ if !self.entries.is_whole() => return Err(BAD_EXTENSION),
            _ if self.is_global => return Ok(Some(self.end_global())),
            _ => own.has_pax = true,
        }
        self.expect(Awaited::Header, RECORD)
    }

    fn end_global(&mut self) -> Item {
        if !self.member.has_globals {
            return Item::Comment;
        }
        self.member = Member {
            kind: MemberKind::Other,
            is_global: true,
            has_globals: true,
            offset: self.member.offset,
            head_len: self.member.head_len,
            ..Member::default()
        };
        Item::Member
    }
}

fn number(field: &[u8]) -> Result<u64, Fault> {
    header::number(field).ok_or(Fault::Malformed("a size out of range"))
}

/// The name in `text`. `None` if it is too long.
fn name(text: &[u8]) -> Option<Vec<u8>> {
    let name = until_nul(text);
    (name.len() <= MAX_NAME_LEN).then(|| name.to_vec())
}

/// A member's own value, or else the global one, unless that is deleted.
fn pax_name<'a>(own: &'a Option<Vec<u8>>, global: &'a Option<Vec<u8>>) -> Option<&'a Vec<u8>> {
    let name = own.as_ref().or(global.as_ref());
    name.filter(|name| !name.is_empty())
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

//! The tar index: parts that each list the members in one stretch of an archive, as three
//! compressed columns. `docs/format-members.md` is its specification.

use std::ops::Range;

use super::fields::{Fields, put_number};
use crate::block::{Coder, Packed, Recipe, Settings};
use crate::codec::Share;
use crate::tar::{MAX_DATA_LEN, MAX_HEAD_LEN, MAX_NAME_LEN, Member, MemberKind, RECORD};

/// The tag of a skippable frame that holds a [`Placement`] and a part.
pub(crate) const TAG: u64 = 4;
/// No frame with that tag has a longer payload.
pub(crate) const MAX_PAYLOAD_LEN: u64 = 4 << 20;
const MAX_COLUMN_LEN: u64 = 1 << 20;
/// A part is ended once a column is this long. The longest entry still fits.
pub(crate) const FULL_COLUMN_LEN: usize = 700_000;

/// An entry's code is its place here, or one of the next two.
const KINDS: [MemberKind; 8] = [
    MemberKind::File,
    MemberKind::HardLink,
    MemberKind::Symlink,
    MemberKind::CharDevice,
    MemberKind::BlockDevice,
    MemberKind::Directory,
    MemberKind::Fifo,
    MemberKind::Other,
];
const GLOBAL: u64 = 8;
const GAP: u64 = 9;
/// Added to a code if the length of the data does not follow from the size.
const SPARSE: u64 = 16;

/// What ties a part to the stream that holds it.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    /// Where the stream's data starts in the archive.
    pub stream_offset: u64,
    /// How many more parts the stream holds.
    pub following: u64,
}

impl Placement {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        put_number(out, self.stream_offset);
        put_number(out, self.following);
    }

    /// Parses the start of `payload`, and returns the rest.
    pub(crate) fn parse(payload: &[u8]) -> Option<(Self, &[u8])> {
        let mut fields = Fields::new(payload);
        let placement = Self {
            stream_offset: fields.number().ok()?,
            following: fields.number().ok()?,
        };
        Some((placement, &payload[fields.len..]))
    }
}

#[derive(Default)]
pub(crate) struct PartWriter {
    /// The stretch of the archive that the entries cover.
    covered: Range<u64>,
    kinds: Vec<u8>,
    sizes: Vec<u8>,
    names: Vec<u8>,
    last_name: Vec<u8>,
    last_target: Vec<u8>,
}

impl PartWriter {
    /// Adds an entry. All since the last one must be fillers.
    pub(crate) fn add(&mut self, member: &Member) {
        self.add_gap(member.offset);
        let code = match KINDS.iter().position(|&kind| kind == member.kind) {
            Some(code) if !member.is_global => code as u64,
            _ => GLOBAL,
        };
        let is_sparse = member.size.next_multiple_of(RECORD) != member.data_len;
        put_number(&mut self.kinds, code + if is_sparse { SPARSE } else { 0 });
        put_number(&mut self.kinds, member.head_len / RECORD);
        put_number(&mut self.sizes, member.size);
        if is_sparse {
            put_number(&mut self.sizes, member.data_len / RECORD);
        }
        put_name(&mut self.names, &mut self.last_name, &member.name);
        if let Some(target) = member.hard_link_target() {
            put_name(&mut self.names, &mut self.last_target, target);
        }
        self.covered.end = member.end();
    }

    /// Adds the fillers up to `end`, if there are any.
    pub(crate) fn add_gap(&mut self, end: u64) {
        if end > self.covered.end {
            put_number(&mut self.kinds, GAP);
            put_number(&mut self.kinds, (end - self.covered.end) / RECORD);
            self.covered.end = end;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.longest_len() >= FULL_COLUMN_LEN
    }

    /// The length of its longest column.
    pub(crate) fn longest_len(&self) -> usize {
        self.names.len().max(self.sizes.len()).max(self.kinds.len())
    }

    /// Returns the part, and starts the next where it ends.
    pub(crate) fn take(&mut self, coder: &mut Coder) -> Vec<u8> {
        // What suits lines of text gains nothing on these columns.
        let settings = Settings {
            compat_1: true,
            ..Settings::default()
        };
        let (mut part, mut payload) = (Vec::new(), Vec::new());
        put_number(&mut part, self.covered.start / RECORD);
        put_number(&mut part, (self.covered.end - self.covered.start) / RECORD);
        for column in [&mut self.kinds, &mut self.sizes, &mut self.names] {
            put_number(&mut part, column.len() as u64);
            if !column.is_empty() {
                let crc = crc32fast::hash(column);
                let recipe = coder.encode(column, crc, settings, &|| 1, &mut payload);
                put_number(&mut part, recipe.code());
                put_number(&mut part, payload.len() as u64);
                part.extend(crc.to_le_bytes());
                part.extend(&payload);
                column.clear();
            }
        }
        self.covered.start = self.covered.end;
        self.last_name.clear();
        self.last_target.clear();
        part
    }
}

/// Front coding: how many bytes to drop from the end of the last name, and what to append.
fn put_name(column: &mut Vec<u8>, last: &mut Vec<u8>, name: &[u8]) {
    let words = last.as_chunks::<8>().0.iter().zip(name.as_chunks::<8>().0);
    let mut shared = 8 * words.take_while(|(a, b)| a == b).count();
    let bytes = last[shared..].iter().zip(&name[shared..]);
    shared += bytes.take_while(|(a, b)| a == b).count();
    put_number(column, (last.len() - shared) as u64);
    column.extend_from_slice(&name[shared..]);
    column.push(0);
    name.clone_into(last);
}

/// The stretch of the archive that a part covers, from its first bytes.
pub(crate) fn covered_by(part: &[u8]) -> Option<Range<u64>> {
    parse_covered(&mut Fields::new(part))
}

fn parse_covered(fields: &mut Fields) -> Option<Range<u64>> {
    let (start, len) = (records(fields)?, records(fields)?);
    (len > 0).then_some(start..start + len)
}

/// A number of records, in bytes.
fn records(fields: &mut Fields) -> Option<u64> {
    let count = fields.number().ok()?;
    (count <= MAX_DATA_LEN / RECORD).then(|| count * RECORD)
}

/// A part whose columns are still coded.
pub(crate) struct PackedPart<'a> {
    /// The length of the stretch that it covers.
    len: u64,
    /// `None` is an empty one.
    columns: [Option<Packed<'a>>; 3],
}

impl<'a> PackedPart<'a> {
    pub(crate) fn parse(part: &'a [u8]) -> Option<Self> {
        let mut fields = Fields::new(part);
        let covered = parse_covered(&mut fields)?;
        let (mut rest, len) = (&part[fields.len..], covered.end - covered.start);
        let mut columns = [None, None, None];
        for column in &mut columns {
            (*column, rest) = parse_column(rest, len.min(MAX_COLUMN_LEN))?;
        }
        rest.is_empty().then_some(Self { len, columns })
    }

    /// The memory of its columns, and what a coder takes to decode them.
    pub(crate) fn memory(&self) -> (u64, u64) {
        let lens = self.columns.iter().flatten().map(|it| it.len as u64);
        (lens.clone().sum(), 8 * lens.max().unwrap_or(0))
    }
}

/// The entries of a part, all of which have been checked.
pub(crate) struct PartReader {
    /// The kinds, the sizes and the names.
    columns: [Vec<u8>; 3],
    progress: Progress,
    end: u64,
    ends_in_gap: bool,
}

#[derive(Default)]
struct Progress {
    /// How much of each column has been read.
    read: [usize; 3],
    offset: u64,
    last_name: Vec<u8>,
    last_target: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    Member,
    /// Fillers, up to this offset.
    Gap(u64),
}

impl PartReader {
    /// `None` unless `part` keeps every rule. Offsets count as if it covered from `start` on.
    pub(crate) fn new(
        part: PackedPart,
        start: u64,
        coder: &mut Coder,
        share: Share,
    ) -> Option<Self> {
        let mut reader = Self {
            columns: Default::default(),
            progress: Progress::default(),
            end: start + part.len,
            ends_in_gap: false,
        };
        for (column, packed) in reader.columns.iter_mut().zip(part.columns) {
            if let Some(packed) = packed {
                coder.decode(packed, share, column, None).ok()?;
            }
        }
        let mut member = Member::default();
        while reader.progress.offset < part.len {
            reader.ends_in_gap = reader.next(&mut member)? != Entry::Member;
        }
        let is_whole = reader.progress.offset == part.len
            && reader.progress.read == reader.columns.each_ref().map(Vec::len);
        reader.progress = Progress {
            offset: start,
            ..Progress::default()
        };
        is_whole.then_some(reader)
    }

    /// Where the next entry starts.
    pub(crate) fn offset(&self) -> u64 {
        self.progress.offset
    }

    /// Where the last entry ends.
    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    pub(crate) fn ends_in_gap(&self) -> bool {
        self.ends_in_gap
    }

    /// Where the next entry ends, if it is a gap.
    pub(crate) fn next_gap_end(&self) -> Option<u64> {
        let mut kinds = Fields::new(&self.columns[0][self.progress.read[0]..]);
        kinds.number().ok().filter(|&code| code == GAP)?;
        Some(self.progress.offset + records(&mut kinds)?)
    }

    /// Reads the next entry, if there is one. A member replaces `member`.
    pub(crate) fn next(&mut self, member: &mut Member) -> Option<Entry> {
        let progress = &mut self.progress;
        let [kinds, sizes, mut names] = [0, 1, 2].map(|i| &self.columns[i][progress.read[i]..]);
        let (mut kinds, mut sizes) = (Fields::new(kinds), Fields::new(sizes));
        let (code, head_len) = (kinds.number().ok()?, records(&mut kinds)?);
        progress.read[0] += kinds.len;
        if code == GAP {
            progress.offset += head_len;
            return (head_len > 0).then_some(Entry::Gap(progress.offset));
        }
        (member.is_global, member.has_globals) = (code == GLOBAL, code == GLOBAL);
        member.kind = match member.is_global {
            true => MemberKind::Other,
            false => *KINDS.get(usize::try_from(code & !SPARSE).ok()?)?,
        };
        member.size = sizes.number().ok().filter(|&size| size <= MAX_DATA_LEN)?;
        member.data_len = match code & SPARSE {
            0 => member.size.next_multiple_of(RECORD),
            _ => records(&mut sizes)?,
        };
        take_name(&mut names, &mut progress.last_name, &mut member.name)?;
        member.target.clear();
        if member.kind == MemberKind::HardLink {
            take_name(&mut names, &mut progress.last_target, &mut member.target)?;
        }
        // Names are in the head, so a listing is no longer than its archive.
        let names_len = (member.name.len() + member.target.len()) as u64;
        if !(names_len + 1..=MAX_HEAD_LEN as u64).contains(&head_len) {
            return None;
        }
        (member.offset, member.head_len) = (progress.offset, head_len);
        progress.offset = member.end();
        progress.read[1] += sizes.len;
        progress.read[2] = self.columns[2].len() - names.len();
        Some(Entry::Member)
    }
}

fn take_name(column: &mut &[u8], last: &mut Vec<u8>, name: &mut Vec<u8>) -> Option<()> {
    let mut fields = Fields::new(column);
    let dropped = usize::try_from(fields.number().ok()?).ok()?;
    let rest = &column[fields.len..];
    let len = rest.iter().position(|&byte| byte == 0)?;
    last.truncate(last.len().checked_sub(dropped)?);
    last.extend_from_slice(&rest[..len]);
    name.clone_from(last);
    *column = &rest[len + 1..];
    (name.len() <= MAX_NAME_LEN).then_some(())
}

/// The column at the start of `bytes`, unless it is empty, and what follows it.
fn parse_column(bytes: &[u8], max_len: u64) -> Option<(Option<Packed<'_>>, &[u8])> {
    let mut fields = Fields::new(bytes);
    let len = fields.number().ok().filter(|&len| len <= max_len)?;
    if len == 0 {
        return Some((None, &bytes[fields.len..]));
    }
    let recipe = Recipe::from_code(fields.number().ok()?)?;
    let payload_len = fields.number().ok().filter(|n| (1..=len).contains(n))?;
    let crc = fields.word().ok()?;
    let (payload, rest) = bytes[fields.len..].split_at_checked(payload_len as usize)?;
    let packed = Packed {
        recipe,
        payload,
        len: len as usize,
        crc,
    };
    Some((Some(packed), rest))
}

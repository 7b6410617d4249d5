//! Tells the end of an archive from damage. Both are zeros where a header should be.
//!
//! A writer ends an archive with two records of zeros, and fills up its last tape block: with
//! zeros, or with *stale* bytes that its buffer still held. Another archive may follow. Zeros that
//! no writer would have left may have been headers. `docs/format-members.md` lists the rules.

use std::ops::Range;

use super::head::{HeadReader, Item};
use super::{RECORD, RECORD_LEN, header};

const END_MARKER: u64 = 2 * RECORD;
/// The records in a tape block, unless the writer is told otherwise.
const DEFAULT_FACTOR: u64 = 20;
/// `tar -A` leaves the padding of two archives, and so does joining an empty one.
const DOUBLE_PADDING: u64 = 2 * (DEFAULT_FACTOR + 1) * RECORD;
const MAX_FACTOR: u64 = 1 << 15;
const MAX_STALE_FACTOR: u64 = 2048;
/// Stale bytes are shorter than this, so it bounds how far a verdict looks ahead.
pub(crate) const MAX_STALE_LEN: u64 = MAX_STALE_FACTOR * RECORD;

/// The blocking factors that people choose most.
fn common_factors() -> impl Iterator<Item = u64> + Clone {
    let powers = (1..=MAX_FACTOR.ilog2()).map(|bits| 1 << bits);
    powers.chain([10, DEFAULT_FACTOR, 126])
}

/// Those, and round numbers.
fn usual_factors() -> impl Iterator<Item = u64> + Clone {
    let round = (30..=200).step_by(10).chain([240, 400, 500, 1000, 2000]);
    common_factors().chain(round)
}

/// Those, and any other multiple of 25 records.
fn round_factors() -> impl Iterator<Item = u64> {
    usual_factors().chain((25..=MAX_FACTOR).step_by(25))
}

fn stale_factors() -> impl Iterator<Item = u64> + Clone {
    usual_factors().filter(|&factor| factor <= MAX_STALE_FACTOR)
}

/// Where the current archive may have started, which is where its tape blocks count from: at 0, or
/// after one of the last two fillers. Two, since an archive may start with a comment.
#[derive(Clone, Copy, Default)]
pub(super) struct Origins([u64; 3]);

impl Origins {
    pub(super) fn add(&mut self, offset: u64) {
        self.0 = [0, self.0[2], offset];
    }
}

/// What zeros that are followed by other bytes have turned out to be.
pub(super) enum Verdict {
    /// The end of an archive. So many stale bytes follow, and then another archive or nothing.
    End {
        stale_len: u64,
    },
    /// The end of an archive with an uncommon tape block, or else zeroed sectors, which look the
    /// same. [`Zeros::is_damage_if_ended_by`] decides.
    Doubtful,
    Damage,
}

/// A run of records of zeros that starts where a header could.
#[derive(Clone)]
pub(crate) struct Zeros {
    pub(super) range: Range<u64>,
    pub(super) origins: Origins,
}

impl Zeros {
    pub(super) fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Where the tape block of `factor` records ends that holds the end marker, for each origin.
    fn block_ends(&self, factor: u64) -> [u64; 3] {
        let marker_end = self.range.start + END_MARKER;
        (self.origins.0).map(|at| at + (marker_end - at).next_multiple_of(factor * RECORD))
    }

    fn pads_to(&self, end: u64, factor: u64) -> bool {
        self.block_ends(factor).contains(&end)
    }

    fn is_aligned(&self, end: u64, factor: u64) -> bool {
        (self.origins.0.iter()).any(|origin| (end - origin).is_multiple_of(factor * RECORD))
    }

    /// Whether the commonest writers end an archive so, if the data ends here.
    pub(crate) fn is_common_end(&self) -> bool {
        let end = self.range.end;
        // A tape or `dd conv=sync` may pad the padding.
        let is_padded = |factor| {
            self.is_aligned(end, factor) && self.len() <= (factor + DEFAULT_FACTOR) * RECORD
        };
        self.len() <= END_MARKER + DEFAULT_FACTOR * RECORD
            || common_factors().any(|factor| self.pads_to(end, factor))
            || (8..=MAX_FACTOR.ilog2()).any(|bits| is_padded(1 << bits))
    }

    /// Whether some writer does. Many a damaged archive passes this too.
    pub(super) fn is_possible_end(&self) -> bool {
        let mut factors = round_factors().chain(1..=256);
        self.len() <= DOUBLE_PADDING || factors.any(|factor| self.pads_to(self.range.end, factor))
    }

    /// Whether the commonest writers end an archive so, if a header follows.
    pub(crate) fn ends_archive(&self) -> bool {
        [END_MARKER, DEFAULT_FACTOR * RECORD].contains(&self.len()) || self.ends_default_block()
    }

    /// Whether these doubtful zeros lie inside one archive: the `later` ones, which end an archive,
    /// then fill up a default tape block that counts from before them.
    pub(super) fn is_damage_if_ended_by(&self, later: &Self) -> bool {
        let (range, origins) = (later.range.clone(), self.origins);
        Self { range, origins }.pads_to(later.range.end, DEFAULT_FACTOR)
    }

    fn ends_default_block(&self) -> bool {
        (END_MARKER..=DOUBLE_PADDING).contains(&self.len())
            && self.is_aligned(self.range.end, DEFAULT_FACTOR)
    }

    /// Whether a header after these zeros may be stale, in place of the start of an archive.
    pub(crate) fn can_precede_stale_header(&self) -> bool {
        let is_padding = self.ends_archive()
            || common_factors().any(|factor| self.pads_to(self.range.end, factor));
        !(self.ends_default_block() || self.len() > END_MARKER && is_padding)
    }

    /// How many bytes [`judge`](Self::judge) needs. `next` is the first record of them.
    pub(super) fn lookahead_len(&self, next: &[u8]) -> usize {
        let can_be_stale = match starts_with_header(next) {
            true => self.can_precede_stale_header(),
            false => self.len() == END_MARKER || !self.ends_default_block(),
        };
        if self.len() < END_MARKER || !can_be_stale {
            return RECORD_LEN;
        }
        let ends = stale_factors().flat_map(|factor| self.block_ends(factor));
        ends.max().unwrap_or(0).saturating_sub(self.range.end) as usize + RECORD_LEN
    }

    /// `ahead` is what follows the zeros, and `is_last` says that the data ends with it.
    pub(super) fn judge(&self, ahead: &[u8], is_last: bool) -> Verdict {
        let stale_len = match is_last && self.is_stale_to_end(ahead) {
            true => Some(ahead.len() as u64),
            false => self.stale_len_before_archive(ahead),
        };
        let is_padding = |factor| self.pads_to(self.range.end, factor);
        match stale_len {
            Some(stale_len) => Verdict::End { stale_len },
            None if !starts_with_header(ahead) => Verdict::Damage,
            None if self.ends_archive() => Verdict::End { stale_len: 0 },
            None if round_factors().any(is_padding) => Verdict::Doubtful,
            None => Verdict::Damage,
        }
    }

    fn is_stale_to_end(&self, rest: &[u8]) -> bool {
        let end = self.range.end + rest.len() as u64;
        let mut factors = stale_factors().filter(|&factor| self.pads_to(end, factor));
        if factors.clone().next().is_none() {
            return false;
        }
        // If the marker began in the block before, the buffer still ends with that record.
        let began_before = |factor| self.is_aligned(self.range.start + RECORD, factor);
        let rest = match rest.strip_suffix(&[0; RECORD_LEN]) {
            Some(body)
                if !body.ends_with(&[0; RECORD_LEN]) && factors.clone().any(began_before) =>
            {
                body
            }
            _ => rest,
        };
        match walk(rest) {
            Stop::Zeros => false,
            Stop::InHead | Stop::InData(_) => true,
            // Whole members are stale only if an earlier block can have left them.
            Stop::End => factors.any(|factor| factor >= 10 && end >= 2 * factor * RECORD),
            Stop::NoHeader => {
                let last_header = header_places(rest).next_back();
                if last_header.is_some_and(|at| walk(&rest[at..]) == Stop::Zeros) {
                    return false;
                }
                // The rest of a member whose header is lost has the true end marker after it.
                let mut last_records = rest.as_chunks().0.iter().rev().take(2);
                let is_default = self.is_aligned(end, DEFAULT_FACTOR);
                !last_records.all(header::is_zeros)
                    || self.len() == END_MARKER
                        && (!is_default || self.pads_to(end, DEFAULT_FACTOR))
            }
        }
    }

    /// The length of the stale bytes, if another archive starts where their tape block ends.
    fn stale_len_before_archive(&self, ahead: &[u8]) -> Option<u64> {
        if self.len() != END_MARKER {
            return None;
        }
        let has_header_at = |at: usize| ahead.get(at..).is_some_and(starts_with_header);
        let is_stale = |&len: &u64| {
            has_header_at(len as usize)
                && match walk(&ahead[..len as usize]) {
                    Stop::NoHeader => true,
                    // Unless the header that follows is of an archive inside that member.
                    Stop::InData(start) => !has_header_at(start),
                    _ => false,
                }
        };
        let lens = self.block_ends(DEFAULT_FACTOR);
        let mut lens = lens.into_iter().map(|end| end - self.range.end);
        lens.find(is_stale).or_else(|| {
            let len = header_places(ahead).next()? as u64;
            let mut factors = common_factors().filter(|&factor| factor > DEFAULT_FACTOR);
            (factors.any(|factor| self.pads_to(self.range.end + len, factor))).then_some(len)
        })
    }
}

/// Where the last byte that is not zero ends, in data that passes in pieces.
#[derive(Default)]
pub(crate) struct NonzeroEnd {
    len: u64,
    pub offset: u64,
}

impl NonzeroEnd {
    pub(crate) fn push(&mut self, data: &[u8]) {
        if let Some(at) = data.iter().rposition(|&byte| byte != 0) {
            self.offset = self.len + at as u64 + 1;
        }
        self.push_zeros(data.len() as u64);
    }

    pub(crate) fn push_zeros(&mut self, len: u64) {
        self.len += len;
    }
}

fn starts_with_header(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(header::is_header)
}

fn header_places(bytes: &[u8]) -> impl DoubleEndedIterator<Item = usize> {
    let places = (0..bytes.len()).step_by(RECORD_LEN);
    places.filter(|&at| starts_with_header(&bytes[at..]))
}

/// What ends a series of members.
#[derive(PartialEq)]
enum Stop {
    Zeros,
    NoHeader,
    /// The bytes end between two members.
    End,
    InHead,
    /// The bytes end inside data that starts at this place.
    InData(usize),
}

/// Steps over the members that `bytes` starts with.
fn walk(bytes: &[u8]) -> Stop {
    let (mut head, mut at) = (HeadReader::default(), 0);
    while let Some(record) = bytes[at..].first_chunk() {
        if head.member.head_len == 0 && header::is_zeros(record) {
            return Stop::Zeros;
        }
        at += RECORD_LEN;
        match head.push(record) {
            Err(_) => return Stop::NoHeader,
            Ok(None) => continue,
            Ok(Some(Item::Comment)) => {}
            Ok(Some(Item::Member)) => {
                head.peek(&bytes[at..]);
                if head.member.data_len > (bytes.len() - at) as u64 {
                    return Stop::InData(at);
                }
                at += head.member.data_len as usize;
            }
        }
        head.start(0);
    }
    match head.member.head_len {
        0 => Stop::End,
        _ => Stop::InHead,
    }
}

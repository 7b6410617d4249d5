//! The payload of a block with a structure filter: its streams in *segments*, each coded alone.
//!
//! Streams that are sorted apart come out smaller, and sooner, than joined ones. Short streams
//! share a segment, because each has tables to pay for.

use std::ops::Range;

use super::{
    CodingStats, Method, Packed, Recipe, Scope, Share, extreme, probe, sorted, stored, threads,
    unsorted,
};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bytes::{put_number, set_len, take_bytes, take_len, take_number};
use crate::stage::entropy::histogram;
use crate::stage::filter::{Content, Stream, Text};
use crate::stage::mtf::Rule;

const MAX_SEGMENTS: usize = 1024;
/// Added to a method's code for a segment that is not sorted.
const UNSORTED: u64 = 2;
/// A shorter text is not worth a second thread.
const MIN_SHARED_LEN: usize = 200_000;
/// Below these lengths, a stream joins its short neighbours.
const SHORT_TEXT_LEN: usize = 4000;
const SHORT_CODES_LEN: usize = 600;
/// Below this, it is better off with any neighbour than alone.
const TINY_LEN: usize = 200;
/// A segment that costs less than this unsorted has too little to gain from the sort.
const MIN_SORTED_COST: usize = 80;
const MISFIT: Malformed = Malformed("its segments do not fit it");

#[derive(Clone, Copy)]
pub(super) struct Coding {
    pub recipe: Recipe,
    /// Only with `huffman` and `extreme`, and then with no filter.
    pub is_unsorted: bool,
}

impl Coding {
    fn plain(method: Method) -> Self {
        Self {
            recipe: Recipe::plain(method),
            is_unsorted: false,
        }
    }

    fn code(self) -> u64 {
        self.recipe.code() + UNSORTED * u64::from(self.is_unsorted)
    }

    /// `method` is the block's.
    fn from_code(code: u64, method: Method) -> Option<Self> {
        let is_unsorted = code == Recipe::plain(method).code() + UNSORTED;
        let recipe = Recipe::from_code(code - UNSORTED * u64::from(is_unsorted))?;
        let fits = [Method::Stored, Method::Constant, method].contains(&recipe.method);
        (fits && recipe.structure().is_none()).then_some(Self {
            recipe,
            is_unsorted,
        })
    }
}

/// Joins neighbouring short streams that have the same content.
fn group(streams: &[Stream]) -> Vec<(Range<usize>, Content)> {
    let mut groups: Vec<(Range<usize>, Content)> = Vec::new();
    let (mut start, mut is_open) = (0, false);
    for &Stream { len, content } in streams.iter().filter(|stream| stream.len > 0) {
        let is_short = len
            < if content == Content::Text {
                SHORT_TEXT_LEN
            } else {
                SHORT_CODES_LEN
            };
        match groups.last_mut() {
            Some((range, last))
                if *last == content
                    && ((is_short && is_open) || len.min(range.len()) < TINY_LEN) =>
            {
                range.end += len;
                is_open &= is_short;
            }
            _ => {
                groups.push((start..start + len, content));
                is_open = is_short;
            }
        }
        start += len;
    }
    groups
}

/// Calls `work` for each job, the longest first. Idle threads take jobs, or share one that is most
/// of the text.
fn for_each<T: Send>(
    mut jobs: Vec<(usize, T)>,
    scratch: &mut Buffer,
    share: Share,
    work: impl Fn(T, &mut Buffer, Share) + Sync,
) {
    jobs.sort_by_key(|job| std::cmp::Reverse(job.0));
    let mut left: usize = jobs.iter().map(|job| job.0).sum();
    let mut jobs = jobs.into_iter();
    while let Some(&(len, _)) = jobs.as_slice().first() {
        if left >= MIN_SHARED_LEN && len * 2 <= left && share() > 1 {
            *scratch = Buffer::default();
            return threads::for_each(jobs, share(), |(_, job)| {
                work(job, &mut Buffer::default(), &|| 1)
            });
        }
        jobs.next()
            .into_iter()
            .for_each(|(_, job)| work(job, scratch, share));
        left -= len;
    }
}

/// Appends the payload of a structure filter's output. `crc` is the block's. Returns what
/// the streams of text cost.
pub(super) fn encode(
    text: &Text,
    method: Method,
    crc: u32,
    scratch: &mut Buffer,
    share: Share,
    payload: &mut Vec<u8>,
) -> usize {
    let groups = group(&text.streams);
    let mut coded = vec![(Coding::plain(Method::Stored), Vec::new()); groups.len()];
    let jobs = groups
        .iter()
        .zip(&mut coded)
        .map(|job| (job.0.0.len(), job));
    for_each(
        jobs.collect(),
        scratch,
        share,
        |((range, content), coded), scratch, share| {
            *coded = encode_one(
                &text.bytes[range.clone()],
                *content,
                method,
                crc,
                scratch,
                share,
            );
        },
    );
    put_number(payload, groups.len() as u64);
    for ((range, _), (coding, bytes)) in groups.iter().zip(&coded) {
        for number in [coding.code(), range.len() as u64, bytes.len() as u64] {
            put_number(payload, number);
        }
    }
    coded.iter().for_each(|(_, bytes)| payload.extend(bytes));
    let texts = groups
        .iter()
        .zip(&coded)
        .filter(|(group, _)| group.1 == Content::Text);
    texts.map(|(_, (_, bytes))| bytes.len()).sum()
}

fn encode_one(
    bytes: &[u8],
    content: Content,
    method: Method,
    crc: u32,
    scratch: &mut Buffer,
    share: Share,
) -> (Coding, Vec<u8>) {
    if bytes[1..] == bytes[..bytes.len() - 1] {
        return (Coding::plain(Method::Constant), vec![bytes[0]]);
    }
    let mut best: Option<(Coding, Vec<u8>)> = None;
    let mut offer = |recipe, is_unsorted, payload: Vec<u8>| {
        if payload.len() < best.as_ref().map_or(bytes.len(), |best| best.1.len()) {
            best = Some((
                Coding {
                    recipe,
                    is_unsorted,
                },
                payload,
            ));
        }
    };
    let order = match content {
        Content::Noise => None,
        _ => Some(probe::worth_of_order(bytes, content == Content::Text)),
    };
    let mut is_settled = false;
    if order.is_some_and(|order| order != probe::Worth::Much) {
        let mut payload = Vec::new();
        let writer = BitWriter::new(&mut payload);
        match method {
            Method::Extreme => extreme::encode(bytes, share, writer),
            _ => unsorted::encode(bytes, &histogram(bytes), scratch, writer),
        }
        is_settled = payload.len() < MIN_SORTED_COST;
        offer(Recipe::plain(method), true, payload);
    }
    if !is_settled && order.is_some_and(|order| order != probe::Worth::Little) {
        let (mut text, mut payload) = (Text::default(), Vec::new());
        text.bytes.extend(bytes);
        offer(
            sorted::encode(
                &mut text,
                method,
                Scope::Segment,
                scratch,
                share,
                &mut payload,
            ),
            false,
            payload,
        );
    }
    best.unwrap_or_else(|| {
        let mut payload = Vec::new();
        stored::mask(bytes, crc, &mut payload);
        (Coding::plain(Method::Stored), payload)
    })
}

pub(super) struct Segment<'a> {
    pub coding: Coding,
    pub len: usize,
    pub payload: &'a [u8],
    /// Filled by decoding, if asked for.
    pub stats: Option<CodingStats>,
}

/// The segments of a block, which have at most `max_len` bytes together.
pub(super) fn read(packed: Packed, mut max_len: usize) -> Result<Vec<Segment>, Malformed> {
    let mut rest = packed.payload;
    let mut heads = Vec::new();
    for _ in 0..take_len(&mut rest, MAX_SEGMENTS)? {
        let coding = Coding::from_code(take_number(&mut rest)?, packed.recipe.method);
        let len = take_len(&mut rest, max_len)?;
        heads.push((
            coding.filter(|_| len > 0).ok_or(MISFIT)?,
            len,
            take_len(&mut rest, len)?,
        ));
        max_len -= len;
    }
    let segment = |(coding, len, payload_len)| {
        Ok(Segment {
            coding,
            len,
            payload: take_bytes(&mut rest, payload_len)?,
            stats: None,
        })
    };
    let segments: Result<Vec<Segment>, Malformed> = heads.into_iter().map(segment).collect();
    if rest.is_empty() {
        segments
    } else {
        Err(MISFIT)
    }
}

/// Replaces `out` with the bytes of all `segments`.
pub(super) fn decode(
    segments: &mut [Segment],
    crc: u32,
    with_stats: bool,
    scratch: &mut Buffer,
    share: Share,
    out: &mut Vec<u8>,
) -> Result<(), Malformed> {
    set_len(out, segments.iter().map(|segment| segment.len).sum());
    let (mut outcomes, mut rest) = (vec![Ok(()); segments.len()], &mut out[..]);
    let jobs = segments
        .iter_mut()
        .zip(&mut outcomes)
        .map(|(segment, outcome)| {
            let out = rest
                .split_off_mut(..segment.len)
                .expect("the lengths add up");
            (segment.len, (segment, out, outcome))
        });
    for_each(
        jobs.collect(),
        scratch,
        share,
        |(segment, out, outcome), scratch, share| {
            *outcome = segment.decode(crc, with_stats, scratch, share, out);
        },
    );
    outcomes.into_iter().collect()
}

impl Segment<'_> {
    fn decode(
        &mut self,
        crc: u32,
        with_stats: bool,
        scratch: &mut Buffer,
        share: Share,
        out: &mut [u8],
    ) -> Result<(), Malformed> {
        let Coding {
            recipe,
            is_unsorted,
        } = self.coding;
        if !is_unsorted {
            let (payload, len, mut bytes) = (self.payload, self.len, Vec::new());
            let packed = Packed {
                recipe,
                payload,
                len,
                crc,
            };
            super::decode_whole(
                packed,
                scratch,
                share,
                &mut bytes,
                with_stats.then_some(&mut self.stats),
            )?;
            out.copy_from_slice(&bytes);
            return Ok(());
        }
        let (tables, table_bits) = match recipe.method {
            Method::Extreme => {
                extreme::decode(BitReader::new(self.payload), share, out).map(|()| (0, 0))?
            }
            _ => unsorted::decode(self.payload, out)
                .map(|read| (read.tables.len(), read.table_bits))?,
        };
        self.stats =
            with_stats.then(|| CodingStats::of(out, Rule::Plain, tables, table_bits, scratch));
        Ok(())
    }
}

//! Block summaries: what a search needs to know of a block in order to pass over it.
//! `docs/format-search.md` is their specification.
//!
//! A block is a *head* up to its first line feed, a *body* of whole lines, and a *tail*. The two
//! edges are kept as they are, since their lines go on in other blocks. The body has a bitmap.

pub(crate) mod bitmap;

use std::ops::Range;

use crate::codec::segment::store;
use crate::container::Frame;
use crate::container::fields::{Fields, put_number};
use bitmap::Bitmap;

pub(crate) const TAG: u64 = 7;
/// A reader passes over a longer summary, and decodes its block.
pub(crate) const MAX_LEN: u64 = 1 << 23;
/// The counts are within so many bytes of a summary's start.
pub(crate) const COUNTS_LEN: u64 = 64;
/// Longer edges would cost more than decoding their block saves.
const MAX_EDGES_LEN: usize = 8 << 10;

/// What every summary starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counts {
    len: u64,
    crc: u32,
    pub line_feeds: u64,
    pub nuls: u64,
    /// It is 0 if there are none.
    pub first_nul: u64,
    /// Whether the last byte is a line feed.
    pub ends_line: bool,
}

pub(crate) struct BlockSummary<'a> {
    pub counts: Counts,
    pub parts: Option<Parts<'a>>,
}

pub(crate) struct Parts<'a> {
    /// The place of the body in the block.
    pub body: Range<usize>,
    masked_edges: &'a [u8],
    pub bitmap: Bitmap<'a>,
}

/// The whole lines of `block` that follow a line feed.
pub(crate) fn body_of(block: &[u8]) -> Option<Range<usize>> {
    Some(memchr::memchr(b'\n', block)? + 1..memchr::memrchr(b'\n', block)? + 1)
}

pub(crate) fn count_of(byte: u8, bytes: &[u8]) -> u64 {
    memchr::memchr_iter(byte, bytes).count() as u64
}

/// Replaces `out` with the summary of `block`. `marks` is room to work in.
pub(crate) fn write(block: &[u8], crc: u32, marks: &mut Vec<u8>, out: &mut Vec<u8>) {
    out.clear();
    Counts::of(block, crc).write(out);
    let Some(body) = body_of(block).filter(|body| block.len() - body.len() <= MAX_EDGES_LEN) else {
        return;
    };
    put_number(out, body.start as u64);
    put_number(out, (block.len() - body.end) as u64);
    out.extend(masked(&edges_of(block, &body), crc));
    bitmap::write(&block[body], marks, out);
}

fn edges_of(block: &[u8], body: &Range<usize>) -> Vec<u8> {
    [&block[..body.start], &block[body.end..]].concat()
}

/// Puts on the mask of a stored block, or takes it off. Without it, edges could pass for frames.
fn masked(bytes: &[u8], crc: u32) -> Vec<u8> {
    let mut other = Vec::new();
    store(bytes, crc, &mut other);
    other
}

impl Counts {
    fn of(block: &[u8], crc: u32) -> Self {
        Self {
            len: block.len() as u64,
            crc,
            line_feeds: count_of(b'\n', block),
            nuls: count_of(0, block),
            first_nul: memchr::memchr(0, block).unwrap_or(0) as u64,
            ends_line: block.ends_with(b"\n"),
        }
    }

    fn write(self, out: &mut Vec<u8>) {
        put_number(out, self.len);
        out.extend(self.crc.to_le_bytes());
        put_number(out, 2 * self.line_feeds + u64::from(self.ends_line));
        put_number(out, self.nuls);
        put_number(out, self.first_nul);
    }

    /// The counts in `payload`, if it is the summary of the block that has this length and CRC.
    pub(crate) fn parse(payload: &[u8], len: u64, crc: u32) -> Option<Self> {
        Self::read(&mut Fields::new(payload), len, crc)
    }

    fn read(fields: &mut Fields, len: u64, crc: u32) -> Option<Self> {
        let is_ours = (fields.number().ok()?, fields.word().ok()?) == (len, crc);
        let lines = fields.number().ok()?;
        let counts = Self {
            len,
            crc,
            line_feeds: lines / 2,
            ends_line: lines % 2 == 1,
            nuls: fields.number().ok()?,
            first_nul: fields.number().ok()?,
        };
        (is_ours && counts.line_feeds + counts.nuls <= len && counts.first_nul < len)
            .then_some(counts)
    }
}

impl<'a> BlockSummary<'a> {
    /// `None` unless `payload` is a well-formed summary of the block of `frame`.
    pub(crate) fn parse(payload: &'a [u8], frame: &Frame) -> Option<Self> {
        let mut fields = Fields::new(payload);
        let counts = Counts::read(&mut fields, frame.len, frame.crc)?;
        if fields.len == payload.len() {
            let parts = None;
            return Some(Self { counts, parts });
        }
        let (head_len, tail_len) = (fields.number().ok()?, fields.number().ok()?);
        if head_len == 0 || head_len + tail_len > counts.len || counts.line_feeds == 0 {
            return None;
        }
        let (masked_edges, rest) =
            payload[fields.len..].split_at_checked((head_len + tail_len) as usize)?;
        let parts = Some(Parts {
            body: head_len as usize..(counts.len - tail_len) as usize,
            masked_edges,
            bitmap: Bitmap::parse(rest)?,
        });
        Some(Self { counts, parts })
    }

    /// The head and then the tail, if the summary has them.
    pub(crate) fn edges(&self) -> Vec<u8> {
        let edges = |parts: &Parts| masked(parts.masked_edges, self.counts.crc);
        self.parts.as_ref().map(edges).unwrap_or_default()
    }

    /// Whether a search that trusts this summary finds what it would find in `block`.
    pub(crate) fn is_true_of(&self, block: &[u8]) -> bool {
        let is_true = |Parts { body, bitmap, .. }: &Parts| {
            body_of(block).as_ref() == Some(body)
                && self.edges() == edges_of(block, body)
                && bitmap.may_hold(&block[body.clone()])
        };
        self.counts == Counts::of(block, self.counts.crc) && self.parts.as_ref().is_none_or(is_true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn summary_of(block: &[u8]) -> (Vec<u8>, Frame) {
        let frame = Frame {
            len: block.len() as u64,
            crc: crc32fast::hash(block),
            ..Frame::default()
        };
        let mut payload = Vec::new();
        write(block, frame.crc, &mut Vec::new(), &mut payload);
        (payload, frame)
    }

    #[test]
    fn it_keeps_the_counts_and_the_edges() {
        let block = b"end\nthe first whole line\n\0second\nsta";
        let (payload, frame) = summary_of(block);
        let summary = BlockSummary::parse(&payload, &frame).unwrap();
        let counts = summary.counts;
        assert_eq!(
            (counts.line_feeds, counts.nuls, counts.first_nul),
            (3, 1, 25)
        );
        assert_eq!(summary.edges(), b"end\nsta");
        assert!(summary.is_true_of(block) && !counts.ends_line);
        assert!(!summary.is_true_of(b"end\nTHE LAST PART OF ONE\n\0second\nsta"));
        assert!(BlockSummary::parse(&payload, &Frame { crc: 1, ..frame }).is_none());
    }

    #[test]
    fn a_block_with_a_long_edge_has_only_counts() {
        for block in [vec![b'a'; 50], [&[b'a'; 9000][..], b"\nb\n"].concat()] {
            let (payload, frame) = summary_of(&block);
            let summary = BlockSummary::parse(&payload, &frame).unwrap();
            assert!(summary.parts.is_none() && summary.is_true_of(&block));
        }
    }

    #[test]
    fn a_changed_summary_is_refused_or_known_to_be_wrong_or_hides_nothing() {
        let block: Vec<u8> = (0..200)
            .flat_map(|n| format!("line {n}\n").into_bytes())
            .collect();
        let ((payload, frame), mut rng) = (summary_of(&block), Rng(7));
        let (mut refused, mut wrong) = (0, 0);
        for _ in 0..3000 {
            let mut changed = payload.clone();
            changed[rng.below(30)] = rng.below(256) as u8;
            changed.truncate(rng.below(4 * payload.len()));
            match BlockSummary::parse(&changed, &frame) {
                None => refused += 1,
                Some(summary) if !summary.is_true_of(&block) => wrong += 1,
                Some(summary) => {
                    assert!(
                        summary
                            .parts
                            .is_none_or(|own| own.bitmap.may_hold(b"line 123"))
                    )
                }
            }
        }
        assert!(refused > 100 && wrong > 100);
    }
}

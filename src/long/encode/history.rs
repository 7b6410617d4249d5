//! What later data may copy from: which stretches of the earlier data are literals, and their bytes.
//!
//! The bytes are read again, a page at a time. Each page must have the CRC that it had at first, so a
//! file that changes meanwhile cannot make a wrong copy.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::anchors::{Anchors, Grain};
use super::table::Table;
use crate::Result;
use crate::long::payload::Source;
use crate::long::read_at::read_most;
use crate::long::{ReadAt, Shared, Spool};
use crate::stage::bytes::common_prefix;
use crate::stage::crc::crc32;

const PAGE_LEN: usize = 16 << 10;
const CACHED_PAGES: usize = 256;
/// Past this, the records of the spans lose their shortest extents, and then the oldest go.
const MAX_RECORD_BYTES: usize = 32 << 20;
const MIN_KEPT_EXTENTS: usize = 2;

/// Literals in a row.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// In its span.
    pub start: u32,
    pub len: u32,
    /// Among the literals of its block.
    pub place: u32,
}

impl Extent {
    fn range(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

struct Span {
    offset: u64,
    len: u32,
    /// The length and the CRC are filled in when the block ends.
    source: Source,
    page_crcs: Box<[u32]>,
    extents: Box<[Extent]>,
}

impl Span {
    fn memory(&self) -> usize {
        2 * size_of::<Self>() + size_of_val(&*self.page_crcs) + size_of_val(&*self.extents)
    }

    fn literal_len(&self) -> u64 {
        self.extents.iter().map(|own| u64::from(own.len)).sum()
    }
}

/// An extent that has been looked up.
#[derive(Clone)]
pub(super) struct Stretch {
    span: usize,
    /// In the data.
    pub range: Range<u64>,
    pub source: Source,
    /// That of its start, among the literals of `source`.
    pub place: u64,
}

/// Where the bytes are read again.
pub(super) enum Store {
    Input(Shared),
    Reference(Shared),
    Spool(Spool),
}

pub(super) struct History {
    pub grain: Grain,
    pub anchors: Anchors,
    pub table: Table,
    store: Store,
    spans: VecDeque<Span>,
    /// The totals of the spans.
    literal_len: u64,
    record_bytes: usize,
    max_extents: usize,
    /// Each with its offset.
    pages: Vec<(u64, Vec<u8>)>,
    /// How many pages have been read again.
    pub reads: u64,
}

impl History {
    pub(super) fn new(grain: Grain, store: Store) -> Self {
        Self {
            grain,
            anchors: Anchors::new(grain),
            table: Table::new(),
            store,
            spans: VecDeque::new(),
            literal_len: 0,
            record_bytes: 0,
            max_extents: 1024,
            pages: vec![(u64::MAX, Vec::new()); CACHED_PAGES],
            reads: 0,
        }
    }

    pub(super) fn memory(&self) -> u64 {
        let spooled = match &self.store {
            Store::Spool(spool) => spool.memory(),
            _ => 0,
        };
        let pages = self.reads.min(CACHED_PAGES as u64) * PAGE_LEN as u64;
        // A table that grows is there twice.
        self.table.memory() * 3 / 2 + self.record_bytes as u64 + pages + spooled
    }

    pub(super) fn is_of_data(&self) -> bool {
        !matches!(self.store, Store::Reference(_))
    }

    /// Where its data ends.
    pub(super) fn end(&self) -> u64 {
        (self.spans.back()).map_or(0, |last| last.offset + u64::from(last.len))
    }

    /// Makes room for `len` more literals.
    pub(super) fn expect(&mut self, len: u64) {
        self.table
            .fit((self.literal_len + len) >> self.grain.skip_bits);
    }

    /// Enters the current span of its anchors, which is at `offset`, in the block at `block_offset`.
    pub(super) fn add(
        &mut self,
        span: &[u8],
        (offset, block_offset): (u64, u64),
        mut extents: Vec<Extent>,
    ) -> Result<()> {
        extents.retain(|extent| extent.len as usize >= self.grain.hashed_len);
        let extents = longest(extents, self.max_extents);
        if extents.is_empty() {
            return Ok(());
        }
        let page_crcs = self.keep_pages(span, offset, &extents)?;
        for extent in &extents {
            self.enter_anchors(span, offset, extent.range());
        }
        let record = Span {
            offset,
            len: span.len() as u32,
            source: Source {
                offset: block_offset,
                ..Source::default()
            },
            page_crcs,
            extents,
        };
        self.literal_len += record.literal_len();
        self.record_bytes += record.memory();
        self.spans.push_back(record);
        if self.is_of_data() {
            self.thin_out();
        }
        Ok(())
    }

    /// Returns the CRC of each page that has a part of an extent.
    fn keep_pages(&mut self, span: &[u8], offset: u64, extents: &[Extent]) -> Result<Box<[u32]>> {
        let mut is_kept = vec![false; span.len().div_ceil(PAGE_LEN)];
        for Range { start, end } in extents.iter().map(Extent::range) {
            is_kept[start / PAGE_LEN..end.div_ceil(PAGE_LEN)].fill(true);
        }
        if let Store::Spool(spool) = &mut self.store {
            let mut start = 0;
            for run in is_kept.chunk_by(|a, b| a == b) {
                let end = span.len().min(start + run.len() * PAGE_LEN);
                if run[0] {
                    spool.write_at(&span[start..end], offset + start as u64)?;
                }
                start = end;
            }
        }
        let pages = span.chunks(PAGE_LEN).zip(is_kept);
        Ok(pages
            .map(|(page, is_kept)| if is_kept { crc32(page) } else { 0 })
            .collect())
    }

    fn enter_anchors(&mut self, span: &[u8], offset: u64, Range { mut start, end }: Range<usize>) {
        let last = end - self.grain.hashed_len;
        while start <= last {
            let anchors;
            (anchors, start) = self
                .anchors
                .from(span, start, |hash| self.table.prefetch(hash));
            for anchor in anchors.iter().take_while(|anchor| anchor.at <= last) {
                self.table.insert(anchor.hash, offset + anchor.at as u64);
            }
        }
    }

    fn thin_out(&mut self) {
        while self.record_bytes > MAX_RECORD_BYTES && self.max_extents > MIN_KEPT_EXTENTS {
            self.max_extents /= 2;
            for span in &mut self.spans {
                span.extents = longest(std::mem::take(&mut span.extents).into(), self.max_extents);
            }
            self.literal_len = self.spans.iter().map(Span::literal_len).sum();
            self.record_bytes = self.spans.iter().map(Span::memory).sum();
        }
        while self.record_bytes > MAX_RECORD_BYTES {
            self.forget_before(self.spans[0].source.offset + 1);
        }
    }

    /// Says what the literals of the latest block have come to.
    pub(super) fn end_block(&mut self, source: Source) {
        let latest = self.spans.iter_mut().rev();
        (latest.take_while(|span| span.source.offset == source.offset))
            .for_each(|span| span.source = source);
    }

    /// Forgets the blocks that start before `offset`.
    pub(super) fn forget_before(&mut self, offset: u64) {
        while let Some(first) = self
            .spans
            .front()
            .filter(|span| span.source.offset < offset)
        {
            self.literal_len -= first.literal_len();
            self.record_bytes -= first.memory();
            self.spans.pop_front();
        }
    }

    /// The extent that holds `offset`, or else the next in its span.
    pub(super) fn stretch_from(&self, offset: u64) -> Option<Stretch> {
        let index = (self.spans.partition_point(|span| span.offset <= offset)).checked_sub(1)?;
        let span = &self.spans[index];
        let offset_of = |at: usize| span.offset + at as u64;
        let passed = (span.extents).partition_point(|own| offset_of(own.range().end) <= offset);
        let extent = span.extents.get(passed)?;
        Some(Stretch {
            span: index,
            range: offset_of(extent.range().start)..offset_of(extent.range().end),
            source: span.source,
            place: extent.place.into(),
        })
    }

    /// The page of `stretch` that holds `offset`, parted there.
    fn page(&mut self, stretch: &Stretch, offset: u64) -> Result<(&[u8], &[u8])> {
        let span = &self.spans[stretch.span];
        let number = (offset - span.offset) as usize / PAGE_LEN;
        let start = span.offset + (number * PAGE_LEN) as u64;
        let (held, page) =
            &mut self.pages[(start / PAGE_LEN as u64 % CACHED_PAGES as u64) as usize];
        if *held != start {
            let (store, name): (&dyn ReadAt, _) = match &self.store {
                Store::Input(input) => (input, "file"),
                Store::Reference(reference) => (reference, "reference"),
                Store::Spool(spool) => (spool, "temporary file"),
            };
            *held = u64::MAX;
            page.resize(PAGE_LEN.min(span.len as usize - number * PAGE_LEN), 0);
            if read_most(store, page, start)? < page.len() || crc32(page) != span.page_crcs[number]
            {
                return Err(changed(name).into());
            }
            (*held, self.reads) = (start, self.reads + 1);
        }
        Ok(page.split_at((offset - start) as usize))
    }

    /// How many bytes `data` starts with as `stretch` goes on from `offset`.
    pub(super) fn ahead(&mut self, stretch: &Stretch, offset: u64, data: &[u8]) -> Result<usize> {
        let (data, mut len) = (
            &data[..data.len().min((stretch.range.end - offset) as usize)],
            0,
        );
        while len < data.len() {
            let (_, known) = self.page(stretch, offset + len as u64)?;
            let same = common_prefix(known, &data[len..]);
            len += same;
            if same < known.len() {
                break;
            }
        }
        Ok(len)
    }

    /// How many bytes `data` ends with as `stretch` does before `offset`.
    pub(super) fn behind(&mut self, stretch: &Stretch, offset: u64, data: &[u8]) -> Result<usize> {
        let (max_len, mut len) = (data.len().min((offset - stretch.range.start) as usize), 0);
        while len < max_len {
            let (before, rest) = self.page(stretch, offset - len as u64 - 1)?;
            let known = rest[..1].iter().chain(before.iter().rev());
            let pairs = known.zip(data.iter().rev().skip(len)).take(max_len - len);
            let same = pairs.take_while(|(a, b)| a == b).count();
            len += same;
            if same <= before.len() {
                break;
            }
        }
        Ok(len)
    }

    /// Replaces `out` with a `range` of `stretch`.
    pub(super) fn copy(
        &mut self,
        stretch: &Stretch,
        range: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        out.clear();
        while let left @ 1.. = (range.end - range.start) as usize - out.len() {
            let (_, known) = self.page(stretch, range.start + out.len() as u64)?;
            out.extend_from_slice(&known[..left.min(known.len())]);
        }
        Ok(())
    }
}

pub(super) fn changed(name: &str) -> io::Error {
    io::Error::other(format!("the {name} changed while it was being read"))
}

/// The `count` longest of `extents`, in order.
fn longest(mut extents: Vec<Extent>, count: usize) -> Box<[Extent]> {
    if extents.len() > count {
        extents.sort_by_key(|extent| std::cmp::Reverse(extent.len));
        extents.truncate(count);
        extents.sort_by_key(|extent| extent.start);
    }
    extents.into()
}

//! Finds and reads the leaf pages of SQLite's B-trees. A block starts anywhere, so a page counts as
//! one only if its header, its pointers and its cells all agree.

use std::ops::Range;

pub(super) const INDEX_LEAF: u8 = 10;
pub(super) const TABLE_LEAF: u8 = 13;
pub(super) const HEADER_LEN: usize = 8;

pub(super) struct Cell {
    /// Where it starts in the text.
    pub start: usize,
    pub payload_len: u64,
    /// Only in a table.
    pub rowid: Option<u64>,
    /// The part of its payload that is in the page, and the number of the page that has the rest.
    pub record: Range<usize>,
}

pub(super) struct Page {
    pub range: Range<usize>,
    /// Where its cells may start, from its own start.
    pub content_start: usize,
    /// In the order of their keys.
    pub cells: Vec<Cell>,
    /// The index of each cell, in the order of their places.
    pub by_place: Vec<usize>,
}

/// The varint at `at`, if it is in its shortest form and below 2^56, and where it ends.
#[inline]
pub(super) fn varint_at(text: &[u8], at: usize) -> Option<(u64, usize)> {
    let mut number = 0;
    for (len, &byte) in (1..=8).zip(text.get(at..).filter(|rest| !rest.starts_with(&[128]))?) {
        number = number << 7 | u64::from(byte & 127);
        if byte < 128 {
            return Some((number, at + len));
        }
    }
    None
}

/// How much of a payload of `len` bytes stands in a page, with the four that point to the rest.
fn local_len(len: u64, page_len: u64, is_table: bool) -> u64 {
    let most = if is_table {
        page_len - 35
    } else {
        (page_len - 12) * 64 / 255 - 23
    };
    let least = (page_len - 12) * 32 / 255 - 23;
    if len <= most {
        return len;
    }
    4 + Some(least + (len - least) % (page_len - 4))
        .filter(|&own| own <= most)
        .unwrap_or(least)
}

impl Page {
    pub(super) fn at(text: &[u8], start: usize) -> Option<Self> {
        let number = |pair: &[u8; 2]| usize::from(u16::from_be_bytes(*pair));
        let (&[kind @ (INDEX_LEAF | TABLE_LEAF), _, _, a, b, c, d, ..=60], rest) =
            text.get(start..)?.split_first_chunk()?
        else {
            return None;
        };
        let (count, content_start) = (number(&[a, b]), number(&[c, d]));
        let pointers = rest
            .as_chunks()
            .0
            .get(..count)
            .filter(|_| HEADER_LEN + 2 * count <= content_start)?;
        let last = pointers.iter().map(number).try_fold(0, |last, own| {
            (own >= content_start).then_some(own.max(last))
        });
        let page_len = (last.filter(|_| count > 0)? + 1)
            .next_power_of_two()
            .max(512);
        let text = text.get(..start + page_len)?;
        let cell = |pointer| {
            let start = start + number(pointer);
            let (payload_len, at) = varint_at(text, start)?;
            let rowid = if kind == TABLE_LEAF {
                Some(varint_at(text, at)?)
            } else {
                None
            };
            let at = rowid.map_or(at, |rowid| rowid.1);
            let end = at + local_len(payload_len, page_len as u64, kind == TABLE_LEAF) as usize;
            let rowid = rowid.map(|rowid| rowid.0);
            (at + 1..=text.len()).contains(&end).then_some(Cell {
                start,
                payload_len,
                rowid,
                record: at..end,
            })
        };
        let cells: Vec<Cell> = pointers.iter().map(cell).collect::<Option<_>>()?;
        let mut by_place: Vec<usize> = (0..count).collect();
        by_place.sort_by_key(|&index| cells[index].start);
        let are_apart = by_place
            .windows(2)
            .all(|pair| cells[pair[0]].record.end <= cells[pair[1]].start);
        let used: usize = cells.iter().map(|cell| cell.record.end - cell.start).sum();
        (are_apart && used * 8 >= page_len - content_start).then_some(Self {
            range: start..start + page_len,
            content_start,
            cells,
            by_place,
        })
    }

    /// The first page that starts in `range`, and has no free block among its cells.
    pub(super) fn find(text: &[u8], range: Range<usize>) -> Option<Self> {
        // Data made to look like pages fails late, so there are only so many tries.
        let starts = memchr::memchr2_iter(INDEX_LEAF, TABLE_LEAF, &text[range.clone()])
            .map(|len| range.start + len);
        let likely = starts.filter(|&at| matches!(text[at..], [_, 0, 0, a, b, c, d, 0, e, f, ..] if (a, b) > (0, 0) && (e, f) >= (c, d) && (c, d) > (a, b)));
        likely
            .take(8 + range.len() / 2048)
            .find_map(|at| Self::at(text, at))
    }
}

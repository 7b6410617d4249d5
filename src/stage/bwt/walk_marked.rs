//! The inverse transform from a single entry row, as `.bz2` has, with many cursors all the same.
//!
//! Every 1,024th row of each byte is a mark. A cursor starts at a mark and walks until it meets
//! another, which yields a piece of the text and the name of the piece before it. The pieces are
//! joined last.

use std::ops::Range;

use super::cursors::{CURSORS, Cursors, STEPS};
use super::{Links, PackedLinks};
use crate::stage::simd::{prefetch, rarely};

const MARK_BITS: u32 = 10;
/// The bits of a packed link that decide whether it is a mark.
const MARK_MASK: u32 = ((1 << MARK_BITS) - 1) << 8;

/// A shorter column is walked by one cursor sooner than the marks are placed.
const MIN_MARKED_LEN: usize = 2048;

struct Piece {
    /// The row that it ends before.
    row: u32,
    /// Its place in the trail.
    bytes: Range<usize>,
    /// The piece that comes before it in the text.
    before: usize,
}

/// Numbers the marks.
struct Marks {
    /// What the masked bits of a mark are.
    pattern: u32,
    /// The number of each byte's first mark.
    firsts: [usize; 256],
}

impl Marks {
    fn number(&self, link: u32) -> usize {
        self.firsts[link as usize & 255] + (link >> (8 + MARK_BITS)) as usize
    }
}

/// The buffers of the walk, kept between blocks.
#[derive(Default)]
pub(crate) struct MarkedWalk {
    /// A stretch for each cursor, filled backwards.
    trail: Vec<u8>,
    pieces: Vec<Piece>,
}

impl MarkedWalk {
    /// Fills `out`, which is as long as the column, with the rotation of row `origin`. Where the
    /// links form several cycles, as for a periodic block, that of `origin` repeats.
    pub(crate) fn walk(&mut self, links: &PackedLinks, origin: u32, out: &mut [u8]) {
        let (len, origin) = (links.len(), links.link_to(origin));
        assert!(out.len() == len);
        let start = match len {
            ..MIN_MARKED_LEN => walk_cycle(links, origin, out),
            _ => self.join_pieces(links, origin, out),
        };
        let mut filled = len - start;
        if start > 0 {
            out.copy_within(start.., 0);
        }
        while filled < len {
            let more = filled.min(len - filled);
            out.copy_within(..more, filled);
            filled += more;
        }
    }

    /// Writes the cycle of the link `origin` at the end of `out`, and returns where it starts.
    fn join_pieces(&mut self, links: &PackedLinks, origin: u32, out: &mut [u8]) -> usize {
        let marks = self.place_marks(links, origin & MARK_MASK);
        self.cut_pieces(links, &marks);

        let (mut index, mut start) = (marks.number(origin), out.len());
        loop {
            let piece = &self.pieces[index];
            let bytes = &self.trail[piece.bytes.clone()];
            start -= bytes.len();
            out[start..][..bytes.len()].copy_from_slice(bytes);
            index = piece.before;
            if index == marks.number(origin) {
                return start;
            }
        }
    }

    /// Starts a piece for each mark.
    fn place_marks(&mut self, links: &PackedLinks, pattern: u32) -> Marks {
        self.pieces.clear();
        let firsts = std::array::from_fn(|byte| {
            let first = self.pieces.len();
            let rows = links.rows_of(byte).skip(pattern as usize >> 8);
            self.pieces
                .extend(rows.step_by(1 << MARK_BITS).map(|row| Piece {
                    row,
                    bytes: 0..0,
                    before: 0,
                }));
            first
        });
        Marks { pattern, firsts }
    }

    /// Walks from every mark to the next.
    fn cut_pieces(&mut self, links: &PackedLinks, marks: &Marks) {
        // While all cursors run, they walk the text once between them, and overshoot each piece.
        // Once the marks run out they drop out one by one, and the rest need room to finish in.
        let shared = (links.len() + STEPS * self.pieces.len()) / CURSORS;
        let stretch = (shared + links.len().min(12 << MARK_BITS)).next_multiple_of(STEPS) | STEPS;
        self.trail.resize(stretch * CURSORS, 0);

        let mut cursors = Cursors::new(links);
        let mut waiting = 0..self.pieces.len();
        // Each cursor's piece and stretch. The busy ones stay together, so that no other moves.
        let mut busy: Vec<(usize, usize)> = Vec::with_capacity(CURSORS);
        let mut free: Vec<usize> = (0..CURSORS).map(|index| index * stretch).collect();
        for at in (0..stretch).step_by(STEPS).rev() {
            while let Some(&base) = free.last()
                && let Some(index) = waiting.next()
            {
                self.pieces[index].bytes.end = base + at + STEPS;
                cursors.place(busy.len(), self.pieces[index].row);
                busy.push((index, base));
                free.pop();
            }
            if busy.is_empty() {
                break;
            }
            let (mut met, pattern) = ([None; CURSORS], marks.pattern);
            let first_met = &mut met;
            cursors.advance(busy.len(), move |cursor, place, link| {
                if link.wrapping_sub(pattern) & MARK_MASK == 0 {
                    rarely();
                    first_met[cursor].get_or_insert((place, link));
                }
            });
            for cursor in (0..busy.len()).rev() {
                let (index, base) = busy[cursor];
                self.trail[base + at..][..STEPS].copy_from_slice(cursors.bytes(cursor));
                prefetch(&self.trail, (base + at).wrapping_sub(STEPS));
                if let Some((place, mark)) = met[cursor] {
                    self.pieces[index].bytes.start = base + at + place;
                    self.pieces[index].before = marks.number(mark);
                    busy.swap_remove(cursor);
                    cursors.place(cursor, cursors.row(busy.len()));
                    free.push(base);
                }
            }
        }
        for index in busy.iter().map(|&(index, _)| index).chain(waiting) {
            self.finish_alone(links, marks, index);
        }
    }

    /// Walks a piece that found no room, plainly, onto the end of the trail.
    fn finish_alone(&mut self, links: &PackedLinks, marks: &Marks, index: usize) {
        let (start, piece) = (self.trail.len(), &mut self.pieces[index]);
        let mut link = links.link_to(piece.row);
        loop {
            link = links.table()[links.row(link) as usize];
            self.trail.push(link as u8);
            if link & MARK_MASK == marks.pattern {
                break;
            }
        }
        self.trail[start..].reverse();
        (piece.bytes, piece.before) = (start..self.trail.len(), marks.number(link));
    }
}

/// Does what [`MarkedWalk::join_pieces`] does, plainly.
fn walk_cycle(links: &PackedLinks, origin: u32, out: &mut [u8]) -> usize {
    let (mut link, mut start) = (origin, out.len());
    loop {
        link = links.table()[links.row(link) as usize];
        start -= 1;
        out[start] = link as u8;
        if link == origin {
            return start;
        }
    }
}

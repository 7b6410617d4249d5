//! The inverse transform from a single entry row, as `.bz2` has, with many cursors all the same.
//!
//! Every 256th row is a mark. A cursor starts at a mark and walks until it meets another, which
//! yields a piece of the text and the name of the piece before it. The pieces are joined last.

use super::Links;

const CURSORS: usize = 24;
const MARK_BITS: u32 = 8;
const MARK_MASK: u32 = (1 << MARK_BITS) - 1;

#[derive(Clone, Copy, Default)]
struct Piece {
    /// Its place in the trail.
    start: u32,
    end: u32,
    /// The piece that comes before it in the text.
    before: u32,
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
    pub(crate) fn walk(&mut self, links: &impl Links, origin: u32, out: &mut [u8]) {
        let len = links.len();
        assert!((origin as usize) < len && out.len() == len);
        self.cut_pieces(links, origin & MARK_MASK);

        let (mut index, mut start) = (origin >> MARK_BITS, len);
        loop {
            let piece = self.pieces[index as usize];
            let bytes = &self.trail[piece.start as usize..piece.end as usize];
            start -= bytes.len();
            out[start..][..bytes.len()].copy_from_slice(bytes);
            index = piece.before;
            if index == origin >> MARK_BITS {
                break;
            }
        }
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

    /// Walks from every row whose low bits are `mark`.
    fn cut_pieces(&mut self, links: &impl Links, mark: u32) {
        let len = links.len();
        let marks = (len - mark as usize).div_ceil(1 << MARK_BITS);
        self.pieces.clear();
        self.pieces.resize(marks, Piece::default());
        // While all cursors run, they take at most `len` steps between them. Once the marks run
        // out they drop out one by one, and those that are left need room to finish in.
        let stretch = (len / CURSORS + 4096) | 64;
        if self.trail.len() < stretch * CURSORS {
            self.trail.resize(stretch * CURSORS, 0);
        }

        let mut active = marks.min(CURSORS);
        let mut rows: [u32; CURSORS] =
            std::array::from_fn(|index| (index as u32) << MARK_BITS | mark);
        let mut bases: [usize; CURSORS] = std::array::from_fn(|index| index * stretch);
        let mut owned: [usize; CURSORS] = std::array::from_fn(|index| index);
        (0..active).for_each(|index| self.pieces[index].end = (bases[index] + stretch) as u32);
        let (mut next_mark, mut step) = (active, stretch);
        let (trail, pieces) = (&mut self.trail[..], &mut self.pieces[..]);
        while active > 0 && step > 0 {
            step -= 1;
            for cursor in (0..active.min(CURSORS)).rev() {
                let at = bases[cursor] + step;
                // SAFETY: a hot loop. Each row is a mark below `len` or comes from `follow`, and
                // `step` is within the stretch that starts at each base.
                let row = unsafe {
                    let (byte, row) = links.follow(rows[cursor]);
                    *trail.get_unchecked_mut(at) = byte;
                    row
                };
                rows[cursor] = row;
                if row & MARK_MASK != mark {
                    continue;
                }
                let piece = &mut pieces[owned[cursor]];
                (piece.start, piece.before) = (at as u32, row >> MARK_BITS);
                if next_mark < marks {
                    pieces[next_mark].end = at as u32;
                    (rows[cursor], owned[cursor]) =
                        ((next_mark as u32) << MARK_BITS | mark, next_mark);
                    next_mark += 1;
                } else {
                    active -= 1;
                    (rows[cursor], bases[cursor], owned[cursor]) =
                        (rows[active], bases[active], owned[active]);
                }
            }
        }
        self.trail.truncate(stretch * CURSORS);
        for &index in &owned[..active] {
            self.finish_alone(links, mark, index);
        }
    }

    /// Walks a piece that outgrew its stretch again, plainly, onto the end of the trail.
    fn finish_alone(&mut self, links: &impl Links, mark: u32, index: usize) {
        let start = self.trail.len();
        let mut row = (index as u32) << MARK_BITS | mark;
        assert!((row as usize) < links.len());
        loop {
            // SAFETY: the first row was checked above, and every later one comes from `follow`.
            let (byte, next) = unsafe { links.follow(row) };
            self.trail.push(byte);
            row = next;
            if row & MARK_MASK == mark {
                break;
            }
        }
        self.trail[start..].reverse();
        self.pieces[index] = Piece {
            start: start as u32,
            end: self.trail.len() as u32,
            before: row >> MARK_BITS,
        };
    }
}

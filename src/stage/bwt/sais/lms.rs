//! Finds the LMS positions of a cyclic text.

use super::text::Symbol;
use crate::stage::simd::{Isa, dispatch, lanes};

/// Room that [`Lms::list`] needs beyond the positions.
pub(super) const SLACK: usize = 32;

/// For each byte of a word, the places in the word of its first four ones. LMS positions are never
/// neighbours, so that is all of them.
static PLACES: [[[u8; 4]; 256]; 8] = {
    let mut places = [[[0; 4]; 256]; 8];
    let mut cell = 0;
    while cell < 8 * 256 {
        let (mut rest, mut found) = (cell as u8, 0);
        while found < 4 {
            places[cell / 256][cell % 256][found] =
                (cell / 256 * 8) as u8 + rest.trailing_zeros() as u8;
            (rest, found) = (rest & rest.wrapping_sub(1), found + 1);
        }
        cell += 1;
    }
    places
};

pub(super) struct Lms<'a> {
    /// A bit for each position.
    marks: &'a [u64],
    text_len: usize,
}

impl<'a> Lms<'a> {
    /// The symbols of `text` are not all equal, and `marks` has a bit for each.
    pub(super) fn mark<S: Symbol>(text: &[S], marks: &'a mut [u64]) -> Self {
        dispatch!(isa => {
            mark_s(isa, text, marks);
            let last = text.len() - 1;
            let mut previous_is_s = marks[last / 64] >> (last % 64);
            for mark in marks.iter_mut() {
                (*mark, previous_is_s) = (*mark & !(*mark << 1 | previous_is_s), *mark >> 63);
            }
        });
        Self {
            marks,
            text_len: text.len(),
        }
    }

    pub(super) fn count(&self) -> usize {
        dispatch!(_ => self.marks.iter().map(|word| word.count_ones() as usize).sum())
    }

    /// Writes the positions in the order of the text, and then two more of its next lap.
    pub(super) fn list(&self, out: &mut [u32]) {
        let count = dispatch!(_ => list(self.marks, out));
        (0..2).for_each(|at| out[count + at] = out[at] + self.text_len as u32);
    }
}

/// Writes the place of each one in `marks`, with scrap after them, and returns their number.
#[inline(always)]
fn list(marks: &[u64], out: &mut [u32]) -> usize {
    let mut count = 0;
    let mut places = [[0; 72]; 8];
    for (index, marks) in marks.chunks(8).enumerate() {
        // Widening the places at once would wait for their stores.
        for (places, word) in places.iter_mut().zip(marks) {
            let mut found = 0;
            for (table, byte) in PLACES.iter().zip(word.to_le_bytes()) {
                places[found..][..4].copy_from_slice(&table[usize::from(byte)]);
                found += byte.count_ones() as usize;
            }
        }
        for (at, (places, word)) in places.iter().zip(marks).enumerate() {
            let base = (512 * index + 64 * at) as u32;
            for (position, &place) in out[count..][..32].iter_mut().zip(places) {
                *position = base + u32::from(place);
            }
            count += word.count_ones() as usize;
        }
    }
    count
}

/// Sets the bit of each S position. One that equals the next position has the same type.
#[inline(always)]
fn mark_s<S: Symbol>(isa: impl Isa, text: &[S], marks: &mut [u64]) {
    let other = text.iter().find(|&&symbol| symbol != text[0]);
    let (mut next, mut next_is_s) = (text[0], Some(&text[0]) < other);
    let (last_mark, marks) = marks.split_last_mut().expect("the text is not empty");
    *last_mark = 0;
    for &symbol in text[marks.len() * 64..].iter().rev() {
        next_is_s = (symbol < next) | (symbol == next) & next_is_s;
        (*last_mark, next) = (*last_mark << 1 | u64::from(next_is_s), symbol);
    }
    let mut next_mark = *last_mark;
    for (index, mark) in marks.iter_mut().enumerate().rev() {
        let (less, equal) = S::compare(isa, lanes(text, index * 64), lanes(text, index * 64 + 1));
        let (mut is_s, mut joined) = (less, equal);
        for shift in [1, 2, 4, 8, 16, 32] {
            is_s |= joined & is_s >> shift;
            joined &= joined >> shift;
        }
        let reaching_next = !u64::MAX.unbounded_shr(equal.leading_ones());
        next_mark = is_s | reaching_next & (next_mark & 1).wrapping_neg();
        *mark = next_mark;
    }
}

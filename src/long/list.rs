//! The list of a block's copies, as bytes.

use crate::stage::Malformed;
use crate::stage::bytes::{put_number, take_len, take_number};

pub(super) const MIN_COPY_LEN: usize = 8;
/// No copy's entry is longer.
pub(super) const MAX_COPY_BYTES: usize = 21;

/// The *origins* of copies: the block's own literals, the reference, and then each source.
pub(super) const OWN: usize = 0;
pub(super) const REFERENCE: usize = 1;
pub(super) const FIRST_SOURCE: usize = 2;

pub(super) const MISPLACED: Malformed = Malformed("a copy is out of range");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Copy {
    /// Its place in the block.
    pub start: usize,
    pub len: usize,
    pub origin: usize,
    /// Its place in its origin.
    pub place: u64,
}

impl Copy {
    pub(super) fn end(&self) -> usize {
        self.start + self.len
    }
}

/// Where the latest copy from an origin ended, in that origin and in the block.
#[derive(Clone, Copy, Default)]
struct Cursor(u64, usize);

impl Cursor {
    /// Where a copy to `start` goes on: if what lies between has replaced as many bytes, and if it
    /// was inserted.
    fn guesses(self, start: usize) -> [u64; 2] {
        [self.0 + (start - self.1) as u64, self.0]
    }

    fn after(copy: &Copy) -> Self {
        Self(copy.place + copy.len as u64, copy.end())
    }
}

fn distance(from: u64, to: u64) -> u64 {
    2 * from.abs_diff(to) - u64::from(to < from)
}

pub(super) fn write(copies: &[Copy], sources: usize) -> Vec<u8> {
    let (mut cursors, mut end) = (vec![Cursor::default(); FIRST_SOURCE + sources], 0);
    let mut list = Vec::new();
    for copy in copies {
        let cursor = std::mem::replace(&mut cursors[copy.origin], Cursor::after(copy));
        let shifts = (cursor.guesses(copy.start)).map(|guess| distance(guess, copy.place));
        let guess = usize::from(shifts[1] < shifts[0]);
        let gap = copy.start - std::mem::replace(&mut end, copy.end());
        let numbers = [
            gap as u64,
            (2 * copy.origin + guess) as u64,
            shifts[guess],
            (copy.len - MIN_COPY_LEN) as u64,
        ];
        numbers
            .iter()
            .for_each(|&number| put_number(&mut list, number));
    }
    list
}

/// The copies of a block of `len` bytes that has so many `sources`. They may yet reach past the end
/// of their origins.
pub(super) fn read(mut rest: &[u8], len: usize, sources: usize) -> Result<Vec<Copy>, Malformed> {
    let (mut cursors, mut end) = (vec![Cursor::default(); FIRST_SOURCE + sources], 0);
    let (mut copies, rest) = (Vec::new(), &mut rest);
    while !rest.is_empty() {
        let start = end + take_len(rest, len - end)?;
        let choice = take_len(rest, 2 * cursors.len() - 1)?;
        let (origin, shift) = (choice / 2, take_number(rest)?);
        let guess = cursors[origin].guesses(start)[choice % 2];
        let place = match shift % 2 {
            0 => Some(guess + shift / 2),
            _ => guess.checked_sub(shift.div_ceil(2)),
        };
        let room = (len - start).checked_sub(MIN_COPY_LEN).ok_or(MISPLACED)?;
        let copy = Copy {
            start,
            len: MIN_COPY_LEN + take_len(rest, room)?,
            origin,
            place: place.filter(|&place| place < 1 << 62).ok_or(MISPLACED)?,
        };
        (cursors[origin], end) = (Cursor::after(&copy), copy.end());
        copies.push(copy);
    }
    Ok(copies)
}

/// The stretches of a block of `len` bytes that `copies` leave to literals. Some may be empty.
pub(crate) fn gaps(
    copies: impl Iterator<Item = std::ops::Range<usize>>,
    len: usize,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut end = 0;
    (copies.chain(std::iter::once(len..len)))
        .map(move |copy| std::mem::replace(&mut end, copy.end)..copy.start)
}

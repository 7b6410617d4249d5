//! Finds MTF ranks without moving anything, and without a branch.
//!
//! Each byte that goes to the front takes the next *time*, and its old time is struck out. Its
//! rank was the number of later times that are not struck out, which a bit set counts in a few
//! steps, however high the rank. Cache simulators find stack distances in the same way.

use std::hint::select_unpredictable;

const WORDS: usize = 32;
const TIMES: usize = 64 * WORDS;

/// Ones, then zeros: read from `WORDS - word`, it has a one for each word before `word`.
static BEFORE: [u8; 2 * WORDS] = {
    let mut ones = [0; 2 * WORDS];
    let mut at = 0;
    while at < WORDS {
        ones[at] = 1;
        at += 1;
    }
    ones
};

/// The part of a [`Recency`] that is not in registers. The caller owns it, so that the compiler
/// sees that nothing points into the rest.
pub(super) struct Tables {
    times: [u16; 256],
    struck: [u64; WORDS],
    struck_later: [u8; WORDS],
}

impl Tables {
    pub(super) const EMPTY: Self = Self {
        times: [0; _],
        struck: [0; _],
        struck_later: [0; _],
    };
}

/// The order of some bytes. Time 0 is that of none, and can be struck out again and again.
pub(super) struct Recency<'a> {
    tables: &'a mut Tables,
    now: usize,
    /// For each word of times, how many are struck out in the later ones, modulo 256.
    struck_later: [u8; WORDS],
}

impl<'a> Recency<'a> {
    /// `bytes` has the most recent first, and `tables` is empty.
    #[inline(always)]
    pub(super) fn new(bytes: &[u8], tables: &'a mut Tables) -> Self {
        for (time, &byte) in (1..).zip(bytes.iter().rev()) {
            tables.times[usize::from(byte)] = time;
        }
        Self {
            tables,
            now: bytes.len(),
            struck_later: [0; _],
        }
    }

    /// Takes `byte` out and puts `newest` at the front, if `moves`. Returns the rank of `byte`.
    /// Otherwise neither of them may be in the order, and the rank means nothing.
    #[inline(always)]
    pub(super) fn exchange(&mut self, byte: u8, newest: u8, moves: bool) -> u8 {
        let time = select_unpredictable(moves, self.tables.times[usize::from(byte)].into(), 0);
        let (rank, word) = (self.rank(time), time / 64 % WORDS);
        self.tables.struck[word] |= 1 << (time % 64);
        for (count, &one) in self.struck_later.iter_mut().zip(&BEFORE[WORDS - word..]) {
            *count = count.wrapping_add(one);
        }
        self.tables.struck_later = self.struck_later;
        self.now += usize::from(moves);
        self.tables.times[usize::from(newest)] = self.now as u16;
        rank
    }

    /// Makes room for 64 more times, by counting those of `bytes` from the start again if need be.
    #[inline(always)]
    pub(super) fn reserve(&mut self, bytes: &[u8]) {
        if self.now + 64 >= TIMES {
            for byte in bytes.iter().map(|&byte| usize::from(byte)) {
                self.tables.times[byte] =
                    256 - u16::from(self.rank(self.tables.times[byte].into()));
            }
            (self.tables.struck, self.tables.struck_later) = ([0; _], [0; _]);
            (self.now, self.struck_later) = (256, [0; _]);
        }
    }

    /// How many bytes have come after `time`.
    #[inline(always)]
    fn rank(&self, time: usize) -> u8 {
        let word = time / 64 % WORDS;
        let struck = (self.tables.struck[word] >> (time % 64)).count_ones() as u8;
        ((self.now - time) as u8)
            .wrapping_sub(struck)
            .wrapping_sub(self.tables.struck_later[word])
    }
}

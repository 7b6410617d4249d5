//! The text of one level of the sort, with its valleys.

use std::cmp::Ordering;

use bytemuck::Pod;

use crate::stage::simd::{Isa, Portable, dispatch, lanes};

/// Symbols of the ring's end repeated before its start.
const LEAD: usize = 2;
/// Symbols of the ring's start repeated after its end, for wide loads.
const TRAIL: usize = 80;
/// Room that `list_valleys` needs beyond the valleys.
pub(super) const VALLEY_SLACK: usize = 36;

/// The places of the first four ones in each byte. Valleys are never neighbours, so that is all.
static PLACES: [[u32; 4]; 256] = {
    let mut places = [[0; 4]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut found) = (byte as u8, 0);
        while found < 4 {
            places[byte][found] = rest.trailing_zeros();
            (rest, found) = (rest & rest.wrapping_sub(1), found + 1);
        }
        byte += 1;
    }
    places
};

pub(super) trait Symbol: Pod + Ord {
    /// Bit i of each mask is set where `a[i]` is less than, or equal to, `b[i]`.
    fn compare(isa: impl Isa, a: &[Self; 64], b: &[Self; 64]) -> (u64, u64);

    /// The first symbols, `bits` wide, packed from the top of a word. At least 8 are given.
    fn prefix(symbols: &[Self], bits: u32) -> u64;

    /// The most whole symbols that `prefix` packs.
    const PREFIX_LEN: usize;
}

impl Symbol for u8 {
    const PREFIX_LEN: usize = 8;

    #[inline(always)]
    fn compare(isa: impl Isa, a: &[u8; 64], b: &[u8; 64]) -> (u64, u64) {
        (isa.less_mask(a, b), isa.equal_mask(a, b))
    }

    #[inline(always)]
    fn prefix(symbols: &[u8], _bits: u32) -> u64 {
        u64::from_be_bytes(*symbols.first_chunk().expect("eight symbols"))
    }
}

impl Symbol for u16 {
    const PREFIX_LEN: usize = 5;

    #[inline(always)]
    fn compare(_: impl Isa, a: &[u16; 64], b: &[u16; 64]) -> (u64, u64) {
        (
            Portable::mask(a, b, |a, b| a < b),
            Portable::mask(a, b, |a, b| a == b),
        )
    }

    #[inline(always)]
    fn prefix(symbols: &[u16], bits: u32) -> u64 {
        symbols[..5].iter().rev().fold(0, |word, &symbol| {
            word >> bits | u64::from(symbol) << (64 - bits)
        })
    }
}

/// A cyclic text, turned so that it starts at a valley.
#[derive(Default)]
pub(super) struct Ring<S> {
    symbols: Vec<S>,
    len: usize,
    alphabet: usize,
    turn: usize,
    /// A bit for each position.
    valleys: Vec<u64>,
}

impl<S: Symbol> Ring<S> {
    /// Room for a new text, to be filled before `close`.
    pub(super) fn reset(&mut self, len: usize) -> &mut [S] {
        self.len = len;
        self.symbols.resize(LEAD + len + TRAIL, S::zeroed());
        &mut self.symbols[LEAD..][..len]
    }

    /// Turns the text, whose symbols are below `alphabet` and not all equal, and finds its valleys.
    pub(super) fn close(&mut self, alphabet: usize) {
        let len = self.len;
        let text = &mut self.symbols[LEAD..][..len];
        let turn = first_valley(text);
        text.rotate_left(turn);
        (self.alphabet, self.turn) = (alphabet, turn);
        self.symbols.copy_within(len..len + LEAD, 0);
        (LEAD..LEAD + TRAIL).for_each(|at| self.symbols[len + at] = self.symbols[at]);

        self.valleys.resize(len.div_ceil(64), 0);
        dispatch!(isa => mark_valleys(isa, &self.symbols[LEAD..], len, &mut self.valleys));
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn alphabet(&self) -> usize {
        self.alphabet
    }

    /// The width of a symbol.
    pub(super) fn bits(&self) -> u32 {
        (self.alphabet - 1).ilog2() + 1
    }

    /// How far the text was turned left.
    pub(super) fn turn(&self) -> usize {
        self.turn
    }

    /// The text, running on past its end into its start.
    pub(super) fn text(&self) -> &[S] {
        &self.symbols[LEAD..]
    }

    /// The text, indexed by *slots*: the slot of a position is one more, and holds the symbol
    /// before it. Slots 0 and `len + 1` repeat the other end, so that stepping back never wraps.
    pub(super) fn slots(&self) -> &[S] {
        &self.symbols
    }

    /// The position of a slot from 0 to `len`.
    #[inline(always)]
    pub(super) fn position(&self, slot: u32) -> u32 {
        slot.wrapping_sub(1).min(self.len as u32 - 1)
    }

    pub(super) fn valley_count(&self) -> usize {
        self.valleys
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Writes the position of each valley and then the length, which is the first valley again.
    pub(super) fn list_valleys(&self, out: &mut [u32]) {
        dispatch!(_ => {
            let (mut count, mut base) = (0, 0);
            for &word in &self.valleys {
                // Writing scrap beats mispredicting the count.
                let (room, mut found) = (&mut out[count..][..VALLEY_SLACK], 0);
                for byte in word.to_le_bytes() {
                    let places = &PLACES[usize::from(byte)];
                    let slots = &mut room[found % 32..][..4];
                    (0..4).for_each(|at| slots[at] = base + places[at]);
                    (found, base) = (found + byte.count_ones() as usize, base + 8);
                }
                count += found;
            }
            out[count] = self.len as u32;
        });
    }

    /// Phrase number `index`, given the list of valleys.
    #[inline(always)]
    pub(super) fn phrase(&self, valleys: &[u32], index: usize) -> &[S] {
        &self.text()[valleys[index] as usize..=valleys[index + 1] as usize]
    }
}

/// The order of the rotations that start with two phrases, if the phrases differ. A phrase ends
/// on an S position, so it is greater than any longer phrase that starts with it.
#[inline]
pub(super) fn compare_phrases<S: Symbol>(a: &[S], b: &[S]) -> Ordering {
    let common = a.len().min(b.len());
    a[..common].cmp(&b[..common]).then(b.len().cmp(&a.len()))
}

/// The foot of the first descent that is followed by a climb.
fn first_valley<S: Symbol>(text: &[S]) -> usize {
    let next = text[1..].iter().chain(text).chain(text);
    let mut foot = None;
    for (at, (here, next)) in text.iter().cycle().zip(next).enumerate() {
        match foot {
            _ if here > next => foot = Some(at + 1),
            Some(foot) if here < next => return foot % text.len(),
            _ => {}
        }
    }
    unreachable!("a ring of unequal symbols has a valley")
}

#[inline(always)]
fn mark_valleys<S: Symbol>(isa: impl Isa, text: &[S], len: usize, marks: &mut [u64]) {
    // The last position is L and differs from the first, so nothing beyond it carries in.
    let mut next_is_s = 0;
    for (index, mark) in marks.iter_mut().enumerate().rev() {
        let (less, mut equal) =
            S::compare(isa, lanes(text, index * 64), lanes(text, index * 64 + 1));
        // A position equal to the next one has the same type.
        let mut is_s = less | equal & next_is_s << 63;
        for shift in [1, 2, 4, 8, 16, 32] {
            is_s |= equal & is_s >> shift;
            equal &= equal >> shift;
        }
        (*mark, next_is_s) = (is_s, is_s & 1);
    }
    let mut previous_is_s = 0;
    for mark in marks.iter_mut() {
        (*mark, previous_is_s) = (*mark & !(*mark << 1 | previous_is_s), *mark >> 63);
    }
    marks[(len - 1) / 64] &= u64::MAX >> (63 - (len - 1) % 64);
}

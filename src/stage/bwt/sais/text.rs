//! The cyclic text of one level of the sort: bytes at the top, and names below.

use bytemuck::Pod;

use crate::stage::simd::{Isa, big_endian};

/// The most symbols that a prefix holds.
const WINDOW: usize = 8;

pub(super) trait Symbol: Pod + Ord + Into<u32> + Sync {
    /// How many symbols [`Text::prefix`] packs, if they fit.
    const PREFIX_LEN: usize;

    #[inline(always)]
    fn index(self) -> usize {
        self.into() as usize
    }

    /// Bit i of each mask is set where `a[i]` is less than, or equal to, `b[i]`.
    #[inline(always)]
    fn compare(isa: impl Isa, a: &[Self; 64], b: &[Self; 64]) -> (u64, u64) {
        let (mut less, mut equal) = ([0; 64], [0; 64]);
        for at in 0..64 {
            less[at] = u8::from(a[at] < b[at]).wrapping_neg();
            equal[at] = u8::from(a[at] == b[at]).wrapping_neg();
        }
        let mask = |flags| isa.equal_mask(flags, &[255; 64]);
        (mask(&less), mask(&equal))
    }

    /// The first symbols, `bits` wide, from the top of a word.
    #[inline(always)]
    fn pack(symbols: &[Self; WINDOW], bits: u32) -> u64 {
        let symbols = symbols[..Self::PREFIX_LEN].iter().rev();
        symbols.fold(0, |word, symbol| {
            word >> bits | (symbol.index() as u64) << (64 - bits)
        })
    }
}

impl Symbol for u8 {
    const PREFIX_LEN: usize = 8;

    #[inline(always)]
    fn compare(isa: impl Isa, a: &[u8; 64], b: &[u8; 64]) -> (u64, u64) {
        (isa.less_mask(a, b), isa.equal_mask(a, b))
    }

    #[inline(always)]
    fn pack(symbols: &[u8; WINDOW], _bits: u32) -> u64 {
        big_endian(*symbols)
    }
}

impl Symbol for u16 {
    const PREFIX_LEN: usize = 5;
}

impl Symbol for u32 {
    const PREFIX_LEN: usize = 4;
}

/// A symbol of a reduced text.
pub(super) trait Name: Symbol + Send {
    fn new(name: u32) -> Self;
}

impl Name for u16 {
    #[inline(always)]
    fn new(name: u32) -> u16 {
        name as u16
    }
}

impl Name for u32 {
    #[inline(always)]
    fn new(name: u32) -> u32 {
        name
    }
}

/// Whether a reduced text with so many names is kept as `u16`, of which more stay in the cache.
pub(super) fn is_narrow(alphabet: usize) -> bool {
    alphabet <= 1 << 16
}

#[derive(Clone, Copy)]
pub(super) struct Text<'a, S> {
    pub symbols: &'a [S],
    /// Every symbol is below this.
    pub alphabet: usize,
    /// The width of a symbol.
    pub bits: u32,
}

impl<'a, S: Symbol> Text<'a, S> {
    pub(super) fn new(symbols: &'a [S], alphabet: usize) -> Self {
        Self {
            symbols,
            alphabet,
            bits: (alphabet - 1).max(1).ilog2() + 1,
        }
    }

    pub(super) fn len(self) -> usize {
        self.symbols.len()
    }

    /// The symbol at a position, which may be past the end.
    #[inline(always)]
    pub(super) fn at(self, position: usize) -> S {
        match self.symbols.get(position) {
            Some(&symbol) => symbol,
            None => wrapped(self.symbols, position)[0],
        }
    }

    /// The symbols from a position on, which may be past the end, packed from the top of a word.
    #[inline(always)]
    pub(super) fn prefix(self, position: u32) -> u64 {
        let position = position as usize;
        match self.symbols.get(position..position + WINDOW) {
            Some(window) => S::pack(window.try_into().expect("a window"), self.bits),
            None => S::pack(&wrapped(self.symbols, position), self.bits),
        }
    }

    /// How many whole symbols are in the top `bits` of a prefix.
    pub(super) fn symbols_in(self, bits: u32) -> u32 {
        (bits / self.bits).min(S::PREFIX_LEN as u32)
    }
}

#[cold]
fn wrapped<S: Copy>(symbols: &[S], position: usize) -> [S; WINDOW] {
    std::array::from_fn(|at| symbols[(position + at) % symbols.len()])
}

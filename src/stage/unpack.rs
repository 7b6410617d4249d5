//! Undoes RLE-0 and MTF, for both formats.
//!
//! A run symbol and a rank take the same path, as a *piece* of one repeated byte, so no branch
//! depends on ordinary data. The symbols come in batches. One loop finds the length and the move of
//! each, the list then gives their bytes, and a last loop hands the pieces on.

pub(crate) use super::mtf::BATCH;
use super::mtf::{List, Moves, Rule};
use super::simd::{dispatch, four_times, rarely};
use super::{Malformed, rle0};

/// The lengths are found by looking back over this many symbols.
const DEPTH: usize = 5;
/// Stands for the length of a run symbol that has `DEPTH` or more before it.
const LONG: u8 = 64;

/// Takes a last column, a piece at a time.
pub(crate) trait RunSink: Sized {
    /// The longest piece that [`push_short`](Self::push_short) takes.
    const SHORT: usize;

    /// Appends `len` copies of `byte`, or returns false if they do not fit.
    fn push(&mut self, byte: u8, len: usize) -> bool;

    /// The same for a short piece. It may also return false near the end, having done nothing.
    fn push_short(&mut self, byte: u8, len: usize) -> bool;
}

/// Writes the column as plain bytes.
pub(crate) struct ByteSink<'a>(pub &'a mut [u8]);

impl RunSink for ByteSink<'_> {
    const SHORT: usize = 32;

    #[inline(always)]
    fn push(&mut self, byte: u8, len: usize) -> bool {
        let piece = self.0.split_off_mut(..len);
        piece.map(|piece| piece.fill(byte)).is_some()
    }

    #[inline(always)]
    fn push_short(&mut self, byte: u8, len: usize) -> bool {
        let Some(chunk) = self.0.first_chunk_mut() else {
            return false;
        };
        *chunk = [byte; Self::SHORT];
        self.0.split_off_mut(..len).is_some()
    }
}

/// Feeds `sink` until `source` gives no more symbols. The source returns how many it has written;
/// each is below the list's end symbol.
pub(crate) fn unpack<S: RunSink>(
    list: &List,
    rule: Rule,
    mut source: impl FnMut(&mut [u16; BATCH]) -> Result<usize, Malformed>,
    mut sink: S,
) -> Result<S, Malformed> {
    let mut batch = Batch::new();
    let mut list = list.clone();
    loop {
        let count = source(&mut batch.symbols)?.min(BATCH);
        if count == 0 {
            return Ok(sink);
        }
        dispatch!(_ => batch.plan(count, rule));
        list.undo(&mut batch.moves, count);
        sink = dispatch!(_ => batch.emit(count, sink))
            .ok_or(Malformed("the symbols overflow the block"))?;
        batch.kinds.copy_within(count..count + DEPTH, 0);
    }
}

struct Batch {
    symbols: [u16; BATCH],
    /// 1 or 2 for the run symbols and 0 for a rank, after those of `DEPTH` earlier symbols.
    kinds: [u8; DEPTH + BATCH],
    lens: [u8; BATCH],
    moves: Moves,
    /// The number of symbols before this batch.
    done: usize,
    /// The number of the symbol after the last `LONG` one, and its place if it is `LONG` too.
    next_long: (usize, u32),
}

impl Batch {
    fn new() -> Self {
        Self {
            symbols: [0; _],
            kinds: [0; _],
            lens: [0; _],
            moves: Moves::EMPTY,
            done: 0,
            next_long: (0, 0),
        }
    }

    /// Finds each symbol's length and move. These loops vectorise.
    #[inline(always)]
    fn plan(&mut self, count: usize, rule: Rule) {
        let count = count.min(BATCH);
        for at in 0..count {
            let symbol = self.symbols[at];
            self.kinds[DEPTH + at] = if symbol < 2 { symbol as u8 + 1 } else { 0 };
        }
        for at in 0..count {
            let is_run = |back: usize| u8::from(self.kinds[DEPTH + at - back] != 0).wrapping_neg();
            let (mut len, mut in_run) = (self.kinds[DEPTH + at].max(1), is_run(0));
            four_times!(back => {
                in_run &= is_run(back + 1);
                len = len.wrapping_add(len & in_run);
            });
            in_run &= is_run(DEPTH);
            self.lens[at] = len & !in_run | LONG & in_run;
        }
        let stop_from = rule.stop_from().min(u16::MAX.into()) as u16;
        for at in 0..count {
            let rank = self.symbols[at].saturating_sub(1);
            let after_zero = u16::from(self.kinds[DEPTH + at - 1] != 0);
            let to = u16::from(rank + after_zero >= stop_from);
            (self.moves.ranks[at], self.moves.tos[at]) = (rank as u8, to as u8);
        }
    }

    /// Hands each piece to the sink.
    #[inline(always)]
    fn emit<S: RunSink>(&mut self, count: usize, mut sink: S) -> Option<S> {
        let count = count.min(BATCH);
        for first in (0..count / 4).map(|four| 4 * four) {
            four_times!(at => self.emit_one(first + at, &mut sink)?);
        }
        for at in count / 4 * 4..count {
            self.emit_one(at, &mut sink)?;
        }
        self.done += count;
        Some(sink)
    }

    #[inline(always)]
    fn emit_one<S: RunSink>(&mut self, at: usize, sink: &mut S) -> Option<()> {
        let (byte, len) = (self.moves.bytes[at], usize::from(self.lens[at]));
        if len > S::SHORT || !sink.push_short(byte, len) {
            rarely();
            return sink.push(byte, self.len_of(at)).then_some(());
        }
        Some(())
    }

    /// Takes the long pieces in order. The sink fills up long before the shift overflows.
    #[inline(always)]
    fn len_of(&mut self, at: usize) -> usize {
        if self.lens[at] != LONG {
            return self.lens[at].into();
        }
        let (number, (next, place)) = (self.done + at, self.next_long);
        let place = if number == next { place } else { DEPTH as u32 };
        self.next_long = (number + 1, place + 1);
        rle0::weight(self.symbols[at], place) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::mtf::{pack, packed_room};
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    /// Unpacks `symbols` into `out` in batches of random sizes, and says whether they fit.
    fn fits(mut symbols: &[u16], list: &List, rule: Rule, out: &mut [u8], rng: &mut Rng) -> bool {
        let most = [3, 70, BATCH][rng.below(3)];
        let source = |batch: &mut [u16; BATCH]| {
            let count = symbols.len().min(1 + rng.below(most));
            batch[..count].copy_from_slice(symbols.split_off(..count).unwrap());
            Ok(count)
        };
        unpack(list, rule, source, ByteSink(out)).is_ok()
    }

    #[test]
    fn undoes_packing_and_refuses_a_short_sink() {
        on_every_level(|| {
            let mut rng = Rng(7);
            for len in (1..200).chain([40_000; 30]) {
                let column = rng.mixed(len);
                let list = List::of_column(&column);
                let rule = [Rule::Plain, Rule::Mtf2][rng.below(2)];
                let mut room = vec![0; packed_room(len)];
                let (_end, symbols) = pack(&column, &list, rule, &mut room).split_last().unwrap();
                let mut out = vec![0; len];
                assert!(!fits(symbols, &list, rule, &mut out[1..], &mut rng));
                assert!(fits(symbols, &list, rule, &mut out, &mut rng));
                assert_eq!(out, column);
            }
        });
    }

    #[test]
    fn an_endless_run_is_refused() {
        let (list, mut out) = (List::new(b"a"), vec![0; 1 << 20]);
        assert!(!fits(&[1; 200], &list, Rule::Plain, &mut out, &mut Rng(1)));
    }
}

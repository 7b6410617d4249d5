//! MTF and RLE-0 in one pass, a run of equal bytes at a time.

use std::hint::select_unpredictable;

use super::{FastList, List, ListIsa, Rule, Tail};
use crate::stage::rle0::{self, MAX_DIGITS};
use crate::stage::simd::{dispatch, lanes};

/// The most that one run writes: two ranks, then the digits.
const RUN_ROOM: usize = 2 + MAX_DIGITS;

/// The room that [`pack`] needs for a column of `len` bytes.
pub(crate) fn packed_room(len: usize) -> usize {
    len + RUN_ROOM
}

/// Codes `column`, whose bytes are all in `list`, as RLE-0 symbols with the list's end symbol
/// last. Returns the part of `out` that holds them.
pub(crate) fn pack<'a>(column: &[u8], list: &List, rule: Rule, out: &'a mut [u16]) -> &'a [u16] {
    let len = match rule {
        Rule::Plain => dispatch!(widest isa => pack_runs(isa, column, list, Rule::Plain, out)),
        Rule::Mtf2 => {
            dispatch!(widest isa => pack_runs(isa, column, list, Rule::Mtf2, out))
        }
    };
    out[len] = list.end_symbol();
    &out[..=len]
}

#[inline(always)]
fn pack_runs<I: ListIsa>(isa: I, column: &[u8], list: &List, rule: Rule, out: &mut [u16]) -> usize {
    let mut tail = Tail::new(list);
    let mut list = isa.list(&mut tail);
    // Following the front here keeps the choice of a move off the chain from one move to the next.
    let [mut first, mut second, ..] = list.front().to_le_bytes();
    let (mut written, mut run_start, mut after_zero) = (0, 0, false);
    for base in (0..column.len()).step_by(64) {
        let mut run_ends = run_ends(isa, column, base);
        while run_ends != 0 {
            let run_end = base + run_ends.trailing_zeros() as usize + 1;
            run_ends &= run_ends - 1;
            let (byte, len) = (column[run_start], run_end - run_start);
            run_start = run_end;

            // A byte that stops at rank 1 goes on to the front if it repeats, so a whole run is
            // one move. Zeros never continue from the run before, whose byte was another.
            let stops = (rule == Rule::Mtf2) & (byte != first) & ((byte != second) | after_zero);
            let stays = stops & (len == 1);
            let rank = list.promote_byte(byte, stays.into());
            second = select_unpredictable(
                byte == first,
                second,
                select_unpredictable(stays, byte, first),
            );
            first = select_unpredictable(stays, first, byte);
            let ranks = usize::from(rank > 0) + usize::from(stops & (len > 1));
            let room = &mut out[written..][..RUN_ROOM];
            room[..2].copy_from_slice(&[rank as u16 + 1, 2]);
            let digits = room[ranks..].first_chunk_mut().expect("at most two ranks");
            written += ranks + rle0::put_run(len - ranks, digits);
            after_zero = len > ranks;
        }
    }
    written
}

/// Bit i is set where `column[base + i]` is the last byte of a run.
#[inline(always)]
fn run_ends(isa: impl ListIsa, column: &[u8], base: usize) -> u64 {
    if base + 64 < column.len() {
        return !isa.equal_mask(lanes(column, base), lanes(column, base + 1));
    }
    (base..column.len())
        .map(|at| u64::from(column.get(at + 1) != Some(&column[at])) << (at - base))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    fn pack_naively(column: &[u8], mut list: List, rule: Rule) -> Vec<u16> {
        let (mut out, mut zeros) = (Vec::new(), 0);
        for &byte in column {
            let rank = list.rank_of(byte).unwrap();
            if rank == 0 {
                zeros += 1;
                continue;
            }
            list.promote(
                rank,
                usize::from(rule == Rule::Mtf2 && (rank > 1 || zeros > 0)),
            );
            out.extend(rle0::digits(std::mem::take(&mut zeros)));
            out.push(rank as u16 + 1);
        }
        out.extend(rle0::digits(zeros));
        out.push(list.end_symbol());
        out
    }

    #[test]
    fn matches_the_naive_version() {
        on_every_level(|| {
            let mut rng = Rng(3);
            for len in (1..300).chain([5000; 60]) {
                let column = rng.mixed(len);
                let list = List::of_column(&column);
                for rule in [Rule::Plain, Rule::Mtf2] {
                    let mut out = vec![0; packed_room(len)];
                    assert_eq!(
                        pack(&column, &list, rule, &mut out),
                        pack_naively(&column, list.clone(), rule)
                    );
                }
            }
        });
    }
}

//! MTF and RLE-0 in one pass, a run of equal bytes at a time.

use std::hint::select_unpredictable;

use super::recency::{Recency, Tables};
use super::{List, Rule};
use crate::stage::simd::{Isa, dispatch, lanes, rarely};

/// Runs of up to so many bytes are coded from a table.
const SHORT: usize = 127;
/// Room for the scrap that follows the symbols of a run.
const RUN_ROOM: usize = 2 + 32;

/// The *ending* of a run is what follows its first rank: rank 1 if the byte stopped there, and
/// then the digits of its zeros. The index is one more than the zeros, or 0 if the byte never gets
/// to the front. The second half is for bytes that stop. The last value is the ending's length.
static ENDINGS: [[u16; 8]; 2 * (SHORT + 1)] = {
    let mut endings = [[0; 8]; 2 * (SHORT + 1)];
    let mut index = 0;
    while index < 2 * (SHORT + 1) {
        let (mut rest, mut at) = (index % (SHORT + 1), index / (SHORT + 1));
        endings[index][0] = 2;
        if rest == 0 {
            at = 0;
        }
        while rest > 1 {
            endings[index][at] = (rest & 1) as u16;
            (rest, at) = (rest >> 1, at + 1);
        }
        endings[index][7] = at as u16;
        index += 1;
    }
    endings
};

/// The room that [`pack`] needs for a column of `len` bytes.
pub(crate) fn packed_room(len: usize) -> usize {
    len + RUN_ROOM
}

/// Codes `column`, whose bytes are all in `list`, as RLE-0 symbols with the list's end symbol
/// last. Returns the part of `out` that holds them.
pub(crate) fn pack<'a>(column: &[u8], list: &List, rule: Rule, out: &'a mut [u16]) -> &'a [u16] {
    let len = match rule {
        Rule::Plain => dispatch!(isa => pack_runs(isa, column, list, Rule::Plain, out)),
        Rule::Mtf2 => {
            dispatch!(isa => pack_runs(isa, column, list, Rule::Mtf2, out))
        }
    };
    out[len] = list.end_symbol();
    &out[..=len]
}

#[inline(always)]
fn pack_runs(isa: impl Isa, column: &[u8], list: &List, rule: Rule, out: &mut [u16]) -> usize {
    const NONE: u32 = 256;
    assert!(out.len() >= packed_room(column.len()));
    // The front of the list has no time. It takes one when it is displaced.
    let (&front, others) = list.as_slice().split_first().unwrap_or((&0, &[]));
    let mut tables = Tables::EMPTY;
    let mut recency = Recency::new(others, &mut tables);
    // Under MTF-2, `rising` is the byte that would go straight to the front.
    let (mut front, mut rising) = (
        u32::from(front),
        others.first().map_or(NONE, |&byte| byte.into()),
    );
    let (mut written, mut run_start) = (0, 0);
    if rule == Rule::Plain {
        run_start = column
            .iter()
            .take_while(|&&byte| u32::from(byte) == front)
            .count();
        written = put_ending(run_start + 1, false, out);
    }
    for base in (run_start..column.len()).step_by(64) {
        recency.reserve(list.as_slice());
        let mut run_ends = run_ends(isa, column, base);
        while run_ends != 0 {
            let run_end = base + run_ends.trailing_zeros() as usize + 1;
            run_ends &= run_ends - 1;
            // SAFETY: a hot loop. A run ends after it starts, and within the column.
            let byte = u32::from(unsafe { *column.get_unchecked(run_start) });
            let len = run_end - run_start;
            run_start = run_end;

            // A byte that stops at rank 1 goes on to the front if it repeats, so a whole run is
            // one move. Zeros never continue from the run before, whose byte was another.
            let moves = rule == Rule::Plain || byte != front;
            let stops = (rule == Rule::Mtf2) & moves & (byte != rising);
            let at_front = len + usize::from(!moves) - usize::from(stops);
            let stays = rule == Rule::Mtf2 && at_front == 0;
            let second = select_unpredictable(stays, byte, front);
            let rank = recency.exchange(byte as u8, second as u8, moves);
            rising = select_unpredictable(at_front == 1, front, NONE);
            front = select_unpredictable(stays, front, byte);

            // SAFETY: a hot loop. No run has more symbols than bytes, and `out` has been checked.
            let room = unsafe { out.get_unchecked_mut(written..written + RUN_ROOM) };
            room[0] = u16::from(rank) + 2;
            let room = &mut room[usize::from(moves)..];
            written += usize::from(moves);
            if at_front <= SHORT {
                let ending = &ENDINGS[at_front + usize::from(stops) * (SHORT + 1)];
                room[..8].copy_from_slice(ending);
                written += usize::from(ending[7]);
            } else {
                rarely();
                written += put_ending(at_front, stops, room);
            }
        }
    }
    written
}

/// Writes an ending of any length, and returns how many symbols it has.
#[inline(always)]
fn put_ending(at_front: usize, stops: bool, out: &mut [u16]) -> usize {
    out[0] = 2;
    for (place, digit) in out[usize::from(stops)..][..32].iter_mut().enumerate() {
        *digit = (at_front as u32 >> place & 1) as u16;
    }
    usize::from(stops) + at_front.ilog2() as usize
}

/// Bit i is set where `column[base + i]` is the last byte of a run.
#[inline(always)]
fn run_ends(isa: impl Isa, column: &[u8], base: usize) -> u64 {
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
    use crate::stage::rle0;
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
    fn runs_of_every_length_around_the_table_match() {
        for len in (1..2 * SHORT + 9).chain([70_000]) {
            let runs = [
                (1, len),
                (2, 1),
                (1, len),
                (0, len),
                (1, len),
                (2, 2),
                (0, len),
            ];
            let column = runs.map(|(byte, len)| vec![byte; len]).concat();
            let (list, mut out) = (List::of_column(&column), vec![0; packed_room(column.len())]);
            for rule in [Rule::Plain, Rule::Mtf2] {
                assert_eq!(
                    pack(&column, &list, rule, &mut out),
                    pack_naively(&column, list.clone(), rule)
                );
            }
        }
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

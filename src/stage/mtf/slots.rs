//! Undoes MTF in vector code, with no branch on a rank.
//!
//! The first [`HEAD`] bytes of the list each sit in a *slot*, and only the order of the slots moves:
//! one shuffle a rank. A higher rank moves the last slot, as if its byte were there. A second pass
//! makes that true. It visits only the high ranks, and trades the byte in the slot for the one in
//! the list's *tail*.

use bytemuck::{Pod, cast, cast_ref};

use super::{ListIsa, Moves};
use crate::stage::simd::{Isa, four_times};

const HEAD: usize = 15;
/// The tail is dealt out to so many rows in turn. Moving it back by one then takes each row from
/// the row before, and only the first needs a shift.
const ROWS: usize = 8;

/// Where each rank is among the tail's rows.
static PLACES: [u8; 256] = {
    let (mut places, mut rank) = ([0; 256], HEAD);
    while rank < 256 {
        places[rank] = ((rank - HEAD) % ROWS * 32 + (rank - HEAD) / ROWS) as u8;
        rank += 1;
    }
    places
};

/// The rank at each of those places, less 128.
static RANKS: [[u8; 32]; ROWS] = {
    let (mut ranks, mut rank) = ([[127; 32]; ROWS], HEAD);
    while rank < 256 {
        ranks[(rank - HEAD) % ROWS][(rank - HEAD) / ROWS] = rank as u8 ^ 128;
        rank += 1;
    }
    ranks
};

/// The shuffle of each move, at eight times its [`shuffle_of`]. Lane 0 gets the slot that moves, and
/// the other lanes are the order. Any byte is a safe index.
#[repr(align(64))]
struct Shuffles([u8; 8 * 256 + 8]);

static SHUFFLES: Shuffles = {
    let (mut shuffles, mut cell) = ([0; _], 0);
    while cell < HEAD * 32 {
        let (from, to, lane) = (cell / 32, cell / 16 % 2, cell % 16);
        shuffles[cell] = match lane {
            _ if lane == 0 || lane == to + 1 => from + 1,
            _ if lane <= to || lane > from + 1 => lane,
            _ => lane - 1,
        } as u8;
        cell += 1;
    }
    Shuffles(shuffles)
};

#[inline(always)]
fn shuffle_of(rank: u8, to: u8) -> u8 {
    4 * rank.min(HEAD as u8 - 1) + 2 * to
}

/// 64 bytes of zeros, then ones: read from `64 - lane`, it marks the lanes from `lane` on.
static ONWARDS: [[u8; 64]; 2] = [[0; 64], [255; 64]];

/// Operations on 16 bytes, and on a row of 32. A mask has all ones or all zeros in each lane.
pub(super) trait Shuffle: Isa {
    type Half: Pod;
    type Row: Pod;

    /// The bytes of `table` at `indexes`, which are below 16.
    fn shuffle(self, table: Self::Half, indexes: Self::Half) -> Self::Half;

    fn look_up(self, table: Self::Half, indexes: Self::Row) -> Self::Row;

    fn splat(self, byte: u8) -> Self::Row;

    /// Moves each byte up a lane, and puts `byte` in the first.
    fn shift_in(self, row: Self::Row, byte: u8) -> Self::Row;

    /// The mask of the lanes where `a` is greater, as a signed number.
    fn greater(self, a: Self::Row, b: Self::Row) -> Self::Row;

    /// The part of `mask` where the two are equal.
    fn equal_within(self, mask: Self::Row, a: Self::Row, b: Self::Row) -> Self::Row;

    fn select(self, mask: Self::Row, marked: Self::Row, other: Self::Row) -> Self::Row;
}

impl<S: Shuffle> ListIsa for S {
    #[inline(always)]
    fn undo(self, list: &mut [u8; 256], moves: &mut Moves, count: usize) {
        undo(self, list, moves, count);
    }
}

#[inline(always)]
fn undo<S: Shuffle>(isa: S, list: &mut [u8; 256], moves: &mut Moves, count: usize) {
    let Moves { ranks, tos, bytes } = moves;
    let whole = count.next_multiple_of(64);
    ranks[count..whole].fill(0);
    tos[count..whole].fill(0);
    for (to, &rank) in tos[..whole].iter_mut().zip(&*ranks) {
        *to = shuffle_of(rank, *to);
    }
    let mut order: S::Half = cast::<[u8; 16], _>(std::array::from_fn(|lane| lane.max(1) as u8 - 1));
    for (index, steps) in tos[..whole].as_chunks::<4>().0.iter().enumerate() {
        let slots: &mut [u8; 8] = bytes[4 * index..].first_chunk_mut().expect("it has slack");
        four_times!(at => {
            let shuffle = SHUFFLES.0[8 * usize::from(steps[at])..].first_chunk::<16>();
            order = isa.shuffle(order, cast(*shuffle.expect("any byte is an index")));
            // Only the first byte counts, but a word is the cheaper store.
            slots[at..][..4].copy_from_slice(&cast::<_, [u32; 4]>(order)[0].to_ne_bytes());
        });
    }

    let mut slots = list.as_chunks::<16>().0[0];
    let mut dealt = [0; 256];
    (HEAD..256).for_each(|rank| dealt[usize::from(PLACES[rank])] = list[rank]);
    let mut tail: [S::Row; ROWS] = cast(dealt);
    let chunks = bytes[..whole].as_chunks_mut::<64>().0.iter_mut();
    for (bytes, ranks) in chunks.zip(ranks.as_chunks::<64>().0) {
        let used: [S::Row; 2] = cast(*bytes);
        let mut found = [
            isa.look_up(cast(slots), used[0]),
            isa.look_up(cast(slots), used[1]),
        ];
        let mut highs = !isa.less_mask(ranks, &[HEAD as u8; 64]);
        while highs != 0 {
            let lane = highs.trailing_zeros() as usize;
            highs &= highs - 1;
            let (rank, slot) = (ranks[lane], bytes[lane]);
            let byte = cast_ref::<_, [u8; 256]>(&tail)[usize::from(PLACES[usize::from(rank)])];
            let dropped = std::mem::replace(&mut slots[usize::from(slot) % 16], byte);
            let mut before = isa.shift_in(tail[ROWS - 1], dropped);
            for (row, &ranks) in tail.iter_mut().zip(&RANKS) {
                let stays = isa.greater(cast(ranks), isa.splat(rank ^ 128));
                (*row, before) = (isa.select(stays, *row, before), *row);
            }
            let onwards = ONWARDS.as_flattened()[64 - lane..].first_chunk::<64>();
            let onwards: [S::Row; 2] = cast(*onwards.expect("a lane is below 64"));
            for half in 0..2 {
                let uses = isa.equal_within(onwards[half], used[half], isa.splat(slot));
                found[half] = isa.select(uses, isa.splat(byte), found[half]);
            }
        }
        *bytes = cast(found);
    }
    let head: [u8; 16] = cast(isa.shuffle(cast(slots), order));
    list[..HEAD].copy_from_slice(&head[1..]);
    let dealt: [u8; 256] = cast(tail);
    (HEAD..256).for_each(|rank| list[rank] = dealt[usize::from(PLACES[rank])]);
}

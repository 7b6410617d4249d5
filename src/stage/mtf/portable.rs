//! The inverse move-to-front for any CPU, with the first 16 bytes of the list in a 128-bit integer.

use std::hint::select_unpredictable;

use super::{ListIsa, Moves};
use crate::stage::simd::Portable;

/// Entry i covers bytes 0 to i.
static THROUGH: [u128; 16] = {
    let mut masks = [0; 16];
    let mut rank = 0;
    while rank < 16 {
        masks[rank] = u128::MAX >> (120 - 8 * rank);
        rank += 1;
    }
    masks
};

impl ListIsa for Portable {
    #[inline(always)]
    fn undo(self, list: &mut [u8; 256], moves: &mut Moves, count: usize) {
        let mut head = u128::from_le_bytes(list.as_chunks().0[0]);
        let steps = moves.ranks.iter().zip(&moves.tos);
        for (byte, (&rank, &to)) in moves.bytes[..count].iter_mut().zip(steps) {
            let mut rank = usize::from(rank);
            if rank < 16 {
                *byte = (head >> (8 * rank)) as u8;
            } else {
                *byte = list[rank];
                list.copy_within(16..rank, 17);
                (list[16], rank) = ((head >> 120) as u8, 15);
            }
            let (moving, first) = (u64::from(*byte), head as u64 & 255);
            let front = select_unpredictable(to == 0, moving | first << 8, first | moving << 8);
            head ^= (head ^ (head << 8 & !0xffff | u128::from(front))) & THROUGH[rank];
        }
        list[..16].copy_from_slice(&head.to_le_bytes());
    }
}

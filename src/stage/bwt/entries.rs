//! Picks the rows of a few rotations out of all that a sorter places.

const SIEVE_LEN: usize = 1 << 12;

pub(super) struct Entries {
    /// Where each wanted rotation starts in the block.
    starts: Vec<usize>,
    len: usize,
    /// The low bits that are zero in all the starts.
    zero_bits: u32,
    turn: u32,
    /// The starts in the turned block.
    slots: Vec<u32>,
    /// Marks the low bits of the slots, which few other rotations share.
    sieve: [bool; SIEVE_LEN],
    pub rows: Vec<u32>,
}

impl Entries {
    pub(super) fn new(starts: Vec<usize>, len: usize) -> Self {
        let any = starts.iter().fold(0, |any, &start| any | start as u32);
        Self {
            rows: vec![0; starts.len()],
            starts,
            len,
            zero_bits: !any & any.wrapping_sub(1),
            turn: 0,
            slots: Vec::new(),
            sieve: [false; _],
        }
    }

    /// Prepares for a sorter that has turned the block left by `turn`.
    pub(super) fn aim(&mut self, turn: usize) {
        let slot = |start: &usize| ((start + self.len - turn) % self.len) as u32;
        self.slots = self.starts.iter().map(slot).collect();
        for &slot in &self.slots {
            self.sieve[slot as usize % SIEVE_LEN] = true;
        }
        self.turn = turn as u32;
    }

    /// Notes the wanted ones among the rotations of the turned block that start at `slots`, which
    /// have the rows from `first_row` on.
    #[inline(always)]
    pub(super) fn scan(&mut self, slots: &[u32], first_row: usize) {
        let (turn, len, mask) = (self.turn, self.len as u32, self.zero_bits);
        for (index, slots) in slots.chunks(128).enumerate() {
            let low_bits = |&slot: &u32| (slot + turn).min((slot + turn).wrapping_sub(len)) & mask;
            if slots.iter().map(low_bits).fold(u32::MAX, u32::min) == 0 {
                self.note(slots, first_row + 128 * index);
            }
        }
    }

    #[cold]
    fn note(&mut self, slots: &[u32], first_row: usize) {
        for (row, &slot) in (first_row as u32..).zip(slots) {
            if self.sieve[slot as usize % SIEVE_LEN] {
                for (found, &wanted) in self.rows.iter_mut().zip(&self.slots) {
                    *found = if wanted == slot { row } else { *found };
                }
            }
        }
    }
}

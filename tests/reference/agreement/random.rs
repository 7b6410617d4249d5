//! Seeded numbers that are the same on every platform.

pub struct Random(pub u64);

impl Random {
    /// A number from 0 to `bound - 1`, for a `bound` of at most 2^32.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (((self.0 >> 32) * bound as u64) >> 32) as usize
    }

    pub fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }
}

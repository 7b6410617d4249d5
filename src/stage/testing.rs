//! Seeded data for the unit tests.

/// A small generator with a fixed seed (SplitMix64).
pub(crate) struct Rng(pub u64);

impl Rng {
    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    /// Uniform bytes below `alphabet`.
    pub(crate) fn bytes(&mut self, len: usize, alphabet: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(alphabet) as u8).collect()
    }

    /// Literals, runs and copies of earlier data, in proportions that differ from call to call.
    pub(crate) fn mixed(&mut self, len: usize) -> Vec<u8> {
        let alphabet = [2, 3, 5, 26, 256][self.below(5)];
        let base = [0, 256 - alphabet][self.below(2)];
        let longest = [2, 8, 40, 700, 30_000][self.below(5)];
        let (runs, copies) = (self.below(3), self.below(6));
        let mut data = Vec::new();
        while data.len() < len {
            let (choice, span) = (self.below(10), 1 + self.below(longest));
            let byte = (base + self.below(alphabet)) as u8;
            if choice < runs {
                data.resize(data.len() + span.min(700), byte);
            } else if choice < runs + copies && !data.is_empty() {
                let from = self.below(data.len());
                (from..from + span).for_each(|at| data.push(data[at]));
            } else {
                data.push(byte);
            }
        }
        data.truncate(len);
        data
    }
}

/// The first `len` letters of the Fibonacci word, which has the deepest repeats of any string.
pub(crate) fn fibonacci(len: usize) -> Vec<u8> {
    let (mut word, mut previous) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let current = word.len();
        word.extend_from_within(..previous);
        previous = current;
    }
    word.truncate(len);
    word
}

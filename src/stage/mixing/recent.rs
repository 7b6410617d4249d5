//! What the model remembers of the last few runs, and the coarse classes that it sorts ages and
//! lengths into so that a context is met often enough to learn.

/// The last few runs. In the histories, the newest entry is in the lowest bits.
pub(crate) struct Recent {
    /// The number of the run being coded, from 1.
    pub(crate) run: u32,
    /// The symbols of the previous run and of the one before it.
    pub(crate) symbols: [u8; 2],
    /// Three bits a run: its length's class.
    pub(crate) lengths: usize,
    /// Two bits a run: how long its symbol had been away.
    pub(crate) ages: usize,
    /// Scales the learning rates. It falls as the votes settle.
    pub(crate) pace: i32,
}

impl Recent {
    pub(crate) fn new() -> Self {
        Self {
            run: 1,
            symbols: [0; 2],
            lengths: 0,
            ages: 0,
            pace: pace(0),
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, symbol: u8, age: usize, len: u32) {
        const COARSE_AGES: [u8; 16] = [0, 0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3];
        self.symbols = [symbol, self.symbols[0]];
        self.lengths = self.lengths << 3 | length_class(len);
        self.ages = self.ages << 2 | usize::from(COARSE_AGES[age]);
        self.run += 1;
        if self.run.is_multiple_of(256) {
            self.pace = pace(self.run / 256);
        }
    }
}

fn pace(epoch: u32) -> i32 {
    12 + 3840 / (128 + epoch as i32)
}

/// The class, below 16, of a distance in runs.
#[inline(always)]
pub(crate) fn age_class(age: u32) -> usize {
    static CLASSES: [u8; 256] = classes(&[1, 2, 3, 4, 5, 7, 10, 15, 23, 37, 64, 128, 255]);
    usize::from(CLASSES[age.min(255) as usize] % 16)
}

/// The class, below 8, of a run's length.
#[inline(always)]
pub(crate) fn length_class(len: u32) -> usize {
    static CLASSES: [u8; 256] = classes(&[2, 3, 4, 6, 9, 17, 33]);
    usize::from(CLASSES[len.min(255) as usize])
}

/// For each number, how many of the rising `steps` it has reached.
const fn classes(steps: &[usize]) -> [u8; 256] {
    let mut table = [0; 256];
    let (mut number, mut class) = (0, 0);
    while number < table.len() {
        if class < steps.len() && number == steps[class] {
            class += 1;
        }
        table[number] = class as u8;
        number += 1;
    }
    table
}

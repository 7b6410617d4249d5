//! Guesses a base's place in a codon.
//!
//! Most of a small genome is genes, and each place in their codons has statistics of its own. A
//! base is in one of six *phases*: three places, on either strand. Each phase keeps its own
//! chances of the next base. Six scores say how well the recent bases fit each way of laying the
//! phases over them, and only the best way learns. So the phases find their meanings by themselves.

const PHASES: usize = 6;
const NEXT_PHASES: [usize; PHASES] = [1, 2, 0, 4, 5, 3];
/// The chances are by the last three bases.
const CONTEXTS: usize = 64;

pub(super) struct Frames {
    /// By the last bases, the next base and its phase: a chance in 1/65536ths.
    chances: [[[u16; PHASES]; 4]; CONTEXTS],
    /// By the phase of the next base.
    scores: [u32; PHASES],
    /// The phase with the highest score, and the class of its lead.
    best: usize,
    lead: usize,
}

impl Frames {
    pub(super) fn new() -> Self {
        Self {
            chances: [[[1 << 14; PHASES]; 4]; CONTEXTS],
            scores: [0; PHASES],
            best: 0,
            lead: 0,
        }
    }

    /// The likeliest phase of the next base, and the class, below 4, of its lead over the second.
    #[inline(always)]
    pub(super) fn best(&self) -> (usize, usize) {
        (self.best, self.lead)
    }

    /// Takes note of `base`, which came after the bases `recent`.
    #[inline(always)]
    pub(super) fn push(&mut self, recent: usize, base: usize) {
        let (chances, old) = (&mut self.chances[recent % CONTEXTS], self.scores);
        for (phase, next) in NEXT_PHASES.into_iter().enumerate() {
            // A parabola stands in for the logarithm.
            let chance = u32::from(chances[base][phase]);
            let fit = chance - ((chance * chance) >> 16);
            self.scores[next] = old[phase] - (old[phase] >> 7) + fit;
        }
        for chances in chances.iter_mut() {
            chances[self.best] -= chances[self.best] >> 8;
        }
        chances[base][self.best] += 255;
        let (mut first, mut second) = (0, 0);
        for (phase, score) in self.scores.into_iter().enumerate() {
            let key = score << 3 | phase as u32;
            (first, second) = (first.max(key), second.max(first.min(key)));
        }
        (self.best, self.lead) = (
            first as usize % 8,
            (((first - second) >> 18) as usize).min(3),
        );
    }
}

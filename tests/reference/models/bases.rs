//! "Bases 1" in `docs/format-extreme.md`.

use std::collections::HashMap;

use super::{Mixer, hash};
use crate::mixing::RangeDecoder;

/// Decodes a piece of `len` bytes.
pub fn decode_piece(payload: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let mut mixer = Mixer::new(RangeDecoder::new(payload)?);
    let order = (len.ilog2() as i32 / 2 - 1).clamp(1, 7) as usize;
    let mut phases = Phases {
        chance: vec![[[16384; 6]; 4]; 64],
        ..Phases::default()
    };
    let mut copies = Copies {
        bits: len.ilog2().clamp(8, 22),
        ..Copies::default()
    };
    let mut x: Vec<usize> = Vec::new();
    for n in 0..4 * len {
        mixer.set_pace(n - n % 4);
        let last = |j: usize| number(x[n.saturating_sub(j)..].iter().copied());
        let (Phases { phase, lead, .. }, misses) = (&phases, copies.misses());
        let trust = [1, 6, 17].iter().filter(|&&step| step > misses).count();
        let copy = copies.copy.as_ref().map_or(0, |copy| {
            let flags = copy.miss[..3].iter().map(|&miss| usize::from(miss));
            number(flags.chain([copy.expected(&x)]))
        });
        let mut node = 1;
        while node < 4 {
            let counters = [
                (("copy", [node, misses, copy]), 254),
                (("lead", [node, 4 * phase + lead, last(2)]), 254),
                (("phase", [node, *phase, last(5)]), 254),
                (("order", [node, last(order), 0]), 254),
            ];
            node = 2 * node + mixer.decide(("base", [*lead, trust, 0]), &counters, &[], &[])?;
        }
        phases.update(last(3), node - 4);
        x.push(node - 4);
        copies.update(&x);
    }
    mixer.coder.finish()?;
    Ok(x.chunks(4)
        .map(|four| number(four.iter().rev().copied()) as u8)
        .collect())
}

/// The first digit is the highest.
fn number(digits: impl Iterator<Item = usize>) -> usize {
    digits.fold(0, |number, digit| number * 4 + digit)
}

#[derive(Default)]
struct Phases {
    chance: Vec<[[usize; 6]; 4]>,
    score: [usize; 6],
    phase: usize,
    lead: usize,
}

impl Phases {
    fn update(&mut self, last_three: usize, b: usize) {
        let (chance, old) = (&mut self.chance[last_three], self.score);
        for (f, next) in [1, 2, 0, 4, 5, 3].into_iter().enumerate() {
            let c = chance[b][f];
            self.score[next] = old[f] - (old[f] >> 7) + c - ((c * c) >> 16);
        }
        for of_base in chance.iter_mut() {
            of_base[self.phase] -= of_base[self.phase] >> 8;
        }
        chance[b][self.phase] += 255;
        let mut keys: Vec<usize> = (0..6).map(|f| self.score[f] * 8 + f).collect();
        keys.sort_unstable();
        (self.phase, self.lead) = (keys[5] % 8, ((keys[5] - keys[4]) >> 18).min(3));
    }
}

struct Followed {
    source: usize,
    reversed: bool,
    miss: [bool; 32],
}

impl Followed {
    fn misses(&self) -> usize {
        self.miss.iter().filter(|&&miss| miss).count()
    }

    fn expected(&self, x: &[usize]) -> usize {
        if self.reversed {
            3 - x[self.source]
        } else {
            x[self.source]
        }
    }
}

#[derive(Default)]
struct Copies {
    bits: u32,
    table: HashMap<usize, (usize, bool)>,
    copy: Option<Followed>,
}

impl Copies {
    fn misses(&self) -> usize {
        self.copy.as_ref().map_or(32, Followed::misses)
    }

    fn update(&mut self, x: &[usize]) {
        let n = x.len();
        if let Some(copy) = &mut self.copy {
            copy.miss.rotate_right(1);
            copy.miss[0] = x[n - 1] != copy.expected(x);
            copy.source = if copy.reversed {
                copy.source - 1
            } else {
                copy.source + 1
            };
        }
        self.copy
            .take_if(|copy| copy.source == 0 || copy.misses() > 16);
        if n < 64 {
            return;
        }
        let word = number(x[n - 16..=n - 5].iter().copied());
        let other = number(x[n - 16..=n - 5].iter().rev().map(|b| 3 - b));
        let (flipped, h) = (other < word, hash(word.min(other), self.bits + 2));
        if h < 1 << self.bits
            && let Some((then, was_flipped)) = self.table.insert(h, (n, flipped))
            && then + 12 <= n
        {
            let reversed = was_flipped != flipped;
            let source = if reversed { then - 21 } else { then };
            let miss = std::array::from_fn(|a| match reversed {
                true => x[n - 1 - a] != 3 - x[source + 1 + a],
                false => x[n - 1 - a] != x[source - 1 - a],
            });
            let copy = Followed {
                source,
                reversed,
                miss,
            };
            if copy.misses() < self.misses().min(12) {
                self.copy = Some(copy);
            }
        }
    }
}

//! "The mixer of the later models" in `docs/format-extreme.md`, and those models.

pub mod bases;
pub mod codes;
pub mod column;

use std::collections::HashMap;

use crate::mixing::{Curve, RangeDecoder, Subtree};

/// A table's name, and a context in it.
type Entry = (&'static str, [usize; 3]);

fn log(x: usize) -> usize {
    let e = x.ilog2();
    256 * e as usize + ((256 * x as u64) >> e) as usize - 256
}

fn hash(x: usize, bits: u32) -> usize {
    ((x as u64).wrapping_mul(0x9E3779B97F4A7C15) >> (64 - bits)) as usize
}

fn hint(node: &Subtree, a: usize, b: usize) -> usize {
    let under = |tree: &Subtree| {
        usize::from(tree.symbols.contains(&a)) + 2 * usize::from(tree.symbols.contains(&b))
    };
    4 * under(node) + under(&node.sides[1])
}

struct Mixer {
    coder: RangeDecoder,
    curve: Curve,
    pace: i32,
    /// Each has a chance and a count.
    counters: HashMap<Entry, (i32, i32)>,
    votes: HashMap<Entry, i32>,
    sets: HashMap<Entry, Vec<i64>>,
    /// Of the last decision.
    error: i32,
}

impl Mixer {
    fn new(coder: RangeDecoder) -> Self {
        Self {
            coder,
            curve: Curve::new(),
            pace: 0,
            counters: HashMap::new(),
            votes: HashMap::new(),
            sets: HashMap::new(),
            error: 0,
        }
    }

    fn set_pace(&mut self, n: usize) {
        self.pace = (13 + 8192 / (128 + n / 256)) as i32;
    }

    /// Each counter comes with its limit, and each vote with its gain.
    fn decide(
        &mut self,
        set: Entry,
        counters: &[(Entry, i32)],
        logits: &[i32],
        votes: &[(Entry, i32)],
    ) -> Result<usize, String> {
        let chance = |(entry, _): &(Entry, i32)| self.counters.get(entry).map_or(0, |own| own.0);
        let stretched = counters
            .iter()
            .map(|own| self.curve.stretch((chance(own) >> 8) + 32768));
        let logits: Vec<i64> = stretched
            .chain(logits.iter().copied())
            .map(i64::from)
            .collect();
        let n = logits.len();
        let weights = self
            .sets
            .entry(set)
            .or_insert_with(|| vec![(1 << 32) / n as i64; n]);
        let products = weights
            .iter()
            .zip(&logits)
            .map(|(weight, &logit)| weight.wrapping_mul(logit));
        let mut sum = (products.fold(0, i64::wrapping_add) >> 16) as i32;
        for (entry, _) in votes {
            sum = sum.wrapping_add(*self.votes.get(entry).unwrap_or(&0));
        }
        let p = self.curve.squash(sum >> 16);
        let result = self.coder.bit(p)?;
        self.error = result as i32 * 65536 - p;
        let step = (self.error * self.pace) >> 5;
        for (weight, logit) in weights.iter_mut().zip(logits) {
            *weight = weight.wrapping_add(logit * i64::from(step));
        }
        for &(entry, gain) in votes {
            let vote = self.votes.entry(entry).or_default();
            *vote = vote.wrapping_add(gain * step);
        }
        for &(entry, limit) in counters {
            let (chance, count) = self.counters.entry(entry).or_default();
            *chance += ([-32766, 32766][result] - (*chance >> 8)) * (768 / (3 * *count + 5));
            *count = limit.min(*count + 1);
        }
        Ok(result)
    }
}

//! Golomb codes, and Rice codes, which are those whose divisor M is 2^K.
//!
//! A word is the quotient by M as ones and a zero, then the remainder in truncated binary.

use std::ops::RangeInclusive;

use crate::stage::bits::BitReader;
use crate::transform::fault::{Fault, Result};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Parameter, Stage, Undo};
use crate::transform::symbols::{Histogram, Symbols};
use crate::transform::words::{self, COUNT, Word};

const M_RANGE: RangeInclusive<u32> = 1..=1 << 31;
const K_RANGE: RangeInclusive<u32> = 0..=31;

pub(super) const GOLOMB: Stage = Stage {
    name: "golomb",
    summary: "Golomb code with divisor M, by default the best",
    parameter: Some(Parameter {
        letter: 'M',
        range: M_RANGE,
        required: false,
    }),
    gives: Gives::Bits,
    fields: &[COUNT, Field("m", Shape::Number)],
    forward: |input, job| forward(input, job, best_m, Code::new),
    inverse: |data, undo| inverse(data, undo, M_RANGE, Code::new),
};

pub(super) const RICE: Stage = Stage {
    name: "rice",
    summary: "Rice code with K bits of remainder, by default the best",
    parameter: Some(Parameter {
        letter: 'K',
        range: K_RANGE,
        required: false,
    }),
    gives: Gives::Bits,
    fields: &[COUNT, Field("k", Shape::Number)],
    forward: |input, job| forward(input, job, best_k, Code::rice),
    inverse: |data, undo| inverse(data, undo, K_RANGE, Code::rice),
};

#[derive(Clone, Copy)]
struct Code {
    divisor: u32,
    /// The bits of a long remainder.
    bits: u32,
    /// The remainders below this take one bit fewer.
    short: u32,
}

impl Code {
    fn new(divisor: u32) -> Self {
        let power = divisor.next_power_of_two();
        Self {
            divisor,
            bits: power.ilog2(),
            short: power - divisor,
        }
    }

    fn rice(k: u32) -> Self {
        Self::new(1 << k)
    }

    fn word(self, symbol: u32) -> Word {
        let remainder = symbol % self.divisor;
        // The tail's top bit is the zero that ends the quotient.
        let (tail, tail_bits) = match remainder < self.short {
            true => (remainder, self.bits),
            false => (remainder + self.short, self.bits + 1),
        };
        Word {
            ones: symbol / self.divisor,
            tail: tail.into(),
            tail_bits,
        }
    }

    fn read(self, reader: &mut BitReader) -> u64 {
        let mut quotient = 0;
        while reader.take(1) == 1 {
            quotient += 1;
        }
        let mut remainder = reader.take(self.bits.saturating_sub(1));
        if self.bits > 0 && remainder >= self.short {
            remainder = (remainder << 1 | reader.take(1)) - self.short;
        }
        quotient * u64::from(self.divisor) + u64::from(remainder)
    }
}

fn forward(
    input: Symbols,
    job: &mut Job,
    best: fn(&Histogram) -> u32,
    code: fn(u32) -> Code,
) -> Result<Vec<u8>> {
    let histogram = input.histogram();
    let parameter = job.parameter.unwrap_or_else(|| best(&histogram));
    let code = code(parameter);
    let out = words::encode(input, &histogram, job, |symbol| code.word(symbol))?;
    job.side.push(Side::Number(parameter));
    Ok(out)
}

fn inverse(
    data: &[u8],
    undo: &Undo,
    range: RangeInclusive<u32>,
    code: fn(u32) -> Code,
) -> Result<Vec<u8>> {
    let stored = undo.side[1].number();
    if !range.contains(&stored) {
        return Err(Fault::Malformed("the stored parameter is out of range"));
    }
    if undo.parameter.is_some_and(|named| named != stored) {
        return Err(Fault::Malformed("it was coded with another parameter"));
    }
    let code = code(stored);
    words::decode(data, undo, |reader| Ok(code.read(reader)))
}

/// The least K that gives the fewest bits.
fn best_k(histogram: &Histogram) -> u32 {
    let cost = |&k: &u32| least_bits(histogram, 1 << k, 1 << k);
    K_RANGE.min_by_key(cost).unwrap_or_default()
}

/// The least M that gives the fewest bits.
///
/// The cost has many local minima and there are 2^31 divisors, so this halves ranges of them and
/// drops each range whose lower bound cannot win.
fn best_m(histogram: &Histogram) -> u32 {
    let rice = 1 << best_k(histogram);
    let mut best = (least_bits(histogram, rice, rice), rice);
    let mut ranges: Vec<_> = K_RANGE.map(|k| ((1 << k) / 2 + 1, 1u32 << k)).collect();
    while let Some((low, high)) = ranges.pop() {
        let bound = (least_bits(histogram, low, high), low);
        if bound >= best {
            continue;
        }
        if low == high {
            best = bound;
        } else {
            let middle = low.midpoint(high);
            ranges.extend([(middle + 1, high), (low, middle)]);
        }
    }
    best.1
}

/// A lower bound on the bits with any divisor from `low` to `high`, exact if they are equal.
///
/// The divisors must share their remainder length b. A word then takes b + 2 + ⌊(s − 2^b) / M⌋
/// bits, which only rises or only falls with M, so one end of the range is its best case.
fn least_bits(histogram: &Histogram, low: u32, high: u32) -> u64 {
    let (low, high) = (Code::new(low), Code::new(high));
    histogram.cost_bits(|symbol| {
        let best_case = if symbol < 1 << low.bits { low } else { high };
        best_case.word(symbol).len_bits()
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::btree_map;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..Default::default() })]

        #[test]
        fn the_search_agrees_with_trying_every_divisor(
            counts in btree_map(0..2000u32, 1..1000u32, 0..12),
        ) {
            let histogram = Histogram(counts.into_iter().collect());
            let cost = |&m: &u32| histogram.cost_bits(|s| Code::new(m).word(s).len_bits());
            prop_assert_eq!(Some(best_m(&histogram)), (1..=4096).min_by_key(cost));
        }
    }

    #[test]
    fn the_longest_run_of_bits_gets_a_short_word() {
        let histogram = Histogram(vec![(0, 1), (1 << 31, 1)]);
        let code = Code::new(best_m(&histogram));
        assert_eq!(histogram.cost_bits(|s| code.word(s).len_bits()), 63);
    }
}

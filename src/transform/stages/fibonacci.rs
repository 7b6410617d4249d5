//! The Fibonacci code of the symbol plus one.
//!
//! A number is a sum of Fibonacci numbers of which no two are neighbours. The word has a bit for
//! each, smallest first, and a closing one: so it ends at its first `11`.

use crate::stage::bits::BitReader;
use crate::transform::fault::{HUGE_NUMBER, Result};
use crate::transform::stage::{Gives, Stage};
use crate::transform::words::{self, COUNT, Word};

pub(super) const FIBONACCI: Stage = Stage {
    name: "fibonacci",
    summary: "Fibonacci code of symbol + 1",
    parameter: None,
    gives: Gives::Bits,
    fields: &[COUNT],
    forward: |input, job| words::encode(input, &input.histogram(), job, word),
    inverse: |data, undo| words::decode(data, undo, read),
};

/// 1, 2, 3, 5, 8 and so on, to the first that is over 2^32.
const TERMS: [u64; 47] = {
    let mut terms = [1; 47];
    terms[1] = 2;
    let mut i = 2;
    while i < terms.len() {
        terms[i] = terms[i - 1] + terms[i - 2];
        i += 1;
    }
    terms
};

fn word(symbol: u32) -> Word {
    let mut rest = u64::from(symbol) + 1;
    let terms = &TERMS[..TERMS.partition_point(|&term| term <= rest)];
    let mut bits = 1;
    for (place, &term) in (1..).zip(terms.iter().rev()) {
        if term <= rest {
            rest -= term;
            bits |= 1 << place;
        }
    }
    Word::new(bits, terms.len() as u32 + 1)
}

fn read(reader: &mut BitReader) -> Result<u64> {
    let (mut sum, mut previous) = (0, 0);
    for term in &TERMS {
        let bit = u64::from(reader.take(1));
        if bit & previous == 1 {
            return Ok(sum - 1);
        }
        sum += bit * term;
        previous = bit;
    }
    Err(HUGE_NUMBER)
}

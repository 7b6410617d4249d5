//! Canonical prefix codes: "Codes" and "Lists" in `docs/format.md`.

use std::collections::BTreeMap;

use crate::bits::Bits;
use crate::fault::require;

const LONGEST_WORD: usize = 15;

pub struct Code {
    /// The symbol for each length and word.
    symbols: BTreeMap<(usize, usize), usize>,
}

impl Code {
    pub fn new(lengths: &[usize]) -> Result<Self, String> {
        let mut symbols = BTreeMap::new();
        let mut word = 0;
        for length in 1..=LONGEST_WORD {
            word *= 2;
            for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
                symbols.insert((length, word), symbol);
                word += 1;
            }
        }
        // `word` has become the number of longest strings that start with some word.
        let complete = word == 1 << LONGEST_WORD;
        let single = symbols.len() == 1 && lengths.contains(&1);
        require(complete || single, "a code's words do not fit exactly")?;
        Ok(Self { symbols })
    }

    pub fn read(&self, bits: &mut Bits) -> Result<usize, String> {
        let mut word = 0;
        for length in 1..=LONGEST_WORD {
            word = word * 2 + bits.field(1)?;
            if let Some(&symbol) = self.symbols.get(&(length, word)) {
                return Ok(symbol);
            }
        }
        Err("some bits are no word".into())
    }
}

/// Reads a list of `entries` numbers, each below `values`.
pub fn read_list(bits: &mut Bits, values: usize, entries: usize) -> Result<Vec<usize>, String> {
    let lengths: Result<Vec<usize>, String> = (0..values).map(|_| bits.field(3)).collect();
    let code = Code::new(&lengths?)?;
    (0..entries).map(|_| code.read(bits)).collect()
}

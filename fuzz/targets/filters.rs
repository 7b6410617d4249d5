//! Any data comes back through each structure filter, and the inverse gives a verdict on any bytes.
#![no_main]

use bwz::transform::Chain;
use bwz_fuzz::{MAX_OUTPUT, grow};

const FILTERS: [&str; 5] = ["lines", "numbers", "columns", "json", "fastq"];

/// Undoes `filtered`, unless the length that it starts with is valid but slow.
fn undo(chain: &Chain, filtered: &[u8]) {
    let number = filtered.split_inclusive(|&byte| byte < 0x80).next();
    let digits = number.unwrap_or_default().iter().take(9).rev();
    let stated = digits.fold(0, |len, &digit| len << 7 | u64::from(digit & 0x7f));
    if (MAX_OUTPUT..=bwz::transform::MAX_BYTES as u64).contains(&stated) {
        return;
    }
    if let Ok(data) = chain.inverse(filtered) {
        assert_eq!(data.len() as u64, stated);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&mode, recipe)) = input.split_first() else {
        return;
    };
    let chain: Chain = FILTERS[usize::from(mode) % FILTERS.len()].parse().unwrap();
    undo(&chain, recipe);

    let data = grow(recipe, 20_000);
    let mut filtered = chain.forward(&data).unwrap();
    assert!(chain.inverse(&filtered).unwrap() == data);

    // Few bytes are a filter's output by chance, so damage a real one, as the input's end says.
    for &[low, high, byte] in recipe.as_rchunks().1.iter().rev().take(4) {
        let at = usize::from(u16::from_le_bytes([low, high])) % filtered.len();
        let old = std::mem::replace(&mut filtered[at], byte);
        undo(&chain, &filtered);
        filtered[at] = old;
    }
});

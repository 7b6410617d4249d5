//! Any data comes back through each parser's stage, and the inverse gives a verdict on any bytes:
//! on a tree, and on what release 1.1.0's stage gave.
#![no_main]

use bwz::transform::Chain;
use bwz_fuzz::{MAX_OUTPUT, TREE_MARK, first_number, grow};

const FILTERS: [&str; 5] = ["lines", "numbers", "columns", "json", "fastq"];

/// Undoes `filtered`, unless the length that it states is valid but slow.
fn undo(chain: &Chain, filtered: &[u8]) {
    let (stated, _) = first_number(filtered.strip_prefix(&TREE_MARK).unwrap_or(filtered));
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

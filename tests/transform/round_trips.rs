//! Every chain gives its input back, and reports the size that it writes.

use bwz::transform::{Alphabet, Chain};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{CODES, book, cases, chain, every_stage, is_code, last_step, noise, runs_of_bytes};

fn assert_round_trip(chain: &Chain, input: &[u8]) {
    let stored = chain.forward(input).unwrap();
    assert!(
        chain.inverse(&stored).unwrap() == input,
        "{chain:?} on {} bytes",
        input.len()
    );
    assert_eq!(last_step(chain, input).size_bytes(), stored.len() as u64);
}

pub fn any_chain() -> impl Strategy<Value = Chain> {
    let mut transforms = every_stage();
    transforms.retain(|stage| !is_code(stage));
    let first = prop::collection::vec(select(transforms), 0..4);
    let alphabet = select(&[Alphabet::Bytes, Alphabet::Used, Alphabet::Text]);
    (first, select(every_stage()), alphabet).prop_map(|(mut stages, last, alphabet)| {
        stages.push(last);
        chain(&stages.join(",")).alphabet(alphabet)
    })
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn random_chains(chain in any_chain(), input in runs_of_bytes()) {
        assert_round_trip(&chain, &input);
    }

    #[test]
    fn explanations_hold_no_control_characters(chain in any_chain(), input in runs_of_bytes()) {
        // A start in letters has the rest shown as text too.
        let input = [&b"some letters and more letters"[..], &input[..input.len().min(20)]].concat();
        for step in chain.steps(&input) {
            prop_assert!(step.unwrap().explain().chars().all(|c| c == '\n' || !c.is_control()));
        }
    }
}

#[test]
fn every_pair_of_stages_on_edge_cases() {
    let all_bytes: Vec<u8> = (0..=255).collect();
    let inputs: [&[u8]; 6] = [b"", b"\0", b"\xff", &[0; 1000], &[255; 1000], &all_bytes];
    for first in every_stage().iter().filter(|stage| !is_code(stage)) {
        for second in every_stage() {
            let chain = chain(&format!("{first},{second}")).alphabet(Alphabet::Used);
            inputs
                .iter()
                .for_each(|input| assert_round_trip(&chain, input));
        }
    }
}

/// A stage that took quadratic time on any of these would never finish.
#[test]
fn every_stage_on_long_hard_input() {
    let len = 300_000;
    for input in [
        vec![0; len],
        [b"ab".repeat(len / 2), vec![b'a']].concat(),
        noise(len),
        book(),
    ] {
        for stage in every_stage() {
            assert_round_trip(&chain(&stage), &input);
        }
    }
}

#[test]
fn every_code_takes_many_wide_symbols() {
    let mut input: Vec<u8> = (1..700)
        .flat_map(|len| vec![255 * (len % 2) as u8; len])
        .collect();
    input.resize(3 << 20, 0);
    for code in CODES
        .iter()
        .chain(&["rice:0", "rice:31", "golomb:2147483647"])
    {
        assert_round_trip(&chain(&format!("bitruns,{code}")), &input);
    }
}

#[test]
fn huffman_codes_take_a_deep_tree() {
    let (mut input, mut counts) = (Vec::new(), (1, 2));
    for byte in 0..26 {
        input.resize(input.len() + counts.0, byte);
        counts = (counts.1, counts.0 + counts.1);
    }
    input.extend([0, 200]);
    assert_round_trip(&chain("huffman"), &input);
    assert_round_trip(&chain("adaptive-huffman"), &input);
}

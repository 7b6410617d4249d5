//! What each stage gives, and the bytes that it is stored as. Neither may ever change.

use bwz::transform::{Alphabet, Side, entropy_bits};
use proptest::prelude::*;

use crate::{book, cases, chain, last_step, runs_of_bytes};

fn symbols(stages: &str, input: &[u8]) -> Vec<u32> {
    last_step(&chain(stages), input)
        .symbols()
        .unwrap()
        .collect()
}

fn bits(stages: &str, input: &[u8]) -> String {
    let step = last_step(&chain(stages), input);
    step.bits()
        .unwrap()
        .map(|bit| if bit { '1' } else { '0' })
        .collect()
}

fn side(stages: &str, input: &[u8], name: &str) -> Side {
    let step = last_step(&chain(stages), input);
    step.side().find(|field| field.0 == name).unwrap().1.clone()
}

#[track_caller]
fn assert_stored(stages: &str, input: &[u8], stored: &[u8]) {
    assert_eq!(chain(stages).forward(input).unwrap(), stored, "{stages}");
    assert_eq!(chain(stages).inverse(stored).unwrap(), input, "{stages}");
}

#[test]
fn bwt_gives_the_last_column_and_the_row() {
    assert_stored("bwt", b"recurrence", b"\x06nerrceeruc");
    assert_stored("bwt", b"baba", b"\x02bbaa");
    assert_stored("bwt", b"", b"\x00");
    assert_eq!(side("bwt", b"recurrence", "row"), Side::Number(6));
}

#[test]
fn mtf_starts_from_each_alphabet() {
    let cases: [(_, &[u8], &[u32]); 6] = [
        (
            Alphabet::Used,
            b"nerrceeruc",
            &[2, 2, 3, 0, 3, 2, 0, 2, 4, 3],
        ),
        (
            Alphabet::Used,
            b"aaaabbbbaaaa",
            &[0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0],
        ),
        (Alphabet::Letters, b"bananaaa", &[1, 1, 13, 1, 1, 1, 0, 0]),
        (
            Alphabet::Bytes,
            b"Wikipedia",
            &[87, 105, 107, 1, 112, 104, 104, 3, 102],
        ),
        (
            Alphabet::Text,
            b"Wikipedia",
            &[55, 10, 12, 1, 17, 9, 9, 3, 7],
        ),
        (Alphabet::Text, b"\x20\x00\x80\xff", &[64, 96, 128, 255]),
    ];
    for (alphabet, input, ranks) in cases {
        let step = last_step(&chain("mtf").alphabet(alphabet), input);
        assert_eq!(step.symbols().unwrap().collect::<Vec<_>>(), ranks);
    }
}

#[test]
fn side_information_goes_round_later_stages_and_is_stored_in_order() {
    let stored = chain("bwt,mtf")
        .alphabet(Alphabet::Used)
        .forward(b"recurrence")
        .unwrap();
    let (row, alphabet) = ([6], [5, b'c', 1, 8, 3, 2]);
    assert_eq!(
        stored,
        [&row[..], &alphabet, &[2, 2, 3, 0, 3, 2, 0, 2, 4, 3]].concat()
    );
}

#[test]
fn mtf_threshold_stops_far_symbols_at_its_rank() {
    assert_stored("mtf-threshold:1", &[5, 5, 5, 0, 5], &[5, 1, 0, 1, 1]);
    assert_stored("mtf-threshold:2", &[2, 2, 9, 9, 9], &[2, 0, 9, 2, 0]);
}

#[test]
fn mtf_frequency_keeps_a_common_symbol_ahead_of_rare_ones() {
    let input = [0, 0, 0, 0, 1, 2, 3, 0];
    assert_stored("mtf-frequency", &input, &[0, 0, 0, 0, 1, 2, 3, 1]);
    assert_stored("mtf", &input, &[0, 0, 0, 0, 1, 2, 3, 3]);
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn mtf_threshold_0_is_mtf(input in runs_of_bytes()) {
        prop_assert_eq!(symbols("mtf-threshold:0", &input), symbols("mtf", &input));
    }

    #[test]
    fn mtf_frequency_gives_rank_0_to_just_the_repeats(input in runs_of_bytes()) {
        let ranks = symbols("mtf-frequency", &input);
        for i in 1..input.len() {
            prop_assert_eq!(ranks[i] == 0, input[i] == input[i - 1]);
        }
    }
}

#[test]
fn run_length_stages_write_their_counts() {
    let input = b"aaaaabbbccdeeeeeeeee";
    assert_stored("rle", input, b"a\x05b\x03c\x02d\x01e\x09");
    assert_stored("rle-double", input, b"aa\x03bb\x01cc\x00dee\x07");
    assert_stored("rle-double", b"abccccdef", b"abcc\x02def");
    assert_stored("rle-escape", input, b"\0\0\x05abbbccd\0\x09e");
}

#[test]
fn a_run_past_the_largest_count_is_split() {
    assert_stored("rle", &[7; 256], &[7, 255, 7, 1]);
    assert_stored("rle-double", &[7; 258], &[7, 7, 255, 7]);
    assert_stored("rle-escape", &[7; 257], &[0, 0, 255, 7, 7, 7]);
    assert_stored("packbits", &[7; 129], &[0x81, 7, 0, 7]);
}

#[test]
fn rle_escape_picks_the_rarest_byte_and_escapes_it() {
    let others: Vec<u8> = (0..=255)
        .chain(0..=255)
        .filter(|&byte| byte != 200)
        .collect();
    let stored = [&[200, 200, 1, 200], &others[..]].concat();
    assert_stored("rle-escape", &[&[200], &others[..]].concat(), &stored);
}

#[test]
fn packbits_writes_packets_and_skips_128() {
    let packets = b"\xfea\x02bcd\xfda\x03bcde\xf7f";
    assert_stored("packbits", b"aaabcdaaaabcdeffffffffff", packets);
    assert_eq!(
        chain("packbits").inverse(b"\x80\xfea\x80\x80").unwrap(),
        b"aaa"
    );
}

#[test]
fn rle0_counts_zeros_in_two_digits() {
    let runs: [&[u8]; 7] = [&[0], &[1], &[0, 0], &[1, 0], &[0, 1], &[1, 1], &[0, 0, 0]];
    for (zeros, digits) in (1..).zip(runs) {
        assert_stored("rle0", &vec![0; zeros], digits);
    }
    assert_stored("rle0", &[1, 1, 0, 0, 9], &[2, 2, 1, 10]);
}

#[test]
fn bitruns_gives_the_first_bit_and_the_runs() {
    assert_stored("bitruns", &[0x0f, 0x00], &[0, 4, 4, 8]);
    assert_stored("bitruns", &[0xa1, 0xff, 0x80], &[1, 1, 1, 1, 4, 10, 7]);
}

#[test]
fn symbols_over_255_stay_whole_and_are_spelled_with_a_mark() {
    assert_eq!(symbols("rle0", &[253, 254, 255]), [254, 255, 256]);
    assert_stored("rle0", &[253, 254, 255], &[254, 255, 0, 255, 1]);
    assert_eq!(symbols("bitruns", &[0; 100]), [0, 800]);
    assert_stored("bitruns", &[0; 100], &[0, 255, 0xa1, 0x04]);
    assert_eq!(bits("rle0,gamma", &[255]), "00000000100000001");
}

#[test]
fn universal_codes_have_their_textbook_words() {
    for (code, words) in [
        ("gamma", "1 010 011 00100 00101"),
        ("delta", "1 0100 0101 01100 01101"),
        ("fibonacci", "11 011 0011 1011 00011"),
        ("golomb:1", "0 10 110 1110 11110"),
        ("golomb:3", "00 010 011 100 1010"),
        ("rice:2", "000 001 010 011 1000"),
    ] {
        assert_eq!(
            bits(code, &[0, 1, 2, 3, 4]),
            words.replace(' ', ""),
            "{code}"
        );
    }
    assert_stored("gamma", &[0, 1, 2, 3, 4], &[5, 0xa6, 0x42, 0x80]);
    assert_stored("rice:2", &[0, 1, 2, 3, 4], &[5, 2, 0x05, 0x38]);
}

#[test]
fn golomb_and_rice_choose_the_best_parameter() {
    let ranks = chain("mtf").forward(&book()[..3000]).unwrap();
    for (code, field, choices) in [("golomb", "m", 1..=256), ("rice", "k", 0..=9)] {
        let best = choices.min_by_key(|n| bits(&format!("{code}:{n}"), &ranks).len());
        assert_eq!(side(code, &ranks, field), Side::Number(best.unwrap()));
    }
}

#[test]
fn huffman_is_optimal_and_canonical() {
    assert_eq!(bits("huffman", b"abracadabra").len(), 23);
    // Words: a 0, b 10, d 11.
    assert_stored(
        "huffman",
        b"aaabd",
        &[5, 3, b'a', 0, 1, 3, 1, 2, 2, 0b0001_0110],
    );
    assert_eq!(bits("huffman", b"aaa"), "000");
}

#[test]
fn adaptive_huffman_spells_out_only_new_bytes() {
    let words = "01100001 1 1_01100010 0";
    assert_eq!(
        bits("adaptive-huffman", b"aaba"),
        words.replace([' ', '_'], "")
    );
}

#[test]
fn adaptive_codes_come_close_to_their_ideals_on_a_book() {
    let book = book();
    let size_bits = |code| 8.0 * chain(code).forward(&book).unwrap().len() as f64;
    assert!((size_bits("adaptive-huffman") / size_bits("huffman") - 1.0).abs() < 0.02);
    assert!((size_bits("arithmetic") / entropy_bits(&book) - 1.0).abs() < 0.01);
}

#[test]
fn mtf_raises_the_entropy_of_text_unless_bwt_comes_first() {
    let book = book();
    assert!(last_step(&chain("mtf"), &book).entropy_bits() > entropy_bits(&book));
    assert!(last_step(&chain("bwt,mtf"), &book).entropy_bits() < 0.7 * entropy_bits(&book));
}

#[test]
fn the_filters_expose_repeats() {
    let repeated = book()[..1000].repeat(50);
    assert!(chain("lzp").forward(&repeated).unwrap().len() < 1200);
    // Two calls to one place, five bytes apart.
    let calls = b"\x90\x90\xe8\x05\x10\x00\x00\xe8\x00\x10\x00\x00";
    let front_coded = chain("lines").forward(b"cart\ncarts\ncat").unwrap();
    assert_eq!(front_coded, b"\x0e\0\0cart\n\0s\n\x03t\n");
    let filtered = chain("x86").forward(calls).unwrap();
    assert_eq!(filtered[3..7], filtered[8..12]);
}

/// A round trip would still pass if both directions of an adaptive stage changed together.
#[test]
fn adaptive_stages_keep_their_bytes() {
    let text = include_bytes!("../../LICENSE-APACHE");
    let sums = ["mtf-frequency", "adaptive-huffman", "arithmetic"]
        .map(|stage| crc32fast::hash(&chain(stage).forward(text).unwrap()));
    assert_eq!(sums, [2927427615, 1164863552, 1448874581]);
}

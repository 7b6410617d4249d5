//! Bad chains, bad input, malformed data and the size limit each get their own error.

use bwz::ErrorKind::{self, Corrupt, InvalidInput, OutputLimit};
use bwz::transform::{Alphabet, Chain, MAX_BYTES, stages};
use proptest::prelude::*;

use crate::round_trips::any_chain;
use crate::{CODES, book, cases, chain, runs_of_bytes};

#[track_caller]
fn assert_refused<T>(result: bwz::Result<T>, kind: ErrorKind, words: &str) {
    let Err(error) = result else {
        panic!("accepted, rather than refused with: {words}")
    };
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[test]
fn an_unknown_stage_is_answered_with_the_list() {
    for (usage, _) in stages() {
        assert_refused("bwt,lzma".parse::<Chain>(), InvalidInput, &usage);
    }
}

#[test]
fn a_bad_chain_says_what_is_wrong() {
    for (text, words) in [
        ("", "unknown stage ''"),
        ("bwt,", "unknown stage ''"),
        ("\x1b[2J", r"unknown stage '\u{1b}[2J'"),
        ("bwt:1", "bwt takes no parameter"),
        ("mtf-threshold", "from 0 to 255"),
        ("mtf-threshold:256", "from 0 to 255"),
        ("golomb:0", "from 1 to"),
        ("golomb:", "from 1 to"),
        ("golomb:99999999999999999999", "from 1 to"),
        ("rice:32", "from 0 to 31"),
        ("rice:-1", "from 0 to 31"),
    ] {
        assert_refused(text.parse::<Chain>(), InvalidInput, words);
    }
    for code in CODES {
        let words = format!("mtf cannot follow {code}");
        assert_refused(
            format!("bwt,{code},mtf").parse::<Chain>(),
            InvalidInput,
            &words,
        );
    }
}

#[test]
fn a_byte_outside_the_alphabet_is_named_and_ends_the_steps() {
    let chain = chain("mtf,rle").alphabet(Alphabet::Letters);
    let words = r"mtf: byte 0x0a ('\n') at offset 3 is outside the alphabet";
    assert_refused(chain.forward(b"abc\n"), InvalidInput, words);
    let steps: Vec<_> = chain.steps(b"abc\n").collect();
    assert!(matches!(steps[..], [Err(_)]));
    assert_refused(chain.inverse(&[26, 1]), Corrupt, "outside the alphabet");
}

#[test]
fn malformed_data_is_refused() {
    let cases: &[(_, &[u8], _)] = &[
        ("bwt", b"", "too early"),
        ("bwt", b"\x03abc", "bwt: malformed"),
        ("bwt", b"\x01", "bwt: malformed"),
        ("bwt", b"\x00ab", "no input has this last column"),
        ("bwt", b"\xff\xff\xff\xff\x7f", "too large"),
        ("rle", b"a", "too early"),
        ("rle", b"a\0", "count of 0"),
        ("rle-double", b"aa", "too early"),
        ("rle-escape", b"xx\x05", "too early"),
        ("rle-escape", b"xx\0a", "count of 0"),
        ("packbits", b"\x02ab", "too early"),
        ("packbits", b"\xfe", "too early"),
        ("rle0", &[255], "too early"),
        ("rle0", &[255, 2], "fit in a byte"),
        ("bitruns", &[2, 8], "first bit"),
        ("bitruns", &[0], "whole bytes"),
        ("bitruns", &[0, 9], "whole bytes"),
        ("bitruns", &[0, 0, 8], "length of 0"),
        ("lzp", b"", "too early"),
        ("lzp", &[0, 0, 0, 0], "out of range"),
        ("gamma", &[1, 0, 0, 0, 0, 0, 0], "too large"),
        ("gamma", &[1, 0, 0x80, 0x80], "fit in a byte"),
        ("gamma", &[1, 0x81], "after the last"),
        ("delta", &[1, 0x02, 0, 0], "too large"),
        ("fibonacci", &[1, 0, 0, 0, 0, 0, 0, 0], "too large"),
        ("golomb", &[1, 0, 0], "out of range"),
        ("rice", &[1, 32, 0], "out of range"),
        ("rice", &[1, 31, 0xc0, 0, 0, 0, 0], "too large"),
        ("rice:2", &[1, 3, 0], "another parameter"),
        (
            "huffman",
            &[1, 2, 0, 0, 2, 1, 2, 0],
            "not those of a Huffman code",
        ),
        (
            "huffman",
            &[1, 3, 0, 0, 0, 3, 1, 1, 1, 0],
            "not those of a Huffman code",
        ),
        ("huffman", &[1, 1, 0, 1, 33, 0], "bad length"),
        ("huffman", &[1, 1, 0, 2, 1, 1, 0], "bad length"),
        ("huffman", &[1, 0, 0, 0, 0, 0, 0], "not in the table"),
        ("huffman", &[1, 0xff, 0xff, 0x7f], "too long"),
        ("adaptive-huffman", &[2, 0, 0, 0], "sent as new"),
        (
            "arithmetic",
            &[0xff, 0xff, 0xff, 0x7f, 1, 2, 3],
            "arithmetic: malformed",
        ),
    ];
    for &(stage, data, words) in cases {
        assert_refused(chain(stage).inverse(data), Corrupt, words);
    }
}

#[test]
fn a_code_notices_a_cut_or_an_added_byte() {
    for code in CODES {
        let stored = chain(code).forward(&book()[..200]).unwrap();
        for len in 0..stored.len() {
            assert_refused(chain(code).inverse(&stored[..len]), Corrupt, code);
        }
        assert_refused(
            chain(code).inverse(&[&stored[..], &[0]].concat()),
            Corrupt,
            code,
        );
    }
}

proptest! {
    #![proptest_config(cases(3000))]

    #[test]
    fn damage_never_panics(
        chain in any_chain(),
        input in runs_of_bytes(),
        damage in prop::collection::vec((prop_oneof![0..8usize, 0..4000usize], any::<u8>()), 1..4),
    ) {
        let mut stored = chain.forward(&input).unwrap();
        for (place, byte) in damage {
            let len = stored.len().max(1);
            stored.resize(len, 0);
            stored[place % len] = byte;
        }
        match chain.inverse(&stored) {
            Ok(output) => prop_assert!(output.len() <= MAX_BYTES),
            Err(error) => prop_assert!(matches!(error.kind(), Corrupt | OutputLimit)),
        }
    }
}

#[test]
fn data_that_claims_too_much_output_is_refused() {
    let over = MAX_BYTES / 128 + 1;
    let lzp_start = [&[1, 128, 8, 0][..], &[0; 9]].concat();
    for (stages, data) in [
        ("rle", [0, 255].repeat(over)),
        ("rle-double", [0, 0, 255].repeat(over)),
        ("rle-escape", [255].repeat(3 * over + 1)),
        ("packbits", [0x81, 0].repeat(over)),
        ("rle,rle,rle,rle", vec![254; 4]),
        ("rle0", vec![1; 28]),
        ("rle0", vec![0; 1000]),
        ("bitruns", vec![0, 255, 0xff, 0xff, 0xff, 0xff, 0x0e]),
        ("arithmetic", vec![0xff, 0xff, 0xff, 0xff, 0x0f, 0]),
        (
            "lzp",
            [&lzp_start[..], &[1, 0xff, 0xff, 0xff, 0x7f]].concat(),
        ),
    ] {
        assert_refused(chain(stages).inverse(&data), OutputLimit, "over 256 MiB");
    }
}

#[test]
fn unary_words_that_would_pass_the_limit_are_refused() {
    let input = vec![255; MAX_BYTES / 32 + 1];
    assert_refused(
        chain("rice:0").forward(&input),
        OutputLimit,
        "rice:0: the output",
    );
}

#[test]
fn input_over_the_limit_is_refused() {
    let (chain, input) = (chain("rle"), vec![0; MAX_BYTES + 1]);
    assert_refused(chain.forward(&input), InvalidInput, "over 256 MiB");
    assert_refused(chain.inverse(&input), InvalidInput, "over 256 MiB");
    assert_refused(
        chain.steps(&input).next().unwrap(),
        InvalidInput,
        "over 256 MiB",
    );
}

#[test]
fn input_at_the_limit_passes_if_the_output_fits() {
    let input = vec![0; MAX_BYTES];
    assert_eq!(chain("bwt,rle0").forward(&input).unwrap().len(), 1 + 28);
    assert_refused(chain("bwt").forward(&input), OutputLimit, "over 256 MiB");
}

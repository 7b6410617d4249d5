//! The decoders agree on word codes that no encoder would write: random dictionaries, and their
//! mutants.

use bwz::Options;

use super::frame::{Frame, numbers};
use super::mutation::mutate_body;
use super::random::Random;
use super::verdict::{Verdict, agreed_verdict};
use crate::fields::crc;
use crate::methods::{WORDS_BIT, unmask};
use crate::words::Dictionary;

const DICTIONARIES: u64 = 150;
const MUTANTS_PER_DICTIONARY: usize = 40;

/// A dictionary that keeps the rules, and often fills the byte values or the table.
fn dictionary(random: &mut Random) -> Vec<u8> {
    let g = [0, 1, 2, 32, 128, 192, 255, random.below(256)][random.below(8)];
    let values = [256 - g, 1 + random.below(256 - g)][random.below(2)];
    let (rarity, mut room) = ([2, 40][random.below(2)], 1792 - 256);
    let (mut heads, mut new_bytes, mut last_len) = (Vec::new(), Vec::new(), 0);
    for _ in 0..values {
        let mut strings = 1;
        if g <= room && random.below(rarity) == 0 {
            heads.push(0xFF);
            (strings, room) = (g, room - g);
        }
        for _ in 0..strings {
            let shared = random.below(1 + last_len.min(15));
            let new = 1 + random.below(16 - shared);
            heads.push((16 * shared + new - 1) as u8);
            new_bytes.extend((0..new).map(|_| random.byte()));
            last_len = shared + new;
        }
    }
    let count = numbers(&[heads.len() as u64]);
    [vec![g as u8], count, heads, new_bytes].concat()
}

/// Some codes, and the frame of a block that has them for its text.
struct Codes {
    bytes: Vec<u8>,
    sorted: Frame,
}

impl Codes {
    fn new(bytes: Vec<u8>) -> Self {
        let file = bwz::compress(&bytes, &Options::new().compat(1)).unwrap();
        let sorted = Frame::first_of(&file).unwrap();
        Self { bytes, sorted }
    }

    /// A block of whatever these codes expand to, with `dictionary` stored. If that is bad, the
    /// block is what they expand to with `fallback`, so that a library that is too lax shows.
    fn frame(&self, dictionary: &[u8], fallback: &[u8]) -> Frame {
        let read = Dictionary::read(dictionary).or_else(|_| Dictionary::read(fallback));
        let block = read.unwrap().expand(&self.bytes);
        let (crc, len) = (crc(&block), dictionary.len() as u64);
        let header = numbers(&[self.sorted.len, 0, len, len]);
        Frame {
            recipe: self.sorted.recipe | 8 << WORDS_BIT,
            len: block.len() as u64,
            crc,
            payload: [&header[..], &unmask(dictionary, crc), &self.sorted.payload].concat(),
        }
    }
}

fn verdict(frame: &Frame, seed: u64) -> Verdict {
    let file = frame.seal();
    agreed_verdict(&file, 1).unwrap_or_else(|found| panic!("seed {seed}: {found}, for {file:02X?}"))
}

#[test]
fn both_decoders_agree_on_random_dictionaries_and_their_mutants() {
    let (mut good, mut good_mutants, mut bad_mutants, mut unsupported) = (0, 0, 0, 0);
    for seed in 0..DICTIONARIES {
        let random = &mut Random(u64::from(crc(&seed.to_le_bytes())));
        let original = dictionary(random);
        // Short phrases come over and over, so that the sort pays and no other filter does.
        let phrases = Vec::from_iter((0..60).map(|_| [(); 5].map(|()| random.byte())));
        let len = 600 + random.below(600);
        let bytes = (0..len).flat_map(|_| phrases[random.below(60)]).collect();
        let codes = Codes::new(bytes);
        assert_eq!(codes.sorted.recipe, 2, "seed {seed}");
        let frame = codes.frame(&original, &original);
        good += u64::from(matches!(verdict(&frame, seed), Verdict::Good { .. }));

        for _ in 0..MUTANTS_PER_DICTIONARY {
            let (mut mutant, mut dictionary) = (frame.clone(), original.clone());
            if random.below(4) == 0 {
                let mut header = Vec::from_iter(mutant.payload.drain(..7));
                mutate_body(&mut header, random);
                mutant.payload.splice(..0, header);
            } else {
                mutate_body(&mut dictionary, random);
                mutant = codes.frame(&dictionary, &original);
            }
            match verdict(&mutant, seed) {
                Verdict::Good { .. } => good_mutants += 1,
                Verdict::Bad => bad_mutants += 1,
                Verdict::Unsupported => unsupported += 1,
            }
        }
    }
    // Some dictionaries leave the text shorter than its codes, or than the payload.
    assert!(good >= DICTIONARIES / 3, "{good} are good");
    assert!(
        good_mutants >= 500 && bad_mutants >= 500 && unsupported >= 10,
        "{good_mutants} mutants are good, {bad_mutants} bad and {unsupported} unsupported"
    );
}

#[test]
fn only_the_upper_limit_of_the_codes_comes_before_the_dictionarys_coding() {
    for (codes_len, expected) in [
        (0, Verdict::Unsupported),
        (100 + 1024, Verdict::Unsupported),
        (100 + 1025, Verdict::Bad),
    ] {
        let frame = Frame {
            recipe: 2 | 8 << WORDS_BIT,
            len: 100,
            crc: 0,
            payload: numbers(&[codes_len, 63]),
        };
        assert_eq!(agreed_verdict(&frame.seal(), 1), Ok(expected));
    }
}

/// A dictionary's coding is the only thing in a segment's payload that can be unsupported.
#[test]
fn the_first_segment_with_a_fault_decides() {
    let (bad, unsupported) = ([1, 0, 0], [1, 63, 0]);
    for (payloads, expected) in [
        ([bad, unsupported], Verdict::Bad),
        ([unsupported, bad], Verdict::Unsupported),
    ] {
        for [first, second] in [[100, 200_000], [200_000, 100], [100_000; 2]] {
            let coding = 2 | 64 << WORDS_BIT;
            let table = numbers(&[0, 2, coding, first, 3, coding, second, 3]);
            let frame = Frame {
                recipe: 7,
                len: 300_000,
                crc: 0,
                payload: [table, payloads.concat()].concat(),
            };
            for threads in [1, 3] {
                let found = agreed_verdict(&frame.seal(), threads);
                assert_eq!(found.as_ref(), Ok(&expected), "{first} and {second} bytes");
            }
        }
    }
}

#[test]
fn the_example_of_the_specification() {
    let dictionary = Dictionary::read(b"\x02\x04\x00\xFF\x02\x12a ofthe").unwrap();
    assert_eq!(dictionary.expand(&[2, 3, 1, 2]), b"a thea");
}

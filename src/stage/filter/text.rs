//! Renumbers the bytes of Latin text, so that letters which behave alike sort next to each other.
//!
//! The column then changes its statistics less often, and the coder's tree, which follows the
//! order of the bytes, can ask "is it a vowel?" in one decision.

use super::{Rewrite, Text};
use crate::stage::Malformed;

/// These end the ASCII range in the new order: what closes a word, then the letters by sound.
const GROUPED: &[u8] = b"\n\r .?!;:,YIEAOUHWBMPFVJQKCGDTSZXNLRyieaouhwbmpfvjqkcgdtszxnlr";

/// The byte for each new number.
static ORDER: [u8; 256] = {
    let mut order = [0; 256];
    let (mut byte, mut next) = (0, 0);
    while byte < 256 {
        let mut place = 0;
        while place < GROUPED.len() && GROUPED[place] as usize != byte {
            place += 1;
        }
        if place < GROUPED.len() {
            order[128 - GROUPED.len() + place] = byte as u8;
        } else {
            order[if byte < 128 { next } else { byte }] = byte as u8;
            next += 1;
        }
        byte += 1;
    }
    order
};

pub(super) struct Letters;

impl Rewrite for Letters {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        suits(text).then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        forward(&mut text.bytes);
        true
    }

    fn undo(text: &mut Text, _: &mut Vec<u8>, _: usize) -> Result<(), Malformed> {
        inverse(&mut text.bytes);
        Ok(())
    }
}

/// Replaces each byte with its new number.
fn forward(data: &mut [u8]) {
    let mut numbers = [0; 256];
    for (number, &byte) in ORDER.iter().enumerate() {
        numbers[usize::from(byte)] = number as u8;
    }
    translate(data, &numbers);
}

/// Undoes [`forward`].
fn inverse(data: &mut [u8]) {
    translate(data, &ORDER);
}

fn translate(data: &mut [u8], table: &[u8; 256]) {
    for byte in data {
        *byte = table[usize::from(*byte)];
    }
}

/// Whether `block` is mostly lower-case words, and long enough to tell.
fn suits(block: &[u8]) -> bool {
    let sample = block.iter().step_by((block.len() >> 12) | 1);
    let sampled = sample.len();
    let (mut letters, mut controls) = (0, 0);
    for byte in sample {
        letters += usize::from(byte.is_ascii_lowercase());
        controls += usize::from(*byte < b'\t');
    }
    block.len() >= 2048 && 5 * letters > 2 * sampled && 64 * controls < sampled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vowels_become_neighbours() {
        let mut data = *b"yieaou\0\x80";
        forward(&mut data);
        assert_eq!(data, [102, 103, 104, 105, 106, 107, 0, 128]);
    }

    #[test]
    fn every_byte_comes_back() {
        let mut data: Vec<u8> = (0..=255).collect();
        forward(&mut data);
        inverse(&mut data);
        assert!(data.into_iter().eq(0..=255));
    }

    #[test]
    fn suits_words_only() {
        assert!(suits(&b"Some plain words.\n".repeat(200)));
        assert!(!suits(b"Some plain words.\n"));
        assert!(!suits(&b"2024-01-01,17.5,EUR\n".repeat(200)));
        assert!(!suits(&b"name\0\0\0".repeat(500)));
    }
}

//! Cuts text into tokens: words with the space before them, and what stands between words.
//!
//! `if (a_b == maxLen)` becomes `if`, ` (`, `a`, `_b`, ` ==`, ` max`, `Len`, `)`. Where a token
//! starts depends only on the bytes next to it, so equal passages are cut alike, and still sort
//! together.

use crate::stage::simd::{Isa, rarely};

use super::dictionary::MAX_STRING_LEN;

/// Positions tested at once, for one bit mask. The compiler vectorises the test.
const SPAN: usize = 64;
const SLOT_BITS: u32 = 13;
/// The size of a hash table of tokens.
pub(super) const SLOTS: usize = 1 << SLOT_BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Token {
    /// Its bytes, the first of them lowest, and then zeros.
    pub halves: [u64; 2],
    pub len: usize,
}

impl Token {
    /// The `len` bytes from `start`. The text has [`MAX_STRING_LEN`] or more from there.
    #[inline(always)]
    pub(super) fn at(text: &[u8], start: usize, len: usize) -> Self {
        static MASKS: [[u64; 2]; MAX_STRING_LEN + 1] = {
            let (mut masks, mut len) = ([[0; 2]; _], 1);
            while len <= MAX_STRING_LEN {
                let mask = u128::MAX >> (128 - 8 * len);
                masks[len] = [mask as u64, (mask >> 64) as u64];
                len += 1;
            }
            masks
        };
        let bytes = text[start..start + MAX_STRING_LEN].first_chunk();
        let (all, [low, high]) = (
            u128::from_le_bytes(*bytes.expect("it is that long")),
            MASKS[len],
        );
        let halves = [all as u64 & low, (all >> 64) as u64 & high];
        Self { halves, len }
    }

    pub(super) fn of_byte(byte: u8) -> Self {
        Self {
            halves: [byte.into(), 0],
            len: 1,
        }
    }

    pub(super) fn padded(self) -> [u8; MAX_STRING_LEN] {
        (u128::from(self.halves[1]) << 64 | u128::from(self.halves[0])).to_le_bytes()
    }

    /// Of `halves` alone. Its high bits are the best.
    #[inline(always)]
    pub(super) fn hash(self) -> u64 {
        let [low, high] = self.halves;
        (low ^ high.rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }

    /// Below [`SLOTS`]. Two tokens with the same slot and the same `halves` are equally long.
    #[inline(always)]
    pub(super) fn slot(self) -> usize {
        (self.hash() >> (64 - SLOT_BITS)) as usize ^ self.len
    }
}

/// Calls `visit` with the position of each token, and the token. A long one comes in pieces. It
/// leaves out the last few, and returns where they start.
#[inline(always)]
pub(super) fn for_each(isa: impl Isa, text: &[u8], mut visit: impl FnMut(usize, Token)) -> usize {
    let (mut start, mut first) = (0, 1);
    while let Some(window) = text[first - 1..].first_chunk::<{ SPAN + MAX_STRING_LEN }>() {
        let mut flags = [0; SPAN];
        for (lane, flag) in flags.iter_mut().enumerate() {
            let starts = starts_token(window[lane], window[lane + 1], window[lane + 2]);
            *flag = u8::from(starts).wrapping_neg();
        }
        let mut starts = isa.equal_mask(&flags, &[255; SPAN]);
        while starts != 0 {
            let end = first + starts.trailing_zeros() as usize;
            while end - start > MAX_STRING_LEN {
                rarely();
                visit(start, Token::at(text, start, MAX_STRING_LEN));
                start += MAX_STRING_LEN;
            }
            visit(start, Token::at(text, start, end - start));
            start = end;
            starts &= starts - 1;
        }
        first += SPAN;
    }
    start
}

/// Whether a token starts at the byte `here`. Free of branches.
#[inline(always)]
fn starts_token(before: u8, here: u8, after: u8) -> bool {
    let ends_word = is_letter(before) & !is_letter(here);
    let starts_word = !is_letter(before) & !is_gap(before) & is_letter(here);
    let starts_gap = is_gap(here) & ((before != here) | is_letter(after));
    let ends_number = before.is_ascii_digit() & !here.is_ascii_digit();
    let ends_line = (here == b'\n') & (before != b'\n') & (before != b'\r');
    let starts_line = (before == b'\n') & (here != b'\n');
    let is_camel_case = before.is_ascii_lowercase() & here.is_ascii_uppercase();
    ends_word | starts_word | starts_gap | ends_number | ends_line | starts_line | is_camel_case
}

#[inline(always)]
fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() | !byte.is_ascii()
}

/// Whether `byte` belongs to the word after it.
#[inline(always)]
fn is_gap(byte: u8) -> bool {
    (byte == b' ') | (byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::{dispatch, on_every_level};
    use crate::stage::testing::Rng;

    fn tokens(text: &[u8]) -> Vec<Vec<u8>> {
        let mut tokens = Vec::new();
        let mut keep = |_, token: Token| tokens.push(token.padded()[..token.len].to_vec());
        dispatch!(isa => for_each(isa, text, &mut keep));
        tokens
    }

    #[test]
    fn words_take_the_gap_before_them() {
        let text = format!("{:100}", "if (a_b == maxLen)\n");
        assert_eq!(
            tokens(text.as_bytes()).join(&b'|'),
            b"if| (|a|_b| ==| max|Len|)|\n"
        );
    }

    #[test]
    fn matches_the_plain_cut() {
        on_every_level(|| {
            let mut rng = Rng(3);
            for len in (0..200).chain([5000; 40]) {
                let pick = |byte| b"aZ _7\n\r.\0\xC3"[usize::from(byte) % 10];
                let text: Vec<u8> = rng.mixed(len).into_iter().map(pick).collect();
                let (mut plain, mut start) = (Vec::new(), 0);
                for end in 1..=len.saturating_sub(MAX_STRING_LEN) / SPAN * SPAN {
                    if starts_token(text[end - 1], text[end], text[end + 1]) {
                        plain.extend(text[start..end].chunks(MAX_STRING_LEN));
                        start = end;
                    }
                }
                assert_eq!(tokens(&text), plain);
            }
        });
    }
}

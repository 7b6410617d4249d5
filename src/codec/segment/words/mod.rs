//! Word codes: frequent strings become one or two bytes, which leaves less text to sort.
//!
//! The last step before the sort. The dictionary goes round the sort, as a short segment of its own.
//! The decoder has only `dictionary`, which knows nothing of words.

mod choose;
mod codes;
mod dictionary;
mod tokens;

use super::encode::{Content, Effort, encode};
use super::{Coded, Coding, Segment};
use crate::codec::{UNSUPPORTED, Workspace};
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, take_bytes, take_len, take_number};
use crate::stage::filter::Filter;
use codes::Codes;
use dictionary::Dictionary;

/// Replaces `text` with its codes and appends their header, if that is likely to save time at no
/// cost in size. Says whether it did.
pub(super) fn substitute(
    text: &mut Vec<u8>,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> bool {
    let Some(codes) = choose::choose(text).map(Codes::new) else {
        return false;
    };
    codes.substitute(text, workspace.scratch);
    let Coded {
        coding,
        payload: coded,
    } = encode(&codes.dictionary, Content::Text, Effort::Default, workspace);
    for number in [
        text.len() as u64,
        coding.number(),
        codes.dictionary.len() as u64,
        coded.len() as u64,
    ] {
        put_number(payload, number);
    }
    payload.extend(coded);
    true
}

/// What a payload says of its codes.
pub(super) struct Header {
    pub codes_len: usize,
    dictionary: Dictionary,
}

impl Header {
    pub(super) fn read(
        rest: &mut &[u8],
        max_len: usize,
        workspace: &mut Workspace,
    ) -> Result<Self, Malformed> {
        let codes_len = take_len(rest, max_len)?;
        let coding = Coding::from_number(take_number(rest)?).ok_or(UNSUPPORTED)?;
        let len = take_len(rest, dictionary::MAX_LEN)?;
        let coded_len = take_len(rest, len)?;
        let payload = take_bytes(rest, coded_len)?;
        if codes_len == 0 || len == 0 || coding.filters().has(Filter::Words) {
            return Err(Malformed("its word codes are out of range"));
        }
        let mut bytes = Vec::new();
        Segment {
            coding,
            len,
            payload,
        }
        .decode(workspace, &mut bytes, None)?;
        Ok(Self {
            codes_len,
            dictionary: Dictionary::read(&bytes)?,
        })
    }

    /// Replaces the codes at the start of `text` with the strings that fill it.
    pub(super) fn expand(
        &self,
        text: &mut [u8],
        workspace: &mut Workspace,
    ) -> Result<(), Malformed> {
        let codes = workspace.scratch.take(self.codes_len);
        codes.copy_from_slice(&text[..self.codes_len]);
        self.dictionary.expand(codes, text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::Buffers;
    use crate::codec::segment::{Entropy, encode_compat_1, encode_plain};
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    /// Words of any length, made of the `letters` lowest byte values. A few of them are common.
    fn prose(rng: &mut Rng, letters: usize) -> Vec<u8> {
        let mut word = |index: usize| {
            let len = 2 + rng.below(if index.is_multiple_of(9) { 30 } else { 9 });
            let bytes = (0..len).map(|_| match rng.below(30) {
                0 => rng.below(letters) as u8,
                _ => b'a' + rng.below(26) as u8,
            });
            bytes.collect::<Vec<u8>>()
        };
        let (words, mut text): (Vec<_>, _) = ((0..2000).map(&mut word).collect(), Vec::new());
        while text.len() < 200_000 {
            let bits = rng.below(12);
            text.push(b"   \n_"[rng.below(5)]);
            text.extend(&words[rng.below(words.len().min(1 << bits))]);
        }
        text
    }

    fn coded(text: &[u8]) -> Coded {
        let (mut buffers, mut payload) = (Buffers::default(), Vec::new());
        let coding = encode_plain(
            text,
            Entropy::Huffman,
            &mut buffers.workspace(&|| 1, 0),
            &mut payload,
        );
        Coded { coding, payload }
    }

    fn decoded(coding: Coding, payload: &[u8], len: usize) -> Result<Vec<u8>, Malformed> {
        let (mut buffers, mut out) = (Buffers::default(), Vec::new());
        Segment {
            coding,
            len,
            payload,
        }
        .decode(&mut buffers.workspace(&|| 1, 0), &mut out, None)?;
        Ok(out)
    }

    #[test]
    fn texts_come_back_however_few_byte_values_are_free() {
        let mut payloads = Vec::new();
        on_every_level(|| {
            let mut rng = Rng(8);
            for (round, letters) in [1, 128, 190, 208].into_iter().enumerate() {
                let mut text = prose(&mut rng, letters);
                text.extend_from_within(..round * 3000);
                let Coded { coding, payload } = coded(&text);
                assert!(coding.filters().has(Filter::Words), "{letters}");
                assert!(decoded(coding, &payload, text.len()) == Ok(text));
                payloads.push(payload);
            }
        });
        assert!(payloads.chunks(4).all(|level| *level == payloads[..4]));
    }

    #[test]
    fn only_long_text_gets_codes_and_never_for_release_1() {
        let (mut rng, mut buffers) = (Rng(9), Buffers::default());
        let text = prose(&mut rng, 1);
        let all_bytes = [text.clone(), (0..=255).collect()].concat();
        for other in [&text[..50_000], &all_bytes, &rng.bytes(200_000, 128)] {
            assert!(choose::choose(other).is_none());
        }
        let workspace = &mut buffers.workspace(&|| 1, 0);
        let coding = encode_compat_1(&text, Effort::Default, workspace, &mut Vec::new());
        assert!(!coding.filters().has(Filter::Words));
    }

    #[test]
    fn a_damaged_header_never_panics() {
        let mut rng = Rng(10);
        let text = prose(&mut rng, 128);
        let Coded { coding, payload } = coded(&text);
        for round in 0..300 {
            let mut damaged = payload.clone();
            damaged[rng.below([12, 1500][round % 2])] ^= 1 << rng.below(8);
            let outcome = decoded(coding, &damaged, text.len());
            assert!(outcome.ok().is_none_or(|out| out.len() == text.len()));
            assert!(decoded(coding, &payload[..round], text.len()).is_err());
        }
    }
}

//! Chooses the tokens that get codes, from a sample of the text.

use std::cmp::Reverse;
use std::hint::select_unpredictable;

use super::dictionary::MAX_STRING_LEN;
use super::tokens::{self, SLOTS, Token};
use crate::stage::simd::{Isa, dispatch, each};

/// In a shorter text, choosing takes the time that the codes would save.
const MIN_TEXT_LEN: usize = 100_000;
/// With more of the text left than this, in hundredths, decoding would get slower: move-to-front
/// takes longer among so many byte values.
const MAX_PERCENT_LEFT: u64 = 72;
const PROBE_LEN: usize = 256;
const MAX_PROBES: usize = 440;
/// A token that the sample has less often may be common only there.
const MIN_SAMPLED: u16 = 5;
/// The bytes that a token must save in the whole text, with a code of one byte and of two.
const MIN_SAVED: [u64; 2] = [400, 150];
const MIN_FREE_BYTES: usize = 48;
const MAX_SINGLES: usize = 72;
const MAX_GROUP_LEN: usize = 28;
const MAX_PAIRS: usize = 900;

pub(super) struct Choice {
    /// The byte values that the text may have. Codes are made of the others.
    pub is_used: [bool; 256],
    /// The tokens that get one byte. No two of these and of `pairs` have the same slot.
    pub singles: Vec<Token>,
    /// Those that get two bytes. They make whole groups.
    pub pairs: Vec<Token>,
    pub group_len: usize,
}

/// `None` if codes are not worth their time.
pub(super) fn choose(text: &[u8]) -> Option<Choice> {
    if text.len() < MIN_TEXT_LEN {
        return None;
    }
    let is_used = used_bytes(text)?;
    let free = free_count(&is_used);
    let saved = |&(token, count): &(Token, u64), code_len: usize| {
        count * token.len.saturating_sub(code_len) as u64
    };
    let mut frequent = frequent_tokens(text);
    // The runs and patterns of binary data cost more as codes.
    let is_text = |byte: &u8| (b'\t'..0xF8).contains(byte);
    frequent.retain(|(token, _)| token.padded()[..token.len].iter().all(is_text));
    frequent.sort_by_key(|&(_, count)| Reverse(count));
    let (mut singles, mut pairs) = (Vec::new(), Vec::new());
    for token in frequent {
        if saved(&token, 1) >= MIN_SAVED[0] && singles.len() < MAX_SINGLES.min(free * 2 / 3) {
            singles.push(token);
        } else if saved(&token, 2) >= MIN_SAVED[1] {
            pairs.push(token);
        }
    }
    pairs.sort_by_key(|token| Reverse(saved(token, 2)));
    let free = free - singles.len();
    let group_len = pairs.len().isqrt().clamp(1, MAX_GROUP_LEN.min(free / 2));
    let groups = (pairs.len().min(MAX_PAIRS) / group_len).min(free - group_len);
    pairs.truncate(groups * group_len);

    // A text of tokens as short as `0,` is not one of words, and grows with codes.
    let long = singles.iter().filter(|token| token.0.len > 2);
    let all_saved = long.map(|token| saved(token, 1));
    let all_saved: u64 = all_saved
        .chain(pairs.iter().map(|token| saved(token, 2)))
        .sum();
    let [singles, pairs] = [singles, pairs].map(|list| list.iter().map(|own| own.0).collect());
    (all_saved * 100 >= text.len() as u64 * (100 - MAX_PERCENT_LEFT)).then_some(Choice {
        is_used,
        singles,
        pairs,
        group_len,
    })
}

fn free_count(is_used: &[bool; 256]) -> usize {
    is_used.iter().filter(|&&is_used| !is_used).count()
}

/// The bytes of `text` and all of plain ASCII, unless they leave too few free. Binary data shows
/// that early.
fn used_bytes(text: &[u8]) -> Option<[bool; 256]> {
    let is_plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let mut is_used = std::array::from_fn(|byte| is_plain(byte as u8));
    for stretch in text.chunks(1 << 14) {
        let mut mark = |bytes: &[u8]| {
            bytes
                .iter()
                .for_each(|&byte| is_used[usize::from(byte)] = true)
        };
        let (spans, rest) = stretch.as_chunks::<64>();
        dispatch!(isa => for span in spans {
            let flags = each(*span, |byte| u8::from(is_plain(byte)).wrapping_neg());
            if isa.equal_mask(&flags, &[0; 64]) != 0 {
                mark(span);
            }
        });
        mark(rest);
        if free_count(&is_used) < MIN_FREE_BYTES {
            return None;
        }
    }
    Some(is_used)
}

/// The token that has won a slot by majority vote.
#[derive(Clone, Copy, Default)]
struct Vote {
    start: u32,
    /// Bits of its hash, above its length less one.
    tag: u16,
    lead: u16,
}

/// Tokens of different slots, each with a guess at how often `text` has it.
fn frequent_tokens(text: &[u8]) -> Vec<(Token, u64)> {
    let mut votes = vec![Vote::default(); SLOTS];
    // An odd stride keeps the probes from falling in step with records.
    let stride = (text.len() / MAX_PROBES).max(4 * PROBE_LEN) | 1;
    let probes = text.windows(PROBE_LEN + MAX_STRING_LEN).step_by(stride);
    let sampled = (probes.len() * PROBE_LEN) as u64;
    dispatch!(isa => for (index, probe) in probes.clone().enumerate() {
        tokens::for_each(isa, probe, #[inline(always)] |start, token| {
            let vote = &mut votes[token.slot()];
            let tag = (token.hash() >> 35) as u16 & !15 | (token.len - 1) as u16;
            let wins = (vote.tag == tag) | (vote.lead == 0);
            vote.start = select_unpredictable(wins, (index * stride + start) as u32, vote.start);
            vote.tag = select_unpredictable(wins, tag, vote.tag);
            vote.lead = select_unpredictable(wins, vote.lead.saturating_add(1), vote.lead.wrapping_sub(1));
        });
    });
    let counted = |vote: &Vote| {
        let token = Token::at(text, vote.start as usize, usize::from(vote.tag % 16) + 1);
        (token, u64::from(vote.lead) * text.len() as u64 / sampled)
    };
    votes
        .iter()
        .filter(|vote| vote.lead >= MIN_SAMPLED)
        .map(counted)
        .collect()
}

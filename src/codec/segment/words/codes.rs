//! Gives the chosen tokens their codes, and puts those in their place.
//!
//! All byte values are numbered anew, so that a code sorts where its token would: ` the` stays
//! beside ` then`, which has no code.

use std::hint::select_unpredictable;

use super::choose::Choice;
use super::dictionary::{MAX_STRING_LEN, Writer};
use super::tokens::{self, SLOTS, Token};
use crate::stage::buffer::Buffer;
use crate::stage::simd::dispatch;

/// These sort after the rest of ASCII, in this order: space, what closes, what opens, operators,
/// digits, and then letters by their sound. Neighbours then have like bytes before them.
const GROUPED: &[u8] = b"\t\r\n .?!;:,)]}>'\"([{<-+*/=&|0123456789_\
    YIEAOUHWBMPFVJQKCGDTSZXNLRyieaouhwbmpfvjqkcgdtszxnlr";
const MAX_ENTRIES: usize = 1024;

#[derive(Clone, Copy)]
struct Entry {
    halves: [u64; 2],
    /// Its bytes, the first of them lowest, before they are numbered anew.
    code: u64,
    code_len: usize,
}

/// The entry of a vacant slot. No token has these bytes, since the cut would part them.
const VACANT: Entry = Entry {
    halves: [u64::from_le_bytes(*b"a.a.a.a."), 0],
    code: 0,
    code_len: 0,
};

pub(super) struct Codes {
    pub dictionary: Vec<u8>,
    slots: [u16; SLOTS],
    entries: [Entry; MAX_ENTRIES],
    /// The new number of each byte value.
    numbers: [u8; 256],
}

impl Codes {
    pub(super) fn new(choice: Choice) -> Self {
        let Choice {
            is_used,
            singles,
            mut pairs,
            group_len,
        } = choice;
        let mut ranks: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let ascii = (0..128)
            .filter(|byte| !GROUPED.contains(byte))
            .chain(GROUPED.iter().copied());
        ascii
            .zip(0..)
            .for_each(|(byte, rank)| ranks[usize::from(byte)] = rank);
        let order = |token: &Token| {
            u128::from_be_bytes(token.padded().map(|byte| ranks[usize::from(byte)]))
        };
        let (used, free): (Vec<u8>, Vec<u8>) =
            (0..=255).partition(|&byte| is_used[usize::from(byte)]);
        let (seconds, firsts) = free.split_at(group_len);
        let literals: Vec<Token> = used.iter().copied().map(Token::of_byte).collect();
        pairs.sort_by_cached_key(order);

        // Each byte value, the tokens that it stands for, and the length of their codes.
        let coded = singles.chunks(1).map(|single| (single, 1));
        let coded = coded.chain(pairs.chunks(group_len).map(|group| (group, 2)));
        let kept = used
            .iter()
            .zip(literals.chunks(1).map(|literal| (literal, 0)));
        let mut values: Vec<_> = kept.chain(firsts.iter().zip(coded)).collect();
        values.sort_by_cached_key(|(_, (tokens, _))| order(&tokens[0]));

        let (mut slots, mut entries, mut numbers) = ([0; SLOTS], [VACANT; _], [0; 256]);
        let in_order = seconds.iter().chain(values.iter().map(|value| value.0));
        in_order
            .zip(0..=255)
            .for_each(|(&byte, number)| numbers[usize::from(byte)] = number);
        let (mut writer, mut count) = (Writer::default(), 0);
        for (&first, (tokens, code_len)) in values {
            if code_len == 2 {
                writer.put_lead();
            }
            for (token, &second) in tokens.iter().zip(seconds) {
                writer.put_string(&token.padded()[..token.len]);
                if code_len > 0 {
                    count += 1;
                    let code = u16::from_le_bytes([first, second]).into();
                    entries[count] = Entry {
                        halves: token.halves,
                        code,
                        code_len,
                    };
                    slots[token.slot()] = count as u16;
                }
            }
        }
        Self {
            dictionary: writer.finish(group_len),
            slots,
            entries,
            numbers,
        }
    }

    /// Replaces `text` with its codes, which are no longer.
    pub(super) fn substitute(&self, text: &mut Vec<u8>, scratch: &mut Buffer) {
        let out: &mut [u8] = scratch.take(text.len());
        let (read, written) = dispatch!(isa => {
            let (out, mut written) = (&mut *out, 0);
            let read = tokens::for_each(isa, text, #[inline(always)] |_, token| {
                let entry = &self.entries[usize::from(self.slots[token.slot()]) % MAX_ENTRIES];
                let [low, high] = token.halves;
                let is_coded = (entry.halves[0] ^ low) | (entry.halves[1] ^ high) == 0;
                let low = select_unpredictable(is_coded, entry.code, low);
                let room = &mut out[written..written + MAX_STRING_LEN];
                room[..8].copy_from_slice(&low.to_le_bytes());
                room[8..].copy_from_slice(&high.to_le_bytes());
                written += select_unpredictable(is_coded, entry.code_len, token.len);
            });
            (read, written)
        });
        let len = written + text.len() - read;
        out[written..len].copy_from_slice(&text[read..]);
        text.truncate(len);
        for (code, &byte) in text.iter_mut().zip(&*out) {
            *code = self.numbers[usize::from(byte)];
        }
    }
}

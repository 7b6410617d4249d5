//! The strings that codes stand for, and the text that they expand to. All of this is format.
//!
//! Each byte value from `group_len` up has a string, or else *leads* a group of `group_len` strings,
//! from which the byte after it picks. With groups of 2 and the entries `a`, lead, ` of`, ` the`,
//! the codes 2, 3, 1, 2 expand to `a thea`.

use crate::codec::segment::WRONG_LENGTH;
use crate::stage::Malformed;
use crate::stage::bytes::{common_prefix, put_number, take_byte, take_bytes, take_len};

pub(super) const MAX_STRING_LEN: usize = 16;
/// The most strings that the groups have together.
const MAX_GROUPED: usize = 1536;
/// A string for each byte value, those of the groups, and what a byte after the last lead reaches.
const STRINGS: usize = 256 + MAX_GROUPED + 256;
/// No dictionary takes more bytes.
pub(super) const MAX_LEN: usize = 3 + (256 + MAX_GROUPED) * (1 + MAX_STRING_LEN);
/// The head of a lead. That of a string has its counts of shared and of new bytes.
const LEAD: u8 = 0xFF;
const BAD: Malformed = Malformed("its dictionary is out of range");

/// Takes the entries in order, and front-codes them.
#[derive(Default)]
pub(super) struct Writer {
    heads: Vec<u8>,
    tails: Vec<u8>,
    last: Vec<u8>,
}

impl Writer {
    /// The next `group_len` strings are its group.
    pub(super) fn put_lead(&mut self) {
        self.heads.push(LEAD);
    }

    /// `string` has from 1 to [`MAX_STRING_LEN`] bytes.
    pub(super) fn put_string(&mut self, string: &[u8]) {
        let shared = common_prefix(&self.last, string).min(string.len() - 1);
        self.heads
            .push((shared * 16 + string.len() - shared - 1) as u8);
        self.tails.extend(&string[shared..]);
        string.clone_into(&mut self.last);
    }

    pub(super) fn finish(self, group_len: usize) -> Vec<u8> {
        let mut bytes = vec![group_len as u8];
        put_number(&mut bytes, self.heads.len() as u64);
        [bytes, self.heads, self.tails].concat()
    }
}

/// A string that no entry sets is empty, so every sequence of codes has a meaning.
pub(super) struct Dictionary {
    strings: Box<[[u8; MAX_STRING_LEN]; STRINGS]>,
    lens: [u8; STRINGS],
    /// What each byte value adds to the byte after it: for a lead, the index of its group.
    bases: [u16; 256],
}

impl Dictionary {
    pub(super) fn read(mut rest: &[u8]) -> Result<Self, Malformed> {
        let group_len = usize::from(take_byte(&mut rest)?);
        let count = take_len(&mut rest, 256 + MAX_GROUPED)?;
        let mut heads = take_bytes(&mut rest, count)?.iter().copied();
        let mut dictionary = Self {
            strings: bytemuck::zeroed_box(),
            lens: [0; _],
            bases: [0; _],
        };
        let (mut last, mut last_len) = ([0; MAX_STRING_LEN], 0);
        let mut take_string = |head: u8, index: usize| {
            let shared = usize::from(head / 16);
            let len = shared + usize::from(head % 16) + 1;
            if shared > last_len || len > MAX_STRING_LEN || index >= 256 + MAX_GROUPED {
                return Err(BAD);
            }
            last[shared..len].copy_from_slice(take_bytes(&mut rest, len - shared)?);
            (dictionary.strings[index], dictionary.lens[index]) = (last, len as u8);
            last_len = len;
            Ok(())
        };
        let mut base = 256;
        for code in group_len..256 {
            match heads.next() {
                Some(LEAD) => {
                    dictionary.bases[code] = base as u16;
                    for index in base..base + group_len {
                        take_string(heads.next().ok_or(BAD)?, index)?;
                    }
                    base += group_len;
                }
                Some(head) => take_string(head, code)?,
                None => break,
            }
        }
        (heads.len() + rest.len() == 0)
            .then_some(dictionary)
            .ok_or(BAD)
    }

    /// Fills `out` with the strings of `codes`.
    pub(super) fn expand(&self, mut codes: &[u8], mut out: &mut [u8]) -> Result<(), Malformed> {
        const BATCH: usize = 256 / MAX_STRING_LEN;
        let mut base = 0;
        let mut next = |code: u8| {
            let index = (base + usize::from(code)) % STRINGS;
            base = self.bases[usize::from(code)].into();
            (&self.strings[index], usize::from(self.lens[index]))
        };
        // Each copy moves a whole padded string, and the next one covers the excess.
        while let Some((batch, rest)) = codes.split_first_chunk::<BATCH>()
            && let Some(window) = out.first_chunk_mut::<{ 256 + MAX_STRING_LEN }>()
        {
            let mut at = 0;
            for &code in batch {
                let (string, len) = next(code);
                window[at % 256..][..MAX_STRING_LEN].copy_from_slice(string);
                at += len;
            }
            (codes, out) = (rest, &mut out[at..]);
        }
        for &code in codes {
            let (string, len) = next(code);
            out.split_off_mut(..len)
                .ok_or(WRONG_LENGTH)?
                .copy_from_slice(&string[..len]);
        }
        out.is_empty().then_some(()).ok_or(WRONG_LENGTH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn expanded(dictionary: &[u8], codes: &[u8], len: usize) -> Result<Vec<u8>, Malformed> {
        let mut out = vec![0; len];
        Dictionary::read(dictionary)?.expand(codes, &mut out)?;
        Ok(out)
    }

    #[test]
    fn a_lead_makes_the_next_byte_pick_from_its_group() {
        let dictionary = b"\x02\x04\x00\xFF\x02\x12a ofthe";
        assert_eq!(expanded(dictionary, &[2, 3, 1, 2], 6).unwrap(), b"a thea");
        assert_eq!(expanded(dictionary, &[2, 3, 1, 2], 5), Err(WRONG_LENGTH));
        assert_eq!(expanded(dictionary, &[2, 3, 1, 2], 7), Err(WRONG_LENGTH));
    }

    #[test]
    fn bad_dictionaries_are_refused() {
        let groups = [&[LEAD][..], &[0; 200]].concat().repeat(8);
        let too_many = [&b"\xC8\xC8\x0C"[..], &groups, &[b'a'; 1600]].concat();
        let cases: [&[u8]; 8] = [
            b"\0\x01\x01a",
            b"\0\x01\x00ab",
            b"\0\x01\x10a",
            b"\0\x02\x00\x1Faaaaaaaaaaaaaaaaa",
            b"\x02\x02\xFF\x00a",
            b"\x01\x02\xFF\xFF",
            b"\xFF\x02\x00\x00ab",
            &too_many,
        ];
        for case in cases {
            assert!(Dictionary::read(case).is_err(), "{case:?}");
        }
    }

    #[test]
    fn any_codes_expand_as_they_do_one_by_one() {
        let mut rng = Rng(5);
        for round in 0..100 {
            let (group_len, min_len) = (rng.below(40), [1, MAX_STRING_LEN][round % 2]);
            let (mut writer, mut bases) = (Writer::default(), [0; 256]);
            let mut strings = vec![Vec::new(); 256];
            for (code, base) in bases
                .iter_mut()
                .enumerate()
                .take(256 - round)
                .skip(group_len)
            {
                let mut indexes = code..code + 1;
                if rng.below(12) == 0 {
                    writer.put_lead();
                    *base = strings.len();
                    strings.resize(strings.len() + group_len, Vec::new());
                    indexes = *base..strings.len();
                }
                for string in &mut strings[indexes] {
                    let len = min_len.max(1 + rng.below(MAX_STRING_LEN));
                    *string = rng.bytes(len, 2);
                    writer.put_string(string);
                }
            }
            let (codes, mut plain, mut base) = (rng.mixed(round * round), Vec::new(), 0);
            for code in codes.iter().copied().map(usize::from) {
                plain.extend(strings.get(base + code).into_iter().flatten());
                base = bases[code];
            }
            assert_eq!(
                expanded(&writer.finish(group_len), &codes, plain.len()),
                Ok(plain)
            );
        }
    }
}

//! UTF-16: as UTF-8 it is half as long to sort, and the parsers of text understand it.

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::Codec;
use crate::codec::utf16::Utf16;
use crate::stage::filter::Filter;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Utf16,
    detect,
    action: Action::Recode(recode),
};

/// How many pairs of `bytes` are a byte of Latin text and a zero, if the zero is at `zero_at`.
fn latin_units(bytes: &[u8], zero_at: usize) -> usize {
    let is_latin = |pair: &&[u8; 2]| {
        (pair[zero_at] == 0) & matches!(pair[1 - zero_at], b'\t'..=b'\r' | b' '..=b'~' | 0xa0..)
    };
    bytes.as_chunks().0.iter().filter(is_latin).count()
}

/// Text in another script has ASCII too, between its words. Numbers of 16 bits have other small
/// values beside a zero.
fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let (zeros, len) = (excerpt.count(0), excerpt.bytes.len());
    if zeros * 16 < len || zeros > len / 2 + 1 {
        return None;
    }
    let units = latin_units(excerpt.bytes, 0).max(latin_units(excerpt.bytes, 1));
    let has_breaks =
        excerpt.count(b' ') + excerpt.count(b'\n') + excerpt.count(b'"') + excerpt.count(b',') >= 4;
    let is_sure = zeros * 5 > len * 2;
    (units * 64 >= zeros * 63 && has_breaks).then_some(Vote {
        variant: 0,
        unit: 2,
        is_sure,
    })
}

/// Text that starts at an odd byte is taken for the other byte order. For ASCII that is as good.
fn recode(task: &Task) -> (Box<dyn Codec>, Vec<u8>) {
    let even = |excerpt: Excerpt| {
        let bytes = &excerpt.bytes[(excerpt.start % 2).min(excerpt.bytes.len())..];
        latin_units(bytes, 0) as isize - latin_units(bytes, 1) as isize
    };
    let is_big_endian = Excerpt::few(task.text).map(even).sum::<isize>() > 0;
    let codec = Utf16 {
        is_big_endian,
        len: task.text.len(),
    };
    let bytes = codec.encode(task.text);
    (Box::new(codec), bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn either_byte_order_costs_what_utf_8_does() {
        let text =
            String::from_utf8(records(2000, |_, level| format!("caf\u{e9} {level}\r\n"))).unwrap();
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let wide: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert!(PARSER.coded_len(&wide) < plain_len(text.as_bytes()) + 150);
            PARSER.assert_survives(&wide);
        }
        let numbers: Vec<u8> = (0..4000u16)
            .flat_map(|index| (index % 128).to_le_bytes())
            .collect();
        assert_eq!(PARSER.vote(&numbers), None);
    }
}

//! JSON, whether a line for each record or not: each value is a field of its name's column.
//!
//! Nothing is validated. A block starts anywhere, so a string counts as one only if it ends where
//! JSON's do, and whatever else comes stays in the templates.

use super::fields::{self, Splitter, Traits, hash_of, mix};
use super::tokens::Classes;
use super::{Layout, Rewrite, Text, sample};
use crate::stage::Malformed;
use crate::stage::bytes::word_from;

pub(super) struct Json;

impl Rewrite for Json {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        let (mut names, mut numbers, mut objects) = (0, 0, 0);
        let is_json = |window: &[u8]| {
            let mut ends = 0;
            for at in memchr::memchr_iter(b'"', &window[..window.len().saturating_sub(4)]) {
                if window[at + 1] == b':' {
                    let value = &window[at + 2..at + 5];
                    names += 1;
                    numbers += usize::from(
                        value.iter().any(u8::is_ascii_digit) && !value[..2].contains(&b'"'),
                    );
                }
                ends += usize::from(matches!(window[at + 1], b':' | b','));
            }
            objects += memchr::memchr_iter(b'}', window).count();
            ends * 160 > window.len()
        };
        let is_json = sample::mostly(sample::windows(text), is_json);
        // In a deep tree of small objects the names say as much as the values, and the sort wins.
        let is_tree = names < 3 * objects && numbers * 16 < names;
        let has_names = names * 300 > sample::windows(text).map(<[u8]>::len).sum();
        (is_json && has_names && !is_tree).then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        let traits = Traits {
            few: 1,
            shares_values: true,
        };
        fields::apply(text, traits, split);
        true
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        fields::undo(text, spare, max_len)
    }

    fn describe(filtered: &[u8], _: &[u8]) -> Option<Layout> {
        fields::describe(filtered)
    }
}

/// The place of the quote that ends the string whose first byte is at `at`.
#[inline(always)]
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let zeros = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    let mut at = start;
    while at < text.len() {
        let word = word_from(text, at);
        let stops =
            zeros(word ^ (ONES * u64::from(b'"'))) | zeros(word ^ (ONES * u64::from(b'\n')));
        at += stops.trailing_zeros() as usize / 8;
        if stops == 0 {
            continue;
        } else if text[at] == b'\n' {
            return None;
        } else if text[start..at]
            .iter()
            .rev()
            .take_while(|&&byte| byte == b'\\')
            .count()
            % 2
            == 0
        {
            return Some(at);
        }
        at += 1;
    }
    None
}

/// An open array.
struct Array {
    name: u64,
    items: u64,
}

fn split(text: &[u8], splitter: &mut Splitter) {
    let mut classes = Classes::default();
    // The last name, and for each open bracket its array, if it is one.
    let (mut at, mut name, mut open) = (0, 0, Vec::<Option<Array>>::new());
    let mut is_named = false;
    while let Some(&byte) = text.get(at) {
        let (start, end) = match byte {
            b'"' => {
                let end = string_end(text, at + 1).map(|end| (end, text.get(end + 1)));
                match end {
                    // An object that maps ids to records.
                    Some((end, Some(b':')))
                        if end > at + 3 && text[at + 1..end].iter().all(u8::is_ascii_digit) =>
                    {
                        (name, is_named) = (mix(1, 2), true);
                        classes
                            .of(mix(1, 3))
                            .inspect(|&class| splitter.field(class, at + 1, end));
                        at = end + 2;
                        continue;
                    }
                    Some((end, Some(b':'))) => {
                        (name, at, is_named) = (hash_of(1, text, at + 1, end), end + 2, true);
                        continue;
                    }
                    Some((end, Some(b',' | b'}' | b']' | ..=b' '))) => (at + 1, end),
                    _ => (at, at),
                }
            }
            b'-' | b'0'..=b'9' | b't' | b'f' | b'n' => {
                let is_inside =
                    |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
                (at, at + text[at..].iter().take_while(is_inside).count())
            }
            _ => {
                match byte {
                    b'[' | b'{' if open.len() == 64 => open.clear(),
                    b'[' => {
                        if let (false, Some(Some(outer))) = (is_named, open.last()) {
                            name = mix(outer.name, 1);
                        }
                        open.push(Some(Array { name, items: 0 }));
                    }
                    b'{' => open.push(None),
                    b']' | b'}' => drop(open.pop()),
                    // An escaped quote starts no string: each would search to the same far end.
                    b'\\' => at += usize::from(matches!(text.get(at + 1), Some(b'"' | b'\\'))),
                    _ => (),
                }
                is_named &= byte <= b' ';
                at += 1;
                if byte == b'}' || (byte == b']' && !matches!(open.last(), Some(None))) {
                    splitter.end_record(at);
                }
                continue;
            }
        };
        if (start, end) == (at, at) {
            at += 1;
            continue;
        }
        at = end + usize::from(byte == b'"');
        // The first few numbers of an array may be coordinates, each with a column of its own.
        let (mark, is_item) = match open.last_mut() {
            Some(Some(array)) if !is_named => {
                array.items += 1;
                let place = if byte == b'"' { 0 } else { array.items.min(4) };
                (mix(array.name, place + 2), byte == b'"' || place == 4)
            }
            _ => (name, !is_named),
        };
        is_named = false;
        if let Some(class) = classes.of(mark) {
            splitter.field(class, start, end);
        }
        if is_item {
            splitter.end_record(end);
        }
    }
}

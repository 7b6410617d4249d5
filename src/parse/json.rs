//! JSON, whether a line for each record or not: each value is a field of its name's column.
//!
//! Nothing is validated. A block starts anywhere, so a string counts as one only if it ends where
//! JSON's do, and whatever else comes stays in the templates.

use super::intern::{Classes, hash_of, mix};
use super::records::{self, Splitter, Traits};
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::output::Span;
use crate::codec::{Graph, Node};
use crate::stage::bytes::{common_prefix, word_from};
use crate::stage::filter::Filter;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Json,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let (bytes, digits) = (excerpt.bytes, excerpt.count_in(b'0'..=b'9'));
    let marks: usize = b"[],.- \t\r\n"
        .iter()
        .map(|&byte| excerpt.count(byte))
        .sum();
    let is_numbers = (digits + marks) * 10 > bytes.len() * 9 && excerpt.count(b',') >= 8;
    // A long array shows no bracket, but neither does it show the lines of a table.
    let is_array = excerpt.count(b'[') > 2
        || excerpt.count(b'\n') == 0
        || bytes.windows(2).any(|pair| pair == b",\n");
    if is_numbers && is_array {
        return Some(Vote {
            is_sure: excerpt.count(b'[') > 2,
            ..Vote::POSSIBLE
        });
    } else if excerpt.count(b':') * 300 < bytes.len() {
        return None;
    }
    let (mut names, mut numbers) = (0, 0);
    for at in memchr::memchr_iter(b'"', &bytes[..bytes.len().saturating_sub(4)]) {
        let value = &bytes[at + 2..at + 5];
        if bytes[at + 1] == b':' {
            names += 1;
            numbers +=
                usize::from(value.iter().any(u8::is_ascii_digit) && !value[..2].contains(&b'"'));
        }
    }
    // In a deep tree of small objects the names say as much as the values, and the sort may win.
    let is_sure = names >= 3 * excerpt.count(b'}') || numbers * 16 >= names;
    (names * 300 > bytes.len()).then_some(Vote {
        is_sure,
        ..Vote::POSSIBLE
    })
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    records::build(task, graph, Traits::NAMED, |splitter| {
        split(task.text, splitter)
    })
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

/// What came last after a field of some class: the text up to the next value, which has a name and
/// no bracket. Most records have it again, and then it needs no closer look.
#[derive(Clone, Copy, Default)]
struct Sequel {
    text: Span,
    name: u64,
    class: usize,
}

fn split(text: &[u8], splitter: &mut Splitter) {
    let (mut classes, mut sequels) = (Classes::default(), Vec::<Sequel>::new());
    // The class and the end of the last field, unless a bracket has come since.
    let mut last: Option<(usize, usize)> = None;
    // The class of the next value, if a sequel has told it.
    let mut foreseen = None;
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
                        (name, is_named, last, foreseen) = (mix(1, 2), true, None, None);
                        classes
                            .of(mix(1, 3))
                            .inspect(|&class| splitter.field(class, at + 1, end));
                        at = end + 2;
                        continue;
                    }
                    Some((end, Some(b':'))) => {
                        (name, at, is_named) = (hash_of(1, text, at + 1, end), end + 2, true);
                        foreseen = None;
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
                        // Coordinates are alike however deep they lie, and whether or not the block
                        // starts among them.
                        name = if is_named { name } else { mix(1, 1) };
                        open.push(Some(Array { name, items: 0 }));
                    }
                    b'{' => open.push(None),
                    b']' | b'}' => drop(open.pop()),
                    // An escaped quote starts no string: each would search to the same far end.
                    b'\\' => at += usize::from(matches!(text.get(at + 1), Some(b'"' | b'\\'))),
                    _ => (),
                }
                is_named &= byte <= b' ';
                last = last.filter(|_| byte <= b' ' || byte == b',');
                foreseen = None;
                at += 1;
                if byte == b'}' || (byte == b']' && !matches!(open.last(), Some(None))) {
                    splitter.end_record(at);
                }
                continue;
            }
        };
        if (start, end) == (at, at) {
            (at, last, foreseen) = (at + 1, None, None);
            continue;
        }
        let value_start = at;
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
        let was_named = std::mem::take(&mut is_named);
        let class = foreseen.take().or_else(|| {
            let class = classes.of(mark)?;
            sequels.resize(sequels.len().max(class + 1), Sequel::default());
            if let Some((before, end)) = last.filter(|_| was_named) {
                sequels[before] = Sequel {
                    text: Span::new(end, value_start),
                    name,
                    class,
                };
            }
            Some(class)
        });
        class.inspect(|&class| splitter.field(class, start, end));
        if is_item {
            splitter.end_record(end);
        }
        last = class.filter(|_| was_named).map(|class| (class, at));
        if let Some(sequel) = last.map(|(class, _)| sequels[class])
            && sequel.text.len > 0
            && common_prefix(sequel.text.of(text), &text[at..]) == sequel.text.len as usize
        {
            at += sequel.text.len as usize;
            (name, is_named, foreseen) = (sequel.name, true, Some(sequel.class));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn each_name_is_a_column() {
        let lines = records(2000, |index, level| {
            format!(
                "{{\"id\": {index}, \"at\": {{\"level\": {level}, \"tags\": [\"a\", \"b{}\"]}}}}\n",
                index % 3
            )
        });
        assert!(PARSER.coded_len(&lines) * 2 < plain_len(&lines));
        PARSER.assert_survives(&lines);
    }

    #[test]
    fn coordinates_keep_their_own_decimals() {
        let points = records(6000, |index, level| {
            let scale = [1e4, 1e5][index / 500 % 2];
            format!(
                "[{},{}],",
                level as f64 / scale,
                (level + 7 * index) as f64 / 1e5
            )
        });
        assert!(PARSER.coded_len(&points) < 6000 * 2);
        PARSER.assert_survives(&points);
    }
}

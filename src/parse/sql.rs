//! The rows of SQL's `INSERT`s, however many stand in a line: each `(...)` is a record, and each
//! value a field of its table's column.

use super::intern::{Classes, hash_of, mix};
use super::records::{self, Splitter, Traits};
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

const MAX_COLUMNS: usize = 200;
/// How far a row may run. Past that, its bracket or a quote is taken for a stray one.
const MAX_ROW_LEN: usize = 1 << 20;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Sql,
    detect,
    action: Action::Parse(parse),
};

/// Looks for what stands between two rows, and before the first.
fn detect(excerpt: &Excerpt) -> Option<Vote> {
    if excerpt.count(b',') * 200 < excerpt.bytes.len() || excerpt.count(b'(') == 0 {
        return None;
    }
    let starts_row = |&at: &usize| {
        let before = excerpt.text[..excerpt.start + at].trim_ascii_end();
        let is_next = before
            .strip_suffix(b",")
            .is_some_and(|rest| rest.ends_with(b")"));
        (is_next || follows_values(before) && is_statement(before))
            && row_at(excerpt.text, excerpt.start + at, &mut Vec::new())
    };
    let rows = memchr::memchr_iter(b'(', excerpt.bytes)
        .take(12)
        .filter(starts_row)
        .count();
    (rows * 3 >= excerpt.count(b'(').min(12)).then_some(Vote::SURE)
}

fn follows_values(before: &[u8]) -> bool {
    before
        .last_chunk::<6>()
        .is_some_and(|word| word.eq_ignore_ascii_case(b"values"))
}

/// Whether the last line of `before` is a statement of its own, and not one that a log quotes.
fn is_statement(before: &[u8]) -> bool {
    let near = &before[before.len().saturating_sub(2000)..];
    let line = near[memchr::memrchr(b'\n', near).map_or(0, |end| end + 1)..].trim_ascii_start();
    let starts_with = |word: &&[u8; 6]| {
        line.get(..6)
            .is_some_and(|own| own.eq_ignore_ascii_case(*word))
    };
    [b"insert", b"replac", b"values"].iter().any(starts_with)
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    records::build(task, graph, Traits::TABLE, |splitter| {
        split(task.text, splitter)
    })
}

/// Where the string whose opening quote is at `start` ends, after its closing quote.
#[inline]
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    loop {
        at += memchr::memchr2(b'\'', b'\\', text.get(at..)?)?;
        match text[at..] {
            // Most dialects have no backslash escapes, and then a string may end with a backslash.
            [b'\\', b'\'', b')', b';', ..] | [b'\\', b'\'', b',', b'\'', ..] => {
                return Some(at + 2);
            }
            [b'\\', ..] | [b'\'', b'\'', ..] => at += 2,
            _ => return Some(at + 1),
        }
    }
}

/// Whether a row of two values or more starts at the bracket at `open`. If so, `values` has where
/// each starts and ends.
#[inline]
fn row_at(text: &[u8], open: usize, values: &mut Vec<(usize, usize)>) -> bool {
    let (text, mut at) = (&text[..text.len().min(open + MAX_ROW_LEN)], open + 1);
    values.clear();
    loop {
        at += usize::from(text.get(at) == Some(&b' '));
        let (start, mut depth) = (at, 0);
        loop {
            match text.get(at) {
                Some(b',' | b')') if depth == 0 => break,
                Some(b'\'') => match string_end(text, at) {
                    Some(end) => at = end - 1,
                    None => return false,
                },
                Some(b'(') => depth += 1,
                Some(b')') => depth -= 1,
                None | Some(b'\n' | b';') => return false,
                _ => (),
            }
            at += 1;
        }
        values.push((start, at));
        if text[at] == b')' {
            return values.len() > 1;
        }
        at += 1;
    }
}

fn split(text: &[u8], splitter: &mut Splitter) {
    let (mut classes, mut values) = (Classes::default(), Vec::new());
    // The end of the last row, a hash of its table's name, and the class of each column.
    let (mut done, mut at, mut table, mut columns) = (0, 0, 0, Vec::<Option<usize>>::new());
    // A row that fails may have been read far, so failures are rationed.
    let mut failures_left = 64 + text.len() / 4096;
    while let Some(open) = memchr::memchr(b'(', &text[at..]).map(|len| at + len) {
        let before = text[done..open].trim_ascii_end();
        let is_first = follows_values(before);
        at = open + 1;
        if !(is_first || before == b"," || (done == 0 && before.ends_with(b"),"))) {
            continue;
        } else if !row_at(text, open, &mut values) {
            failures_left -= 1;
            if failures_left == 0 {
                return;
            }
            continue;
        }
        let old_table = table;
        if is_first {
            let line = memchr::memrchr(b'\n', before).map_or(0, |end| end + 1);
            splitter.end_record(done + line);
            table = hash_of(0, text, done + line, done + before.len());
        }
        if table != old_table || columns.len() != values.len() {
            let class = |column: usize| {
                classes.of(mix(
                    mix(table, values.len() as u64),
                    column.min(MAX_COLUMNS) as u64,
                ))
            };
            columns = (0..values.len()).map(class).collect();
        }
        for (&(start, end), class) in values.iter().zip(&columns) {
            class.inspect(|&class| splitter.field(class, start, end));
        }
        done = values.last().map_or(at, |last| last.1 + 1);
        at = done;
        splitter.end_record(done);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn rows_cost_the_same_however_they_are_laid_out() {
        let row = |index, level| {
            format!(
                "({index},'it''s \\'{}\\'), (x',{level},POINT(1,2),NULL)",
                index % 5
            )
        };
        let statement = "INSERT INTO t VALUES ";
        let joints = [
            ",".to_owned(),
            ",\r\n".to_owned(),
            format!(";\n{statement}"),
        ];
        let sizes = joints.map(|joint| {
            let dump = [
                statement.as_bytes(),
                &records(3000, |index, level| row(index, level) + &joint),
            ]
            .concat();
            PARSER.assert_survives(&dump);
            assert!(PARSER.coded_len(&dump) * 2 < plain_len(&dump));
            PARSER.coded_len(&dump)
        });
        assert!(
            sizes.iter().all(|size| size.abs_diff(sizes[0]) < 100),
            "{sizes:?}"
        );
    }
}

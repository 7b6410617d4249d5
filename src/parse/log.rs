//! Logs: each line is a record, and each word with a digit in it a field.

use std::ops::Range;

use super::intern::{Interner, hash_of, mix};
use super::records::{self, Splitter, Traits};
use super::tokens::Tokenizer;
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

/// So many quoted strings of a line may be fields, by what so many bytes show.
const MAX_QUOTED: usize = 8;
const SAMPLE_LEN: usize = 100_000;
/// Shorter ones, on average, are better split into their numbers.
const MIN_QUOTED_LEN: usize = 16;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Numbers,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let has_digits = |line: &&&[u8]| {
        line.iter()
            .take(200)
            .filter(|byte| byte.is_ascii_digit())
            .count()
            >= 3
    };
    let is_log = excerpt.count_in(b'0'..=b'9') >= 12
        && excerpt.lines().iter().filter(has_digits).count() * 3 > excerpt.lines().len();
    is_log.then_some(Vote::POSSIBLE)
}

pub(super) fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let traits = Traits {
        max_inline_values: 4,
        ..Traits::NAMED
    };
    records::build(task, graph, traits, |splitter| {
        let (text, mut start) = (task.text, 0);
        let (mut tokenizer, repeating) = (Tokenizer::new(text), repeating_quotes(text));
        for end in memchr::memchr_iter(b'\n', text) {
            let line = &text[..=end];
            if repeating != 0 {
                start = split_quoted(line, start, repeating, &mut tokenizer, splitter);
            }
            tokenizer.split_line(line, start, splitter);
            start = end + 1;
            splitter.end_record(start);
        }
    })
}

/// What stands between each pair of quotes in `text[start..]`, for the first few pairs.
#[inline(always)]
fn quoted(text: &[u8], start: usize) -> impl Iterator<Item = Range<usize>> {
    let places = memchr::memchr_iter(b'"', &text[start..]).map(move |at| start + at);
    let mut quotes = places.filter(|&at| text[..at].last() != Some(&b'\\'));
    std::iter::from_fn(move || Some(quotes.next()? + 1..quotes.next()?)).take(MAX_QUOTED)
}

/// A bit for each place among a line's quoted strings where they are long and come again, as a web
/// server's requests and user agents do. Such a string is one field: it is then spelled, and
/// sorted, only once.
fn repeating_quotes(text: &[u8]) -> u32 {
    let sample = &text[..text.len().min(SAMPLE_LEN)];
    let (mut seen, mut start, mut lines) = (Interner::default(), 0, 0);
    let (mut all, mut repeated) = ([0; MAX_QUOTED], [0; MAX_QUOTED]);
    // A log that has few of them shows that early.
    let quotes = memchr::memchr_iter(b'"', &sample[..sample.len() / 16]).count();
    for end in memchr::memchr_iter(b'\n', sample).take_while(|_| quotes > 8) {
        for (place, range) in quoted(&text[..end], start).enumerate() {
            let hash = hash_of(place as u64, text, range.start, range.end);
            all[place] += range.len();
            repeated[place] += range.len() * usize::from(seen.number(hash, |_| true).is_ok());
        }
        (start, lines) = (end + 1, lines + 1);
    }
    let is_repeating =
        |&place: &usize| repeated[place] * 3 > all[place] && all[place] > lines * MIN_QUOTED_LEN;
    let places = (0..MAX_QUOTED).filter(is_repeating);
    let covered: usize = places.clone().map(|place| all[place]).sum();
    places
        .filter(|_| covered * 3 > sample.len())
        .map(|place| 1 << place)
        .sum()
}

/// Points out the fields of the line that starts at `start` and ends `line`, up to its last quoted
/// string that is `repeating`. Returns where that ends.
#[inline(always)]
fn split_quoted(
    line: &[u8],
    mut start: usize,
    repeating: u32,
    tokenizer: &mut Tokenizer,
    splitter: &mut Splitter,
) -> usize {
    for (place, range) in (0..).zip(quoted(line, start)) {
        let class =
            (repeating >> place & 1 == 1).then(|| tokenizer.classes.of(mix(1 << 40, place)));
        if let Some(class) = class.flatten() {
            tokenizer.split_line(&line[..range.start], start, splitter);
            splitter.field(class, range.start, range.end);
            start = range.end;
        }
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn stamps_counters_and_ids_that_come_again_cost_little() {
        let log = records(3000, |index, level| {
            let (id, second) = ((index / 2).wrapping_mul(2_654_435_761) % 999_983, index / 3);
            let clock = format!("10:{:02}:{:02}", second / 60, second % 60);
            match index % 2 {
                0 => format!("{clock} opened job {id} (job-{id}) at level {level}\n"),
                _ => format!("{clock} closed the job {id}\n"),
            }
        });
        assert!(PARSER.coded_len(&log) * 2 < plain_len(&log));
        PARSER.assert_survives(&log);
        assert_eq!(PARSER.vote(&b"plain words\n".repeat(300)), None);
    }

    #[test]
    fn only_long_quoted_strings_that_come_again_are_fields() {
        let log = records(2000, |index, level| {
            let agent = index * index % 37;
            format!(
                "10.0.0.{} \"GET /items/{level}/{index} HTTP/1.1\" \"ok\" \"Reader/{agent}.0 (X11; \\\"Linux\\\" {agent}) Gecko/2010\"\n",
                index % 200
            )
        });
        assert_eq!(repeating_quotes(&log), 0b100);
        assert!(PARSER.coded_len(&log) * 3 < plain_len(&log) * 2);
        PARSER.assert_survives(&log);
    }

    #[test]
    fn numbers_use_all_64_bits() {
        let list = records(4000, |index, level| {
            format!("{}\n", u64::MAX / 4000 * index as u64 + level as u64)
        });
        assert!(PARSER.coded_len(&list) < 4000 * 2);
    }
}

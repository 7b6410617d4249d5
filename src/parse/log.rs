//! Logs: each line is a record, and each word with a digit in it a field.

use super::records::{self, Traits};
use super::tokens::Tokenizer;
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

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
        let (mut tokenizer, mut start) = (Tokenizer::new(task.text), 0);
        for end in memchr::memchr_iter(b'\n', task.text) {
            tokenizer.split_line(&task.text[..=end], start, splitter);
            start = end + 1;
            splitter.end_record(start);
        }
    })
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
    fn numbers_use_all_64_bits() {
        let list = records(4000, |index, level| {
            format!("{}\n", u64::MAX / 4000 * index as u64 + level as u64)
        });
        assert!(PARSER.coded_len(&list) < 4000 * 2);
    }
}

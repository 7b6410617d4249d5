//! FASTQ: records of four lines, of which the bases and the qualities have nothing in common.

use super::intern::mix;
use super::records::{self, Splitter, Traits};
use super::tokens::Tokenizer;
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

/// How far from an excerpt a whole record may end. Some machines read very long pieces.
const REACH: usize = 256 << 10;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Fastq,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    if !excerpt.is_text() || excerpt.count(b' ') * 12 > excerpt.bytes.len() {
        return None;
    }
    let start = excerpt
        .start
        .min(excerpt.text.len().saturating_sub(REACH / 8));
    let near = &excerpt.text[start..excerpt.text.len().min(start + REACH)];
    let starts: Vec<usize> = memchr::memchr_iter(b'\n', near)
        .take(9)
        .map(|end| end + 1)
        .collect();
    starts
        .windows(5)
        .any(|lines| is_record(near, lines))
        .then_some(Vote::SURE)
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    records::build(task, graph, Traits::TABLE, |splitter| {
        split(task.text, splitter)
    })
}

/// Whether a record's lines start at the first four of `starts`, and the next line at the fifth.
fn is_record(text: &[u8], starts: &[usize]) -> bool {
    matches!(*starts, [name, bases, plus, qualities, end, ..]
        if text[name] == b'@' && text[plus] == b'+' && plus - bases == end - qualities)
}

fn split(text: &[u8], splitter: &mut Splitter) {
    let ends = memchr::memchr_iter(b'\n', text).map(|end| end + 1);
    let (mut ends, mut starts, mut tokenizer) = (ends.fuse(), vec![0], Tokenizer::new(text));
    loop {
        starts.extend(ends.by_ref().take(5 - starts.len()));
        if starts.len() < 5 {
            return;
        } else if !is_record(text, &starts) {
            starts.remove(0);
            splitter.end_record(starts[0]);
            continue;
        }
        for (line, pair) in (0..).zip(starts.windows(2)) {
            if line % 2 == 0 {
                tokenizer.split_line(&text[..pair[1]], pair[0], splitter);
            } else if let Some(class) = tokenizer.classes.of(mix(1 << 32, line)) {
                splitter.field(class, pair[0], pair[1] - 1);
            }
        }
        starts.drain(..4);
        splitter.end_record(starts[0]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};
    use crate::stage::testing::Rng;

    #[test]
    fn names_bases_and_qualities_go_apart() {
        let mut rng = Rng(42);
        let reads = records(400, |index, _| {
            let mut line = |letters: &[u8]| -> String {
                (0..80)
                    .map(|_| char::from(letters[rng.below(letters.len())]))
                    .collect()
            };
            format!(
                "@run7.{index} lane:3\n{}\n+\n{}\n",
                line(b"ACGT"),
                line(b"ABCDEFGHIJJJ")
            )
        });
        assert!(PARSER.coded_len(&reads) * 100 < plain_len(&reads) * 97);
        PARSER.assert_survives(&reads);
    }
}

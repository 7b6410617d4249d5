//! Front coding, for lines that resemble the one above: sorted lists and paths.
//!
//! The sort forgets the order of lines, and pays for each shared beginning again.

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::front::{Count, Front, put_entry};
use crate::codec::segment::Content;
use crate::codec::{Graph, Node};
use crate::stage::bytes::common_prefix;
use crate::stage::estimate;
use crate::stage::filter::Filter;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Lines,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let (mut shared, mut total) = (0, 0);
    for pair in excerpt.lines().windows(2) {
        // Source code shares its indentation, which costs the sort next to nothing.
        let line = pair[1].trim_ascii_start();
        shared += common_prefix(pair[0].trim_ascii_start(), line);
        total += line.len() + 1;
    }
    (shared * 4 > total).then_some(Vote::POSSIBLE)
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let (count, entries) = front_code(task.text);
    let leaf = graph.leaf(entries, Content::Text);
    let front = Front {
        count,
        has_references: false,
        end: b'\n',
        len: task.text.len(),
    };
    Some(graph.add(front, &[leaf]))
}

/// An entry for each line of `text`, and one for what follows the last line feed.
pub(crate) fn front_code(text: &[u8]) -> (Count, Vec<u8>) {
    let (count, mut entries) = (best_count(text), Vec::with_capacity(text.len() / 2));
    let (mut above, mut start) = (&[][..], 0);
    for end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
        let line = &text[start..end];
        put_entry(
            count,
            std::mem::replace(&mut above, line),
            line,
            b'\n',
            &mut entries,
        );
        start = end + 1;
    }
    (count, entries)
}

fn best_count(text: &[u8]) -> Count {
    let excerpts: Vec<Excerpt> = Excerpt::few(text).collect();
    let cost = |count| {
        let mut bytes = Vec::new();
        for pair in excerpts
            .iter()
            .flat_map(|excerpt| excerpt.lines().windows(2))
        {
            put_entry(count, pair[0], pair[1], b'\n', &mut bytes);
        }
        estimate::sorted::<3>(&bytes)
    };
    // A sample is too short to show the endings that come again.
    match cost(Count::Keep) * 108 < cost(Count::Drop) * 100 {
        true => Count::Keep,
        false => Count::Drop,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::plain_len;
    use crate::stage::testing::Rng;

    #[test]
    fn a_sorted_list_gains() {
        let mut rng = Rng(41);
        let stems = (0..1500).map(|_| {
            (0..6)
                .map(|_| char::from(b'a' + rng.below(20) as u8))
                .collect::<String>()
        });
        let mut words: Vec<String> = stems
            .flat_map(|stem| ["", "e", "en", "er"].map(|end| format!("{stem}{end}\n")))
            .collect();
        words.sort();
        let list = words.concat().into_bytes();
        assert!(PARSER.coded_len(&list) * 3 < plain_len(&list) * 2);
        PARSER.assert_survives(&list);
    }
}

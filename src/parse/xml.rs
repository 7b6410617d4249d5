//! XML: each attribute's value, and each element's text, is a field of its name's column.
//!
//! Nothing is validated. A record ends with a tag that closes, so that an element with text, or an
//! empty one, is a record.

use super::intern::{Classes, hash_of, mix};
use super::records::{self, Splitter, Traits};
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

/// How far a tag may run. Past that, its bracket or a quote is taken for a stray one.
const MAX_TAG_LEN: usize = 1 << 14;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Xml,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let (tags, len) = (excerpt.count(b'<'), excerpt.bytes.len());
    let is_xml = tags > 0
        && tags.abs_diff(excerpt.count(b'>')) <= 1 + tags / 4
        && (tags + excerpt.count(b'=')) * 100 > len
        && excerpt.count(b'/') + excerpt.count(b'=') >= tags / 3
        && excerpt.is_text();
    // Marked-up prose gains nothing.
    let has_numbers = excerpt.count_in(b'0'..=b'9') * 50 > len;
    // Source code has such brackets too, but not round a name.
    let is_tag = |&at: &usize| {
        matches!(
            excerpt.bytes[at + 1..],
            [b'/' | b'A'..=b'Z' | b'a'..=b'z', ..]
        )
    };
    let has_tags = || {
        memchr::memchr_iter(b'<', excerpt.bytes)
            .filter(is_tag)
            .count()
            * 2
            > tags
    };
    (is_xml && (has_numbers || tags * 40 > len) && has_tags()).then_some(Vote::POSSIBLE)
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    records::build(task, graph, Traits::NAMED, |splitter| {
        split(task.text, splitter)
    })
}

/// The length of the name that `bytes` start with.
#[inline(always)]
fn name_len(bytes: &[u8]) -> usize {
    let is_end = |&byte: &u8| byte <= b' ' || matches!(byte, b'>' | b'/' | b'=' | b'<');
    bytes.iter().position(is_end).unwrap_or(bytes.len())
}

/// Points out the attributes of the `element` whose name ends at `at`. Returns where the tag ends,
/// or where it stops making sense.
#[inline(always)]
fn split_tag(
    text: &[u8],
    mut at: usize,
    element: u64,
    classes: &mut Classes,
    splitter: &mut Splitter,
) -> usize {
    loop {
        at += text[at..].iter().take_while(|&&byte| byte <= b' ').count();
        let name_end = at + name_len(&text[at..]);
        let &[b'=', quote @ (b'"' | b'\''), ref rest @ ..] = &text[name_end..] else {
            return name_end;
        };
        let Some(len) = memchr::memchr2(quote, b'<', rest).filter(|&len| rest[len] == quote) else {
            return name_end;
        };
        let start = name_end + 2;
        if let Some(class) = classes.of(mix(element, hash_of(1, text, at, name_end))) {
            splitter.field(class, start, start + len);
        }
        at = start + len + 1;
    }
}

fn split(text: &[u8], splitter: &mut Splitter) {
    let (mut classes, mut at) = (Classes::default(), 0);
    // The name of the element that the last tag has opened, and where its content starts.
    let mut opened: Option<(u64, usize)> = None;
    while let Some(open) = memchr::memchr(b'<', &text[at..]).map(|len| at + len) {
        let near = &text[..text.len().min(open + MAX_TAG_LEN)];
        let is_closing = near.get(open + 1) == Some(&b'/');
        if let Some((element, start)) = opened.take().filter(|_| is_closing) {
            classes
                .of(element)
                .inspect(|&class| splitter.field(class, start, open));
        } else if open > 0 && matches!(text[at..], [b'>', ..]) {
            splitter.end_record(at + 1);
        }
        let name_start = open + 1 + usize::from(is_closing);
        at = name_start + name_len(&near[name_start..]);
        if !is_closing {
            let element = hash_of(0, text, name_start, at);
            at = split_tag(near, at, element, &mut classes, splitter);
            match near[at..] {
                [b'>', ..] => opened = Some((element, at + 1)),
                [b'/', b'>', ..] => at += 1,
                _ => (),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn attributes_and_text_go_to_the_columns_of_their_names() {
        let document = records(2000, |index, level| {
            format!(
                "  <node id=\"{index}\" at='{level}'>\n    <ele>{}</ele><!-- a < b --><tag k=\"x\"/>\n  </node>\n",
                level + 9
            )
        });
        assert!(PARSER.coded_len(&document) * 3 < plain_len(&document));
        PARSER.assert_survives(&document);
    }
}

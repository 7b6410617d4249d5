//! FASTQ: records of four lines, of which the bases and the qualities have nothing in common.

use super::fields::{self, Splitter, Traits, mix};
use super::tokens::Tokenizer;
use super::{Layout, Rewrite, Text};
use crate::stage::Malformed;

/// How far into a block its first whole record may end.
const REACH: usize = 256 << 10;

pub(super) struct Fastq;

impl Rewrite for Fastq {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        let middle = &text[text.len() / 4..];
        let near = &middle[..middle.len().min(REACH)];
        let starts: Vec<usize> = memchr::memchr_iter(b'\n', near)
            .take(9)
            .map(|end| end + 1)
            .collect();
        starts
            .windows(5)
            .any(|lines| is_record(near, lines))
            .then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        let traits = Traits {
            few: 1,
            shares_values: false,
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

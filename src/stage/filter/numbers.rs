//! Logs: each line is a record, and each word with a digit in it a field.

use super::fields::{self, Traits};
use super::tokens::Tokenizer;
use super::{Layout, Rewrite, Text, columns, sample};
use crate::stage::Malformed;

pub(super) struct Numbers;

impl Rewrite for Numbers {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        let is_log = |lines: Vec<&[u8]>| {
            let digits = |line: &[u8]| {
                line.iter()
                    .take(200)
                    .filter(|byte| byte.is_ascii_digit())
                    .count()
            };
            let numbered = lines.iter().filter(|line| digits(line) >= 3).count();
            numbered * 3 > lines.len() && lines.iter().all(|line| line.len() < 8000)
        };
        (sample::mostly(sample::lines(text), is_log) && !columns::is_plain_table(text))
            .then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        let traits = Traits {
            few: 4,
            shares_values: true,
        };
        fields::apply(text, traits, |bytes, splitter| {
            let (mut tokenizer, mut start) = (Tokenizer::new(bytes), 0);
            for end in memchr::memchr_iter(b'\n', bytes) {
                tokenizer.split_line(&bytes[..=end], start, splitter);
                start = end + 1;
                splitter.end_record(start);
            }
        });
        true
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        fields::undo(text, spare, max_len)
    }

    fn describe(filtered: &[u8], _: &[u8]) -> Option<Layout> {
        fields::describe(filtered)
    }
}

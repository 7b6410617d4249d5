//! Lines that end in a lone carriage return, or in a NUL as `find -print0` writes them. With that
//! byte and the line feed swapped, the parsers of text understand them.

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::Codec;
use crate::codec::translate::Translate;
use crate::stage::filter::Filter;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::LineEnds,
    detect,
    action: Action::Recode(recode),
};

/// The variant is the byte that ends a line.
fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let others = excerpt.count_in(1..=8) + excerpt.count_in(14..=26);
    let ends_lines = |&end: &u8| {
        let count = excerpt.count(end);
        count > 8 * excerpt.count(b'\n')
            && count * 4 < excerpt.bytes.len()
            && memchr::memmem::find(excerpt.bytes, &[end; 3]).is_none()
    };
    let end = [b'\r', 0]
        .into_iter()
        .find(ends_lines)
        .filter(|_| others == 0)?;
    Some(Vote {
        variant: end.into(),
        ..Vote::POSSIBLE
    })
}

fn recode(task: &Task) -> (Box<dyn Codec>, Vec<u8>) {
    let (swap, mut bytes) = (
        Translate::swap(task.variant as u8, b'\n'),
        vec![0; task.text.len()],
    );
    swap.apply(task.text, &mut bytes);
    (Box::new(swap), bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::records;

    #[test]
    fn only_other_ends_than_line_feeds_are_swapped() {
        let text = |end| records(500, |_, level| format!("level {level}{end}"));
        for end in ["\r", "\0"] {
            let task = text(end);
            assert_eq!(
                recode(&Task::new(&task, PARSER.vote(&task).unwrap().variant, 0)).1,
                text("\n")
            );
            PARSER.assert_survives(&task);
        }
        assert_eq!(
            (PARSER.vote(&text("\n")), PARSER.vote(&text("\r\n"))),
            (None, None)
        );
    }
}

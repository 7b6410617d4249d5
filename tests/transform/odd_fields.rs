//! Records that are hard on the structure filters.

use std::fmt::Write;

use crate::{chain, random};

/// The length of what `filter` makes of `text`, which must come back.
fn filtered_len(filter: &str, text: &str) -> usize {
    let filtered = chain(filter).forward(text.as_bytes()).unwrap();
    assert!(chain(filter).inverse(&filtered).unwrap() == text.as_bytes());
    filtered.len()
}

fn table(cell: impl Fn(u64) -> String) -> String {
    (0..300).fold(String::new(), |table, row| table + &cell(row) + ",x\n")
}

#[test]
fn the_greatest_number_is_a_number() {
    let text = table(|row| format!("{:x}", u64::MAX - row.saturating_sub(1)));
    assert!(filtered_len("columns", &text) < text.len() / 5);
}

#[test]
fn a_part_may_have_no_digit() {
    let endings = ["-0x", "", ""];
    let text = table(|row| format!("{:x}{}", 0xa000 + 7 * row, endings[row as usize % 3]));
    filtered_len("columns", &text);
}

/// A search for the string's end from each quote would take hours here.
#[test]
fn a_block_may_lie_inside_a_json_string() {
    filtered_len("json", &r#"{\"name\":\"a\\\\\",\"n\":7}"#.repeat(200_000));
}

/// `b` repeats `a` wherever a sample looks. Elsewhere `a` is missing, and its last value is long.
#[test]
fn a_long_value_is_not_dropped_again_and_again() {
    let (mut text, mut next) = (String::new(), random(3));
    for row in 0..40_000usize {
        let letter = |_| char::from(b'a' + (next() % 26) as u8);
        let word: String = (0..6).map(letter).collect();
        let a = match (row, row % 10_000) {
            (20_002, _) | (_, 5040) => format!(r#""a":"{}","#, word.repeat(10_000)),
            (0 | 19_999..20_002, _) | (_, 4960..5040) => format!(r#""a":"{word}","#),
            _ => String::new(),
        };
        writeln!(text, r#"{{{a}"b":"{word}"}}"#).unwrap();
    }
    assert!(filtered_len("json", &text) < text.len());
}

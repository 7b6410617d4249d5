//! Names and types for columns, from the text around them and in them. No format holds these.

use crate::block::ColumnStats;
use crate::codec::templates::{MAX_COLUMNS, NO_COLUMN, Records};

const SEPARATORS: [u8; 4] = *b"\t;|,";
/// The most characters of a name or an example.
const MAX_SHOWN: usize = 60;
/// So much of a template is searched for names and cells.
const MAX_TEMPLATE_LEN: usize = 1 << 16;
/// What stands for a field in a template's text.
const FIELD: u8 = 0;
/// The name of a field that has no text before it.
pub(super) const FIRST: &str = "first in its record";

#[derive(Clone)]
pub(super) enum Place {
    Name(String),
    /// In a table's row, from 0.
    Cell(u32),
}

/// What the templates of some records say about their columns.
pub(super) struct Layout {
    pub places: Vec<Place>,
    pub separator: Option<u8>,
    /// A table's cells that are part of its commonest template.
    pub constants: Vec<ColumnStats>,
}

pub(super) fn shown(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(4 * MAX_SHOWN)])
        .chars()
        .take(MAX_SHOWN)
        .collect()
}

/// The cells of a row. A separator inside double quotes ends none.
fn cells(row: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut is_quoted = false;
    row.split(move |&byte| {
        is_quoted ^= byte == b'"';
        byte == separator && !is_quoted
    })
}

/// The separator that most lines of `text` have equally often.
pub(in crate::block) fn separator_of(text: &[u8]) -> Option<u8> {
    let near = &text[text.len() / 2..text.len().min(text.len() / 2 + MAX_TEMPLATE_LEN)];
    let score = |separator| {
        let lines = near.split(|&byte| byte == b'\n').take(100);
        let mut counts: Vec<usize> = lines.map(|line| cells(line, separator).count()).collect();
        counts.retain(|&count| count > 1);
        counts.sort_unstable();
        Some((
            counts.chunk_by(usize::eq).map(<[usize]>::len).max()?,
            separator != b',',
            separator,
        ))
    };
    Some(SEPARATORS.into_iter().filter_map(score).max()?.2)
}

/// The cells of the line that has the most among the first few: a title may stand above a header.
pub(super) fn first_row(text: &[u8], separator: u8) -> Vec<String> {
    let near = &text[..text.len().min(MAX_TEMPLATE_LEN)];
    let lines = near
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(near)
        .split(|&byte| byte == b'\n');
    let unquoted = |cell: &[u8]| shown(cell.trim_ascii()).trim_matches('"').to_owned();
    let rows = lines.take(8).map(|line| {
        // In a tar, a member's first line follows a header that ends in NULs.
        let start = memchr::memmem::rfind(line, b"\0\0").map_or(0, |at| at + 2);
        cells(&line[start..], separator)
            .take(1000)
            .map(unquoted)
            .collect::<Vec<_>>()
    });
    rows.fold(
        Vec::new(),
        |best, row| if row.len() > best.len() { row } else { best },
    )
}

/// The name that `before`, the text of a record up to a field, gives that field.
fn name_after(before: &[u8]) -> String {
    let near = &before[before.len().saturating_sub(4 * MAX_SHOWN)..];
    let is_word =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.$@".contains(byte) || *byte > 127;
    let last_word = |text: &'_ [u8]| {
        shown(
            text.rsplit(|byte| !is_word(byte))
                .next()
                .unwrap_or_default(),
        )
    };
    let lead = &near[..near
        .iter()
        .rposition(|byte| !b" \t\r\n\"'[".contains(byte))
        .map_or(0, |last| last + 1)];
    let element = || {
        let tag = &before[memchr::memrchr2(b'<', b'>', &before[..before.len() - 1])
            .filter(|&at| before[at] == b'<')?
            + 1..];
        Some(shown(tag.split(|byte| b" \t\r\n>".contains(byte)).next()?))
    };
    match lead {
        [key @ .., b'"', b':'] => {
            shown(key.rsplit(|&byte| byte == b'"').next().unwrap_or_default())
        }
        [key @ .., b'='] => match (element(), last_word(key.trim_ascii_end())) {
            (Some(element), attribute) if near.ends_with(b"\"") || near.ends_with(b"'") => {
                format!("{element}@{attribute}")
            }
            (_, key) => key,
        },
        [.., b'>'] if element().is_some() => element().unwrap_or_default(),
        _ => item_number(near).map_or_else(
            || text_before(near),
            |number| format!("array item {number}"),
        ),
    }
}

/// For a field that only fields and commas part from a `[` in JSON, its place in that array, from 1.
fn item_number(near: &[u8]) -> Option<usize> {
    let mut marks = near
        .iter()
        .rev()
        .filter(|byte| !byte.is_ascii_whitespace())
        .peekable();
    let items = std::iter::from_fn(|| marks.next_if(|&&byte| byte == FIELD || byte == b','));
    let commas = items.filter(|&&byte| byte == b',').count();
    (marks.next() == Some(&b'[') && matches!(marks.next(), Some(b'[' | b','))).then_some(commas + 1)
}

/// The last words of `near`, with `_` for each field and each number: another block may have
/// the one in the other's place.
fn text_before(near: &[u8]) -> String {
    let blank = |c: char| {
        if c == '\0' || c.is_ascii_digit() {
            '_'
        } else {
            c
        }
    };
    let mut text: Vec<char> = String::from_utf8_lossy(near).chars().map(blank).collect();
    text.dedup_by(|a, b| (*a, *b) == ('_', '_'));
    let text: String = text.into_iter().collect();
    let words: Vec<&str> = text.split_whitespace().collect();
    let tail: Vec<char> = words[words.len().saturating_sub(3)..]
        .join(" ")
        .chars()
        .collect();
    match tail.len() {
        0 => FIRST.into(),
        len => format!(
            "after {}",
            String::from_iter(&tail[len.saturating_sub(24)..])
        ),
    }
}

/// For a field in the row of an SQL `INSERT`, its place there, from 1.
fn value_number(before: &[u8]) -> Option<usize> {
    let mut is_quoted = false;
    let is_open = |&byte: &u8| {
        is_quoted ^= byte == b'\'';
        byte == b'(' && !is_quoted
    };
    let (lead, row) = before.split_at(
        before
            .iter()
            .position(is_open)
            .filter(|_| before.len() < 2000)?,
    );
    let lead = lead.trim_ascii().to_ascii_uppercase();
    (lead == b"," || lead.ends_with(b"VALUES"))
        .then(|| 1 + row.iter().filter(|&&byte| byte == b',').count())
}

impl Layout {
    pub(super) fn of(records: &Records, heap: &[u8], is_table: bool) -> Self {
        let mut templates: Vec<usize> = (0..records.uses.len()).collect();
        templates.sort_by_key(|&template| std::cmp::Reverse(records.uses[template]));
        let mut places = vec![None; MAX_COLUMNS];
        let (mut separator, mut constants) = (None, Vec::new());
        for (rank, &template) in templates.iter().enumerate() {
            let (mut text, mut fields) = (Vec::new(), Vec::new());
            for piece in records.pieces_of(template) {
                text.extend(piece.literal.of(heap));
                if piece.column != NO_COLUMN && text.len() < MAX_TEMPLATE_LEN {
                    fields.push((usize::from(piece.column), text.len()));
                    text.push(FIELD);
                }
            }
            if rank == 0 && is_table {
                let is_row = |&separator: &u8| {
                    text.ends_with(b"\n")
                        && cells(&text, separator).count() >= fields.len().div_ceil(2).max(2)
                };
                separator = SEPARATORS
                    .into_iter()
                    .filter(is_row)
                    .max_by_key(|&byte| cells(&text, byte).count());
                constants.extend(
                    separator
                        .iter()
                        .flat_map(|&byte| constant_cells(&text, byte, records.uses[template])),
                );
            }
            for (column, at) in fields {
                places[column].get_or_insert_with(|| {
                    match (separator, value_number(&text[..at])) {
                        (Some(separator), _) => {
                            Place::Cell(cells(&text[..at], separator).count() as u32 - 1)
                        }
                        (_, Some(number)) => Place::Name(format!("value {number}")),
                        _ => Place::Name(name_after(&text[..at])),
                    }
                });
            }
        }
        let places = places
            .into_iter()
            .map(|place| place.unwrap_or(Place::Name(String::new())))
            .collect();
        Self {
            places,
            separator,
            constants,
        }
    }
}

fn constant_cells(row: &[u8], separator: u8, uses: u32) -> impl Iterator<Item = ColumnStats> {
    let constant = (0..)
        .zip(cells(row.trim_ascii_end(), separator))
        .take(1000)
        .filter(|pair| !pair.1.contains(&FIELD));
    constant.map(move |(cell, text)| {
        let (kind, example) = kind_and_example(std::iter::once(text));
        ColumnStats {
            cell: Some(cell),
            kind: kind.into(),
            example: if is_null(text) { shown(text) } else { example },
            count: uses.into(),
            size: u64::from(uses) * text.len() as u64,
            ..ColumnStats::default()
        }
    })
}

fn is_null(value: &[u8]) -> bool {
    matches!(value, b"" | b"NA" | b"NULL" | b"null" | b"-")
}

/// Whether `value` is a long run of letters for bases, most of them unambiguous.
fn is_bases(value: &[u8]) -> bool {
    let count = |letters: &[u8]| {
        let is_among = |byte: &&u8| letters.contains(&byte.to_ascii_uppercase());
        value.iter().filter(is_among).count()
    };
    value.len() >= 16
        && count(b"ACGTUNRYKMSWBDHV") == value.len()
        && 2 * count(b"ACGTUN") > value.len()
}

/// The type of one value, unless it is a null.
fn kind_of(value: &[u8]) -> Option<&'static str> {
    let value = match &value[..value.len().min(200)] {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        value => value,
    };
    let size = value.strip_prefix(b"-").unwrap_or(value);
    let marks: Vec<u8> = size
        .iter()
        .copied()
        .filter(|byte| !byte.is_ascii_digit())
        .collect();
    let is_binary = |byte: &u8| *byte < b' ' && !b"\t\n\x0c\r\x1b".contains(byte);
    Some(match marks[..] {
        _ if is_null(value) => return None,
        _ if marks.iter().any(is_binary) => "binary",
        _ if is_bases(value) && value.iter().any(|byte| b"Uu".contains(byte)) => "RNA",
        _ if is_bases(value) => "DNA",
        _ if marks.len() == size.len() => "text",
        [] => "integer",
        [b'.' | b','] | [b'.', b'e' | b'E'] | [b'.', b'e' | b'E', b'-' | b'+'] => "decimal",
        [b'.', b'.', b'.'] | [b'.', b'.', b'.', b':'] => "address",
        [_, _, ..] if marks != b".." && marks.iter().all(|byte| b"-/:., TZ+".contains(byte)) => {
            "date or time"
        }
        _ if size.len() >= 6
            && marks
                .iter()
                .all(|byte| byte.is_ascii_hexdigit() || b"x-".contains(byte)) =>
        {
            "hexadecimal"
        }
        _ => "text",
    })
}

/// The type that most of a sample of `values` have, and a typical value. Binary ones are not shown.
pub(super) fn kind_and_example<'a>(
    values: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
) -> (&'static str, String) {
    let sample = values.clone().step_by(values.len() / 64 + 1);
    let mut sample: Vec<(&str, usize)> = sample
        .filter_map(|value| Some((kind_of(value)?, value.len())))
        .collect();
    // A column of decimals has some whole ones.
    if sample.iter().any(|own| own.0 == "decimal") {
        sample
            .iter_mut()
            .filter(|own| own.0 == "integer")
            .for_each(|own| own.0 = "decimal");
    }
    sample.sort_unstable();
    // Many short binary values look like text by chance.
    let weight = |run: &&[(&str, usize)]| {
        (
            run.len() * if run[0].0 == "binary" { 3 } else { 1 },
            run[0].0 == "text",
        )
    };
    let most = sample.chunk_by(|a, b| a.0 == b.0).max_by_key(weight);
    let (kind, median_len) = most.map_or(("text", 0), |run| run[run.len() / 2]);
    let later = values.clone().skip(values.len() / 2).chain(values);
    let mut showable = later
        .filter_map(|value| Some((kind_of(value)?, value)))
        .take(if kind == "binary" { 0 } else { 1000 })
        .filter(|own| own.0 != "binary");
    let typical = showable
        .clone()
        .find(|own| own.0 == kind && 3 * own.1.len() >= 2 * median_len);
    let example = typical.or_else(|| showable.next());
    (kind, example.map_or_else(String::new, |own| shown(own.1)))
}

//! Delimited tables: each row is a record, and each cell a field of its column.
//!
//! A title, an empty row or a short one is only another template, so no row turns the parser off.

use super::records::{self, Splitter, Traits};
use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;
use crate::stage::simd::{Isa, dispatch};

const SEPARATORS: [u8; 4] = *b"\t;|,";
/// The columns from here on are one, since a wide table has too few rows to tell them apart.
const MAX_COLUMNS: usize = 200;
/// A short text has fewer still: one for each so many bytes, or else `MIN_COLUMNS`.
const BYTES_FOR_A_COLUMN: usize = 2000;
const MIN_COLUMNS: usize = 48;
/// How far a quoted cell may run. Past that, its quote is taken for a stray one.
const MAX_QUOTED_LEN: usize = 1 << 14;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Columns,
    detect,
    action: Action::Parse(parse),
};

/// Takes the separator whose count in a row varies least. Decimal commas vary.
fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let is_near = |&separator: &u8| excerpt.count(separator) >= excerpt.count(b'\n').max(2) / 2;
    let mut separators = SEPARATORS.into_iter().filter(is_near).peekable();
    separators.peek()?;
    let lines = excerpt
        .lines()
        .iter()
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    let lines: Vec<&[u8]> = lines.filter(|line| !line.is_empty()).collect();
    let score = |separator: u8| {
        let mut counts = count_cells(&lines, separator);
        counts.sort_unstable();
        let usual = counts.chunk_by(usize::eq).max_by_key(|run| run.len())?;
        let (share, cells) = (usual.len() * 16 / counts.len(), usual[0]);
        // A log has a few commas too. Ragged rows count only if they have many cells.
        let total: usize = lines.iter().map(|line| line.len()).sum();
        let is_dense = total < counts.iter().sum::<usize>() * (8 + 6 * cells.min(12));
        let is_table = cells > 1 && is_dense && (share >= 11 || counts[counts.len() / 4] >= 5);
        is_table.then_some((
            share + cells.min(4) + usize::from(separator != b',') * 2,
            separator,
        ))
    };
    let (_, separator) = separators.filter_map(score).max()?;
    Some(Vote {
        variant: separator.into(),
        unit: 0,
        is_sure: lines.len() >= 3 && has_plain_cells(&lines, separator),
    })
}

/// The variant is the separator, or 0 for a comma.
fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let separator = if task.variant == 0 {
        b','
    } else {
        task.variant as u8
    };
    records::build(
        task,
        graph,
        Traits::TABLE,
        |splitter| dispatch!(isa => split(isa, task.text, separator, splitter)),
    )
}

/// Whether `lines` are a table, and not a log that happens to have commas: few of their bytes are in
/// long cells of words and numbers. Cells of one digit are many, and may gain nothing for their time.
fn has_plain_cells(lines: &[&[u8]], separator: u8) -> bool {
    let (mut mixed, mut total, mut cells) = (0, 0, 0);
    for cell in lines
        .iter()
        .flat_map(|line| line.split(|&byte| byte == separator))
    {
        let has_words = || {
            cell.contains(&b' ')
                && cell
                    .iter()
                    .filter(|byte| byte.is_ascii_alphabetic())
                    .count()
                    > 4
        };
        if cell.len() > 20 && cell.iter().any(u8::is_ascii_digit) && has_words() {
            mixed += cell.len();
        }
        (total, cells) = (total + cell.len() + 1, cells + 1);
    }
    mixed * 8 < total && total * 4 > cells * 9
}

/// The number of cells in each row of `lines`. A quoted line break joins two lines.
fn count_cells(lines: &[&[u8]], separator: u8) -> Vec<usize> {
    let (mut counts, mut cells, mut quoted_lines) = (Vec::new(), 1, 0);
    for line in lines {
        let mut is_quoted = quoted_lines > 0;
        for at in memchr::memchr2_iter(separator, b'"', line) {
            let borders = |byte: Option<&u8>| byte.is_none_or(|&byte| byte == separator);
            if line[at] == separator {
                cells += usize::from(!is_quoted);
            } else if is_quoted {
                is_quoted = !borders(line.get(at + 1));
            } else {
                is_quoted = borders(line[..at].last());
            }
        }
        // A quote that stays open for long is a stray one.
        quoted_lines = if is_quoted { (quoted_lines + 1) % 6 } else { 0 };
        if quoted_lines == 0 {
            counts.push(std::mem::replace(&mut cells, 1));
        }
    }
    counts
}

/// Where the rounding error of a floating-point number starts, as in `42.507290000000005`.
fn noise_start(cell: &[u8]) -> Option<usize> {
    let point = memchr::memchr(b'.', cell.get(..cell.len().checked_sub(9)?)?)
        .filter(|_| cell.len() > 14)?;
    let is_noise = |run: &[u8]| run == b"000000" || run == b"999999";
    let at = cell[point..].windows(6).position(is_noise)?;
    Some(point + if at == 1 { 0 } else { at })
}

/// The columns of varied numbers that often have such an error. It becomes a field of its own, or
/// else every number would be coded with as many decimals.
fn noisy_columns(text: &[u8], separator: u8) -> Vec<usize> {
    let (mut found, mut rows) = (Vec::new(), 0);
    let excerpts: Vec<Excerpt> = Excerpt::few(text).collect();
    for line in excerpts.iter().flat_map(Excerpt::lines) {
        let cells = line
            .trim_ascii_end()
            .split(|&byte| byte == separator)
            .take(MAX_COLUMNS);
        found.extend(
            cells
                .enumerate()
                .filter(|(_, cell)| noise_start(cell).is_some()),
        );
        rows += 1;
    }
    found.sort_unstable();
    let is_noisy = |cells: &&[(usize, &[u8])]| {
        cells.len() * 12 > rows && cells.chunk_by(|a, b| a == b).count() * 8 > cells.len() * 7
    };
    found
        .chunk_by(|a, b| a.0 == b.0)
        .filter(is_noisy)
        .map(|cells| cells[0].0)
        .collect()
}

/// Where the quoted cell that starts at `start` ends, if it ends as one should.
fn quoted_end(text: &[u8], start: usize, separator: u8) -> Option<usize> {
    let (mut at, limit) = (start + 1, text.len().min(start + MAX_QUOTED_LEN));
    loop {
        at += memchr::memchr(b'"', text.get(at..limit)?)? + 1;
        match text.get(at) {
            Some(b'"') => at += 1,
            Some(&next) if next != separator && next != b'\r' && next != b'\n' => return None,
            _ => return Some(at),
        }
    }
}

/// Appends the place of each bit of `marks`, counted from `base`, with few branches.
#[inline(always)]
fn push_places(mut marks: u64, base: usize, places: &mut Vec<u32>) {
    let len = places.len() + marks.count_ones() as usize;
    while marks != 0 {
        places.extend((0..8).map(|_| {
            let place = base as u32 + marks.trailing_zeros();
            marks &= marks.wrapping_sub(1);
            place
        }));
    }
    places.truncate(len);
}

#[inline(always)]
fn split(isa: impl Isa, text: &[u8], separator: u8, splitter: &mut Splitter) {
    let noisy = noisy_columns(text, separator);
    let last_column = (text.len() / BYTES_FOR_A_COLUMN).clamp(MIN_COLUMNS, MAX_COLUMNS);
    // The first line is a header, or the end of a row that the block's start has cut.
    let first = memchr::memchr(b'\n', text).map_or(0, |end| end + 1);
    splitter.end_record(first);
    // Where each cell of the open row ends, and the length and the line end of the last row.
    let (mut ends, mut last_shape) = (Vec::new(), None);
    // Separators and line feeds before `until` are inside quotes.
    let quoted_until = |start: usize| match text.get(start) {
        Some(b'"') => quoted_end(text, start, separator).unwrap_or(0),
        _ => 0,
    };
    let (mut start, mut first_column, mut until) = (first, 0, quoted_until(first));
    for (base, chunk) in (first..).step_by(64).zip(text[first..].chunks(64)) {
        let mut padded = [0; 64];
        let chunk = chunk.first_chunk().unwrap_or_else(|| {
            padded[..chunk.len()].copy_from_slice(chunk);
            &padded
        });
        let feeds = isa.equal_mask(chunk, &[b'\n'; 64]);
        let mut marks = feeds | isa.equal_mask(chunk, &[separator; 64]);
        // No cell that starts in this chunk, or just after it, is quoted, and none was.
        let is_bare = until < base
            && isa.equal_mask(chunk, &[b'"'; 64]) == 0
            && text.get(base + 64) != Some(&b'"');
        while marks != 0 {
            if is_bare {
                let cells = marks & (marks & feeds).wrapping_sub(1) & !feeds;
                push_places(cells, base, &mut ends);
                marks ^= cells;
                if marks == 0 {
                    break;
                }
            }
            let lane = marks.trailing_zeros();
            let end = base + lane as usize;
            marks &= marks - 1;
            if feeds >> lane & 1 == 1 {
                let has_return = end > start && text[end - 1] == b'\r';
                // An empty row has no cell.
                if end - usize::from(has_return) > start {
                    ends.push((end - usize::from(has_return)) as u32);
                }
                let shape = Some((ends.len(), has_return)).filter(|_| {
                    first_column == 0
                        && noisy.is_empty()
                        && ends.len() <= last_column
                        && end - start < 1 << 15
                });
                if !(shape.is_some() && shape == last_shape && splitter.same_row(&ends, end + 1)) {
                    for (column, &cell_end) in (first_column..).zip(&ends) {
                        let (column, cell_end) = (last_column.min(column), cell_end as usize);
                        if noisy.contains(&column) {
                            let head_end = noise_start(&text[start..cell_end])
                                .map_or(cell_end, |at| start + at);
                            splitter.field(column, start, head_end);
                            splitter.field(MAX_COLUMNS + 1 + column, head_end, cell_end);
                        } else {
                            splitter.field(column, start, cell_end);
                        }
                        start = cell_end + 1;
                    }
                    splitter.end_record(end + 1);
                }
                // A quoted line break goes on in the same column.
                first_column = if end < until {
                    first_column + ends.len().saturating_sub(1)
                } else {
                    0
                };
                (start, last_shape) = (end + 1, shape);
                ends.clear();
            } else if end >= until {
                ends.push(end as u32);
            }
            if !is_bare && end >= until {
                until = quoted_until(end + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};

    #[test]
    fn each_separator_is_found_and_each_cell_has_its_column() {
        for separator in SEPARATORS.map(char::from) {
            let table = records(2000, |index, level| {
                let gust = if index % 9 == 0 {
                    "NA".into()
                } else {
                    (level + 3).to_string()
                };
                [&index.to_string(), "\"a, b\"", &level.to_string(), &gust]
                    .join(&separator.to_string())
                    + "\r\n"
            });
            assert_eq!(
                PARSER.vote(&table),
                Some(Vote {
                    variant: separator.into(),
                    ..Vote::SURE
                })
            );
            assert!(PARSER.coded_len(&table) * 3 < plain_len(&table));
            PARSER.assert_survives(&table);
        }
    }
}

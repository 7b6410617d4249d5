//! `bwz inspect --columns`: one table of a file's columns, summed over its blocks.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bwz::{ColumnStats, Entry, Parity, Structure, Summary};
use console::{Alignment, measure_text_width, pad_str};
use serde_json::json;

use super::View;
use crate::ui::report;
use crate::ui::text::{counted, escape_member, grouped, ratio, safe_json};

/// Further columns count among the rest, so that memory stays bounded.
const MAX_COLUMNS: usize = 2000;
/// The most characters of a name or an example in the table.
const MAX_CELL_CHARS: usize = 32;
const REST: &str = "(all the rest)";

/// What makes columns of different blocks one.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Name(String),
    /// The number of a table's header, and a place in its rows.
    Cell(usize, u32),
}

struct Column {
    key: Key,
    /// Its type and its example are those of the block in which it is largest.
    largest: ColumnStats,
    count: u64,
    size: u64,
    compressed_size: u64,
}

pub struct Columns {
    path: PathBuf,
    is_json: bool,
    follows_another: bool,
    columns: Vec<Column>,
    places: HashMap<Key, usize>,
    /// The header of each table so far. That of the first is empty, for rows that have none.
    headers: Vec<Vec<String>>,
    has_old_blocks: bool,
}

/// Whether the first row of `found` names its cells: it has no number, where rows below have one.
pub(super) fn starts_with_header(found: &Structure, is_first_block: bool) -> bool {
    let is_name = |cell: &String| !cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    let has_numbers = found.column_stats.iter().any(|column| {
        column.cell.is_some() && !matches!(&column.kind[..], "text" | "binary" | "DNA" | "RNA")
    });
    let cells = found
        .column_stats
        .iter()
        .filter_map(|column| column.cell)
        .max();
    let is_whole = cells.is_some_and(|last| found.first_row.len() > last as usize);
    let names = found.first_row.iter().filter(|cell| is_name(cell)).count();
    // Some headers have years among their names.
    is_whole
        && (names == found.first_row.len() && (has_numbers || is_first_block)
            || is_first_block && names_differ(found))
}

/// Whether the first row has a word above a column of numbers.
fn names_differ(found: &Structure) -> bool {
    found.column_stats.iter().any(|column| {
        let above = column
            .cell
            .and_then(|cell| found.first_row.get(cell as usize));
        let is_word = |cell: &String| {
            cell.len() > 2
                && cell.chars().all(char::is_alphabetic)
                && cell != "NULL"
                && cell != "null"
        };
        matches!(&column.kind[..], "integer" | "decimal") && above.is_some_and(is_word)
    })
}

impl Columns {
    pub fn new(path: &Path, is_json: bool, follows_another: bool) -> Self {
        Self {
            path: path.to_owned(),
            is_json,
            follows_another,
            columns: Vec::new(),
            places: HashMap::new(),
            headers: vec![Vec::new()],
            has_old_blocks: false,
        }
    }

    fn add(&mut self, stats: &ColumnStats) {
        let key = match stats.cell {
            Some(cell) => Key::Cell(self.headers.len() - 1, cell),
            None => Key::Name(stats.name.clone()),
        };
        if !self.places.contains_key(&key) && self.columns.len() < MAX_COLUMNS {
            self.places.insert(key.clone(), self.columns.len());
            self.columns.push(Column {
                key: key.clone(),
                largest: stats.clone(),
                count: 0,
                size: 0,
                compressed_size: 0,
            });
        }
        if let Some(&place) = self.places.get(&key) {
            let column = &mut self.columns[place];
            column.count += stats.count;
            column.size += stats.size;
            column.compressed_size += stats.compressed_size;
            if stats.size > 2 * column.largest.size {
                column.largest = stats.clone();
            }
        }
    }

    fn name(&self, key: &Key) -> String {
        match key {
            Key::Name(name) => name.clone(),
            &Key::Cell(header, cell) => match self.headers[header].get(cell as usize) {
                Some(name) if !name.is_empty() => name.clone(),
                _ => format!("column {}", cell + 1),
            },
        }
    }

    /// The original and the compressed bytes that are in no column.
    fn rest(&self, summary: &Summary) -> (u64, u64) {
        let sum = |of: fn(&Column) -> u64| self.columns.iter().map(of).sum::<u64>();
        (
            summary
                .original_size
                .saturating_sub(sum(|column| column.size)),
            summary
                .compressed_size
                .saturating_sub(sum(|column| column.compressed_size)),
        )
    }

    fn print_json(&self, summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
        let column = |column: &Column| {
            json!({
                "name": self.name(&column.key),
                "type": column.largest.kind,
                "example": column.largest.example,
                "count": column.count,
                "original_size": column.size,
                "compressed_size": column.compressed_size,
            })
        };
        let object = json!({
            "file": self.path.to_string_lossy(),
            "original_size": summary.original_size,
            "compressed_size": summary.compressed_size,
            "columns": self.columns.iter().map(column).collect::<Vec<_>>(),
        });
        writeln!(out, "{}", safe_json(object.to_string()))
    }

    fn print_table(&self, summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
        let row = |texts: [String; 3], (size, stored): (u64, u64)| {
            let ratio = if size > 0 && stored > 0 {
                ratio(size, stored)
            } else {
                String::new()
            };
            [&texts[..], &[grouped(size), grouped(stored), ratio]].concat()
        };
        let mut rows = vec![
            ["column", "type", "example", "original", "stored", "ratio"]
                .map(String::from)
                .to_vec(),
        ];
        for column in &self.columns {
            let texts = [
                shown(&self.name(&column.key)),
                column.largest.kind.clone(),
                shown(&column.largest.example),
            ];
            rows.push(row(texts, (column.size, column.compressed_size)));
        }
        rows.push(row([REST, "", ""].map(String::from), self.rest(summary)));
        let width = |index: usize| rows.iter().map(|row| measure_text_width(&row[index])).max();
        let widths: Vec<usize> = (0..rows[0].len()).filter_map(width).collect();
        for row in &rows {
            let cell = |(index, text): (usize, &String)| {
                let alignment = if index < 3 {
                    Alignment::Left
                } else {
                    Alignment::Right
                };
                pad_str(text, widths[index], alignment, None).into_owned()
            };
            writeln!(
                out,
                "{}",
                row.iter()
                    .enumerate()
                    .map(cell)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}

/// `text`, which comes from the file, as a cell of the table.
fn shown(text: &str) -> String {
    let escaped = escape_member(text.as_bytes());
    match escaped.char_indices().nth(MAX_CELL_CHARS) {
        Some(_) => escaped
            .chars()
            .take(MAX_CELL_CHARS - 1)
            .chain(['…'])
            .collect(),
        None => escaped,
    }
}

impl View for Columns {
    fn entry(&mut self, entry: &Entry, _: &mut dyn Write) -> io::Result<()> {
        let Entry::Block(block) = entry else {
            return Ok(());
        };
        let coding = block
            .stages
            .as_ref()
            .and_then(|stages| stages.coding.as_ref());
        if let Some(found) = coding.and_then(|coding| coding.structure.as_ref()) {
            self.has_old_blocks |= found.tree.is_empty();
            let is_new =
                self.headers.last() != Some(&found.first_row) && self.headers.len() < MAX_COLUMNS;
            if is_new && starts_with_header(found, block.original_offset == 0) {
                self.headers.push(found.first_row.clone());
            }
            found.column_stats.iter().for_each(|stats| self.add(stats));
        }
        Ok(())
    }

    fn summary(
        &mut self,
        summary: &Summary,
        _: Option<&Parity>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        // Cells go by their places. Names stay in the order of their first use.
        self.columns.sort_by_key(|column| match column.key {
            Key::Cell(header, cell) => (header, cell),
            Key::Name(_) => (usize::MAX, 0),
        });
        if self.is_json {
            return self.print_json(summary, out);
        }
        if !self.columns.is_empty() {
            write!(out, "{}", if self.follows_another { "\n" } else { "" })?;
            self.print_table(summary, out)?;
        }
        let (original, stored) = (
            grouped(summary.original_size),
            grouped(summary.compressed_size),
        );
        let count = counted(self.columns.len() as u64, "column");
        let old = if self.has_old_blocks {
            "; blocks from bwz 1.1.0 are not broken down, unless compressed again"
        } else {
            ""
        };
        writeln!(
            out,
            "{}: {count}, {original} -> {stored} bytes{old}",
            report::name(&self.path)
        )
    }
}

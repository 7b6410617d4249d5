//! The table in which a stage shows its work.
//!
//! A stage takes notes as it runs, so an explanation cannot drift from the code. Only the first
//! rows are formatted, so long input costs no more than a counter.

pub(super) const MAX_ROWS: usize = 64;

/// The most symbols shown in one cell.
const MAX_CELL_SYMBOLS: usize = 64;

/// How symbols are shown: text as characters, and everything else as numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Show {
    Text,
    Numbers,
}

impl Show {
    pub(super) fn suited_to(input: &[u8]) -> Self {
        let start = &input[..input.len().min(MAX_ROWS)];
        let is_text = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        match 2 * start.iter().filter(is_text).count() > start.len() {
            true => Self::Text,
            false => Self::Numbers,
        }
    }

    /// One symbol, as a word with no blank or control character in it.
    pub(super) fn one(self, symbol: impl Into<u32>) -> String {
        let symbol = symbol.into();
        match (self, u8::try_from(symbol)) {
            (Self::Text, Ok(b' ')) => "␣".to_owned(),
            (Self::Text, Ok(quote @ (b'\'' | b'"'))) => char::from(quote).to_string(),
            (Self::Text, Ok(byte)) => byte.escape_ascii().to_string(),
            _ => symbol.to_string(),
        }
    }

    /// The first symbols of a sequence.
    pub(super) fn many(self, symbols: impl IntoIterator<Item: Into<u32>>) -> String {
        self.first(MAX_CELL_SYMBOLS, symbols)
    }

    pub(super) fn first(self, most: usize, symbols: impl IntoIterator<Item: Into<u32>>) -> String {
        let mut symbols = symbols.into_iter();
        let mut words: Vec<_> = symbols.by_ref().take(most).map(|s| self.one(s)).collect();
        words.extend(symbols.next().map(|_| "…".to_owned()));
        words.join(if self == Self::Text { "" } else { " " })
    }
}

pub(super) struct Notes {
    /// How to show the stage's input.
    show: Show,
    heading: &'static [&'static str],
    rows: Vec<Vec<String>>,
    rows_left_out: u64,
}

impl Notes {
    pub(super) fn new(show: Show) -> Self {
        Self {
            show,
            heading: &[],
            rows: Vec::new(),
            rows_left_out: 0,
        }
    }

    pub(super) fn heading(&mut self, heading: &'static [&'static str]) {
        self.heading = heading;
    }

    /// Adds a row with a cell for each column of the heading.
    #[inline]
    pub(super) fn row<const N: usize>(&mut self, cells: impl FnOnce(Show) -> [String; N]) {
        if self.rows.len() < MAX_ROWS {
            self.rows.push(cells(self.show).into());
        } else {
            self.rows_left_out += 1;
        }
    }

    /// The table with its columns aligned, or nothing if it has no rows.
    pub(super) fn lines(&self) -> Vec<String> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let heading: Vec<_> = self.heading.iter().map(|&cell| cell.to_owned()).collect();
        let table = || std::iter::once(&heading).chain(&self.rows);
        let mut widths = vec![0; heading.len()];
        for row in table() {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.chars().count().max(*width);
            }
        }
        let line = |row: &Vec<String>| {
            let padded = |(cell, &width): (&String, &usize)| format!("{cell:width$}  ");
            let line: String = row.iter().zip(&widths).map(padded).collect();
            line.trim_end().to_owned()
        };
        let mut lines: Vec<_> = table().map(line).collect();
        if self.rows_left_out > 0 {
            lines.push(format!("… and {} more", self.rows_left_out));
        }
        lines
    }
}

//! The table of `bwz inspect`. Rows go out as blocks are read, so the columns take their widths
//! from the file's size and its first block.

use std::io::{self, Write};
use std::path::Path;

use bwz::{BlockInfo, ColumnStats, Entry, Filter, Parity, StageStats, Structure, Summary};

use super::View;
use super::columns::starts_with_header;
use crate::ui::report;
use crate::ui::text::{bits_per_byte, counted, escape_member, grouped, ratio, size};

const BAR_CELLS: u64 = 4;
const TITLES: [&str; 9] = [
    "block", "offset", "original", "stored", "ratio", "", "bits/B", "crc32", "method",
];

pub struct Table {
    name: String,
    verbose: bool,
    follows_another: bool,
    has_heading: bool,
    offset_width: usize,
    size_width: usize,
    /// Filters are left out of a row that would wrap on the terminal.
    max_width: usize,
    blocks: u64,
    /// The latest header of a table, which names the columns of later blocks too.
    header: Vec<String>,
}

impl Table {
    pub fn new(path: &Path, size: Option<u64>, verbose: bool, follows_another: bool) -> Self {
        Self {
            name: report::name(path),
            verbose,
            follows_another,
            has_heading: false,
            offset_width: grouped(size.unwrap_or(999_999_999))
                .len()
                .max("offset".len()),
            size_width: "original".len(),
            max_width: terminal_size::terminal_size_of(io::stdout())
                .map_or(usize::MAX, |(width, _)| width.0.into()),
            blocks: 0,
            header: Vec::new(),
        }
    }

    fn row(&self, cells: [&str; 9]) -> String {
        let [
            block,
            offset,
            original,
            stored,
            ratio,
            bar,
            bits,
            crc,
            method,
        ] = cells;
        let (at, size, cells) = (self.offset_width, self.size_width, BAR_CELLS as usize);
        let sizes = format!("{block:>5} {offset:>at$} {original:>size$} {stored:>size$}");
        format!("{sizes} {ratio:>8} {bar:<cells$} {bits:>6} {crc:<8} {method}")
    }

    fn block(&mut self, block: &BlockInfo, out: &mut dyn Write) -> io::Result<()> {
        let (original, stored) = (block.original_size, block.compressed_size);
        let mut cells = [
            self.blocks.to_string(),
            grouped(block.offset),
            grouped(original),
            grouped(stored),
            ratio(original, stored),
            bar(original, stored),
            bits_per_byte(original, stored),
            format!("{:08x}", block.crc32),
            String::new(),
        ];
        let mut row = String::new();
        for shown in (0..=block.filters.len()).rev() {
            let filters = block.filters[..shown]
                .iter()
                .map(|filter| format!("{filter}+"));
            let more = if shown < block.filters.len() {
                "…+"
            } else {
                ""
            };
            cells[8] = format!("{}{more}{}", filters.collect::<String>(), block.method);
            row = self.row(cells.each_ref().map(String::as_str));
            if row.chars().count() <= self.max_width {
                break;
            }
        }
        writeln!(out, "{row}")?;
        self.blocks += 1;
        let Some(stats) = block.stages.as_ref().filter(|_| self.verbose) else {
            return Ok(());
        };
        let found = stats
            .coding
            .as_ref()
            .and_then(|coding| coding.structure.as_ref());
        if let Some(found) =
            found.filter(|found| starts_with_header(found, block.original_offset == 0))
        {
            self.header.clone_from(&found.first_row);
        }
        let found = found.map(|found| structure(found, &block.filters, &self.header));
        stages(stats, found.unwrap_or_default(), out)
    }
}

impl View for Table {
    fn entry(&mut self, entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_heading, true) {
            if let Entry::Block(first) = entry {
                self.size_width = self.size_width.max(grouped(first.original_size).len());
            }
            let gap = if self.follows_another { "\n" } else { "" };
            writeln!(out, "{gap}{}", self.row(TITLES))?;
        }
        match entry {
            Entry::Block(block) => self.block(block, out),
            Entry::Damage(damage) => {
                let (offset, len) = (grouped(damage.offset), counted(damage.len, "byte"));
                let (at, reason) = (self.offset_width, &damage.reason);
                let state = if damage.is_unfinished() {
                    "UNFINISHED"
                } else {
                    "DAMAGED"
                };
                writeln!(out, "    ! {offset:>at$} {state}, {len}: {reason}")
            }
            _ => Ok(()),
        }
    }

    fn summary(
        &mut self,
        summary: &Summary,
        parity: Option<&Parity>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (original, stored) = (summary.original_size, summary.compressed_size);
        write!(out, "{}: {}, ", self.name, summary.format)?;
        if summary.streams > 1 {
            write!(out, "{}, ", counted(summary.streams, "stream"))?;
        }
        write!(
            out,
            "{}, {} -> {} bytes",
            counted(summary.blocks, "block"),
            grouped(original),
            grouped(stored)
        )?;
        if original > 0 {
            write!(
                out,
                ", {}, {} bits/byte",
                ratio(original, stored),
                bits_per_byte(original, stored)
            )?;
        }
        if summary.parity > 0 {
            write!(out, ", {}% parity", summary.parity)?;
        }
        if summary.search_index_size > 0 {
            write!(
                out,
                ", a search index of {}",
                counted(summary.search_index_size, "byte")
            )?;
        }
        if summary.long_distance > 0 {
            write!(out, ", far repeats within {}", size(summary.long_distance))?;
        }
        if let Some(reference) = summary.reference {
            write!(out, ", a patch from {reference}")?;
        }
        let state = match summary.damaged {
            true if summary.unfinished => ", UNFINISHED",
            true => ", DAMAGED",
            false => "",
        };
        writeln!(out, "{state}")?;
        match parity {
            Some(parity) if summary.damaged && !summary.unfinished => {
                writeln!(out, "{}: {}", self.name, spent(parity))
            }
            _ => Ok(()),
        }
    }
}

fn spent(parity: &Parity) -> String {
    let Some(share) = (100 * parity.spent).checked_div(parity.size) else {
        return "all its parity is lost".to_owned();
    };
    let (spent, size) = (grouped(parity.spent), counted(parity.size, "byte"));
    let line = format!("{spent} of its {size} of parity are spent ({share}%)");
    match parity.shortfall {
        0 => line,
        more => format!("{line}, and a repair would take {} more", grouped(more)),
    }
}

/// The share of the original size that remains, in eighths of a cell.
fn bar(original: u64, stored: u64) -> String {
    let eighths =
        (stored.saturating_mul(BAR_CELLS * 8) / original.max(1)).clamp(1, BAR_CELLS * 8) as usize;
    let last = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    "█".repeat(eighths / 8) + last
}

fn stages(stats: &StageStats, found: Vec<(&str, String)>, out: &mut dyn Write) -> io::Result<()> {
    let mut line = |stage: &str, text: String| writeln!(out, "{:8}{stage:<9}{text}", "");
    let distinct = counted(stats.distinct_bytes.into(), "distinct byte");
    line(
        "input",
        format!("{distinct}, entropy {:.3} bits/byte", stats.entropy),
    )?;
    let Some(coding) = &stats.coding else {
        return Ok(());
    };
    for (stage, text) in found {
        line(stage, text)?;
    }
    line("BWT", counted(coding.bwt_runs, "run"))?;
    let zeros = 100.0 * coding.zero_share;
    line(
        "MTF",
        format!(
            "entropy {:.3} bits/byte, {zeros:.1}% zeros",
            coding.mtf_entropy
        ),
    )?;
    line("RLE-0", counted(coding.rle0_symbols, "symbol"))?;
    if coding.huffman_tables > 0 {
        let tables = counted(coding.huffman_tables.into(), "table");
        line(
            "Huffman",
            format!(
                "{tables}, costing {} with the selectors",
                counted(coding.table_bytes, "byte")
            ),
        )?;
    }
    Ok(())
}

/// The kinds of data in a block. Its line feeds count as lines only if it is plain text.
fn summary_of(found: &Structure, filters: &[Filter]) -> String {
    let kind = |filter: &Filter| match filter {
        Filter::X86 => Some("x86 code"),
        Filter::Arm64 => Some("Arm64 code"),
        Filter::Array | Filter::Records => Some("a binary array"),
        Filter::Sqlite => Some("SQLite pages"),
        Filter::Utf16 => Some("UTF-16 text"),
        Filter::LineEnds => Some("lines that end in CR or NUL"),
        _ => None,
    };
    let is_for_any_data =
        |filter: &Filter| matches!(filter, Filter::Lzp | Filter::Repeats | Filter::Copies);
    let mut kinds: Vec<&str> = filters.iter().filter_map(kind).collect();
    kinds.dedup();
    let whole = match kinds[..] {
        [] if filters.iter().all(is_for_any_data) => "no known kind of data".into(),
        [] => counted(found.lines, "line"),
        _ => kinds.join(", "),
    };
    match found.separator {
        Some(separator) => format!("{whole}, with '{}' between cells", separator.escape_ascii()),
        None => whole,
    }
}

/// What was found: a line for the whole, then one for each column, each stream and each node.
fn structure(
    found: &Structure,
    filters: &[Filter],
    header: &[String],
) -> Vec<(&'static str, String)> {
    // Names and examples come from the file.
    let escaped = |text: &str| escape_member(text.as_bytes());
    let column = |(index, form): (usize, &String)| {
        let (index, name) = match found.column_stats.get(index) {
            Some(&ColumnStats {
                cell: Some(cell), ..
            }) => (cell as usize, header.get(cell as usize)),
            stats => (index, stats.map(|stats| &stats.name)),
        };
        let name = name.filter(|name| !name.is_empty());
        let name = name.map_or_else(String::new, |name| format!(" \"{}\"", escaped(name)));
        ("column", format!("{}{name}: {}", index + 1, escaped(form)))
    };
    let columns = found.columns.iter().enumerate().map(column);
    let nodes = found
        .tree
        .iter()
        .enumerate()
        .map(|(index, line)| (if index == 0 { "tree" } else { "" }, escaped(line)));
    let streams = found.streams.iter().map(|stream| {
        let (size, coded) = (
            grouped(stream.size),
            counted(stream.compressed_size, "byte"),
        );
        let sorted = if stream.sorted { "sorted, " } else { "" };
        let (method, contents) = (stream.method, stream.contents.join(", "));
        (
            "stream",
            format!("{size} -> {coded}, {sorted}{method}: {contents}"),
        )
    });
    [("found", summary_of(found, filters))]
        .into_iter()
        .chain(columns)
        .chain(streams)
        .chain(nodes)
        .collect()
}

//! The results as Markdown.

use crate::measure::Score;
use crate::tools::Entrant;

/// Each entrant's size, speeds and memory, and its ratios to its baseline: at the same thread count,
/// if that takes one.
pub fn comparison(results: &[(Entrant, Score)]) -> String {
    let heading = [
        "compressor",
        "threads",
        "bytes",
        "compress MB/s",
        "decompress MB/s",
        "compress peak MB",
        "decompress peak MB",
        "against",
        "size",
        "compress speed",
        "decompress speed",
    ];
    let row = |(entrant, score): &(Entrant, Score)| {
        let tool = &entrant.tool;
        let mut row = vec![
            tool.label.to_owned(),
            entrant.threads().to_string(),
            grouped(score.packed_bytes),
        ];
        row.extend(score.speeds().map(|speed| cell(speed, 1, "")));
        row.extend(
            score
                .costs()
                .map(|cost| cell(cost.map(|cost| cost.peak_bytes as f64 / 1e6), 1, "")),
        );
        let named = || {
            results
                .iter()
                .filter(|(other, _)| other.tool.name == tool.baseline)
        };
        let baseline = named()
            .find(|(other, _)| other.threads() == entrant.threads())
            .or_else(|| named().next());
        if let Some((other, base)) = baseline.filter(|_| tool.name != tool.baseline) {
            row.push(other.tool.label.to_owned());
            row.push(format!(
                "{:.3}×",
                score.packed_bytes as f64 / base.packed_bytes as f64
            ));
            row.extend(ratios(score.speeds(), base.speeds()));
        }
        row
    };
    markdown(&heading, results.iter().map(row))
}

pub fn ratios(values: [Option<f64>; 2], bases: [Option<f64>; 2]) -> [String; 2] {
    [0, 1].map(|i| {
        cell(
            values[i].zip(bases[i]).map(|(value, base)| value / base),
            2,
            "×",
        )
    })
}

pub fn cell(value: Option<f64>, decimals: usize, unit: &str) -> String {
    value.map_or_else(String::new, |value| format!("{value:.decimals$}{unit}"))
}

/// A table that is aligned as plain text too. A short row is filled with empty cells.
pub fn markdown(heading: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut lines = vec![heading.iter().map(|&cell| cell.to_owned()).collect()];
    lines.extend(rows);
    let mut text = vec![String::from("|"); lines.len() + 1];
    for column in 0..heading.len() {
        let mut cells: Vec<_> = lines
            .iter()
            .map(|line| line.get(column).map_or("", String::as_str))
            .collect();
        let is_text = cells[1..]
            .iter()
            .any(|cell| cell.starts_with(char::is_alphabetic));
        let width = cells
            .iter()
            .map(|cell| cell.chars().count())
            .fold(4, usize::max);
        let rule = "-".repeat(width - 1) + if is_text { "-" } else { ":" };
        cells.insert(1, &rule);
        for (line, cell) in text.iter_mut().zip(cells) {
            *line += &match is_text {
                true => format!(" {cell:<width$} |"),
                false => format!(" {cell:>width$} |"),
            };
        }
    }
    text.join("\n")
}

pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

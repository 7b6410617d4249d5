//! `bwz transform`: runs a chain of classic stages, and prints its output or a report on it.

use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use anyhow::Context;
use bwz::transform::{self, Chain, MAX_BYTES, Side, Step};

use crate::files::{Accept, Input};
use crate::flags::TransformFlags;
use crate::sys::stdio::{self, Blocking};
use crate::ui::report;
use crate::ui::text::grouped;

/// Runs the subcommand. Nothing is printed unless every stage succeeds.
pub fn run(args: &TransformFlags) -> anyhow::Result<()> {
    let chain = args.chain.parse::<Chain>()?.alphabet(args.alphabet.into());
    let path = args.file.as_deref().unwrap_or(Path::new("-"));
    let name = || report::name(path);
    let input = read(path).with_context(name)?;

    let mut out = BufWriter::new(Blocking(stdio::stdout()));
    let written = if args.decompress {
        out.write_all(&chain.inverse(&input).with_context(name)?)
    } else if args.json {
        let steps: bwz::Result<Vec<_>> = chain.steps(&input).collect();
        write_json(&steps.with_context(name)?, &mut out)
    } else if args.stats || args.explain || io::stdout().is_terminal() {
        let text = describe(&chain, &input, !args.stats).with_context(name)?;
        out.write_all(text.as_bytes())
    } else {
        out.write_all(&chain.forward(&input).with_context(name)?)
    };
    let flushed = written.and_then(|()| out.flush());
    Ok(flushed.map_err(|error| report::write_error("standard output", error))?)
}

/// Reads the whole input, but never much more than the limit.
fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let check = |len_bytes: u64| {
        let limit_mib = MAX_BYTES >> 20;
        anyhow::ensure!(
            len_bytes <= MAX_BYTES as u64,
            "the input is over {limit_mib} MiB"
        );
        Ok(())
    };
    let mut input = Vec::new();
    let file = Input::open(path, Accept::Any)?;
    if let Some(len_bytes) = file.size() {
        check(len_bytes)?;
        input.reserve_exact(len_bytes as usize);
    }
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut input)?;
    check(input.len() as u64)?;
    Ok(input)
}

/// The table of `--stats`, after each step's explanation if that is wanted.
fn describe(chain: &Chain, input: &[u8], explain: bool) -> bwz::Result<String> {
    let input_bytes = input.len() as u64;
    let row = |name: &str, symbols: u64, entropy_bits: f64, size_bytes: u64| {
        [
            name.to_owned(),
            grouped(symbols),
            format!("{:.3}", entropy_bits / symbols.max(1) as f64),
            grouped((entropy_bits / 8.0).round() as u64),
            grouped(size_bytes),
            match input_bytes {
                0 => "-".to_owned(),
                _ => format!("{:.1}%", 100.0 * size_bytes as f64 / input_bytes as f64),
            },
        ]
    };
    let heading = [
        "stage",
        "symbols",
        "bits/symbol",
        "entropy bytes",
        "size bytes",
        "of input",
    ];
    let mut rows = vec![
        heading.map(str::to_owned),
        row(
            "input",
            input_bytes,
            transform::entropy_bits(input),
            input_bytes,
        ),
    ];
    let mut text = String::new();
    for step in chain.steps(input) {
        let step = step?;
        rows.push(row(
            step.name(),
            step.symbol_count(),
            step.entropy_bits(),
            step.size_bytes(),
        ));
        if explain {
            text += &step.explain();
            text.push('\n');
        }
    }
    Ok(text + &aligned(&rows))
}

/// Lines with the first column to the left and the others to the right.
fn aligned<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).fold(0, usize::max));
    let mut text = String::new();
    for row in rows {
        for (column, (cell, width)) in row.iter().zip(widths).enumerate() {
            text += &match column {
                0 => format!("{cell:<width$}"),
                _ => format!("  {cell:>width$}"),
            };
        }
        text.push('\n');
    }
    text
}

/// Streams the JSON, since a tree of values would take dozens of bytes for each symbol. Every
/// string in it is a name from the library or a run of digits, so none needs escaping.
fn write_json(steps: &[Step], out: &mut impl Write) -> io::Result<()> {
    out.write_all(br#"{"stages": ["#)?;
    for (index, step) in steps.iter().enumerate() {
        write!(
            out,
            r#"{}{{"name": "{}", "entropy_bits": {:?}, "size_bytes": {}"#,
            if index == 0 { "\n  " } else { ",\n  " },
            step.name(),
            step.entropy_bits(),
            step.size_bytes(),
        )?;
        for (name, value) in step.side() {
            match value {
                Side::Number(number) => write!(out, r#", "{name}": {number}"#)?,
                Side::List(list) => write_json_list(name, list.iter().copied(), out)?,
                _ => {}
            }
        }
        if let Some(symbols) = step.symbols() {
            write_json_list("symbols", symbols, out)?;
        }
        if let Some(mut bits) = step.bits() {
            out.write_all(br#", "bits": ""#)?;
            bits.try_for_each(|bit| out.write_all(if bit { b"1" } else { b"0" }))?;
            out.write_all(b"\"")?;
        }
        out.write_all(b"}")?;
    }
    out.write_all(b"\n]}\n")
}

fn write_json_list(
    name: &str,
    numbers: impl Iterator<Item = u32>,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#", "{name}": ["#)?;
    for (index, number) in numbers.enumerate() {
        write!(out, "{}{number}", if index == 0 { "" } else { "," })?;
    }
    out.write_all(b"]")
}

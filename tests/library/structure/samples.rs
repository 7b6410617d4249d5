//! Tables, logs and lists to test with.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::select;

use crate::data::noise;

/// Hourly readings of three stations, each a small step from the last.
pub fn readings(rows: usize) -> Vec<Vec<String>> {
    let header = [
        "station", "time", "temp", "humid", "wind", "gust", "pressure",
    ];
    let (mut table, mut temp, mut humid, mut pressure) =
        (vec![header.map(String::from).to_vec()], 100, 6000, 10_100);
    for (row, random) in noise(1, 5 * rows).chunks(5).enumerate() {
        let step = |index: usize, size: i32| i32::from(random[index]) % (2 * size + 1) - size;
        (temp, humid, pressure) = (
            temp + step(0, 6),
            humid + step(1, 40),
            pressure + step(2, 3),
        );
        let hour = row % (rows / 3 + 1);
        table.push(vec![
            ["Kiruna", "Sligo", "Tartu"][row / (rows / 3 + 1)].into(),
            format!(
                "2021-{:02}-{:02}T{:02}:00:00Z",
                1 + hour / 672,
                1 + hour / 24 % 28,
                hour % 24
            ),
            format!("{}", f64::from(temp) / 10.0),
            format!("{}", f64::from(humid) / 100.0),
            format!("{}", u32::from(random[3] % 4) * 90),
            if random[4] < 40 {
                format!("{}", random[4])
            } else {
                "NA".into()
            },
            format!("{}", f64::from(pressure) / 10.0),
        ]);
    }
    table
}

/// Saves `table` after `change` has seen each row.
pub fn saved(
    table: &[Vec<String>],
    separator: &str,
    end: &str,
    change: impl Fn(usize, &mut Vec<String>),
) -> Vec<u8> {
    let line = |(index, row): (usize, &Vec<String>)| {
        let mut row = row.clone();
        change(index, &mut row);
        (row.join(separator) + end).into_bytes()
    };
    table.iter().enumerate().flat_map(line).collect()
}

pub fn log(lines: usize, stack_trace: &str) -> Vec<u8> {
    let (mut out, mut micros, mut request) = (String::new(), 0u64, 0x5f00u64);
    for random in noise(2, 3 * lines).chunks(3) {
        micros += 1000 * u64::from(random[0]);
        request += u64::from(random[1] % 3);
        let (seconds, fraction) = (micros / 1_000_000, micros % 1_000_000);
        let clock = format!(
            "{:02}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
        let _ = match random[2] {
            ..8 => write!(
                out,
                "[db] {clock}.{fraction:06} ERROR request 0x{request:x} failed\n{stack_trace}"
            ),
            8..100 => writeln!(
                out,
                "[web] {clock}.{fraction:06} INFO opened request 0x{request:x}"
            ),
            size => writeln!(
                out,
                "[web] {clock}.{fraction:06} INFO sent {size} bytes for request 0x{request:x}"
            ),
        };
    }
    out.into_bytes()
}

pub fn word_list() -> Vec<u8> {
    let stems = (0..2500).map(|seed| {
        noise(seed, 4 + seed as usize % 5)
            .iter()
            .map(|byte| char::from(b'a' + byte % 20))
            .collect::<String>()
    });
    let mut words: Vec<String> = stems
        .flat_map(|stem| ["", "e", "em", "en", "er", "es"].map(|end| format!("{stem}{end}\n")))
        .collect();
    words.sort();
    words.concat().into_bytes()
}

pub fn json_lines(table: &[Vec<String>]) -> Vec<u8> {
    let object = |row: &Vec<String>| {
        let pair = |(name, value): (&String, &String)| match value.parse::<f64>() {
            Ok(_) => format!("\"{name}\": {value}"),
            Err(_) => format!("\"{name}\": \"{value}\""),
        };
        format!(
            "{{{}}}\n",
            table[0]
                .iter()
                .zip(row)
                .map(pair)
                .collect::<Vec<_>>()
                .join(", ")
        )
        .into_bytes()
    };
    table[1..].iter().flat_map(object).collect()
}

pub fn reads(count: u64) -> Vec<u8> {
    let read = |number: u64| {
        let spell = |seed, letters: &[u8]| {
            noise(seed, 100)
                .iter()
                .map(|&byte| char::from(letters[usize::from(byte) % letters.len()]))
                .collect::<String>()
        };
        format!(
            "@run7.{number} lane:3\n{}\n+\n{}\n",
            spell(number, b"ACGT"),
            spell(!number, b"ABCDEFGHIJJJ")
        )
        .into_bytes()
    };
    (0..count).flat_map(read).collect()
}

/// Rows that are mostly alike, from pieces that each parser gives a meaning to.
pub fn rows_of_pieces() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&str] = &[
        ",",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r\n",
        "\"",
        "\"\"",
        "\\",
        "\":",
        "{",
        "}",
        "[",
        "]",
        "-",
        ".",
        ":",
        "0",
        "00",
        "7",
        "59",
        "0x",
        "ff",
        "e5",
        "Jan ",
        "word",
        "@r",
        "\n+\n",
        "\0",
        "\x01",
        "\x02",
        "\x03",
        "9999999999",
        "#",
        "#",
        "#",
    ];
    let row = prop::collection::vec(select(PIECES), 0..14).prop_map(|pieces| pieces.concat());
    (prop::collection::vec(row, 1..5), 0..150usize, any::<u8>()).prop_map(|(rows, count, seed)| {
        let row = |(index, pair): (usize, &[u8])| {
            let number = [index, usize::from(pair[1]), 7 << (pair[1] % 60)][usize::from(seed % 3)];
            let row = &rows[usize::from(pair[0].saturating_sub(200)) % rows.len()];
            (row.replace('#', &number.to_string()) + "\n").into_bytes()
        };
        let mut data: Vec<u8> = noise(seed.into(), 2 * count)
            .chunks(2)
            .enumerate()
            .flat_map(row)
            .collect();
        data.truncate(data.len().saturating_sub(usize::from(seed / 64)));
        data
    })
}

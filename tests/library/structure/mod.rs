//! Logs, tables and lists: the right filter runs, it gains, and every byte comes back.

mod samples;

use std::fmt::Write;

use bwz::{Entry, Filter, Inspector, Options, Structure};
use proptest::prelude::*;

use crate::data::{noise, text};
use samples::{json_lines, log, readings, reads, rows_of_pieces, saved, word_list};

/// The size of `data`, once it has come back whole, and its first block's filters and structure.
fn packed(data: &[u8], options: &Options) -> (usize, Vec<Filter>, Option<Structure>) {
    let file = bwz::compress(data, options).unwrap();
    assert!(bwz::decompress(&file, options).unwrap() == data);
    let mut entries = Inspector::new(&file[..], options)
        .unwrap()
        .with_stages(true);
    let Some(Ok(Entry::Block(block))) = entries.next() else {
        return (file.len(), Vec::new(), None);
    };
    let coding = block.stages.and_then(|stages| stages.coding);
    (
        file.len(),
        block.filters,
        coding.and_then(|coding| coding.structure),
    )
}

#[test]
fn each_kind_gets_its_filter_and_gains_unless_release_1_must_read_it() {
    let table = readings(3000);
    for (data, filter, most_percent) in [
        (word_list(), Filter::Lines, 50),
        (log(3000, ""), Filter::Numbers, 70),
        (saved(&table, ",", "\n", |_, _| ()), Filter::Columns, 60),
        (json_lines(&table), Filter::Json, 60),
        (reads(600), Filter::Fastq, 97),
    ] {
        for options in [Options::new(), Options::new().extreme(true)] {
            let (size, filters, _) = packed(&data, &options);
            let (plain, _, structure) = packed(&data, &options.compat(1));
            assert_eq!((filters, structure), (vec![filter], None));
            assert!(
                size * 100 <= plain * most_percent,
                "{filter}: {size} against {plain}"
            );
        }
    }
}

#[test]
fn a_table_keeps_its_gain_however_it_is_saved() {
    let table = readings(6000);
    let plain = |separator, end| saved(&table, separator, end, |_, _| ());
    let changed = |change: &dyn Fn(usize, &mut Vec<String>)| saved(&table, ",", "\n", change);
    let with_commas = |row: &mut Vec<String>, quote: &str| {
        for cell in row.iter_mut().filter(|cell| cell.contains('.')) {
            *cell = format!("{quote}{}{quote}", cell.replace('.', ","));
        }
    };
    let clean = plain(",", "\n");
    let ways = [
        ("semicolons", plain(";", "\n")),
        ("tabs", plain("\t", "\n")),
        ("bars", plain("|", "\n")),
        ("CRLF", plain(",", "\r\n")),
        ("a BOM", [b"\xef\xbb\xbf", &clean[..]].concat()),
        (
            "a title",
            [b"Readings; \"final\"\nas of May\n\n", &clean[..]].concat(),
        ),
        ("no last newline", clean[..clean.len() - 1].to_vec()),
        ("an empty row after each", plain(",", "\n\n")),
        (
            "some empty rows",
            changed(&|index, row| {
                row.last_mut().unwrap().push_str(
                    ["", "\n", "\n,,,,,,"]
                        [usize::from(index % 50 == 0) + usize::from(index % 100 == 0)],
                )
            }),
        ),
        (
            "all cells quoted",
            changed(&|_, row| {
                row.iter_mut()
                    .for_each(|cell| *cell = format!("\"{cell}\""))
            }),
        ),
        (
            "quoted separators",
            changed(&|_, row| row[0] = format!("\"{}, \"\"north\"\"\"", row[0])),
        ),
        (
            "quoted line breaks",
            changed(&|index, row| {
                if index % 20 == 0 {
                    row[0] = format!("\"{}\nmoved\"", row[0])
                }
            }),
        ),
        (
            "a line break in each row",
            changed(&|_, row| row[0] = format!("\"{}\nairport\"", row[0])),
        ),
        (
            "decimal commas",
            saved(&table, ";", "\r\n", |_, row| with_commas(row, "")),
        ),
        (
            "quoted decimal commas",
            changed(&|_, row| with_commas(row, "\"")),
        ),
        (
            "ragged rows",
            changed(&|index, row| match index % 13 {
                0 => row.truncate(5),
                7 => row.push("checked".into()),
                _ => (),
            }),
        ),
        (
            "a stray NUL",
            changed(&|index, row| {
                if index == 3000 {
                    row[2].push('\0')
                }
            }),
        ),
        (
            "a stray quote",
            changed(&|index, row| {
                if index == 3000 {
                    row[2].insert(0, '"')
                }
            }),
        ),
    ];
    let (clean_size, ..) = packed(&clean, &Options::new());
    for (way, data) in ways {
        let (size, _, structure) = packed(&data, &Options::new());
        assert!(
            structure.is_some() && size * 100 <= clean_size * 115,
            "{way}: {size} against {clean_size}"
        );
    }
}

#[test]
fn what_was_found_is_reported() {
    let (size, _, found) = packed(
        &saved(&readings(3000), ";", "\n", |_, _| ()),
        &Options::new(),
    );
    let found = found.unwrap();
    assert_eq!(
        (found.lines, found.separator, found.columns.len()),
        (3001, Some(b';'), 7)
    );
    assert_eq!(
        found.columns[0],
        "text, from a dictionary; for example Sligo"
    );
    assert!(found.columns[1].starts_with("date or time, "), "{found:?}");
    assert_eq!(found.first_row[..2], ["station", "time"]);
    assert!(found.tree[0].ends_with("bytes: records, filled in from their columns"));
    let cost: u64 = found
        .streams
        .iter()
        .map(|stream| stream.compressed_size)
        .sum();
    assert!(
        (size as u64 - 200..size as u64).contains(&cost),
        "{cost} of {size}"
    );
}

#[test]
fn a_stack_trace_costs_a_log_little() {
    let trace = "java.io.IOException: closed\n\tat db.Pool.take(Pool.java:214)\n\tat db.Main.run(Main.java:57)\n".repeat(4);
    let (bare, ..) = packed(&log(5000, ""), &Options::new());
    let (size, filters, _) = packed(&log(5000, &trace), &Options::new());
    assert!(
        filters == [Filter::Numbers] && size * 100 <= bare * 110,
        "{filters:?}: {size} against {bare}"
    );
}

#[test]
fn a_log_with_commas_is_no_table() {
    let plain = String::from_utf8(log(3000, "")).unwrap();
    let data = plain.replace(" request ", ", by main, for request, id ");
    assert_eq!(
        packed(data.as_bytes(), &Options::new()).1,
        [Filter::Numbers]
    );
}

#[test]
fn odd_numbers_come_back_as_they_were_written() {
    const ODD: [&str; 12] = [
        "007",
        "-0",
        "1e5",
        "+3",
        "1.50",
        ".5",
        "-",
        "",
        "9223372036854775808",
        "-9223372036854775808",
        "18446744073709551616",
        "123456789012345678901234567890",
    ];
    let data = saved(&readings(2000), ",", "\n", |index, row| {
        if index % 11 == 0 {
            row[2 + index % 5] = ODD[index / 11 % ODD.len()].into();
        }
    });
    assert_eq!(packed(&data, &Options::new()).1, [Filter::Columns]);
}

#[test]
fn the_rounding_error_of_floats_costs_little() {
    let table = |print: fn(i32) -> String| -> Vec<u8> {
        let row = |(index, pair): (usize, &[u8])| {
            format!(
                "{index},{}\n",
                print(4_000_000 + i32::from(pair[0]) * 977 + i32::from(pair[1]))
            )
            .into_bytes()
        };
        noise(5, 16_000)
            .chunks(2)
            .enumerate()
            .flat_map(row)
            .collect()
    };
    let (exact, ..) = packed(
        &table(|n| format!("{}", f64::from(n) / 1e5)),
        &Options::new(),
    );
    let (noisy, ..) = packed(
        &table(|n| format!("{}", f64::from(n) * 1e-5)),
        &Options::new(),
    );
    assert!(noisy * 100 <= exact * 125, "{noisy} against {exact}");
}

#[test]
fn coordinates_whose_steps_come_again_are_coded_together() {
    let (mut data, mut place) = (String::new(), [0i32; 2]);
    let shapes = noise(3, 64 * 32);
    for shape in noise(4, 10_000) {
        for step in shapes[usize::from(shape % 64) * 32..][..32].chunks(2) {
            place = [0, 1].map(|axis| (place[axis] + 37 * i32::from(step[axis])) % 100_000);
            let _ = writeln!(data, "{},{}", place[0], place[1]);
        }
    }
    let (size, ..) = packed(data.as_bytes(), &Options::new().extreme(true));
    assert!(size < 160_000 / 2, "{size} bytes for 160,000 rows");
}

#[test]
fn a_filter_that_would_lose_is_not_used() {
    let table = saved(&readings(1500), ",", "\n", |_, _| ());
    let rows: Vec<&[u8]> = table.split_inclusive(|&byte| byte == b'\n').collect();
    let drawn = |pair: &[u8]| rows[(usize::from(pair[0]) << 8 | usize::from(pair[1])) % rows.len()];
    let drawn: Vec<u8> = noise(6, 30_000)
        .chunks(2)
        .flat_map(drawn)
        .copied()
        .collect();
    let numbered = |(number, line): (usize, &[u8])| {
        [format!("{} ", number % 3 * 111).as_bytes(), line, b"\n"].concat()
    };
    let prose: Vec<u8> = text(7, 300_000)
        .chunks(70)
        .enumerate()
        .flat_map(numbered)
        .collect();
    // The same rows come again under each weekday, so that no whole line does.
    let numbers = noise(8, 2500 * 16);
    let row = |(day, bytes): (&str, &[u8])| {
        let cells = bytes
            .chunks(2)
            .map(|pair| format!(" {}", u16::from_le_bytes([pair[0], pair[1]])));
        format!("{day}{}\n", cells.collect::<String>()).into_bytes()
    };
    let days = ["mon", "tue", "wed", "thu", "fri", "sat"].into_iter();
    let daily = days.flat_map(|day| numbers.chunks(16).map(move |bytes| (day, bytes)));
    for data in [table.repeat(9), drawn, prose, daily.flat_map(row).collect()] {
        let (size, filters, _) = packed(&data, &Options::new());
        let (plain, ..) = packed(&data, &Options::new().compat(1));
        assert!(size <= plain, "{filters:?}: {size} against {plain}");
    }
}

#[test]
fn a_log_keeps_its_gain_however_it_is_stored() {
    let bare = String::from_utf8(log(5000, "")).unwrap();
    let wide = |order: fn(u16) -> [u8; 2]| bare.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let ways = [
        (
            Filter::Utf16,
            [&[0xff, 0xfe], &wide(u16::to_le_bytes)[..]].concat(),
        ),
        (Filter::Utf16, [&[7], &wide(u16::to_be_bytes)[..]].concat()),
        (Filter::LineEnds, bare.replace('\n', "\r").into_bytes()),
        (
            Filter::Numbers,
            [&vec![0; 400_000], bare.as_bytes()].concat(),
        ),
    ];
    for options in [Options::new(), Options::new().extreme(true)] {
        let (bare_size, ..) = packed(bare.as_bytes(), &options);
        for (filter, data) in &ways {
            let (size, filters, _) = packed(data, &options);
            assert!(
                filters.contains(filter) && size * 100 <= bare_size * 110,
                "{filters:?}: {size} against {bare_size}"
            );
        }
    }
}

#[test]
fn a_block_of_several_kinds_costs_about_what_they_do_apart() {
    let (log, prose) = (log(3000, ""), text(9, 200_000));
    let table = saved(&readings(3000), ",", "\n", |_, _| ());
    let mut level = 0u32;
    let mut rise = |step: u8| {
        level += u32::from(step % 16);
        level.to_le_bytes()
    };
    let array: Vec<u8> = noise(10, 40_000).into_iter().flat_map(&mut rise).collect();
    let mixed = [&prose[..100_000], &log, &array, &prose[100_000..], &table].concat();
    for options in [Options::new(), Options::new().extreme(true)] {
        let apart: usize = [&log, &prose, &table, &array]
            .map(|data| packed(data, &options).0)
            .iter()
            .sum();
        let (size, filters, _) = packed(&mixed, &options);
        let has_all = [Filter::Numbers, Filter::Columns, Filter::Array]
            .iter()
            .all(|filter| filters.contains(filter));
        assert!(
            has_all && size * 100 <= apart * 104,
            "{filters:?}: {size} against {apart}"
        );
    }
}

#[test]
fn a_table_with_too_many_cells_for_one_tree_gets_several() {
    let mut cells = [""; 40];
    let row = |changes: &[u8]| {
        for pair in changes.chunks(2) {
            cells[usize::from(pair[0] % 40)] = ["", "", "4", "7"][usize::from(pair[1] % 4)];
        }
        (cells.join(",") + "\n").into_bytes()
    };
    let sparse: Vec<u8> = noise(11, 8 * 14_000).chunks(8).flat_map(row).collect();
    let (size, _, found) = packed(&sparse, &Options::new());
    assert!(found.unwrap().tree.contains(&"part 2:".to_owned()));
    assert!(size < packed(&sparse, &Options::new().compat(1)).0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: proptest::test_runner::RngSeed::Fixed(11),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_filter_is_exact_on_any_rows(data in rows_of_pieces()) {
        for name in ["lines", "numbers", "columns", "json", "fastq"] {
            let chain: bwz::transform::Chain = name.parse().unwrap();
            prop_assert!(chain.inverse(&chain.forward(&data).unwrap()).unwrap() == data, "{}", name);
        }
        packed(&data, &Options::new());
    }
}

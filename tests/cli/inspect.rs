//! `bwz inspect`: the table, the summary and the JSON fields.

use serde_json::{Value, json};

use crate::support::{Dir, installed, noise, text};

/// A file `a.bwz` with a block of each plain method.
fn three_blocks() -> (Dir, Vec<u8>) {
    let data = [text(10_000), noise(10_000), vec![7; 5000]].concat();
    let dir = Dir::with(&data);
    dir.bwz("-b 10k a").ok();
    (dir, data)
}

#[test]
fn json_describes_each_block() {
    let (dir, data) = three_blocks();
    let file = dir.inspect("a.bwz");
    assert_eq!(
        (&file["file"], &file["format"]),
        (&json!("a.bwz"), &json!("bwz"))
    );
    assert_eq!(file["original_size"], 25_000);
    assert_eq!(file["compressed_size"], dir.stat("a.bwz").len());
    assert_eq!(file["blocks"].as_array().unwrap().len(), 3);
    for (i, (part, method)) in data
        .chunks(10_000)
        .zip(["huffman", "stored", "constant"])
        .enumerate()
    {
        let block = &file["blocks"][i];
        assert_eq!(block["method"], method);
        assert_eq!(block["original_offset"], i * 10_000);
        assert_eq!(block["original_size"], part.len());
        assert_eq!(block["crc32"], format!("{:08x}", crc32fast::hash(part)));
    }
    assert_eq!(dir.frame("a.bwz", 0).end, dir.frame("a.bwz", 1).start);

    let piped: Value =
        serde_json::from_slice(&dir.pipe(&dir.read("a.bwz"), "inspect --json").ok()).unwrap();
    assert_eq!(piped["blocks"], file["blocks"]);
}

#[test]
fn the_table_has_a_row_a_block_and_the_summary_is_its_last_line() {
    let (dir, _) = three_blocks();
    let table = dir.bwz("inspect a.bwz").text();
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines.len(), 5);
    assert!(
        lines[2].contains("10,000") && lines[2].contains("████") && lines[2].ends_with("stored")
    );
    assert!(lines[4].starts_with("a.bwz: bwz, 3 blocks, 25,000 -> "));
    assert_eq!(
        dir.bwz("inspect --summary a.bwz a.bwz").text(),
        format!("{0}\n{0}\n", lines[4])
    );
}

#[test]
fn verbose_adds_the_stages() {
    let (dir, _) = three_blocks();
    let table = dir.bwz("inspect -v a.bwz").text();
    for (stage, count) in [
        ("distinct byte", 3),
        ("BWT", 1),
        ("% zeros", 1),
        ("RLE-0", 1),
        ("Huffman", 1),
    ] {
        assert_eq!(table.matches(stage).count(), count, "{stage}");
    }
    assert_eq!(
        dir.inspect("-v a.bwz")["blocks"][1]["stages"]["distinct_bytes"],
        256
    );
}

#[cfg(unix)]
#[test]
fn joined_streams_are_summed() {
    let (dir, _) = three_blocks();
    dir.sh("cat a.bwz a.bwz >two").ok();
    let summary = dir.inspect("--summary two");
    assert_eq!(
        [
            &summary["stream_count"],
            &summary["block_count"],
            &summary["original_size"]
        ],
        [2, 6, 50_000]
    );
    assert_eq!(dir.inspect("two")["blocks"][3]["original_offset"], 25_000);
}

#[test]
fn damage_is_marked_and_the_rest_is_listed() {
    let (dir, _) = three_blocks();
    let frame = dir.frame("a.bwz", 1);
    dir.edit("a.bwz", |data| data[frame.start..][..8].fill(0xaa));
    let table = String::from_utf8(dir.bwz("inspect a.bwz").says(2, "bwz recover")).unwrap();
    assert!(table.contains("huffman") && table.contains("DAMAGED") && table.contains("constant"));
    let file: Value =
        serde_json::from_slice(&dir.bwz("inspect --json a.bwz").says(2, "damaged")).unwrap();
    assert_eq!(
        (&file["damaged"], &file["damage"][0]["offset"]),
        (&json!(true), &json!(frame.start))
    );
}

#[test]
fn it_goes_on_after_a_file_that_it_cannot_read() {
    let (dir, _) = three_blocks();
    dir.write("plain", "plain text");
    let lines = dir
        .bwz("inspect --json missing plain a.bwz")
        .says(2, "plain: ");
    assert_eq!(
        serde_json::from_slice::<Value>(&lines).unwrap()["file"],
        "a.bwz"
    );
}

#[test]
fn a_block_has_the_same_number_in_the_table_and_in_errors() {
    let (dir, _) = three_blocks();
    let table = dir.bwz("inspect a.bwz").text();
    let row: Vec<_> = table.lines().nth(2).unwrap().split_whitespace().collect();
    dir.damage_block("a.bwz", 1);
    dir.bwz("-t a.bwz")
        .says(2, &format!("block {} (at byte {})", row[0], row[1]));
}

#[test]
fn columns_are_named_typed_and_summed_over_the_blocks() {
    let row = |row: u64| {
        format!(
            "2031,{},\x1b{},{}.5\n",
            1000 + 3 * row,
            ["red", "green"][row as usize % 2],
            row * row % 1009
        )
    };
    let rows: String = (0..12_000).map(row).collect();
    let dir = Dir::with(format!("year,id,\"tint, seen\",level\n{rows}").as_bytes());
    dir.bwz("-1 a").ok();
    let listing: Value =
        serde_json::from_slice(&dir.bwz("inspect --columns --json a.bwz").ok()).unwrap();
    let columns = listing["columns"].as_array().unwrap();
    let field = |name: &str| {
        columns
            .iter()
            .map(|column| column[name].clone())
            .collect::<Value>()
    };
    assert_eq!(field("name"), json!(["year", "id", "tint, seen", "level"]));
    assert_eq!(
        field("type"),
        json!(["integer", "integer", "text", "decimal"])
    );
    assert!((11_990..=12_000).contains(&columns[1]["count"].as_u64().unwrap()));
    let size = |of: &Value| of["compressed_size"].as_u64().unwrap();
    assert!(
        size(&columns[0]) == 0 && size(&columns[3]) > size(&columns[1]),
        "{listing}"
    );

    let table = dir.bwz("inspect --columns a.bwz").text();
    assert!(
        table.starts_with("column ") && table.contains("a.bwz: 4 columns, "),
        "{table}"
    );
    let verbose = dir.bwz("inspect -v a.bwz").text();
    assert!(
        verbose.matches("column   2 \"id\": integer, ").count() > 1
            && verbose.contains("tree     100000 bytes: records"),
        "{verbose}"
    );
    assert!(table.contains(r"\x1b") && !(table + &verbose).contains('\x1b'));
}

#[test]
fn verbose_shows_what_a_structure_filter_found() {
    let row = |row: u64| format!("{}\t{}\n", 1000 + 3 * row, row * row % 1009);
    let dir = Dir::with((0..5000).map(row).collect::<String>().as_bytes());
    dir.bwz("a").ok();
    let listing: Value = serde_json::from_slice(&dir.bwz("inspect -v --json a.bwz").ok()).unwrap();
    let block = &listing["blocks"][0];
    let found = &block["stages"]["structure"];
    assert_eq!(block["filters"], json!(["columns"]));
    assert_eq!(
        [&found["lines"], &found["separator"]],
        [&json!(5000), &json!("\t")]
    );
    let streams = found["streams"].as_array().unwrap();
    let size = |of: &Value| of["compressed_size"].as_u64().unwrap();
    let overhead = size(block) - streams.iter().map(size).sum::<u64>();
    assert!(overhead < 100, "{block}");

    let table = dir.bwz("inspect -v a.bwz").text();
    let form = found["columns"][1].as_str().unwrap();
    assert!(
        table.contains(r"found    5,000 lines, with '\t' between cells"),
        "{table}"
    );
    assert!(table.contains(&format!("column   2: {form}\n")), "{table}");
    assert_eq!(table.matches("  stream   ").count(), streams.len());
    assert!(
        !three_blocks()
            .0
            .bwz("inspect -v a.bwz")
            .text()
            .contains("found")
    );
}

/// One field of each column that `--columns` lists for `a.bwz`.
fn column_fields(dir: &Dir, field: &str) -> Value {
    let listing: Value =
        serde_json::from_slice(&dir.bwz("inspect --columns --json a.bwz").ok()).unwrap();
    let columns = listing["columns"].as_array().unwrap();
    columns.iter().map(|column| column[field].clone()).collect()
}

/// What `-v` says of `a.bwz`, which has none of the slips that any kind of data could show.
fn verbose(dir: &Dir) -> String {
    let text = dir.bwz("inspect -v a.bwz").text();
    for slip in [
        " 1 bytes",
        " 1 integers",
        " 1 strings",
        r"\\",
        "about 0",
        "example \n",
        "\u{fffd}",
    ] {
        assert!(!text.contains(slip), "{slip:?} in {text}");
    }
    text
}

#[test]
fn a_header_is_read_in_any_encoding_and_in_a_tar() {
    let row = |row: u64| format!("{row},{}.5,{}\n", row * row % 1009, row * 7 % 501);
    let table = format!(
        "id,größe,last\n{}",
        (0..12_000).map(row).collect::<String>()
    );
    let wide = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{table}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let mut member = b"a.csv".to_vec();
    member.resize(512, 0);
    member[257..262].copy_from_slice(b"ustar");
    member.extend(table.bytes());
    for (data, flags, found) in [
        (
            wide(u16::to_le_bytes),
            "-1",
            "found    UTF-16 text, with ','",
        ),
        (
            wide(u16::to_be_bytes),
            "-e",
            "found    UTF-16 text, with ','",
        ),
        (
            table.replace('\n', "\r").into(),
            "-1",
            "found    lines that end in CR",
        ),
        (member, "-9", "found    12,001 lines"),
    ] {
        let dir = Dir::with(&data);
        dir.bwz(&format!("{flags} a")).ok();
        assert_eq!(
            column_fields(&dir, "name"),
            json!(["id", "größe", "last"]),
            "{flags} {found}"
        );
        let text = verbose(&dir);
        assert!(
            text.contains(found) && text.contains("column   3 \"last\": integer"),
            "{text}"
        );
    }
}

#[cfg(unix)]
#[test]
fn the_values_of_sqlite_have_their_own_numbers_and_types() {
    if !installed("sqlite3") {
        return;
    }
    let dir = Dir::new();
    let script =
        "create table t(id integer primary key, name text, price real, gap, qty int, tag blob);
        with recursive n(i) as (select 1 union all select i + 1 from n where i < 6000)
        insert into t select i, substr('abcdefgh', 1, i % 9), 100 + i * i % 1009 / 8.0, null,
            1000 + i * i % 997, cast('tag' || (i % 50) as blob) from n;";
    crate::support::Run::of(dir.command("sqlite3").args(["a", script])).ok();
    dir.bwz("a").ok();
    let [names, types, examples] =
        ["name", "type", "example"].map(|field| column_fields(&dir, field));
    let column = |name: &str| {
        let place = names.as_array().unwrap().iter().position(|own| own == name);
        let place = place.unwrap_or_else(|| panic!("no {name} in {names}"));
        (
            types[place].as_str().unwrap(),
            examples[place].as_str().unwrap(),
        )
    };
    assert_eq!(names.as_array().unwrap().len(), 5, "{names}");
    for (name, kind, range) in [
        ("rowid", "integer", 1.0..6001.0),
        ("value 3 of 6", "decimal", 100.0..227.0),
        ("value 5 of 6", "integer", 1000.0..1997.0),
    ] {
        assert_eq!(column(name).0, kind);
        assert!(
            range.contains(&column(name).1.parse::<f64>().unwrap()),
            "{examples}"
        );
    }
    assert!(matches!(column("value 2 of 6"), ("text", example) if example.starts_with("ab")));
    assert_eq!(column("value 6 of 6"), ("binary", ""));
    let text = verbose(&dir);
    assert!(
        text.contains("found    SQLite pages\n") && text.contains("\"value 3 of 6\": decimal"),
        "{text}"
    );
}

#[test]
fn bases_are_called_a_sequence_of_dna() {
    let line = |bytes: &[u8]| -> Vec<u8> {
        bytes
            .iter()
            .map(|&byte| b"ACGT"[usize::from(byte >> 6)])
            .chain(*b"\n")
            .collect()
    };
    let lines: Vec<u8> = noise(120_000).chunks(60).flat_map(line).collect();
    let dir = Dir::with(&[b">one\n", &lines[..]].concat());
    dir.bwz("a").ok();
    assert_eq!(
        column_fields(&dir, "name"),
        json!(["sequence", "description"])
    );
    assert_eq!(column_fields(&dir, "type"), json!(["DNA", "text"]));
    verbose(&dir);
}

#[test]
fn an_example_is_a_typical_value() {
    let row = |row: u64| match row {
        2490..2510 => format!("{row},-0\n"),
        _ => format!("{row},{}\n", u64::MAX - row * row % 100_003),
    };
    let dir = Dir::with((0..5000).map(row).collect::<String>().as_bytes());
    dir.bwz("a").ok();
    assert_eq!(
        column_fields(&dir, "example")[1].as_str().unwrap().len(),
        20
    );
}

#[test]
fn code_has_no_lines_and_no_templates() {
    // Calls of a few functions, between other instructions.
    let word = |(at, &random): (u32, &u8)| match at % 4 {
        0 => 0x9400_0000 | (u32::from(random % 16) * 999).wrapping_sub(at) & 0x03ff_ffff,
        1 => 0xaa00_03e0 | u32::from(random % 4) << 16,
        2 => 0xf940_0000 | u32::from(random % 8),
        _ => 0xd65f_03c0,
    };
    let code: Vec<u8> = (0..)
        .zip(&noise(40_000))
        .map(word)
        .flat_map(u32::to_le_bytes)
        .collect();
    let dir = Dir::with(&code);
    dir.bwz("a").ok();
    let text = verbose(&dir);
    assert!(
        text.contains("found    Arm64 code\n") && text.contains("huffman: code\n"),
        "{text}"
    );
    assert!(!text.contains("templates"), "{text}");
}

#[test]
fn a_prediction_says_how_far_back_it_looks() {
    let random = noise(41_000);
    let first_row = random.chunks(2).take(314);
    let mut grid: Vec<u32> = first_row
        .map(|pair| u32::from_le_bytes([0, pair[0], pair[1], 0]))
        .collect();
    for (above, &step) in random[1000..].iter().enumerate() {
        grid.push(grid[above] + u32::from(step % 16));
    }
    let dir = Dir::with(
        &grid
            .into_iter()
            .flat_map(u32::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    dir.bwz("a").ok();
    let text = verbose(&dir);
    assert!(
        text.contains("found    a binary array\n")
            && text.contains("from the one 314 places back\n"),
        "{text}"
    );
}

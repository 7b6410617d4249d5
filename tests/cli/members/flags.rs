//! What `--tar-index`, `--member` and `inspect --members` print, refuse and leave alone.

use serde_json::{Value, json};

use super::{has_gnu_tar, with_tar};
use crate::support::{Dir, text};

#[test]
fn what_is_no_tar_gets_a_warning_and_is_compressed_whole() {
    let dir = Dir::with(&text(5000));
    let plain = dir.bwz("-c a").ok();
    assert_eq!(
        dir.bwz("-c --tar-index a").says(0, "not a tar archive"),
        plain
    );
    dir.bwz("-q --tar-index a").ok();
    assert!(
        dir.bwz("inspect --members --json a.bwz")
            .says(2, "not a tar")
            .is_empty()
    );
    assert!(
        dir.bwz("-dc --member a a.bwz")
            .says(2, "not a tar")
            .is_empty()
    );
}

#[test]
fn an_archive_that_is_cut_short_gives_what_it_has() {
    let Some(dir) = with_tar() else { return };
    dir.edit("a.tar", |tar| tar.truncate(100_000));
    dir.bwz("--tar-index a.tar")
        .says(0, "ends inside the member");
    let line = dir
        .bwz("inspect --members --json a.tar.bwz")
        .says(2, "ends inside");
    let listing: Value = serde_json::from_slice(&line).unwrap();
    assert_eq!(
        (&listing["member_count"], &listing["damaged"]),
        (&json!(5), &json!(true))
    );
    assert_eq!(
        dir.sh("bwz -dc --member d/1 a.tar.bwz | tar -xO")
            .says(0, "ends inside"),
        dir.read("d/1")
    );
}

#[test]
fn a_member_goes_to_standard_output_and_no_file_is_made_or_removed() {
    let Some(dir) = with_tar() else { return };
    dir.sh("bwz --tar-index a.tar && rm -r d").ok();
    let part = dir.bwz("-d --member d/3 --member ./d/7 a.tar.bwz").ok();
    assert_eq!(dir.names(), ["a.tar.bwz"]);
    assert_eq!(
        dir.pipe(&dir.read("a.tar.bwz"), "-d --member d/7 --member d/3")
            .ok(),
        part
    );
    dir.bwz("-d --member d/3 --member d/7 -o part.tar a.tar.bwz")
        .ok();
    assert_eq!(dir.read("part.tar"), part);
    assert_eq!(dir.sh("tar -tf part.tar").text(), "d/3\nd/7\n");
    assert_eq!(
        dir.sh("cat a.tar.bwz | bwz inspect --members | tail -n 1")
            .text(),
        "d/9\n"
    );
}

#[test]
fn an_absent_member_is_exit_1() {
    let Some(dir) = with_tar() else { return };
    dir.bwz("--tar-index a.tar").ok();
    assert!(
        dir.bwz("-dc --member d/33 a.tar.bwz")
            .says(1, "not found in the archive: `d/33`; to see what it has")
            .is_empty()
    );
    let found = dir.bwz("-dc --member d/3 a.tar.bwz").ok();
    assert_eq!(
        dir.bwz("-dc --member x --member d/3 a.tar.bwz")
            .says(1, "`x`"),
        found
    );
    dir.bwz("-d --member x --member d/3 -o part a.tar.bwz")
        .says(1, "not found");
    assert_eq!(dir.names(), ["a.tar.bwz", "d"]);
}

#[test]
fn flags_that_disagree_are_refused() {
    let dir = Dir::with(b"data");
    for (args, message) in [
        ("--member x a", "needs -d"),
        ("-d --member x a a", "one archive"),
        ("-dr --member x .", "one archive"),
        ("-d --member x --range 0: a", "cannot be used"),
        ("-d --member x --output-dir o a", "cannot be used"),
        ("--tar-index --format bz2 a", "--save-map"),
        ("-d --save-map a", "--range or --member"),
        ("-z --save-map a", "cannot be used"),
        ("-l -o x a", "cannot be used"),
    ] {
        dir.bwz(args).says(1, message);
    }
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn names_are_text_in_every_listing_and_bytes_in_a_request() {
    if !has_gnu_tar() {
        return;
    }
    let dir = Dir::new();
    let name = r#""$(printf 'a\033[2J\n"\\\302\233\377')""#;
    dir.sh(&format!(
        "echo hi >{name}; ln a* b; tar -H gnu --no-unquote -cf - a* b | bwz --tar-index >t"
    ))
    .ok();
    let escaped = r#"a\x1b[2J\n"\\\u{9b}\xff"#;
    assert_eq!(
        dir.bwz("inspect --members t").text(),
        format!("{escaped}\nb\n")
    );
    assert_eq!(
        dir.bwz("inspect --members -s t").text(),
        "t: 2 members, 3 bytes\n"
    );
    let table = dir.bwz("inspect --members -v t").text();
    let cells: Vec<_> = table.split_whitespace().collect();
    assert_eq!(
        cells,
        [
            "file", "3", "0", escaped, "hardlink", "0", "1024", "b", "link", "to", escaped
        ]
    );

    let line = dir.bwz("inspect --members --json t").text();
    assert!(!line.trim_end().contains(char::is_control));
    let (lossy, hex) = ("a\x1b[2J\n\"\\\u{9b}\u{fffd}", "611b5b324a0a225cc29bff");
    let members = json!([
        {"name": lossy, "name_hex": hex, "type": "file", "size": 3, "offset": 0, "length": 1024},
        {"name": "b", "type": "hardlink", "size": 0, "offset": 1024, "length": 512,
            "target": lossy, "target_hex": hex},
    ]);
    let expected = json!({"file": "t", "members": members, "member_count": 2, "total_size": 3, "damaged": false});
    assert_eq!(serde_json::from_str::<Value>(&line).unwrap(), expected);
    assert_eq!(
        dir.sh(&format!("bwz -dc --member {name} t | tar -xO"))
            .text(),
        "hi\n"
    );
}

#[test]
fn a_damaged_index_costs_only_a_warning() {
    let Some(dir) = with_tar() else { return };
    dir.bwz("--tar-index a.tar").ok();
    let runs = ["inspect --members a.tar.bwz", "-dc --member d/5 a.tar.bwz"];
    let expected = runs.map(|args| dir.bwz(args).ok());
    let at = dir.frame("a.tar.bwz", 0).end + 30;
    dir.edit("a.tar.bwz", |packed| packed[at] ^= 1);
    assert_eq!(
        runs.map(|args| dir.bwz(args).says(0, "headers were read")),
        expected
    );
}

#[test]
fn the_index_outlasts_adding_parity_and_a_repair() {
    let Some(dir) = with_tar() else { return };
    dir.sh("bwz -b 20k --tar-index a.tar && bwz --add-parity 10 a.tar.bwz")
        .ok();
    let at = dir.frame("a.tar.bwz", 15).end + 30;
    dir.edit("a.tar.bwz", |packed| packed[at..at + 20].fill(0));
    dir.sh("bwz -q --repair a.tar.bwz").says(0, "");
    dir.damage_block("a.tar.bwz", 0);
    assert_eq!(
        dir.sh("bwz -dc --member d/9 a.tar.bwz | tar -xO").ok(),
        dir.read("d/9")
    );
}

#[test]
fn the_members_after_a_recovered_block_are_listed_and_the_exit_is_2() {
    let Some(dir) = with_tar() else { return };
    dir.bwz("-b 20k a.tar").ok();
    dir.damage_block("a.tar.bwz", 3);
    dir.sh("bwz recover -o - a.tar.bwz 2>/dev/null | bwz --tar-index >b")
        .says(0, "members may be lost");
    let expected = "d/\nd/0\nd/1\nd/3\nd/4\nd/5\nd/6\nd/7\nd/8\nd/9\n";
    for script in ["bwz inspect --members b", "cat b | bwz inspect --members"] {
        assert_eq!(
            dir.sh(script).says(2, "members may be lost"),
            expected.as_bytes()
        );
    }
    dir.write(
        "part",
        dir.bwz("-dc --member d/9 b").says(2, "members may be lost"),
    );
    assert_eq!(dir.sh("tar -xOf part").ok(), dir.read("d/9"));
}

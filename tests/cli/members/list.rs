//! `-l`.

use crate::support::{Dir, bz2, text};

fn rows(listing: &[u8]) -> Vec<String> {
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    str::from_utf8(listing)
        .unwrap()
        .lines()
        .map(words)
        .collect()
}

#[test]
fn each_file_has_a_line_and_several_a_total() {
    let dir = Dir::with(&text(250_000));
    dir.sh("mkdir d; bwz -1 --parity=5 <a >d/a.bwz").ok();
    dir.write("d/b\n.bz2", bz2(&text(50_000), 9));
    let [a, b] = ["d/a.bwz", "d/b\n.bz2"].map(|name| dir.stat(name).len());
    let row = |packed: u64, len: u32, rest| {
        format!(
            "{packed} {len} {:.2} {rest}",
            f64::from(len) / packed as f64
        )
    };
    let expected = [
        "compressed uncompressed ratio blocks parity name".to_owned(),
        row(a, 250_000, "3 5% d/a.bwz"),
        row(b, 50_000, r"1 - d/b\n.bz2"),
        row(a + b, 300_000, "4 - (total of 2 files)"),
    ];
    assert_eq!(rows(&dir.bwz("-lr d").ok()), expected);
    assert_eq!(rows(&dir.bwz("-lqr d").ok()), expected[1..3]);
    assert_eq!(rows(&dir.bwz("--list d/a.bwz").ok()), expected[..2]);
    let piped = dir.pipe(&dir.read("d/a.bwz"), "-lq").ok();
    assert_eq!(rows(&piped), [row(a, 250_000, "3 5% (stdin)")]);
}

#[test]
fn a_bad_file_stops_no_other_and_nothing_is_changed() {
    let dir = Dir::with(&text(5000));
    dir.sh("bwz -k a; head -c 200 a.bwz >cut.bwz").ok();
    assert_eq!(
        rows(&dir.bwz("-l missing a.bwz").says(1, "missing")).len(),
        3
    );
    assert_eq!(rows(&dir.bwz("-dl a a.bwz").says(2, "a: ")).len(), 3);
    dir.bwz("-l cut.bwz").says(2, "unfinished");
    assert_eq!(dir.names(), ["a", "a.bwz", "cut.bwz"]);
}

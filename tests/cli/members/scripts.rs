//! `bwzgrep`, `bwzless`, and the recipes of `docs/archives.md`.

use crate::support::{BWZ, Dir, Run, bz2, installed, text};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Names that would do harm in a shell command, a `sed` script or a list of options.
const ODD_NAMES: [&str; 6] = [
    "$(touch hit)`touch hit`",
    "a;touch hit|&'",
    "a\ntouch hit",
    "\"a;touch hit;\"",
    "\\1 * %s",
    "--label=x",
];

fn run(dir: &Dir, script: &str, args: &[&str]) -> Run {
    Run::of(dir.command(format!("{ROOT}/scripts/{script}")).args(args))
}

#[test]
fn bwzgrep_prints_and_exits_as_grep_does_on_the_plain_files() {
    let (plain, packed) = (Dir::new(), Dir::new());
    let contents = ["one\nTwo\n-x\nit's $(a) \\ *\n", "two\nthree\n", "three\n"];
    for dir in [&plain, &packed] {
        ["a", "b", "c"]
            .iter()
            .zip(contents)
            .for_each(|(name, data)| dir.write(name, data));
        dir.write("patterns", "one\nthree\n");
    }
    packed.sh("bwz a && mv a.bwz a").ok();
    packed.write("b", bz2(contents[1].as_bytes(), 9));
    for args in [
        "two b",
        "none a b c",
        "-in two a b c",
        "two a b -h",
        "-Hc three c",
        "-l three a b c",
        "-L three a b c",
        "-q three missing b",
        "three missing b",
        "-ie two -eone a b",
        "-- -x a",
        "--regexp -x --regexp=two a b",
        "-vm1 one a",
        "-1n Two a",
        "--after-context 1 -A 2 one a",
        "-f patterns a b",
        "-f - a b <patterns",
        "-F \"it's \\$(a) \\\\ *\" a",
        "'' c",
        "two <b",
        "two - a <b",
        "'\\(' a",
        "--nonsense a a",
        "-e",
        "",
    ] {
        let expected = plain.sh(&format!("grep {args}")).0;
        let found = packed.sh(&format!("'{ROOT}/scripts/bwzgrep' {args}")).0;
        assert_eq!(
            (found.status, found.stdout),
            (expected.status, expected.stdout),
            "{args}"
        );
    }
}

#[test]
fn bwzgrep_reports_damage_but_not_its_own_early_stop() {
    let dir = Dir::with(&text(2_000_000));
    dir.bwz("-1 a").ok();
    for prelude in ["", "trap '' PIPE;"] {
        let found = dir.sh(&format!(
            "{prelude} '{ROOT}/scripts/bwzgrep' -l block a.bwz"
        ));
        assert_eq!(found.text(), "a.bwz\n");
    }
    dir.damage_block("a.bwz", 5);
    run(&dir, "bwzgrep", &["-c", "block", "a.bwz"]).says(2, "damaged");
    run(&dir, "bwzgrep", &["-ir", "block", "."]).says(2, "not supported");
}

#[test]
fn names_and_patterns_stay_text() {
    let dir = Dir::new();
    let has_less = installed("less");
    for name in ODD_NAMES {
        dir.write(name, bz2(format!("{name}\n").as_bytes(), 9));
        let found = run(&dir, "bwzgrep", &["-lF", "--", name, name]).text();
        assert_eq!(found, format!("{name}\n"));
        if has_less {
            assert_eq!(run(&dir, "bwzless", &["--", name]).text(), found);
        }
    }
    assert_eq!(dir.names().len(), ODD_NAMES.len());
}

#[test]
fn bwzless_shows_each_kind_of_file() {
    if !installed("less") {
        return;
    }
    let dir = Dir::with(b"plain\n");
    dir.sh("echo new | bwz >b; echo old | bwz --format bz2 >c; : | bwz >d")
        .ok();
    assert_eq!(
        run(&dir, "bwzless", &["-S", "a", "b", "c", "d"]).text(),
        "plain\nnew\nold\n"
    );
    assert_eq!(
        dir.sh(&format!("cat b | '{ROOT}/scripts/bwzless'")).text(),
        "new\n"
    );
    for setting in ["SHELL=/bin/false", "SHELL=/absent/sh", "LESSSECURE=1"] {
        let script = format!(
            "export {setting}; '{ROOT}/scripts/bwzless' b; cat c | '{ROOT}/scripts/bwzless'"
        );
        assert_eq!(dir.sh(&script).text(), "new\nold\n", "{setting}");
    }
}

/// The lines of the page that start with `start`.
fn recipe(start: &str) -> String {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/archives.md")).unwrap();
    let lines: Vec<_> = page
        .lines()
        .filter(|line| line.starts_with(start))
        .collect();
    assert!(!lines.is_empty());
    lines.join("\n")
}

#[test]
fn the_recipe_for_ripgrep_works() {
    if !installed("rg") {
        return;
    }
    let dir = Dir::with(b"PATTERN 1\n");
    dir.symlink("bwzcat", BWZ);
    dir.sh("echo PATTERN 2 | bwz >-b.bwz; echo PATTERN 3 | bwz --format bz2 >c.bz2")
        .ok();
    let found = dir.sh(&format!(
        "PATH=$PWD:$PATH; {} | LC_ALL=C sort",
        recipe("rg ")
    ));
    assert_eq!(
        found.text(),
        "./-b.bwz:PATTERN 2\n./a:PATTERN 1\n./c.bz2:PATTERN 3\n"
    );
}

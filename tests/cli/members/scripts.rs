//! `bwzless`, odd names, and the recipes of `docs/logs.md`.

use crate::support::{BWZ, BWZGREP, Dir, Run, bz2, installed};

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
fn names_and_patterns_stay_text() {
    let dir = Dir::new();
    let has_less = installed("less");
    for name in ODD_NAMES {
        dir.write(name, bz2(format!("{name}\n").as_bytes(), 9));
        let found = Run::of(dir.command(BWZGREP).args(["-lF", "--", name, name])).text();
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
    let page = std::fs::read_to_string(format!("{ROOT}/docs/logs.md")).unwrap();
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

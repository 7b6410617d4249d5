//! The files in `tests/golden/` keep their verdicts for good.

use std::fs;
use std::path::{Path, PathBuf};

use bwz::{Entry, Inspector, Options};

use super::verdict::{Verdict, agreed_verdict, agreed_verdict_of_patch};

pub struct Golden {
    pub name: String,
    pub verdict: Verdict,
    pub bytes: Vec<u8>,
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden")
}

/// The files that the manifest lists.
pub fn golden_files() -> Vec<Golden> {
    files_in(&folder())
}

fn files_in(folder: &Path) -> Vec<Golden> {
    let manifest = fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    manifest
        .lines()
        .skip(1)
        .map(|line| read_entry(line, folder))
        .collect()
}

fn read_entry(line: &str, folder: &Path) -> Golden {
    let [name, len, crc, _what] = line.split('\t').collect::<Vec<_>>()[..] else {
        panic!("not four columns: {line}");
    };
    // A file whose code has been given a meaning keeps its name, and its length has the verdict.
    let verdict = match (name.split('-').next(), len) {
        (Some("unsupported"), "-") => Verdict::Unsupported,
        (Some("bad"), _) | (Some("unsupported"), "bad") => Verdict::Bad,
        (Some("good" | "unsupported"), _) => Verdict::Good {
            len: len.parse().unwrap(),
            crc: u32::from_str_radix(crc, 16).unwrap(),
        },
        _ => panic!("{name} does not start with a verdict"),
    };
    Golden {
        name: name.into(),
        verdict,
        bytes: fs::read(folder.join(name)).expect(name),
    }
}

#[test]
fn each_manifest_lists_its_folder() {
    assert_is_listed(&folder());
    assert_is_listed(&folder().join("patches"));
}

fn assert_is_listed(folder: &Path) {
    let mut listed: Vec<String> = files_in(folder).into_iter().map(|file| file.name).collect();
    let mut present: Vec<String> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.ends_with(".bwz"))
        .collect();
    listed.sort();
    present.sort();
    assert!(!present.is_empty());
    assert_eq!(listed, present);
}

#[test]
fn both_decoders_give_each_file_its_verdict() {
    let mut failures = Vec::new();
    for file in golden_files() {
        for threads in [1, 3] {
            let found = agreed_verdict(&file.bytes, threads);
            if found.as_ref() != Ok(&file.verdict) {
                failures.push(format!("{}, {threads} threads: {found:?}", file.name));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn both_decoders_give_each_patch_its_verdict() {
    let reference = fs::read(folder().join("patches/reference")).unwrap();
    for file in files_in(&folder().join("patches")) {
        let found = agreed_verdict_of_patch(&file.bytes, &reference, 2);
        assert_eq!(found, Ok(file.verdict), "{}", file.name);
    }
}

/// Counting what each stage did takes another path through a block. It resolves no copy.
#[test]
fn the_inspector_finds_fault_with_just_the_files_that_are_not_good() {
    for file in golden_files() {
        let is_clean = Inspector::new(&file.bytes[..], &Options::new()).is_ok_and(|inspector| {
            let mut entries = inspector.with_stages(true);
            entries.all(|entry| matches!(entry, Ok(Entry::Block(_))))
        });
        let is_good = matches!(file.verdict, Verdict::Good { .. });
        assert!(
            is_clean == is_good || file.name.contains("-copy-") && !is_good,
            "{}",
            file.name
        );
    }
}

//! Tar members: the index, listing, extraction and saved maps. `tests/cli` has GNU tar's archives.

mod build;
mod cost;
mod ends;
mod extraction;
mod golden;
mod index;
mod pax;
mod saved_map;

use std::io::{Cursor, Write};
use std::time::UNIX_EPOCH;

use bwz::seek::{Archive, SavedMap};
use bwz::{Encoder, Entry, Format, Inspector, Options};

fn small_blocks() -> Options {
    Options::new().block_size(4000).threads(2)
}

fn open(packed: &[u8]) -> Archive<Cursor<&[u8]>> {
    Archive::new(Cursor::new(packed), &small_blocks()).unwrap()
}

/// A line for each member: its kind, size, offset and name.
fn try_list(archive: &mut Archive<Cursor<&[u8]>>) -> bwz::Result<Vec<String>> {
    let mut lines = Vec::new();
    while let Some(member) = archive.next_member()? {
        let (kind, size, offset) = (member.kind(), member.size(), member.range().start);
        let name = member.name().escape_ascii();
        lines.push(format!("{kind} {size} {offset} {name}"));
    }
    Ok(lines)
}

/// The listing of a file with nothing wrong.
#[track_caller]
fn list(packed: &[u8]) -> Vec<String> {
    let mut archive = open(packed);
    let lines = try_list(&mut archive).unwrap();
    assert!(!archive.skipped_damage());
    lines
}

fn indexed(tar: &[u8]) -> Vec<u8> {
    bwz::compress(tar, &small_blocks().tar_index(true)).unwrap()
}

/// `tar` with an index, with none, and as `.bz2`.
fn each_form(tar: &[u8]) -> [Vec<u8>; 3] {
    let pack = |format| bwz::compress(tar, &small_blocks().format(format)).unwrap();
    [indexed(tar), pack(Format::Bwz), pack(Format::Bz2)]
}

fn extract(packed: &[u8], paths: &[&str]) -> (Vec<u8>, Vec<usize>) {
    let mut out = Vec::new();
    let absent = open(packed).extract(paths, &mut out).unwrap();
    (out, absent)
}

/// Checks that `paths` of an archive of `members` give one of `expected`, in every form.
#[track_caller]
fn check(members: &[Vec<u8>], paths: &[&str], expected: &[Vec<u8>]) {
    for (form, packed) in each_form(&build::tar(members)).iter().enumerate() {
        assert!(
            extract(packed, paths) == (build::tar(expected), vec![]),
            "{form}"
        );
    }
}

/// The names that `archive` lists, with a space between them, and the error that follows them.
fn names(mut archive: Archive<Cursor<&[u8]>>) -> (String, Option<String>) {
    let mut names = Vec::new();
    loop {
        match archive.next_member() {
            Ok(Some(member)) => names.push(member.name().escape_ascii().to_string()),
            end => return (names.join(" "), end.err().map(|error| error.to_string())),
        }
    }
}

/// Checks the names in `tar`, and a part of its fault or else "", in every form and with a saved
/// map. The encoder must find the same fault.
#[track_caller]
fn check_names(tar: &[u8], expected: &str, fault: &str) {
    let mut encoder = Encoder::new(Vec::new(), &small_blocks().tar_index(true)).unwrap();
    encoder.write_all(tar).unwrap();
    encoder.try_finish().unwrap();
    let warning = encoder.tar_index_fault().map(ToString::to_string);
    let is_right = |warning: &String| !fault.is_empty() && warning.contains(fault);
    assert!(
        warning.as_ref().map_or(fault.is_empty(), is_right),
        "{warning:?}"
    );

    let (forms, options) = (each_form(tar), small_blocks());
    let map = SavedMap::build(Cursor::new(&forms[2]), UNIX_EPOCH, &options).unwrap();
    let mapped = Archive::with_map(Cursor::new(&forms[2][..]), map, &options).unwrap();
    for archive in forms.iter().map(|packed| open(packed)).chain([mapped]) {
        assert_eq!(names(archive), (expected.to_owned(), warning.clone()));
    }
}

/// `packed` with every block damaged but those that hold some of `kept`.
fn damaged_outside(packed: &[u8], kept: std::ops::Range<u64>) -> Vec<u8> {
    let mut damaged = packed.to_vec();
    for entry in Inspector::new(packed, &Options::new()).unwrap() {
        if let Entry::Block(block) = entry.unwrap()
            && (block.original_offset >= kept.end
                || block.original_offset + block.original_size <= kept.start)
        {
            damaged[(block.offset + block.compressed_size - 1) as usize] ^= 0x40;
        }
    }
    damaged
}

/// What the index says, when no header can be read.
#[track_caller]
fn list_by_index(packed: &[u8]) -> Vec<String> {
    list(&damaged_outside(packed, 0..0))
}

/// Forty files, from empty to a few blocks long.
fn sample_members() -> Vec<Vec<u8>> {
    let text = b"members and their names, ".repeat(1000);
    let member = |i: usize| build::file(&format!("d{}/f{i}", i / 10), &text[i..][..i * i * 7]);
    (0..40).map(member).collect()
}

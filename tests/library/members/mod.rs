//! Tar members: the index, listing, extraction and saved maps. `tests/cli` has GNU tar's archives.

mod build;
mod extraction;
mod golden;
mod index;
mod saved_map;

use std::io::Cursor;

use bwz::seek::Archive;
use bwz::{Entry, Format, Inspector, Options};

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

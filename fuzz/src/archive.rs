//! What the targets for tar archives share.

use std::io::Cursor;

use bwz::seek::{Archive, Member};

use crate::options;

#[allow(dead_code)]
#[path = "../../tests/library/members/build.rs"]
mod build;

const MAX_MEMBERS: usize = 1000;

/// The first members of `file`, and whether no error followed them.
pub fn list(file: &[u8]) -> (Vec<Member>, bool) {
    let mut members = Vec::new();
    let listed = Archive::new(Cursor::new(file), &options()).and_then(|mut archive| {
        while members.len() < MAX_MEMBERS
            && let Some(member) = archive.next_member()?
        {
            members.push(member.clone());
        }
        Ok(())
    });
    (members, listed.is_ok())
}

pub fn extract(file: &[u8], path: &[u8]) -> Option<Vec<u8>> {
    let (mut archive, mut out) = (Archive::new(Cursor::new(file), &options()).ok()?, vec![]);
    archive.extract(&[path], &mut out).ok().map(|_| out)
}

/// Repairs the checksum of each record that has a digit where one starts.
pub fn seal_headers(mut data: Vec<u8>) -> Vec<u8> {
    for record in data.chunks_exact_mut(512) {
        if record[148].is_ascii_digit() {
            record[148..156].fill(b' ');
            let sum: u32 = record.iter().copied().map(u32::from).sum();
            record[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        }
    }
    data
}

/// A small archive whose index has the columns in `bytes`, which `FF` parts. No change to a coded
/// column would pass its CRC.
pub fn with_columns(bytes: &[u8]) -> Vec<u8> {
    let tar = build::tar(&[build::file("a", b"data"), build::link("b", "a")]);
    let mut pieces = bytes.splitn(4, |&byte| byte == 0xff);
    let mut piece = || pieces.next().unwrap_or_default();
    let records = piece().len() as u64 % 20 + 1;
    build::with_index(&tar, &build::part(records, [piece(), piece(), piece()]))
}

//! Each kind of damage that 5% of parity must undo, on a file of 3 MB.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::LazyLock;

use bwz::{Condition, Repairer};

use super::*;
use crate::data::text;

const DATA_LEN: usize = 2_900_000;
static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| protected(1, DATA_LEN, 5));

/// The file after each kind of damage, by name.
fn kinds(file: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let (len, zeros) = (file.len(), [0; 4096]);
    let burst = len * 3 / 100;
    let scattered = |count: usize, span: usize| {
        let mut file = file.to_vec();
        for i in 0..count {
            let at = i * (len / count) + 7919 * i % 50_000 + 2000;
            file[at..at + span]
                .iter_mut()
                .for_each(|byte| *byte ^= 0x5a);
        }
        file
    };
    let ends = overwritten(&overwritten(file, 0, &zeros), len - 4096, &zeros);
    vec![
        ("noise at the start", overwritten(file, 0, &noise(2, burst))),
        (
            "zeros at the end",
            overwritten(file, len - burst, &vec![0; burst]),
        ),
        ("both ends zeroed", ends),
        ("the end cut off", file[..len - burst].to_vec()),
        ("the start gone", file[5000..].to_vec()),
        ("both ends gone", file[5000..len - burst].to_vec()),
        ("scattered bytes", scattered(20, 1)),
        ("scattered sectors", scattered(10, 4096)),
        ("a deletion", spliced(file, len / 2, 777, &[])),
        ("an insertion", spliced(file, len / 2, 0, &noise(3, 333))),
    ]
}

#[test]
fn each_kind_of_damage_is_undone() {
    for (what, damaged) in kinds(&FILE) {
        assert_mends(&damaged, &FILE, what);
        let (recovery, data) = recovered(&damaged);
        assert!(
            recovery.is_complete() && data == noise(1, DATA_LEN),
            "{what}"
        );
    }
}

#[test]
fn a_burst_is_undone_anywhere() {
    let (len, burst) = (FILE.len(), FILE.len() * 3 / 100);
    let over_parity = (len - 3 * burst..len).step_by(9001);
    for at in (0..len).step_by(400_003).chain(over_parity) {
        let bytes = [vec![0; burst], noise(4, burst)];
        let damaged = overwritten(&FILE, at, &bytes[at % 2]);
        assert_mends(&damaged, &FILE, &format!("a burst at {at}"));
    }
}

#[test]
fn bytes_may_be_deleted_or_inserted_anywhere() {
    let len = FILE.len();
    for at in [
        50,
        3000,
        900_030,
        DATA_LEN - 100,
        DATA_LEN + 5000,
        len - 2000,
        len - 30,
    ] {
        let what = format!("at {at}");
        assert_mends(&spliced(&FILE, at, 777, &[]), &FILE, &what);
        assert_mends(&spliced(&FILE, at, 0, &noise(5, 333)), &FILE, &what);
        assert_mends(&spliced(&FILE, at, 0, &[0; 60_000]), &FILE, &what);
    }
}

#[test]
fn each_of_two_joined_streams_is_mended() {
    let first = protected(6, 1_800_000, 5);
    // A second copy has the same id, and the same shards.
    for second in [protected(7, 1_900_000, 5), first.clone()] {
        let (whole, others) = ([&first[..], &second].concat(), kinds(&second));
        for (i, (a, one)) in kinds(&first).iter().enumerate() {
            for (b, other) in [&others[i], &others[(i + 1) % others.len()]] {
                let damaged = [&one[..], other].concat();
                // A copy that lacks an end may be the rest of a transfer that was tried again.
                let lacks_end = |kind: &&str| kind.contains("cut off") || kind.contains("gone");
                if second == first && [*a, *b].iter().any(lacks_end) {
                    assert!(repaired(&damaged).is_none_or(|file| file == whole));
                } else {
                    assert_mends(&damaged, &whole, &format!("{a}, {b}"));
                }
            }
        }
        let across = overwritten(&whole, first.len() - 30_000, &noise(8, 60_000));
        assert_mends(&across, &whole, "a burst over the joint");
    }
}

#[test]
fn repeated_blocks_do_not_mislead_the_search() {
    let file = bwz::compress(&noise(9, 100_000).repeat(20), &options(5).level(1)).unwrap();
    for (what, damaged) in kinds(&file) {
        assert_mends(&damaged, &file, what);
    }
}

#[test]
fn every_kind_of_stream_is_mended() {
    let data = text(10, 600_000);
    let base = || options(20).level(1);
    let extreme = base().extreme(true);
    for options in [
        base().compat(1),
        base().rsyncable(true),
        base().block_size(1000),
        extreme,
    ] {
        let file = bwz::compress(&data, &options).unwrap();
        let damaged = spliced(&file[..file.len() - 5000], 20_000, 777, &[]);
        assert_mends(&damaged[5000..], &file, &format!("{options:?}"));
    }
}

#[test]
fn a_small_file_outlasts_a_sector_anywhere() {
    for len in [0, 1, 300, 5000, 30_000] {
        let file = protected(11, len, 1);
        assert!(file.len() <= len + 3200, "{len}: {}", file.len());
        let sector = noise(12, if len < 256 { 24 } else { 512 });
        for at in (0..file.len()).step_by(file.len() / 100) {
            assert_mends(
                &overwritten(&file, at, &sector),
                &file,
                &format!("{len} at {at}"),
            );
        }
    }
}

#[test]
fn the_guarantee_is_exact() {
    // 2,900,126 bytes of body have 70 frames, and shards of 2,072 bytes.
    let lose = |count: usize| {
        let mut file = FILE.clone();
        (0..count).for_each(|i| file[2 * i * 2072 + 100] ^= 0xff);
        file
    };
    assert_mends(&lose(70), &FILE, "as many shards as frames");
    let parity = repairer(&lose(7)).parity().unwrap();
    assert_eq!((parity.percent, parity.size), (5, 70 * 2072));
    assert_eq!((parity.spent, parity.shortfall), (7 * 2072, 0));
    assert_refuses(&lose(71));
    assert_eq!(repairer(&lose(71)).parity().unwrap().shortfall, 2072);
}

#[test]
fn one_frame_is_enough_after_a_cut() {
    assert_mends(&FILE[..DATA_LEN + 3000], &FILE, "a deep cut");
    assert_refuses(&FILE[..DATA_LEN + 1000]);
}

/// A disk on which every 80th sector gives an error.
struct Failing<'a>(Cursor<&'a [u8]>);

impl Read for Failing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let pos = self.0.position() as usize;
        let mut sectors = pos / 4096..(pos + buffer.len()).div_ceil(4096);
        if sectors.any(|sector| sector % 80 == 0) {
            return Err(io::Error::from_raw_os_error(libc::EIO));
        }
        self.0.read(buffer)
    }
}

impl Seek for Failing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn sectors_that_cannot_be_read_are_restored() {
    let disk = || Failing(Cursor::new(&FILE));
    let mut repairer = Repairer::new(disk(), &options(0)).unwrap();
    assert_eq!(repairer.check().unwrap(), Condition::Repairable);
    let (mut file, mut data) = (Vec::new(), Vec::new());
    repairer.write_to(&mut file).unwrap();
    assert!(file == *FILE);
    let recovery = bwz::recover(disk(), &mut data, &options(0)).unwrap();
    assert!(recovery.is_complete() && data == noise(1, DATA_LEN));
}

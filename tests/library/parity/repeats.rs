//! Files and damage that repeat themselves: equal blocks, bytes written twice, and many streams.

use super::*;

fn doubled(file: &[u8], end: usize, len: usize) -> Vec<u8> {
    [&file[..end], &file[end - len..]].concat()
}

#[test]
fn bytes_that_were_written_twice_come_out_once() {
    let file = protected(1, 200_000, 100);
    for end in (190_000..file.len() - 30).step_by(7001) {
        let damaged = doubled(&file, end, 16 << 10);
        assert_mends(&damaged, &file, &format!("up to {end}"));
        let (recovery, data) = recovered(&damaged);
        assert!(recovery.is_complete() && data == noise(1, 200_000), "{end}");
    }
}

#[test]
fn a_second_tail_is_no_second_stream() {
    for file in [protected(2, 20, 5), protected(2, 200_000, 100)] {
        let damaged = doubled(&file, file.len(), file.len() * 3 / 4);
        assert_refuses(&damaged);
        assert!(!recovered(&damaged).0.is_complete());
    }
}

#[test]
fn any_byte_of_equal_blocks_is_mended() {
    let data = noise(3, 200).repeat(1000);
    let file = bwz::compress(&data, &options(5).block_size(10_000)).unwrap();
    for at in (0..file.len()).step_by(17) {
        assert_mends(
            &overwritten(&file, at, &[!file[at]]),
            &file,
            &format!("{at}"),
        );
    }
}

#[test]
fn parity_is_not_added_to_equal_blocks_that_are_out_of_order() {
    let file = crate::data::pack(&noise(4, 1000).repeat(5));
    let frames: Vec<_> = crate::data::blocks(&file)
        .iter()
        .map(crate::data::frame)
        .collect();
    let damaged = overwritten(&file, frames[2].start, &file[frames[3].clone()]);
    let added = bwz::add_parity(Cursor::new(damaged), Vec::new(), &options(5));
    assert_eq!(added.unwrap_err().kind(), ErrorKind::Corrupt);
}

#[test]
fn the_last_of_very_many_streams_is_mended() {
    let some: Vec<_> = (0..7).flat_map(|seed| protected(seed, 12, 5)).collect();
    let file = some.repeat(20_000);
    let at = file.len() - some.len() / 7 + 45;
    assert_mends(&overwritten(&file, at, &[!file[at]]), &file, "a byte");
}

#[test]
fn a_joint_that_lacks_bytes_on_both_sides_may_lack_whole_streams() {
    let streams: Vec<_> = (0..5).map(|seed| protected(seed, 12, 5)).collect();
    let (file, len) = (streams.concat(), streams[0].len());
    let damaged = spliced(&file, len - 100, 3 * len + 200, &[]);
    assert_refuses(&damaged);
    let (recovery, data) = recovered(&damaged);
    assert_eq!(
        (recovery.gaps, data),
        (vec![12], [noise(0, 12), noise(4, 12)].concat())
    );
    assert_mends(&spliced(&file, len - 100, 100, &[]), &file, "one cut end");
}

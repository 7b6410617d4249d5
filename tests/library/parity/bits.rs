//! One flipped bit, with no parity.

use super::*;
use crate::data::{blocks, frame, pack, text};

#[test]
fn any_one_bit_of_a_file_is_mended() {
    let data = [text(1, 1000), vec![7; 1000], noise(2, 40)].concat();
    let rsyncable = bwz::compress(b"hello", &options(0).rsyncable(true)).unwrap();
    let file = [pack(&data), rsyncable].concat();
    for at in 0..file.len() {
        let damaged = overwritten(&file, at, &[file[at] ^ 1 << (at % 8)]);
        assert_mends(&damaged, &file, &format!("byte {at}"));
    }
}

#[test]
fn one_bit_in_each_block_is_mended_but_not_two_in_one() {
    let file = protected(3, 2_000_000, 0);
    let mut damaged = file.clone();
    for block in blocks(&file) {
        damaged[frame(&block).start + 100] ^= 0x80;
    }
    assert_mends(&damaged, &file, "a bit in each block");
    damaged[5000] ^= 1;
    assert_refuses(&damaged);
}

/// Damage that changes the payload's CRC as one flipped bit does. The CRC's own polynomial, which
/// it adds, changes no CRC.
fn like_a_flip(mut file: Vec<u8>) -> Vec<u8> {
    for (byte, change) in file[100..].iter_mut().zip([0x41, 0x06, 0x71, 0xdb, 0x01]) {
        *byte ^= change;
    }
    file[200] ^= 2;
    file
}

#[test]
fn a_bit_that_fits_only_the_first_crc_is_not_believed() {
    assert_refuses(&like_a_flip(pack(&text(4, 1000))));
}

#[test]
fn a_bit_in_a_stored_block_is_reported_as_unconfirmed() {
    let mut coded = pack(&text(5, 1000));
    coded[200] ^= 2;
    for (file, unconfirmed) in [(coded, 0), (like_a_flip(protected(5, 1000, 0)), 1)] {
        let mut repairer = repairer(&file);
        assert_eq!(repairer.check().unwrap(), Condition::Repairable);
        assert_eq!(repairer.unconfirmed_bits(), unconfirmed);
    }
}

#[test]
fn no_bit_is_guessed_where_parity_has_failed() {
    let mut file = protected(6, 20_000, 1);
    for at in (0..5).map(|i| 3000 * i) {
        file = [&file[..at], &like_a_flip(file[at..].to_vec())].concat();
        file[at + 200] ^= u8::from(at > 0) * 2;
    }
    assert_refuses(&file);
}

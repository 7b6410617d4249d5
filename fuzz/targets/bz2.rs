//! Any `.bz2` file gets the verdict and the data that the `bzip2` crate gives it.
#![no_main]

use bwz::ErrorKind;
use bwz_fuzz::{MAX_OUTPUT, options};
use bzip2::{Decompress, Status};

const END_MAGIC: u64 = 0x1772_4538_5090;

/// What the crate writes for the first stream, and that stream's length if it is good.
fn first_stream(file: &[u8]) -> (Vec<u8>, Option<usize>) {
    let mut decoder = Decompress::new(false);
    let mut data = Vec::with_capacity(MAX_OUTPUT as usize);
    let is_good = decoder.decompress_vec(file, &mut data) == Ok(Status::StreamEnd);
    (data, is_good.then_some(decoder.total_in() as usize))
}

/// Makes `crc` that of the first block, and of the first stream.
fn seal(file: &mut [u8], crc: u32) {
    file[10..14].copy_from_slice(&crc.to_be_bytes());
    let (mut window, bits) = (0u64, 8 * file.len());
    for bit in 0..bits - 32 {
        window = window << 1 | u64::from(file[bit / 8] >> (7 - bit % 8) & 1);
        if window % (1 << 48) == END_MAGIC {
            for (place, bit) in (0..32).rev().zip(bit + 1..) {
                let mask = 0x80 >> (bit % 8);
                file[bit / 8] = file[bit / 8] & !mask | (mask * (crc >> place & 1) as u8);
            }
            return;
        }
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut file = file.to_vec();
    if !file.starts_with(b"BZh") {
        return;
    }
    let (mut data, mut len) = first_stream(&file);
    if len.is_none() && file.len() >= 14 && !data.is_empty() {
        // The crate writes a block before it tests the CRC, which shows what that should be.
        let crc = crc_fast::checksum(crc_fast::CrcAlgorithm::Crc32Bzip2, &data);
        seal(&mut file, crc as u32);
        (data, len) = first_stream(&file);
    }
    let ours = bwz::decompress(&file[..len.unwrap_or(file.len())], &options());
    match (ours, len) {
        (Ok(ours), Some(_)) => assert!(ours == data),
        (Ok(ours), None) => assert_eq!(ours.len() as u64, MAX_OUTPUT),
        (Err(error), Some(_)) => assert_eq!(error.kind(), ErrorKind::OutputLimit),
        (Err(_), None) => {}
    }
});

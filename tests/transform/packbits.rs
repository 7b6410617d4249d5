//! PackBits against the `tiff` crate's, in both directions.

use std::io::Cursor;

use proptest::prelude::*;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::compression::{CompressionAlgorithm, Packbits};
use tiff::tags::Tag;

use crate::{cases, chain, noise, runs_of_bytes};

/// That crate decodes only whole images, so the packets become one row of grey pixels.
fn unpack_as_image(packets: &[u8], width: usize) -> Vec<u8> {
    const LONG: u16 = 4;
    const HEADER_BYTES: usize = 8;
    let entries = [
        (Tag::ImageWidth, width),
        (Tag::ImageLength, 1),
        (Tag::BitsPerSample, 8),
        (Tag::Compression, 32773),
        (Tag::PhotometricInterpretation, 1),
        (Tag::StripOffsets, HEADER_BYTES),
        (Tag::StripByteCounts, packets.len()),
    ];
    let mut file = b"II*\0".to_vec();
    file.extend(((HEADER_BYTES + packets.len()) as u32).to_le_bytes());
    file.extend(packets);
    file.extend((entries.len() as u16).to_le_bytes());
    for (tag, value) in entries {
        file.extend([tag.to_u16(), LONG].map(u16::to_le_bytes).concat());
        file.extend([1, value as u32].map(u32::to_le_bytes).concat());
    }
    file.extend([0; 4]);
    match Decoder::new(Cursor::new(file))
        .unwrap()
        .read_image()
        .unwrap()
    {
        DecodingResult::U8(pixels) => pixels,
        _ => panic!("the pixels are not bytes"),
    }
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn each_reads_what_the_other_writes(literals in 1..400usize, runs in runs_of_bytes()) {
        let input = [noise(literals), runs].concat();
        let ours = chain("packbits").forward(&input).unwrap();
        prop_assert_eq!(&unpack_as_image(&ours, input.len()), &input);

        let mut theirs = Vec::new();
        Packbits.write_to(&mut theirs, &input).unwrap();
        prop_assert_eq!(chain("packbits").inverse(&theirs).unwrap(), input);
    }

    #[test]
    fn it_adds_at_most_one_byte_in_128(input in prop::collection::vec(0..4u8, 0..700)) {
        for input in [b"abb".repeat(input.len()), noise(input.len()), input] {
            let len = chain("packbits").forward(&input).unwrap().len();
            prop_assert!(len <= input.len() + input.len().div_ceil(128));
        }
    }
}

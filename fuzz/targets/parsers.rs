//! Any data comes back from the encoder, also where it is regular enough for a parser to take it.
//!
//! The input is a mode, a record, and after a byte `F0` some damage. The data is the record over
//! and over, with a changing value in place of each byte from `F1`.
#![no_main]

use bwz::{Entry, Inspector, Options};

fn put_record(record: &[u8], row: u64, random: &mut u64, data: &mut Vec<u8>) {
    for &byte in record {
        *random = random.wrapping_mul(6364136223846793005).wrapping_add(1);
        let noise = *random >> 33;
        let level = 990 + 3 * row + noise % 5;
        match byte {
            0xf1 => data.extend(row.to_string().bytes()),
            0xf2 => data.extend(level.to_string().bytes()),
            0xf3 => data.extend(format!("{:02}", row % 60).bytes()),
            0xf4 => data.extend(format!("{:x}", level << 12).bytes()),
            0xf5 => data.extend((level as f64 / 100.0 - 12.0).to_string().bytes()),
            0xf6 => data.extend((*random >> (noise % 64)).to_string().bytes()),
            0xf7 => data.extend(["ant", "beetle", "", "NULL"][noise as usize % 4].bytes()),
            0xf8 => data.extend((0..15).map(|at| b"ACGT"[(noise >> (2 * at)) as usize % 4])),
            0xf9 => data.push(row as u8),
            0xfa => data.extend((level as u16).to_be_bytes()),
            0xfb => data.extend((level as u32).to_le_bytes()),
            0xfc => data.extend((level as f32 / 10.0).to_be_bytes()),
            0xfd => data.extend((level as f64 / 100.0).to_le_bytes()),
            0xfe => data.extend([0; 64]),
            _ => data.push(byte),
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&mode, rest)) = input.split_first() else {
        return;
    };
    let mut pieces = rest.splitn(2, |&byte| byte == 0xf0);
    let (record, damage) = (pieces.next().unwrap(), pieces.next().unwrap_or_default());
    let len = [1500, 4000, 10_000, 40_000][usize::from(mode % 4)];
    let (mut data, mut random) = (Vec::new(), 1);
    for row in 0..len {
        if data.len() < len {
            put_record(record, row as u64, &mut random, &mut data);
        }
    }
    if mode / 4 % 8 == 1 {
        data = data.iter().flat_map(|&byte| [byte, 0]).collect();
    }
    for &[low, high, byte] in damage.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % data.len().max(1);
        data.get_mut(at).into_iter().for_each(|old| *old = byte);
    }

    let options = Options::new().threads(1).extreme(mode / 4 % 8 == 2);
    let packed = bwz::compress(&data, &options).unwrap();
    assert!(bwz::decompress(&packed, &options).unwrap() == data);
    let inspector = Inspector::new(&packed[..], &options).unwrap();
    for entry in inspector.with_stages(true) {
        assert!(matches!(entry, Ok(Entry::Block(_))));
    }
});

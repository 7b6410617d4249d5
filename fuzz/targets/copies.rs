//! Any list of copies, with any sources, gets the same verdict from every reader of the resolver. And
//! any data with repeats comes back, with far repeats and as a patch.
#![no_main]

use std::io::{Cursor, Read};

use bwz::{Options, Reference, SeekableDecoder};
use bwz_fuzz::{first_number, grow, seal};

const BLOCK_LEN: usize = 1000;
/// What all the data is made of, so that any copy gives the right bytes.
const BYTE: u8 = 7;

fn number(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

fn crc_of_len(len: usize) -> [u8; 4] {
    crc32fast::hash(&vec![BYTE; len]).to_le_bytes()
}

/// A block's payload, and the number of its literals. `dice` are the steps to its sources, up to a zero,
/// and then its list, which is stored.
fn payload(dice: &[u8], earlier: &[usize]) -> (Vec<u8>, usize) {
    let mut parts = dice.splitn(2, |&byte| byte == 0);
    let (steps, list) = (parts.next().unwrap(), parts.next().unwrap_or(&[0]));
    let (mut payload, mut place) = (number(steps.len()), earlier.len());
    for &step in steps {
        place = place.wrapping_sub(step.into());
        let count = earlier.get(place).copied().unwrap_or(1);
        payload.extend(
            [
                number(usize::from(step) * BLOCK_LEN),
                number(count),
                crc_of_len(count).into(),
            ]
            .concat(),
        );
    }
    let crc = crc32fast::hash(list);
    let mask = |at: usize| {
        (u64::from(crc) + 1 + at as u64 / 8)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .to_le_bytes()[at % 8]
    };
    payload.extend(
        [
            vec![0],
            number(list.len()),
            crc.to_le_bytes().into(),
            number(list.len()),
        ]
        .concat(),
    );
    payload.extend(list.iter().enumerate().map(|(at, byte)| byte ^ mask(at)));

    let (mut rest, mut count) = (list, BLOCK_LEN);
    while !rest.is_empty() {
        let mut len = 0;
        (0..4).for_each(|_| (len, rest) = first_number(rest));
        count = count.saturating_sub(len as usize + 8);
    }
    payload.extend(number(count));
    if count > 0 {
        payload.extend([&crc_of_len(count)[..], &[1, BYTE]].concat());
    }
    (payload, count)
}

/// A stream with no end, of three plain blocks and one with copies for each part of `input`.
fn stream(input: &[u8], preamble: &[u8]) -> Vec<u8> {
    let mut file = b"\x89BWZ\x01\xe7\x03\x00\x40..".to_vec();
    file.extend(
        [
            &[0xb7, 0xf4, 8, preamble.len() as u8],
            &[0; 8][..],
            preamble,
        ]
        .concat(),
    );
    let mut counts = Vec::new();
    for dice in [None; 3]
        .into_iter()
        .chain(input.split(|&byte| byte == 0xff).map(Some))
        .take(100)
    {
        let (payload, count) = dice.map_or((vec![BYTE], BLOCK_LEN), |dice| payload(dice, &counts));
        let recipe = dice.map_or(1, |_| 6 + 8 * usize::from(count > 0));
        let numbers = [recipe, BLOCK_LEN, payload.len(), counts.len() * BLOCK_LEN].map(number);
        let crcs = crc_of_len(BLOCK_LEN).repeat(1 + usize::from(!counts.is_empty()));
        file.extend(
            [
                vec![0xb7, 0xf1],
                numbers.concat(),
                crcs,
                vec![0; 8],
                payload,
            ]
            .concat(),
        );
        counts.push(count);
    }
    seal(&file)
}

fn read_crafted(input: &[u8], is_patch: bool) {
    let mut options = bwz_fuzz::options().read_unfinished(true);
    let mut preamble = number(200 * BLOCK_LEN);
    if is_patch {
        let reference = Reference::new(vec![BYTE; 20_000], &options).unwrap();
        preamble.extend([number(20_000), reference.id().sha256.into()].concat());
        options = options.patch_from(&reference);
    }
    let (file, mut data, mut sought, mut saved) =
        (stream(input, &preamble), vec![], vec![], vec![]);
    let in_order = options.clone().reread(file.clone());
    let _ = bwz::Decoder::new(&file[..], &in_order)
        .unwrap()
        .read_to_end(&mut data);
    let _ = SeekableDecoder::new(Cursor::new(&file), &options)
        .unwrap()
        .read_to_end(&mut sought);
    assert!(data.len() >= 3 * BLOCK_LEN && sought.starts_with(&data));
    let recovery = bwz::recover(Cursor::new(&file), &mut saved, &options).unwrap();
    assert!(saved.starts_with(&data));
    (recovery.lost.iter())
        .for_each(|lost| saved[lost.start as usize..lost.end as usize].fill(BYTE));
    assert!(sought.iter().chain(&saved).all(|&byte| byte == BYTE));
}

/// The input is edits to noise that is said three times.
fn round_trip(mode: u8, input: &[u8]) {
    let noise: Vec<u8> = (0u32..3000)
        .flat_map(|n| crc32fast::hash(&(n * n).to_be_bytes()).to_le_bytes())
        .collect();
    let mut data = noise.repeat(3);
    for edit in input
        .split(|&byte| byte == 0xff)
        .filter(|edit| edit.len() > 3)
        .take(60)
    {
        let at = usize::from(u16::from_le_bytes([edit[0], edit[1]])) % data.len();
        data.splice(
            at..data.len().min(at + usize::from(edit[2])),
            grow(&edit[3..], 3000),
        );
    }
    let mut options = Options::new()
        .threads(1)
        .verify(true)
        .block_size(1000 << (mode % 4));
    if mode / 4 % 3 > 0 {
        options = options.long_distance(9000 << (mode / 64));
    }
    if mode / 4 % 3 < 2 {
        let reference = Reference::new(noise, &options).unwrap();
        options = options.patch_from(&reference);
    }
    let packed = bwz::compress(&data, &options).unwrap();
    assert!(bwz::decompress(&packed, &options).unwrap() == data);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [mode @ ..0xc0, rest @ ..] => read_crafted(rest, mode % 2 == 1),
    [_, mode, rest @ ..] => round_trip(*mode, rest),
    _ => {}
});

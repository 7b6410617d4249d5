//! Both decoders agree on what bwz writes with copies, and on lists and sources that are changed.

use bwz::{Options, Reference};

use super::frame::numbers;
use super::kinds::word;
use super::random::Random;
use super::verdict::{Verdict, agreed_verdict_of_patch};
use crate::container::{END, FRAME, INDEX, MAGIC, SKIPPABLE};
use crate::fields::crc;
use crate::methods::unmask;

fn edited(data: &[u8], random: &mut Random) -> Vec<u8> {
    let mut data = data.to_vec();
    for _ in 0..30 {
        let at = random.below(data.len() - 40);
        let new: Vec<u8> = (0..random.below(20)).map(|_| random.byte()).collect();
        data.splice(at..at + random.below(20), new);
    }
    data
}

#[test]
fn the_reference_reads_far_repeats_and_patches() {
    let (mut random, mut old) = (Random(27), Vec::new());
    while old.len() < 60_000 {
        word(&mut random, &mut old);
        old.push(random.byte());
    }
    let new = edited(&old, &mut random);
    let data = [&new[..], &old[9000..], &edited(&new, &mut random)].concat();
    let reference = Reference::new(old.clone(), &Options::new()).unwrap();
    for (long, is_patch) in [(true, false), (false, true), (true, true)] {
        for (block_size, extreme) in [(7001, false), (40_000, false), (40_000, true)] {
            let plain = Options::new().block_size(block_size).extreme(extreme);
            let mut options = plain.clone().long(long);
            if is_patch {
                options = options.patch_from(&reference);
            }
            let file = bwz::compress(&data, &options).unwrap();
            let plain_len = bwz::compress(&data, &plain).unwrap().len();
            assert!(
                file.len() < plain_len / 2,
                "{} of {plain_len} with {options:?}",
                file.len()
            );
            assert_eq!(
                agreed_verdict_of_patch(&file, &old, 2),
                Ok(Verdict::good(&data))
            );
        }
    }
}

/// A stream of whole blocks of 1,000 bytes, each with its recipe and its payload.
fn stream(blocks: &[(&[u8], u64, Vec<u8>)]) -> Vec<u8> {
    let checked = |parts: &[&[u8]]| {
        let bytes = parts.concat();
        [&bytes[..], &crc(&bytes).to_le_bytes()].concat()
    };
    let word = |value: usize| (value as u32).to_le_bytes();
    let mut file = checked(&[&MAGIC, &[1], &word(999 | 4 << 28)])[..11].to_vec();
    let reach = numbers(&[2000]);
    file.extend(checked(&[&SKIPPABLE, &[8, 2], &crc(&reach).to_le_bytes()]));
    file.extend(reach);
    let (id, mut data, mut steps, mut last) = (crc(blocks[0].0).to_le_bytes(), vec![], vec![], 0);
    for (block, recipe, payload) in blocks {
        steps.extend(word(file.len() - std::mem::replace(&mut last, file.len())));
        let lens = numbers(&[*recipe, 1000, payload.len() as u64, data.len() as u64]);
        let [own, of_payload] = [block, &payload[..]].map(|bytes| crc(bytes).to_le_bytes());
        file.extend(checked(&[
            &FRAME,
            &lens,
            &id[..data.len().min(4)],
            &own,
            &of_payload,
        ]));
        file.extend(payload);
        data.extend(*block);
    }
    file.extend(checked(&[&INDEX, &word(blocks.len()), &id, &steps]));
    let lens = numbers(&[data.len() as u64, file.len() as u64]);
    let end = checked(&[&END, &lens, &crc(&data).to_le_bytes()]);
    [&file[..], &end, &[end.len() as u8 + 1]].concat()
}

fn stored(bytes: &[u8]) -> Vec<u8> {
    let (len, crc) = (numbers(&[bytes.len() as u64]), crc(bytes));
    [&len[..], &crc.to_le_bytes(), &len, &unmask(bytes, crc)].concat()
}

#[test]
fn both_decoders_agree_on_changed_lists_and_sources() {
    // Most places give the same bytes, so many a changed list is good.
    let (first, second, literals) = ([7; 1000], [7; 1000], [7; 40]);
    let (mut random, mut tally) = (Random(28), [0; 3]);
    for round in 0..4000 {
        let mut list = numbers(&[0, 4, 0, 392, 20, 7, 10, 292, 5, 1, 2, 22, 5, 5, 1, 222]);
        let mut head = vec![2];
        for block in [second, first] {
            head.extend([&numbers(&[1000, 1000])[..], &crc(&block).to_le_bytes()].concat());
        }
        head.push(0);
        if round % 2 == 1 {
            super::mutation::mutate_body(&mut list, &mut random);
        }
        let mut payload = [head, stored(&list), stored(&literals)].concat();
        if round % 2 == 0 && round > 0 {
            super::mutation::mutate_body(&mut payload, &mut random);
        }
        let file = stream(&[
            (&first, 1, vec![7]),
            (&second, 1, vec![7]),
            (&[7; 1000], 6, payload),
        ]);
        match agreed_verdict_of_patch(&file, &[], 1) {
            Ok(Verdict::Good { .. }) => tally[0] += 1,
            Ok(Verdict::Bad) if round > 0 => tally[1] += 1,
            Ok(Verdict::Unsupported) => tally[2] += 1,
            other => panic!("{other:?}, for {file:02X?}"),
        }
    }
    assert!(
        tally[0] > 100 && tally[1] > 1000 && tally[2] > 5,
        "{tally:?}"
    );
}

//! The decoders agree on frames that are changed and then sealed again, so that no CRC hides the
//! change from the code behind it.

use super::golden::golden_files;
use super::random::Random;
use super::verdict::{Verdict, agreed_verdict};
use crate::container::{END, FRAME, MAGIC, read_frame_head, read_header};
use crate::fields::{Fields, crc};
use crate::methods::{self, Recipe};

const MUTANTS_PER_FILE: usize = 100;
const LONGEST_BLOCK: u64 = 3000;

#[derive(Clone)]
struct Frame {
    recipe: u64,
    len: u64,
    crc: u32,
    payload: Vec<u8>,
}

impl Frame {
    /// The first frame of a file, if it comes straight after the header.
    fn first_of(file: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(file);
        read_header(&mut fields).ok()?;
        let head = read_frame_head(&mut fields).ok()?;
        Some(Self {
            recipe: head.recipe,
            len: head.len,
            crc: head.crc,
            payload: fields.bytes(head.payload_len as usize).ok()?.to_vec(),
        })
    }

    fn mutate(&mut self, random: &mut Random) {
        let size = self.payload.len();
        // The fields that steer a decoder are at the start, and the padding is at the end.
        let at = match random.below(4) {
            0 => random.below(size.min(8)),
            1 => random.below(size.min(40)),
            2 => size - 1 - random.below(size.min(4)),
            _ => random.below(size),
        };
        match random.below(16) {
            0 => self.recipe ^= 1 << random.below(9),
            1 => self.len ^= 1 << random.below(12),
            2 => self.payload.truncate(at.max(1)),
            3 => self.payload.push(0),
            4 => self.payload.insert(at, random.byte()),
            5 => self.payload[at] = random.byte(),
            6 => self.payload[at..size.min(at + 4)].fill(0x00),
            7 => self.payload[at..size.min(at + 4)].fill(0xFF),
            8 => self.payload.swap(at, random.below(size)),
            _ => self.payload[at] ^= 1 << random.below(8),
        }
    }

    /// Takes `len` and `crc` from whatever the payload now decodes to, so that a library that is
    /// too strict shows. If it does not decode they stay, so that one that is too lax shows.
    fn adopt_block(&mut self) {
        if let Some(recipe) = Recipe::new(self.recipe)
            && let Ok(block) = methods::decode(&recipe, &self.payload, self.len as usize, self.crc)
        {
            self.len = block.len() as u64;
            self.crc = crc(&block);
        }
    }

    /// A file of this frame alone, with every check and the payload's CRC right.
    fn seal(&self) -> Vec<u8> {
        let mut header = [&MAGIC[..], &[1], &99_999u32.to_le_bytes()].concat();
        header.extend(&crc(&header).to_le_bytes()[..2]);
        let frame = item(
            FRAME,
            &[self.recipe, self.len, self.payload.len() as u64, 0],
            &[self.crc, crc(&self.payload)],
        );
        let body = [&header[..], &frame, &self.payload].concat();
        let end = item(END, &[self.len, body.len() as u64], &[self.crc]);
        [&body[..], &end, &[end.len() as u8 + 1]].concat()
    }
}

fn item(name: [u8; 2], numbers: &[u64], words: &[u32]) -> Vec<u8> {
    let mut item = name.to_vec();
    for mut number in numbers.iter().copied() {
        while number >= 128 {
            item.push(number as u8 | 128);
            number /= 128;
        }
        item.push(number as u8);
    }
    item.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    item.extend(crc(&item).to_le_bytes());
    item
}

#[test]
fn both_decoders_give_each_mutant_the_same_verdict() {
    let (mut other_data, mut bad, mut unsupported) = (0, 0, 0);
    for file in golden_files() {
        let is_good = matches!(file.verdict, Verdict::Good { .. });
        let small = |frame: &Frame| is_good && frame.len <= LONGEST_BLOCK;
        let Some(original) = Frame::first_of(&file.bytes).filter(small) else {
            continue;
        };
        // A seed for each file keeps its mutants the same when other files are added.
        let mut random = Random(u64::from(crc(file.name.as_bytes())));
        for _ in 0..MUTANTS_PER_FILE {
            let mut frame = original.clone();
            for _ in 0..1 + random.below(4) / 3 {
                frame.mutate(&mut random);
            }
            frame.adopt_block();
            let mutant = frame.seal();
            match agreed_verdict(&mutant, 1) {
                Ok(Verdict::Good { crc, .. }) => other_data += usize::from(crc != original.crc),
                Ok(Verdict::Bad) => bad += 1,
                Ok(Verdict::Unsupported) => unsupported += 1,
                Err(difference) => panic!("{}: {difference}, for {mutant:02X?}", file.name),
            }
        }
    }
    // Broken sealing would make every mutant bad, and the decoders would agree on that.
    assert!(
        other_data >= 100 && bad >= 100 && unsupported >= 10,
        "{other_data} good with other data, {bad} bad, {unsupported} unsupported"
    );
}

//! One frame, out of a file and back into one.

use crate::container::{END, FRAME, MAGIC, read_frame_head, read_header};
use crate::fields::{Fields, crc};

#[derive(Clone)]
pub struct Frame {
    pub recipe: u64,
    pub len: u64,
    pub crc: u32,
    pub payload: Vec<u8>,
}

impl Frame {
    /// The first frame of a file, if it comes straight after the header.
    pub fn first_of(file: &[u8]) -> Option<Self> {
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

    /// A file of this frame alone, with every check and the payload's CRC right.
    pub fn seal(&self) -> Vec<u8> {
        let mut header = [&MAGIC[..], &[1], &999_999u32.to_le_bytes()].concat();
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

pub fn numbers(numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut number in numbers.iter().copied() {
        while number >= 128 {
            bytes.push(number as u8 | 128);
            number /= 128;
        }
        bytes.push(number as u8);
    }
    bytes
}

fn item(name: [u8; 2], fields: &[u64], words: &[u32]) -> Vec<u8> {
    let mut item = [&name[..], &numbers(fields)].concat();
    item.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    item.extend(crc(&item).to_le_bytes());
    item
}

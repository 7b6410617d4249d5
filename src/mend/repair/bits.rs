//! Checks a stream's stored bytes, and finds single flipped bits in it with no parity at all.
//!
//! A CRC that fails also says which one bit would explain that. Other damage can look the same,
//! so a bit found here is only a guess until the block has passed its second CRC, that of its data.
//! In a stored block that CRC changes just as the first does, and so confirms nothing.

use std::io;
use std::ops::Range;

use super::bytes::Bytes;
use crate::block::Recipe;
use crate::container::parity::is_parity;
use crate::container::{IndexBuilder, Item, MAX_ITEM_LEN};
use crate::ledger::Ledger;

const CRC_POLYNOMIAL: u32 = 0xedb8_8320;
/// With more in one stream, the damage is not of this kind.
const MAX_FLIPS: usize = 1000;
/// Other damage passes for a flipped bit in one of 2^29 / length cases: in a stored block of this
/// length, once in 128.
const MAX_STORED_LEN: u64 = 4 << 20;

#[derive(Clone, Copy)]
pub(super) struct Flip {
    /// Counted from the lowest bit of the file's first byte.
    pub bit: u64,
    /// Whether no other check will show if it is wrong.
    pub is_unconfirmed: bool,
}

impl Flip {
    fn at(pos: u64, bit: u64) -> Self {
        Self {
            bit: 8 * pos + bit,
            is_unconfirmed: false,
        }
    }
}

/// A stream that is whole, but for some bits.
pub(super) struct Walked {
    pub end: u64,
    /// In order.
    pub flips: Vec<Flip>,
}

/// Follows the stream at `start`. It looks for flipped bits only if that ends by `flips_end` and
/// has no parity, which would have found them. `reached` is set to the end of what it read.
pub(super) fn walk(
    file: &mut dyn Bytes,
    start: u64,
    mut flips_end: u64,
    reached: &mut u64,
    ledger: &Ledger,
) -> io::Result<Option<Walked>> {
    let (mut pos, mut flips) = (start, Vec::new());
    let (mut index, mut charge) = (IndexBuilder::default(), ledger.charge("a stream's index"));
    while flips.len() <= MAX_FLIPS {
        let head = file.read(pos, MAX_ITEM_LEN)?;
        let mut parsed = parse(&head, pos == start);
        if parsed.is_none() && pos > start {
            let mut trailer = Vec::new();
            index.write_trailer(pos - start, &mut trailer);
            let end = pos + trailer.len() as u64;
            if let Some(bits) = few_differences(&trailer, &file.read(pos, trailer.len())?) {
                flips.extend(bits.into_iter().map(|bit| Flip::at(pos, bit)));
                return Ok((flips.is_empty() || end <= flips_end).then_some(Walked { end, flips }));
            }
        }
        if parsed.is_none()
            && pos < flips_end
            && let Some((bit, item)) = parse_with_a_flip(head, pos == start)
        {
            flips.push(Flip::at(pos, bit));
            parsed = Some(item);
        }
        let Some((item, len)) = parsed else { break };
        let (payload_len, payload_crc) = match item {
            Item::Header(header) => {
                index = IndexBuilder::new(header);
                (0, 0)
            }
            Item::Frame(frame) if index.goes_on_with(&frame) => {
                index.enter(pos - start, &frame);
                // The index is also written out, and read from the file.
                charge.raise_to(3 * index.memory())?;
                (frame.payload_len, frame.payload_crc)
            }
            Item::Skippable(skippable) => {
                if is_parity(&skippable) {
                    flips_end = 0;
                }
                (skippable.payload_len, skippable.payload_crc)
            }
            _ => break,
        };
        let payload = pos + len as u64..pos + len as u64 + payload_len;
        pos = payload.end;
        if pos > file.len() {
            break;
        }
        *reached = pos;
        match (file.crc(payload.clone())? ^ payload_crc, item) {
            (0, _) => {}
            (syndrome, Item::Frame(frame)) if pos <= flips_end => {
                let Some(flip) = flip_in_payload(file, payload, frame.recipe, syndrome)? else {
                    break;
                };
                flips.push(flip);
            }
            _ => break,
        }
    }
    Ok(None)
}

/// The header if `is_first`, and else an item that has a payload.
fn parse(head: &[u8], is_first: bool) -> Option<(Item, usize)> {
    Item::parse(head).ok().filter(|(item, _)| match item {
        Item::Header(_) => is_first,
        Item::Frame(_) | Item::Skippable(_) => !is_first,
        Item::Index { .. } | Item::End(_) => false,
    })
}

fn parse_with_a_flip(mut head: Vec<u8>, is_first: bool) -> Option<(u64, (Item, usize))> {
    (0..8 * head.len()).find_map(|bit| {
        head[bit / 8] ^= 1 << (bit % 8);
        let parsed = parse(&head, is_first);
        head[bit / 8] ^= 1 << (bit % 8);
        Some((bit as u64, parsed?))
    })
}

fn flip_in_payload(
    file: &mut dyn Bytes,
    payload: Range<u64>,
    recipe: u64,
    syndrome: u32,
) -> io::Result<Option<Flip>> {
    let len = payload.end - payload.start;
    let is_stored = recipe == Recipe::STORED.code();
    // A stored payload is masked, so a run of one byte in it is a wiped sector.
    let find_run = |part: &[u8]| {
        let mut chunks = part.as_chunks::<16>().0.iter();
        chunks
            .position(|chunk| *chunk == [chunk[0]; 16])
            .map(|at| 16 * at)
    };
    if is_stored && (len > MAX_STORED_LEN || file.find(payload.clone(), find_run)? < payload.end) {
        return Ok(None);
    }
    Ok(flipped_bit(syndrome, len).map(|bit| Flip {
        is_unconfirmed: is_stored,
        ..Flip::at(payload.start, bit)
    }))
}

/// The bit of `len` bytes whose flip changes their CRC by `syndrome`.
fn flipped_bit(syndrome: u32, len: u64) -> Option<u64> {
    let mut change = 1u32;
    (0..8 * len).rev().find(|_| {
        change = change >> 1 ^ ((change & 1) * CRC_POLYNOMIAL);
        change == syndrome
    })
}

/// The bits in which an index and an end marker differ from the right ones, if they are at most two.
fn few_differences(right: &[u8], found: &[u8]) -> Option<Vec<u64>> {
    let bytes = right.iter().zip(found).map(|(a, b)| a ^ b).zip(0u64..);
    let bits = bytes.filter(|&(byte, _)| byte != 0).flat_map(|(byte, at)| {
        (0..8).filter_map(move |bit| (byte >> bit & 1 == 1).then_some(8 * at + bit))
    });
    let bits: Vec<_> = bits.take(3).collect();
    (right.len() == found.len() && bits.len() < 3).then_some(bits)
}

//! "Binary data" in `docs/format-codecs.md`.

use super::{BYTES, Entry, INTEGERS, Items, Plan};
use crate::fault::require;
use crate::tree::stream::{Kind, MAX_LEN, Stream};

/// An integer as a field of `pack` with a form from 0 to 3.
fn field(n: u64, width: usize, form: usize) -> Vec<u8> {
    let top = 1 << (8 * width - 1);
    let is_inverted = form >= 2 && n & top != 0;
    let n = if is_inverted { n ^ (top - 1) } else { n };
    let mut bytes = n.to_le_bytes()[..width].to_vec();
    if form % 2 == 1 {
        bytes.reverse();
    }
    bytes
}

pub fn pack(entry: &mut Entry) -> Result<Plan, String> {
    let (mut fields, mut kinds) = (Vec::new(), Vec::new());
    for _ in 0..entry.byte()? {
        let number = entry.count()?;
        let (width, form) = (number / 8, number % 8);
        kinds.push(match (form, width) {
            (0..=3, 1..=8) => INTEGERS,
            (4, 1..=65_536) => BYTES,
            _ => return Err("an unknown form or width".into()),
        });
        fields.push((width, form));
    }
    require(!fields.is_empty(), "a record has no field")?;
    let shapes = entry.take(&kinds)?;
    let items_each = |(width, form)| if form == 4 { width } else { 1 };
    let records = shapes[0].len / items_each(fields[0]);
    let mut len = 0;
    for (shape, &field) in shapes.iter().zip(&fields) {
        let items = records as u64 * items_each(field) as u64;
        require(shape.len as u64 == items, "inputs differ in their fields")?;
        len += records as u64 * field.0 as u64;
    }
    require(len <= MAX_LEN as u64, "a stream is too long")?;
    Ok(Plan::new(Kind::Bytes.times(len as usize), move |inputs| {
        let mut output = Vec::new();
        for record in 0..records {
            for (input, &(width, form)) in inputs.iter().zip(&fields) {
                match form {
                    4 => output.extend(&input.bytes()[record * width..][..width]),
                    _ => output.extend(field(input.integers()[record], width, form)),
                }
            }
        }
        Ok(Stream::Bytes(output))
    }))
}

pub fn unpack(entry: &mut Entry) -> Result<Plan, String> {
    let size = entry.byte()?;
    require([2, 4, 16].contains(&size), "an alphabet has another size")?;
    let alphabet = entry.parameters.bytes(size.into())?.to_vec();
    let (len, bits) = (entry.count()?, size.ilog2() as usize);
    let n = entry.take(&[BYTES])?[0].len;
    require(n == len.div_ceil(8 / bits), "not just enough bytes")?;
    Ok(Plan::new(Kind::Bytes.times(len), move |inputs| {
        let split = |&byte: &u8| (0..8).step_by(bits).map(move |at| (byte >> at) % size);
        let places: Vec<u8> = inputs[0].bytes().iter().flat_map(split).collect();
        let (places, over) = places.split_at(len);
        require(over.iter().all(|&place| place == 0), "bits are left over")?;
        let letters = places.iter().map(|&place| alphabet[usize::from(place)]);
        Ok(Stream::Bytes(letters.collect()))
    }))
}

pub fn translate(entry: &mut Entry) -> Result<Plan, String> {
    let mut pairs = Vec::new();
    for _ in 0..entry.parameters.number_up_to(256, "over 256 pairs")? {
        pairs.push((entry.byte()?, entry.byte()?));
    }
    Ok(Plan::new(entry.take(&[BYTES])?[0], move |inputs| {
        let last_pair = |byte| pairs.iter().rfind(|pair| pair.0 == byte);
        let output = |&byte: &u8| last_pair(byte).map_or(byte, |pair| pair.1);
        Ok(Stream::Bytes(
            inputs[0].bytes().iter().map(output).collect(),
        ))
    }))
}

fn read_unit(bytes: &mut Items<u8>) -> Result<u16, String> {
    let (mut unit, more) = match u16::from(*bytes.next()?) {
        first @ 0x00..=0x7F => (first, 0),
        first @ 0xC0..=0xDF => (first % 32, 1),
        first @ 0xE0..=0xEF => (first % 16, 2),
        _ => return Err("a byte starts no unit".into()),
    };
    for &byte in bytes.take(more)? {
        require(byte / 64 == 2, "a byte continues no unit")?;
        unit = 64 * unit + u16::from(byte % 64);
    }
    Ok(unit)
}

pub fn utf16(entry: &mut Entry) -> Result<Plan, String> {
    let (is_big_endian, len) = (entry.flag()?, entry.count()?);
    entry.take(&[BYTES])?;
    Ok(Plan::new(Kind::Bytes.times(len), move |inputs| {
        let (mut bytes, mut output) = (Items(inputs[0].bytes()), Vec::new());
        for _ in 0..len / 2 {
            let unit = read_unit(&mut bytes)?;
            output.extend(match is_big_endian {
                true => unit.to_be_bytes(),
                false => unit.to_le_bytes(),
            });
        }
        output.extend(bytes.take(len as u64 % 2)?);
        bytes.finish()?;
        Ok(Stream::Bytes(output))
    }))
}

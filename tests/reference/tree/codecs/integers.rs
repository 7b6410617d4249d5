//! "Integers from bytes" in `docs/format-codecs.md`.

use super::{BYTES, Entry, Items, Plan, signed};
use crate::fault::require;
use crate::tree::stream::{Kind, NULL, Stream};

/// Bits that are read from each byte's lowest up.
struct LowBits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl LowBits<'_> {
    fn read(&mut self, bits: u64) -> Result<u64, String> {
        let mut number = 0;
        for place in 0..bits {
            let byte = self.bytes.get(self.at / 8).ok_or("the low bits run out")?;
            number |= u64::from(byte >> (self.at % 8) & 1) << place;
            self.at += 1;
        }
        Ok(number)
    }

    fn finish(mut self) -> Result<(), String> {
        let left = (8 * self.bytes.len() - self.at) as u64;
        require(left < 8 && self.read(left)? == 0, "low bits are left over")
    }

    /// The integer of a class from 0 to 104.
    fn integer(&mut self, c: u64) -> Result<u64, String> {
        Ok(match c {
            0..=31 => c,
            32..=61 => ((2 + c % 2) << (c / 2 - 12)) + self.read(c / 2 - 12)?,
            _ => (1 << (c - 42)) + self.read(c - 42)?,
        })
    }
}

pub fn classes(entry: &mut Entry) -> Result<Plan, String> {
    let form = entry.byte_up_to(2)?;
    let n = entry.take(&vec![BYTES; if form == 0 { 1 } else { 2 }])?[0].len;
    Ok(Plan::new(Kind::Integers.times(n), move |inputs| {
        let bytes = inputs.get(1).map_or(&[][..], |input| input.bytes());
        let mut low_bits = LowBits { bytes, at: 0 };
        let (mut cache, mut output) = ([0; 32], Vec::new());
        for &c in inputs[0].bytes() {
            let before = low_bits.at;
            let v = match u64::from(c) {
                c @ 0..=104 => low_bits.integer(c)?,
                c @ 105..=209 => !low_bits.integer(c - 105)?,
                c @ 210..=241 if form == 2 => cache[c as usize - 210],
                242 => NULL,
                _ => return Err("an unknown class".into()),
            };
            if low_bits.at != before {
                cache[(v.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 59) as usize] = v;
            }
            output.push(v);
        }
        low_bits.finish()?;
        Ok(Stream::Integers(output))
    }))
}

pub fn varint(entry: &mut Entry) -> Result<Plan, String> {
    let (is_signed, extra_len) = (entry.flag()?, entry.count()?);
    let n = entry.take(&[BYTES])?[0].len;
    require(extra_len <= n, "extra_len is above n")?;
    let t = if is_signed { 128 } else { 224 };
    Ok(Plan::new(
        Kind::Integers.times(n - extra_len),
        move |inputs| {
            let (mut bytes, mut output) = (Items(inputs[0].bytes()), Vec::new());
            while !bytes.is_empty() {
                let z = match u64::from(*bytes.next()?) {
                    c if c < t => c,
                    c @ ..=247 => t + 256 * (c - t) + u64::from(*bytes.next()?),
                    c @ ..=254 => {
                        (bytes.take(c - 246)?.iter()).fold(0, |z, &b| z << 8 | u64::from(b))
                    }
                    _ => {
                        output.push(NULL);
                        continue;
                    }
                };
                output.push(if is_signed { signed(z) } else { z });
            }
            Ok(Stream::Integers(output))
        },
    ))
}

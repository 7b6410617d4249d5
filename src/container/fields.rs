//! The two kinds of field: little-endian words, and variable-length numbers.

use super::Fault;

pub(crate) use crate::stage::bytes::put_number;

/// Appends the CRC-32 of the bytes from `start` on.
pub(crate) fn put_check(out: &mut Vec<u8>, start: usize) {
    out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
}

/// Reads the fields of one item.
pub(crate) struct Fields<'a> {
    bytes: &'a [u8],
    pub len: usize,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    pub(crate) fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let bytes = *self.bytes[self.len..].first_chunk().ok_or(Fault::Short)?;
        self.len += N;
        Ok(bytes)
    }

    pub(crate) fn word(&mut self) -> Result<u32, Fault> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// Only the shortest form of a number below 2^63 is one.
    pub(crate) fn number(&mut self) -> Result<u64, Fault> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let [byte] = self.bytes()?;
            number |= u64::from(byte & 0x7f) << shift;
            match byte {
                0 if shift > 0 => break,
                ..0x80 => return Ok(number),
                _ => {}
            }
        }
        Err(Fault::Damaged("a number is malformed"))
    }

    /// Reads a check on the fields so far.
    pub(crate) fn check(&mut self, otherwise: &'static str) -> Result<(), Fault> {
        if crc32fast::hash(&self.bytes[..self.len]) == self.word()? {
            Ok(())
        } else {
            Err(Fault::Damaged(otherwise))
        }
    }
}

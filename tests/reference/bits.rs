//! A payload as a string of bits, each byte from its top bit down.

use crate::fault::require;

/// The number of bits that `n` needs.
pub fn width(n: usize) -> usize {
    (usize::BITS - n.leading_zeros()) as usize
}

pub struct Bits<'a> {
    bytes: &'a [u8],
    /// The number of bits read so far.
    at: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    pub fn flag(&mut self) -> Result<bool, String> {
        let byte = self.bytes.get(self.at / 8).ok_or("the bits run out")?;
        let bit = (byte >> (7 - self.at % 8)) & 1;
        self.at += 1;
        Ok(bit == 1)
    }

    pub fn field(&mut self, bits: usize) -> Result<usize, String> {
        let mut value = 0;
        for _ in 0..bits {
            value = value * 2 + usize::from(self.flag()?);
        }
        Ok(value)
    }

    pub fn wide_number(&mut self) -> Result<usize, String> {
        match self.field(5)? {
            0 => Ok(0),
            w => Ok((1 << (w - 1)) + self.field(w - 1)?),
        }
    }

    /// Reads padding, and returns the bytes after it.
    pub fn rest(mut self) -> Result<&'a [u8], String> {
        while !self.at.is_multiple_of(8) {
            require(!self.flag()?, "padding is not zero")?;
        }
        Ok(&self.bytes[self.at / 8..])
    }

    /// Reads padding, which must be all that is left.
    pub fn finish(self) -> Result<(), String> {
        require(self.rest()?.is_empty(), "bytes follow the padding")
    }
}

//! The byte fields of the container: "Fields" in `docs/format.md`.

use crate::fault::require;

/// CRC-32 as zlib has it.
pub fn crc(bytes: &[u8]) -> u32 {
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    !crc
}

pub struct Fields<'a> {
    file: &'a [u8],
    /// The number of bytes read so far.
    pub at: usize,
}

impl<'a> Fields<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, at: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.file[self.at..]
    }

    /// Reads `expected` if it comes next.
    pub fn accept(&mut self, expected: &[u8]) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], String> {
        let bytes = self.rest().get(..count).ok_or("the file is cut short")?;
        self.at += count;
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8, String> {
        Ok(self.bytes(1)?[0])
    }

    pub fn u32(&mut self) -> Result<u32, String> {
        Ok(u32::from_le_bytes(self.bytes(4)?.try_into().unwrap()))
    }

    pub fn number(&mut self) -> Result<u64, String> {
        let mut number = 0;
        for place in 0..9 {
            let byte = self.byte()?;
            number += u64::from(byte % 128) << (7 * place);
            if byte < 128 {
                require(byte != 0 || place == 0, "a number ends with 00")?;
                return Ok(number);
            }
        }
        Err("a number has more than nine bytes".into())
    }

    /// Fails with `otherwise` if the number is above `max`.
    pub fn number_up_to(&mut self, max: usize, otherwise: &str) -> Result<usize, String> {
        let number = self.number()?;
        require(number <= max as u64, otherwise)?;
        Ok(number as usize)
    }

    pub fn count(&mut self) -> Result<usize, String> {
        self.number_up_to(1 << 29, "a count is above 2^29")
    }

    /// Reads the `check` of the item that began at `start`.
    pub fn check(&mut self, start: usize) -> Result<(), String> {
        let expected = crc(&self.file[start..self.at]);
        require(self.u32()? == expected, "an item's check fails")
    }
}

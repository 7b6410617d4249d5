//! "Word codes" in `docs/format-codecs.md`.

use crate::fault::{Fault, require};
use crate::fields::Fields;
use crate::tree::segments::Coding;

pub struct Header {
    pub codes_len: usize,
    pub dictionary: Dictionary,
}

/// `crc` is the block's.
pub fn read_header(fields: &mut Fields, max_len: usize, crc: u32) -> Result<Header, Fault> {
    let codes_len = fields.number_up_to(max_len, "the codes are too long")?;
    let coding = Coding::new(fields.number()?)?;
    require(!coding.has_words(), "a dictionary has word codes")?;
    let len = fields.number_up_to(30_467, "a dictionary is too long")?;
    require(len != 0, "a dictionary has length 0")?;
    let payload_len = fields.number_up_to(len, "a payload is longer than its dictionary")?;
    let bytes = coding.decode(fields.bytes(payload_len)?, len, crc)?;
    require(bytes.len() == len, "a dictionary has another length")?;
    Ok(Header {
        codes_len,
        dictionary: Dictionary::read(&bytes)?,
    })
}

pub struct Dictionary {
    table: Vec<Vec<u8>>,
    bases: [usize; 256],
}

impl Dictionary {
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let mut fields = Fields::new(bytes);
        let g = usize::from(fields.byte()?);
        let count = fields.number_up_to(1792, "there are over 1,792 heads")?;
        let mut heads = fields.bytes(count)?.iter();
        let mut last = Vec::new();
        let mut read_string = |head: u8| {
            let (shared, new) = (usize::from(head / 16), usize::from(head % 16) + 1);
            require(shared <= last.len(), "a string shares too much")?;
            require(shared + new <= 16, "a string is too long")?;
            last.truncate(shared);
            last.extend(fields.bytes(new)?);
            Ok::<_, String>(last.clone())
        };

        let (mut table, mut bases) = (vec![Vec::new(); 1792], [0; 256]);
        let mut next_base = 256;
        for value in g..256 {
            match heads.next() {
                None => break,
                Some(0xFF) => {
                    let entries = table.get_mut(next_base..next_base + g);
                    for entry in entries.ok_or("a string's index is above 1,791")? {
                        *entry = read_string(*heads.next().ok_or("a lead lacks a string")?)?;
                    }
                    bases[value] = next_base;
                    next_base += g;
                }
                Some(&head) => table[value] = read_string(head)?,
            }
        }
        require(heads.next().is_none(), "heads are left over")?;
        require(fields.rest().is_empty(), "new bytes are left over")?;
        Ok(Self { table, bases })
    }

    pub fn expand(&self, codes: &[u8]) -> Vec<u8> {
        let (mut text, mut base) = (Vec::new(), 0);
        for code in codes.iter().copied().map(usize::from) {
            text.extend(self.table.get(base + code).into_iter().flatten());
            base = self.bases[code];
        }
        text
    }
}

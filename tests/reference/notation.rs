//! "A notation" in `docs/format-codecs.md`, which the structure filters have too.

use crate::fault::require;
use crate::fields::Fields;

pub struct Notation {
    digits: u8,
    signed: bool,
    parts: Vec<Part>,
    trim: usize,
    suffix: Vec<u8>,
}

struct Part {
    literal: Vec<u8>,
    width: usize,
    /// The first part has none.
    radix: Option<u64>,
}

fn read_literal(fields: &mut Fields) -> Result<Vec<u8>, String> {
    let len = fields.number()?;
    require(len <= 16, "a literal has over 16 bytes")?;
    Ok(fields.bytes(len as usize)?.to_vec())
}

impl Notation {
    pub fn read(fields: &mut Fields) -> Result<Self, String> {
        let head = fields.byte()?;
        let (digits, signed, count) = (head % 4, head & 4 != 0, head / 8 + 1);
        require(digits <= 2, "unknown digits")?;
        require(count <= 8, "a notation has over eight parts")?;
        let mut parts = Vec::new();
        for place in 0..count {
            let literal = read_literal(fields)?;
            let width = usize::from(fields.byte()?);
            require((1..=20).contains(&width), "a width is out of range")?;
            let radix = (place > 0).then(|| fields.number()).transpose()?;
            require(radix != Some(0), "a radix is 0")?;
            parts.push(Part {
                literal,
                width,
                radix,
            });
        }
        let mut trim = 0;
        if let [_, .., last] = &parts[..] {
            trim = usize::from(fields.byte()?);
            require(trim <= last.width, "trim is above the last width")?;
        }
        Ok(Self {
            digits,
            signed,
            parts,
            trim,
            suffix: read_literal(fields)?,
        })
    }

    pub fn print(&self, mut n: u64) -> Vec<u8> {
        let negative = self.signed && n >= 1 << 63;
        if negative {
            n = n.wrapping_neg();
        }
        let mut values = Vec::new();
        for part in self.parts.iter().rev() {
            values.insert(0, part.radix.map_or(n, |radix| n % radix));
            n /= part.radix.unwrap_or(1);
        }

        let mut text = Vec::new();
        for (place, (part, value)) in self.parts.iter().zip(values).enumerate() {
            let width = part.width;
            let mut digits = match self.digits {
                0 => format!("{value:0width$}"),
                1 => format!("{value:0width$x}"),
                _ => format!("{value:0width$X}"),
            };
            if place + 1 == self.parts.len() {
                let zeros = digits.len() - digits.trim_end_matches('0').len();
                digits.truncate(digits.len() - zeros.min(self.trim));
            }
            if !digits.is_empty() {
                text.extend(&part.literal);
            }
            if place == 0 && negative {
                text.push(b'-');
            }
            text.extend(digits.bytes());
        }
        text.extend(&self.suffix);
        text
    }
}

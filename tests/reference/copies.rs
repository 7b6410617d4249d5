//! Far repeats and patches: `docs/format-copies.md`.

use sha2::{Digest, Sha256};

use crate::fault::{Fault, require};
use crate::fields::{Fields, crc};
use crate::methods::{self, Recipe};

pub struct Preamble<'a> {
    pub reach: u64,
    reference: Option<&'a [u8]>,
}

/// A block's place in its stream's data, and its literals.
pub type Literals = (u64, Vec<u8>);

pub fn read_preamble<'a>(payload: &[u8], given: &'a [u8]) -> Result<Preamble<'a>, String> {
    let mut fields = Fields::new(payload);
    let reach = fields.number()?;
    let is_patch = !fields.rest().is_empty();
    if is_patch {
        let (len, hash) = (fields.number()?, fields.bytes(32)?);
        require(fields.rest().is_empty(), "the preamble is too long")?;
        require(
            len == given.len() as u64 && *hash == *Sha256::digest(given),
            "the reference is wrong",
        )?;
    }
    let reference = is_patch.then_some(given);
    Ok(Preamble { reach, reference })
}

struct CodedString<'a> {
    len: usize,
    crc: u32,
    payload: &'a [u8],
}

impl<'a> CodedString<'a> {
    fn read(fields: &mut Fields<'a>, max_len: usize) -> Result<Self, String> {
        let len = fields.number_up_to(max_len, "a coded string is too long")?;
        if len == 0 {
            return Ok(Self {
                len,
                crc: 0,
                payload: &[],
            });
        }
        let crc = fields.u32()?;
        let payload_len = fields.number_up_to(len, "a coded string's payload is too long")?;
        require(payload_len > 0, "a coded string has no payload")?;
        let payload = fields.bytes(payload_len)?;
        Ok(Self { len, crc, payload })
    }

    fn decode(&self, recipe: &Recipe) -> Result<Vec<u8>, Fault> {
        if self.len == 0 {
            return Ok(Vec::new());
        }
        let bytes = methods::decode(recipe, self.payload, self.len, self.crc)?;
        require(bytes.len() == self.len, "a coded string has another length")?;
        // In the library's words, this is the one CRC there is.
        require(crc(&bytes) == self.crc, "the block's CRC fails")?;
        Ok(bytes)
    }
}

/// The offset, the count and the CRC of each source.
fn read_sources(
    fields: &mut Fields,
    mut offset: u64,
    len: u64,
) -> Result<Vec<(u64, u64, u32)>, String> {
    let mut sources = Vec::new();
    for _ in 0..fields.number_up_to(256, "there are too many sources")? {
        let (step, count) = (fields.number()?, fields.number()?);
        require(
            (1..=step.min(1 << 28)).contains(&count),
            "a source's count is out of range",
        )?;
        offset = offset
            .checked_sub(step)
            .ok_or("a source is before the stream")?;
        sources.push((offset, count, fields.u32()?));
    }
    let unit = sources.iter().map(|source| source.1).fold(len, u64::max);
    let total: u64 = sources.iter().map(|source| source.1).sum();
    require(
        total <= 64 * unit && total <= (4 * unit).max(1 << 26),
        "the sources pass the bound",
    )?;
    Ok(sources)
}

struct Copy {
    gap: usize,
    origin: usize,
    place: u64,
    length: usize,
}

fn read_list(list: &[u8], origins: usize, len: usize) -> Result<Vec<Copy>, String> {
    let (mut fields, mut copies, mut at) = (Fields::new(list), Vec::new(), 0);
    // For each origin, where its latest copy ended in it and in the block.
    let mut ends = vec![(0i128, 0); origins];
    while !fields.rest().is_empty() {
        let gap = fields.number_up_to(len, "a gap is too long")?;
        let choice = fields.number_up_to(2 * origins - 1, "there is no such origin")?;
        let (origin, shift) = (choice / 2, i128::from(fields.number()?));
        let length = 8 + fields.number_up_to(len, "a copy is too long")?;
        at += gap;
        let between = if choice % 2 == 0 {
            at - ends[origin].1
        } else {
            0
        };
        let guess = ends[origin].0 + between as i128;
        let place = if shift % 2 == 0 {
            guess + shift / 2
        } else {
            guess - (shift + 1) / 2
        };
        at += length;
        require(
            at <= len && (0..1 << 62).contains(&place),
            "a copy is out of range",
        )?;
        ends[origin] = (place + length as i128, at);
        copies.push(Copy {
            gap,
            origin,
            place: place as u64,
            length,
        });
    }
    Ok(copies)
}

/// Returns the block at `offset` and its literals. The caller tests the block against `len` and `crc`.
pub fn decode(
    (literals_recipe, payload): (&Recipe, &[u8]),
    (offset, len): (u64, usize),
    preamble: &Preamble,
    earlier: &[Literals],
) -> Result<(Vec<u8>, Vec<u8>), Fault> {
    let mut fields = Fields::new(payload);
    let sources = read_sources(&mut fields, offset, len as u64)?;
    let number = fields.number()?;
    let list_recipe =
        Recipe::new(number).ok_or_else(|| Fault::Unsupported(format!("list recipe {number}")))?;
    let list = CodedString::read(&mut fields, len)?;
    let literals = CodedString::read(&mut fields, len)?;
    require(list.len > 0, "the list is empty")?;
    require(
        literals.len > 0 || matches!(literals_recipe, Recipe::Stored),
        "no literals have a recipe",
    )?;
    require(fields.rest().is_empty(), "bytes follow the literals")?;

    let copies = read_list(&list.decode(&list_recipe)?, 2 + sources.len(), len)?;
    let literals = literals.decode(literals_recipe)?;
    let mut origins = vec![Some(&literals[..]), preamble.reference];
    for (start, count, check) in sources {
        let is_it = |(own, bytes): &&Literals| {
            (*own, bytes.len() as u64, crc(bytes)) == (start, count, check)
        };
        let found = earlier
            .iter()
            .find(is_it)
            .filter(|_| offset - start <= preamble.reach);
        origins.push(found.map(|block| &block.1[..]));
    }
    let (mut block, mut unused) = (Vec::new(), Fields::new(&literals));
    for Copy {
        gap,
        origin,
        place,
        length,
    } in copies
    {
        block.extend(unused.bytes(gap)?);
        let origin = origins[origin].ok_or("a copy has no origin".to_owned())?;
        require(
            place + length as u64 <= origin.len() as u64,
            "a copy leaves its origin",
        )?;
        block.extend(&origin[place as usize..][..length]);
    }
    block.extend(unused.rest());
    Ok((block, literals))
}

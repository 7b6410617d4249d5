//! The payload of a block with copies: its sources, its coded literals and its coded list.

use crate::block::{Packed, Recipe};
use crate::codec::UNSUPPORTED;
use crate::container::Frame;
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, take_bytes, take_len, take_number};

/// The method's code. The bits above it in a frame's recipe are the recipe of the literals.
const COPIES: u64 = 6;
const METHOD_BITS: u32 = 3;

pub(super) const MAX_SOURCES: usize = 256;
/// No source's entry is longer, and nor is all that the payload has besides sources and coded bytes.
pub(super) const MAX_SOURCE_BYTES: usize = 18;
pub(super) const MAX_FIXED_BYTES: usize = 40;

const MISFIT: Malformed = Malformed("its parts do not fit it");

pub(crate) fn has_copies(frame: &Frame) -> bool {
    frame.recipe % (1 << METHOD_BITS) == COPIES
}

/// How the literals of a block are coded. Without copies, they are the whole block.
pub(crate) fn recipe_of(frame: &Frame) -> Option<Recipe> {
    Recipe::from_code(frame.recipe >> if has_copies(frame) { METHOD_BITS } else { 0 })
}

/// The literals of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Source {
    /// Where the block starts in the data.
    pub offset: u64,
    pub len: usize,
    pub crc: u32,
}

/// Whether a block of `len` bytes may have these `sources`. This bounds what a reader decodes again.
pub(super) fn may_have_sources<'a>(len: usize, sources: impl Iterator<Item = &'a Source>) -> bool {
    let (mut count, mut total, mut unit) = (0, 0, len as u64);
    for source in sources {
        count += 1;
        total += source.len as u64;
        unit = unit.max(source.len as u64);
    }
    count <= MAX_SOURCES && total <= (64 * unit).min((4 * unit).max(64 << 20))
}

pub(super) struct Payload<'a> {
    /// The nearest first.
    pub sources: Vec<Source>,
    pub literals: Option<Packed<'a>>,
    /// `None` for a block with no copies.
    pub list: Option<Packed<'a>>,
}

impl<'a> Payload<'a> {
    /// Appends it for the block at `offset`, and returns the recipe of that block's frame.
    pub(super) fn write(&self, offset: u64, out: &mut Vec<u8>) -> u64 {
        put_number(out, self.sources.len() as u64);
        let mut later = offset;
        for source in &self.sources {
            put_number(
                out,
                std::mem::replace(&mut later, source.offset) - source.offset,
            );
            put_number(out, source.len as u64);
            out.extend(source.crc.to_le_bytes());
        }
        put_number(out, self.list.map_or(0, |list| list.recipe.code()));
        for packed in [self.list, self.literals] {
            put_number(out, packed.map_or(0, |packed| packed.len as u64));
            if let Some(packed) = packed {
                out.extend(packed.crc.to_le_bytes());
                put_number(out, packed.payload.len() as u64);
                out.extend(packed.payload);
            }
        }
        self.literals.map_or(0, |own| own.recipe.code()) << METHOD_BITS | COPIES
    }

    /// The parts of any block. The offsets of its sources count from `base`, its stream's start.
    pub(super) fn read(frame: &Frame, base: u64, payload: &'a [u8]) -> Result<Self, Malformed> {
        let (len, recipe) = (frame.len as usize, recipe_of(frame).ok_or(UNSUPPORTED)?);
        if !has_copies(frame) {
            let crc = frame.crc;
            return Ok(Self {
                sources: Vec::new(),
                literals: Some(Packed {
                    recipe,
                    payload,
                    len,
                    crc,
                }),
                list: None,
            });
        }
        let rest = &mut { payload };
        let sources = take_sources(rest, frame, base)?;
        let list_recipe = Recipe::from_code(take_number(rest)?).ok_or(UNSUPPORTED)?;
        let list = take_packed(rest, list_recipe, len)?;
        let literals = take_packed(rest, recipe, len)?;
        let has_idle_recipe = literals.is_none() && recipe != Recipe::STORED;
        if list.is_none() || has_idle_recipe || !rest.is_empty() {
            return Err(MISFIT);
        }
        Ok(Self {
            sources,
            literals,
            list,
        })
    }

    /// Its own literals as a source, if its block starts at `offset`.
    pub(super) fn as_source(&self, offset: u64) -> Option<Source> {
        (self.literals).map(|Packed { len, crc, .. }| Source { offset, len, crc })
    }
}

fn take_crc(rest: &mut &[u8]) -> Result<u32, Malformed> {
    let bytes = take_bytes(rest, 4)?.try_into().expect("they are four");
    Ok(u32::from_le_bytes(bytes))
}

pub(super) fn take_sources(
    rest: &mut &[u8],
    frame: &Frame,
    base: u64,
) -> Result<Vec<Source>, Malformed> {
    let (mut sources, mut offset) = (Vec::new(), frame.offset);
    for _ in 0..take_len(rest, MAX_SOURCES)? {
        let step = take_number(rest)?;
        let len = take_len(rest, step.min(crate::container::MAX_BLOCK_SIZE) as usize)?;
        offset = (offset.checked_sub(step).filter(|_| len > 0))
            .ok_or(Malformed("it copies from no earlier block"))?;
        sources.push(Source {
            offset: base.saturating_add(offset),
            len,
            crc: take_crc(rest)?,
        });
    }
    match may_have_sources(frame.len as usize, sources.iter()) {
        true => Ok(sources),
        false => Err(Malformed("it copies from too many blocks")),
    }
}

fn take_packed<'a>(
    rest: &mut &'a [u8],
    recipe: Recipe,
    max_len: usize,
) -> Result<Option<Packed<'a>>, Malformed> {
    let len @ 1.. = take_len(rest, max_len)? else {
        return Ok(None);
    };
    let (crc, payload_len @ 1..) = (take_crc(rest)?, take_len(rest, len)?) else {
        return Err(MISFIT);
    };
    let payload = take_bytes(rest, payload_len)?;
    Ok(Some(Packed {
        recipe,
        payload,
        len,
        crc,
    }))
}

//! The index of a stream: where each frame starts and, if blocks vary, how long each block is.

use super::fields::{Fields, put_check};
use super::items::{INDEX, VARIABLE_INDEX};
use super::{Fault, MAX_BLOCKS, MAX_ITEM_LEN, SYNC};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Index {
    pub stream_id: u32,
    /// From the start of the frame before, or of the stream, to the start of each frame.
    pub steps: Vec<u32>,
    /// The length of each block, in a stream whose blocks vary.
    pub lens: Option<Vec<u32>>,
}

impl Index {
    /// An index with lengths repeats its count this far before its end, for a reader that seeks.
    pub(crate) const COUNT_FROM_END: u64 = 8;

    /// The length of the index of so many blocks, or 0 if they have none.
    pub(crate) fn len_for(blocks: u64, is_variable: bool) -> u64 {
        match blocks {
            _ if is_variable => 18 + 8 * blocks,
            0 | 1 => 0,
            _ => 14 + 4 * blocks,
        }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let (start, count) = (out.len(), self.steps.len() as u32);
        let (name, lens, count_again) = match &self.lens {
            Some(lens) => (VARIABLE_INDEX, &lens[..], Some(count)),
            None => (INDEX, &[][..], None),
        };
        out.reserve(Self::len_for(count.into(), self.lens.is_some()) as usize + MAX_ITEM_LEN);
        out.extend([SYNC, name]);
        for words in [
            &[count, self.stream_id],
            &self.steps[..],
            lens,
            count_again.as_slice(),
        ] {
            out.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        put_check(out, start);
    }

    pub(super) fn parse_count(fields: &mut Fields, is_variable: bool) -> Result<u64, Fault> {
        match u64::from(fields.word()?) {
            blocks @ ..=MAX_BLOCKS if Self::len_for(blocks, is_variable) > 0 => Ok(blocks),
            _ => Err(Fault::Damaged("the index has an impossible length")),
        }
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        const DAMAGED: &str = "the index fails its check";
        let mut fields = Fields::new(bytes);
        let [SYNC, name @ (INDEX | VARIABLE_INDEX)] = fields.bytes()? else {
            return Err(Fault::NoMarker);
        };
        let is_variable = name == VARIABLE_INDEX;
        let (blocks, stream_id) = (Self::parse_count(&mut fields, is_variable)?, fields.word()?);
        let mut list = || (0..blocks).map(|_| fields.word()).collect();
        let steps: Result<_, _> = list();
        let (steps, lens) = (steps?, is_variable.then(list).transpose()?);
        if is_variable && u64::from(fields.word()?) != blocks {
            return Err(Fault::Damaged(DAMAGED));
        }
        fields.check(DAMAGED)?;
        Ok(Self {
            stream_id,
            steps,
            lens,
        })
    }
}

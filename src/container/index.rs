//! The index of a stream of several blocks: where each frame starts.

use super::fields::{Fields, put_check};
use super::items::INDEX;
use super::{Fault, MAX_BLOCKS, SYNC};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Index {
    pub stream_id: u32,
    /// From the start of the frame before, or of the stream, to the start of each frame.
    pub steps: Vec<u32>,
}

impl Index {
    /// The length of the index of so many blocks.
    pub(crate) fn len_for(blocks: u64) -> u64 {
        if blocks < 2 { 0 } else { 14 + 4 * blocks }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([SYNC, INDEX]);
        out.extend((self.steps.len() as u32).to_le_bytes());
        out.extend(self.stream_id.to_le_bytes());
        out.extend(self.steps.iter().flat_map(|step| step.to_le_bytes()));
        put_check(out, start);
    }

    pub(super) fn parse_count(fields: &mut Fields) -> Result<u64, Fault> {
        match u64::from(fields.word()?) {
            blocks @ 2..=MAX_BLOCKS => Ok(blocks),
            _ => Err(Fault::Damaged("the index has an impossible length")),
        }
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let mut fields = Fields::new(bytes);
        if fields.bytes()? != [SYNC, INDEX] {
            return Err(Fault::NoMarker);
        }
        let (blocks, stream_id) = (Self::parse_count(&mut fields)?, fields.word()?);
        let steps = (0..blocks)
            .map(|_| fields.word())
            .collect::<Result<_, _>>()?;
        fields.check("the index fails its check")?;
        Ok(Self { stream_id, steps })
    }
}

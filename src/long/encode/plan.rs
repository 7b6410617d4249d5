//! The copies of one block, and its coding by them.

use crate::block::{Coder, Packed, Settings};
use crate::codec::Share;
use crate::long::list::{self, Copy};
use crate::long::payload::{Payload, Source};
use crate::stage::crc::crc32;

#[derive(Clone)]
pub(crate) struct Plan {
    /// That of the block, in the data.
    pub(super) offset: u64,
    /// The nearest first.
    pub(super) sources: Vec<Source>,
    /// At least one.
    pub(super) copies: Vec<Copy>,
    pub(super) literals: Vec<u8>,
    pub(super) literals_crc: u32,
}

impl Plan {
    /// Replaces `payload` with the coded block, and returns the recipe of its frame.
    pub(crate) fn encode(
        &self,
        coder: &mut Coder,
        settings: Settings,
        share: Share,
        payload: &mut Vec<u8>,
    ) -> u64 {
        let list = list::write(&self.copies, self.sources.len());
        let (mut coded_list, mut coded_literals) = (Vec::new(), Vec::new());
        let mut pack = |bytes: &[u8], crc: u32, payload| {
            let (len, payload): (_, &mut Vec<u8>) = (bytes.len(), payload);
            (len > 0).then(|| {
                let recipe = coder.encode(bytes, crc, settings, share, payload);
                Packed {
                    recipe,
                    payload,
                    len,
                    crc,
                }
            })
        };
        let parts = Payload {
            sources: self.sources.clone(),
            list: pack(&list, crc32(&list), &mut coded_list),
            literals: pack(&self.literals, self.literals_crc, &mut coded_literals),
        };
        payload.clear();
        parts.write(self.offset, payload)
    }
}

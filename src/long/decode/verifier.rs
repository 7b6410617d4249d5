//! Resolves an encoder's own blocks, as a reader would.

use super::{Failure, Resolver, Shelf};
use crate::block::Coder;
use crate::container::Frame;
use crate::long::{Means, has_copies};
use crate::{Error, Result};

/// Less than a reader's, since the encoder's own memory comes first.
const CACHE_BYTES: u64 = 24 << 20;

pub(crate) struct Verifier {
    reach: u64,
    means: Means,
    shelf: Shelf,
    resolver: Resolver,
    coder: Coder,
    block: Vec<u8>,
    /// The most that its cache and its coder have taken.
    memory: u64,
}

impl Verifier {
    pub(crate) fn new(reach: u64, block_size: u64, means: &Means) -> Self {
        let means = Means {
            input: None,
            ..means.clone()
        };
        Self {
            reach,
            shelf: Shelf::new(reach, &means),
            resolver: Resolver::new(means.reference.clone(), CACHE_BYTES.max(3 * block_size)),
            means,
            coder: Coder::default(),
            block: Vec::new(),
            memory: 0,
        }
    }

    pub(crate) fn memory(&self) -> u64 {
        self.memory + self.shelf.memory()
    }

    /// Takes each block in order. It fails unless one with copies decodes to `data`.
    pub(crate) fn check(&mut self, frame: &Frame, payload: &[u8], data: &[u8]) -> Result<()> {
        if frame.offset == 0 {
            self.shelf = Shelf::new(self.reach, &self.means);
        }
        if has_copies(frame) {
            let needs = self.resolver.survey(frame, 0, payload, 0..data.len());
            self.memory = self
                .memory
                .max(self.resolver.memory_with(&needs) + 8 * frame.len);
            let task = self
                .resolver
                .prepare(needs, &mut |offset| self.shelf.fetch(offset))?;
            match task.run(
                &mut self.coder,
                (frame, payload),
                &|| 1,
                &mut self.block,
                None,
            ) {
                Ok(holes) if holes.is_empty() && self.block == data => {}
                Err(Failure::Unreadable(error)) => return Err(error.into()),
                _ => return Err(Error::failed_to_verify()),
            }
        }
        self.shelf.add(frame.offset, *frame, 0, payload)
    }
}

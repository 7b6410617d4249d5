//! What a worker does for one block: decodes its literals and any sources, and shares them.

use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Fetched;
use super::assemble::{Origins, assemble};
use crate::block::{Coder, CodingStats, Packed};
use crate::codec::{Share, UNSUPPORTED};
use crate::container::Frame;
use crate::long::payload::Payload;
use crate::long::{Reference, has_copies, list};
use crate::stage::Malformed;
use crate::stage::crc::crc32;

type Literals = Result<Vec<u8>, Malformed>;

/// The literals of a block, once a worker has decoded them.
pub(super) type Slot = Arc<OnceLock<Literals>>;

const BROKEN_PROMISE: Malformed = Malformed("it was never decoded");

/// A slot that one task is to fill. Others wait for it, so it is filled even if that task never runs.
pub(super) struct Promise(pub Slot);

impl Promise {
    fn keep(self, literals: Literals) -> Slot {
        let _ = self.0.set(literals);
        self.0.clone()
    }

    pub(super) fn was_broken(slot: &Slot) -> bool {
        matches!(slot.get(), Some(Err(BROKEN_PROMISE)))
    }
}

impl Drop for Promise {
    fn drop(&mut self) {
        let _ = self.0.set(Err(BROKEN_PROMISE));
    }
}

/// Where a block gets one of its sources.
pub(super) enum Need {
    Cached(Slot),
    Unfetched,
    Coded(Fetched, Promise),
    Lost,
}

/// Why a block has no data.
pub(crate) enum Failure {
    Malformed(Malformed),
    /// The reference could not be read.
    Unreadable(io::Error),
}

impl From<Malformed> for Failure {
    fn from(fault: Malformed) -> Self {
        Self::Malformed(fault)
    }
}

/// The default decodes a block's literals, and resolves nothing.
#[derive(Default)]
pub(crate) struct Task {
    pub(super) own: Option<Promise>,
    /// Each with its length.
    pub(super) sources: Vec<(usize, Need)>,
    pub(super) reference: Option<Reference>,
    pub(super) resolves: bool,
}

impl Task {
    /// Whether it gives the data of the block of `frame`, and not only its literals.
    pub(crate) fn resolves(&self, frame: &Frame) -> bool {
        self.resolves || !has_copies(frame)
    }

    /// Replaces `out` with the block of `frame`, and returns its *holes*: the copies that lack their
    /// source. Each other byte has passed the CRC of the block, or else that of its literals.
    pub(crate) fn run(
        self,
        coder: &mut Coder,
        (frame, payload): (&Frame, &[u8]),
        share: Share,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<Vec<Range<usize>>, Failure> {
        let parts = Payload::read(frame, 0, payload)?;
        let Some(list) = parts.list.filter(|_| self.resolves) else {
            out.clear();
            let decoded =
                (parts.literals).map_or(Ok(()), |own| coder.decode(own, share, out, stats));
            if let Some(promise) = self.own {
                promise.keep(decoded.map(|()| out.clone()));
            }
            return Ok(decoded.map(|()| Vec::new())?);
        };
        // Later tasks wait for these, so nothing may fail or wait before them.
        let mut decode = |packed: Option<Packed>| -> Literals {
            let mut bytes = Vec::new();
            packed.map_or(Ok(()), |packed| {
                coder.decode(packed, share, &mut bytes, None)
            })?;
            bytes.shrink_to_fit();
            Ok(bytes)
        };
        let own = self.own.unwrap_or_else(|| Promise(Slot::default()));
        let own = own.keep(decode(parts.literals));
        let slot_of = |(len, need)| match need {
            Need::Cached(slot) => (len, Some(slot)),
            Need::Coded(Fetched { frame, payload }, promise) => {
                let parts = Payload::read(&frame, 0, &payload);
                (
                    len,
                    Some(promise.keep(parts.and_then(|parts| decode(parts.literals)))),
                )
            }
            Need::Unfetched | Need::Lost => (len, None),
        };
        let slots: Vec<_> = self.sources.into_iter().map(slot_of).collect();

        let copies = list::read(&decode(Some(list))?, frame.len as usize, slots.len())?;
        let mut origins = Origins {
            own: own.wait().as_deref().map_err(|&fault| fault)?,
            reference: self.reference.as_ref(),
            sources: Vec::new(),
        };
        for (len, slot) in &slots {
            origins
                .sources
                .push(match slot.as_ref().map(|slot| slot.wait()) {
                    Some(Err(UNSUPPORTED)) => return Err(UNSUPPORTED.into()),
                    Some(Ok(literals)) => Ok(literals),
                    _ => Err(*len),
                });
        }
        let holes = assemble(&copies, &origins, frame.len as usize, out)?;
        if holes.is_empty() && crc32(out) != frame.crc {
            return Err(Malformed("its data fails the CRC").into());
        }
        Ok(holes)
    }
}

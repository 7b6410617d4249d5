//! Finds the sources of each block, and keeps those that were decoded last.

use std::ops::Range;
use std::sync::Arc;

use super::CACHE_BYTES;
use super::task::{Need, Promise, Slot, Task};
use crate::Result;
use crate::block::Coder;
use crate::container::{Frame, Preamble};
use crate::long::list::{self, FIRST_SOURCE, REFERENCE};
use crate::long::lru::{Lru, bytes_of};
use crate::long::payload::{Payload, Source};
use crate::long::{Reference, has_copies};
use crate::stage::crc::crc32;

/// The cache has room for so many large blocks: what two blocks in a row mostly take.
const CACHED_BLOCKS: u64 = 5;
/// A part of a block is resolved alone if the whole takes more sources than this to be decoded.
const FEW_BLOCKS: u64 = 3;
/// That takes a look at its list before any memory is reserved, so only at a short one.
const MAX_PREVIEWED_LEN: usize = 256 << 10;

/// An earlier block, as its reader has found it.
pub(crate) struct Fetched {
    pub frame: Frame,
    pub payload: Vec<u8>,
}

/// Gives the block that starts at an offset in the data, unless it is lost.
pub(crate) type Fetch<'a> = &'a mut dyn FnMut(u64) -> Result<Option<Fetched>>;

pub(crate) struct Resolver {
    reference: Option<Reference>,
    /// How far back a source may lie.
    reach: u64,
    /// Whether the next block will be a source, if its reader knows.
    pub foresight: Option<bool>,
    /// If not, it is taken for one once any block has had a source.
    has_had_sources: bool,
    /// The latest block that was shorter than one of its sources, with the start of its stream.
    short_block: Option<(u64, Frame)>,
    cache: Lru<Slot>,
    max_cache_bytes: u64,
}

/// What a block takes, found before anything is changed or read.
pub(crate) struct Needs {
    own: Option<Source>,
    sources: Vec<(Source, Need)>,
    /// The most bytes that its worker decodes in one piece.
    pub longest: u64,
    /// The memory of those that are not in the cache.
    new_bytes: u64,
    capacity: u64,
}

impl Resolver {
    pub(crate) fn new(reference: Option<Reference>, max_cache_bytes: u64) -> Self {
        Self {
            reference,
            reach: u64::MAX,
            foresight: None,
            has_had_sources: false,
            short_block: None,
            cache: Lru::default(),
            max_cache_bytes,
        }
    }

    /// Starts a stream, and holds the next blocks to the `preamble` of their stream, or to
    /// nothing if that is not known.
    pub(crate) fn restart(&mut self, preamble: Option<Preamble>, reference: Option<Reference>) {
        self.reference = reference.filter(|_| preamble.is_none_or(|own| own.reference.is_some()));
        self.reach = preamble.map_or(u64::MAX, |own| own.reach);
        (self.has_had_sources, self.short_block) = (false, None);
        self.cache = Lru::default();
    }

    /// Finds which sources of a block are at hand, and makes room for the others. `base` is where its
    /// stream starts in the data. If not all of it is `wanted`, the rest may come out as holes.
    pub(crate) fn survey(
        &mut self,
        frame: &Frame,
        base: u64,
        payload: &[u8],
        wanted: Range<usize>,
    ) -> Needs {
        let offset = base.saturating_add(frame.offset);
        // The worker names any damage.
        let is_sound = !has_copies(frame) || crc32(payload) == frame.payload_crc;
        let parts = Payload::read(frame, base, payload)
            .ok()
            .filter(|_| is_sound);
        let named = parts.as_ref().map_or(&[][..], |parts| &parts.sources);
        let (is_allowed, mut sources) = (self.allows(frame, base, named), Vec::new());
        for &source in named {
            let need = match is_allowed && offset - source.offset <= self.reach {
                true => self.cached(source).map_or(Need::Unfetched, Need::Cached),
                false => Need::Lost,
            };
            sources.push((source, need));
        }
        self.has_had_sources |= !sources.is_empty();
        let unfetched_bytes = |sources: &[(Source, Need)]| -> u64 {
            let unfetched = sources
                .iter()
                .filter(|own| matches!(own.1, Need::Unfetched));
            unfetched.map(|own| bytes_of(own.0)).sum()
        };
        if let Some(parts) = &parts
            && wanted.len() < frame.len as usize
            && unfetched_bytes(&sources) > FEW_BLOCKS * frame.len
        {
            leave_out_unwanted(parts, frame.len as usize, wanted, &mut sources);
        }
        let coded = parts
            .iter()
            .flat_map(|parts| [parts.literals, parts.list])
            .flatten();
        let lens = coded
            .map(|own| own.len)
            .chain(sources.iter().map(|own| own.0.len));
        let longest = lens.max().unwrap_or(0) as u64;
        let own = parts.and_then(|parts| parts.as_source(offset));
        let own = own.filter(|&own| {
            self.foresight.unwrap_or(self.has_had_sources) && self.cached(own).is_none()
        });
        let new_bytes = unfetched_bytes(&sources) + own.map_or(0, bytes_of);
        let capacity = (CACHE_BYTES.max(CACHED_BLOCKS * frame.len)).min(self.max_cache_bytes);
        let is_in_use = |slot: &Slot| Arc::strong_count(slot) > 1;
        (self.cache).shrink_to(capacity.saturating_sub(new_bytes), is_in_use);
        Needs {
            own,
            sources,
            longest,
            new_bytes,
            capacity,
        }
    }

    /// The bound on decoding again rests on this: only a stream's last block is shorter than a source.
    /// A reader that seeks, or passes over damage, does not see to that itself.
    fn allows(&mut self, frame: &Frame, base: u64, sources: &[Source]) -> bool {
        if sources.iter().all(|source| source.len as u64 <= frame.len) {
            return true;
        }
        let first = self.short_block.filter(|first| first.0 == base);
        *self.short_block.insert(first.unwrap_or((base, *frame))) == (base, *frame)
    }

    fn cached(&mut self, source: Source) -> Option<Slot> {
        let slot = self
            .cache
            .get(source)
            .filter(|slot| !Promise::was_broken(slot));
        slot.cloned()
    }

    /// The memory of the cache, with what a block needs.
    pub(crate) fn memory_with(&self, needs: &Needs) -> u64 {
        self.cache.bytes() + needs.new_bytes
    }

    /// Whether a block should wait for those before it, which fill the cache.
    pub(crate) fn is_too_full_for(&self, needs: &Needs) -> bool {
        needs.new_bytes > 0 && self.memory_with(needs) > needs.capacity
    }

    /// Fetches what is missing. Tasks must start in the order in which they were made, since each may
    /// wait for the literals that an earlier one decodes.
    pub(crate) fn prepare(&mut self, needs: Needs, fetch: Fetch) -> Result<Task> {
        let mut sources = Vec::new();
        for (source, need) in needs.sources {
            let need = match need {
                Need::Unfetched => match fetch(source.offset)?.and_then(|it| it.only(source)) {
                    Some(coded) => Need::Coded(coded, self.promise(source)),
                    None => Need::Lost,
                },
                other => other,
            };
            sources.push((source.len, need));
        }
        Ok(Task {
            own: needs.own.map(|own| self.promise(own)),
            sources,
            reference: self.reference.clone(),
            resolves: true,
        })
    }

    fn promise(&mut self, source: Source) -> Promise {
        let slot = Slot::default();
        self.cache.insert(source, slot.clone());
        Promise(slot)
    }
}

impl Fetched {
    /// Its literals as a block of their own, if they are those of `source`.
    fn only(self, source: Source) -> Option<Self> {
        let Ok(parts) = Payload::read(&self.frame, 0, &self.payload) else {
            // That is no damage, so it must reach the reader.
            return crate::long::recipe_of(&self.frame)
                .is_none()
                .then_some(self);
        };
        let literals = parts
            .literals
            .filter(|_| parts.as_source(source.offset) == Some(source))?;
        let frame = Frame {
            recipe: literals.recipe.code(),
            len: literals.len as u64,
            crc: literals.crc,
            ..self.frame
        };
        let payload = match parts.list {
            Some(_) => literals.payload.to_vec(),
            None => self.payload,
        };
        Some(Self { frame, payload })
    }
}

/// Gives up the sources that are not at hand, unless a copy in `wanted` needs them.
fn leave_out_unwanted(
    parts: &Payload,
    len: usize,
    wanted: Range<usize>,
    sources: &mut [(Source, Need)],
) {
    let mut bytes = Vec::new();
    let decoded = (parts.list.filter(|list| list.len <= MAX_PREVIEWED_LEN))
        .map(|list| Coder::default().decode(list, &|| 1, &mut bytes, None));
    let (Some(Ok(())), Ok(copies)) = (decoded, list::read(&bytes, len, sources.len())) else {
        return;
    };
    // Only the CRC of the whole block vouches for bytes of the reference.
    if copies.iter().any(|copy| copy.origin == REFERENCE) {
        return;
    }
    let mut is_wanted = vec![false; FIRST_SOURCE + sources.len()];
    for copy in copies {
        is_wanted[copy.origin] |= copy.start < wanted.end && wanted.start < copy.end();
    }
    for ((_, need), &is_wanted) in sources.iter_mut().zip(&is_wanted[FIRST_SOURCE..]) {
        if !is_wanted && matches!(need, Need::Unfetched) {
            *need = Need::Lost;
        }
    }
}

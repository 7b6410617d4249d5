//! Scratch memory that a worker reuses from block to block, and from stage to stage.
//!
//! Large buffers are mapped on huge pages where the system has them. The sort and the inverse
//! walk jump all over theirs, and a short run would otherwise spend much of its time on faults.

use std::ops::Range;
use std::sync::OnceLock;

use bytemuck::Pod;
use memmap2::MmapMut;

use super::team::{Team, for_each};

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// Below this, clearing a huge page costs more than faulting in the small ones.
const MIN_MAPPED_BYTES: usize = 768 << 10;

static MAKE_ROOM: OnceLock<fn(usize)> = OnceLock::new();

/// Has `make_room` called with the size of a buffer, before a block takes more than a huge page. Only
/// the program that owns the heap may trim it, so this is for the `bwz` command, and is no part of
/// the API.
#[allow(dead_code, reason = "only the command has a use for it")]
pub fn before_large_buffer(make_room: fn(usize)) {
    MAKE_ROOM.get_or_init(|| make_room);
}

/// What a stage unwinds with when the system refuses it memory. Whoever runs a block catches it.
pub(crate) struct OutOfMemory;

/// Abandons the block. This is no panic, so nothing is printed. Where nothing unwinds, as in
/// WebAssembly, it aborts as a `Vec` would: `bindings/js` leaves from its allocator before that.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    std::panic::resume_unwind(Box::new(OutOfMemory))
}

pub(crate) enum Buffer {
    Heap(Vec<u128>),
    Mapped { map: MmapMut, used: Range<usize> },
}

impl Default for Buffer {
    fn default() -> Self {
        Self::Heap(Vec::new())
    }
}

impl Buffer {
    /// One with room for so many bytes, for use outside a block. It fails as a `Vec` would.
    pub(crate) fn with_room(len: usize) -> Self {
        Self::allocate(len).unwrap_or_else(|| Self::Heap(vec![0; len.div_ceil(16)]))
    }

    /// Room for `len` values, aligned to 16 bytes. What it held stays, unless it has to grow.
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> &mut [T] {
        let len_bytes = len * size_of::<T>();
        if self.bytes().len() < len_bytes {
            // Free first, so that the old and the new buffer never count together.
            *self = Self::default();
            if len_bytes > HUGE_PAGE_BYTES
                && let Some(make_room) = MAKE_ROOM.get()
            {
                make_room(len_bytes);
            }
            *self = Self::allocate(len_bytes).unwrap_or_else(|| out_of_memory());
        }
        bytemuck::cast_slice_mut(&mut self.bytes()[..len_bytes])
    }

    /// The same for bytes that will all be used. The system clears a page when it is first
    /// touched, so a team touches them now, rather than one thread later.
    pub(crate) fn take_together(&mut self, len: usize, team: &dyn Team) -> &mut [u8] {
        let is_new = self.bytes().len() < len;
        let bytes = self.take::<u8>(len);
        if is_new && team.threads() > 1 {
            for_each(team, bytes.chunks_mut(HUGE_PAGE_BYTES), |page| {
                page.iter_mut().step_by(4096).for_each(|byte| *byte = 0);
            });
        }
        bytes
    }

    /// Gives its memory back, if that is more than one huge page.
    pub(crate) fn shrink(&mut self) {
        if self.bytes().len() > HUGE_PAGE_BYTES {
            *self = Self::default();
        }
    }

    fn bytes(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(words) => bytemuck::cast_slice_mut(words),
            Self::Mapped { map, used } => &mut map[used.clone()],
        }
    }

    fn allocate(len_bytes: usize) -> Option<Self> {
        let from_heap = || bytemuck::allocation::try_zeroed_vec(len_bytes.div_ceil(16)).ok();
        if len_bytes < MIN_MAPPED_BYTES {
            return from_heap().map(Self::Heap);
        }
        // Some systems cannot map memory at all.
        Self::map(len_bytes).or_else(|| from_heap().map(Self::Heap))
    }

    fn map(len_bytes: usize) -> Option<Self> {
        // A short tail stays on small pages, of which only those that are used count.
        let _huge_bytes = len_bytes.checked_add(HUGE_PAGE_BYTES - MIN_MAPPED_BYTES)?
            / HUGE_PAGE_BYTES
            * HUGE_PAGE_BYTES;
        let len_bytes = len_bytes.checked_next_multiple_of(HUGE_PAGE_BYTES)?;
        let map = MmapMut::map_anon(len_bytes.checked_add(HUGE_PAGE_BYTES)?).ok()?;
        let start = map.as_ptr().align_offset(HUGE_PAGE_BYTES);
        // Only a hint: small pages work too.
        #[cfg(target_os = "linux")]
        let _ = map.advise_range(memmap2::Advice::HugePage, start, _huge_bytes);
        Some(Self::Mapped {
            map,
            used: start..start + len_bytes,
        })
    }
}

/// Cuts `len` values off the front of `bytes`, if it has them. It stays aligned to 16 bytes.
pub(crate) fn carve<'a, T: Pod>(bytes: &mut &'a mut [u8], len: usize) -> Option<&'a mut [T]> {
    let len_bytes = len * size_of::<T>();
    let front = bytes.split_off_mut(..len_bytes.next_multiple_of(16))?;
    Some(bytemuck::cast_slice_mut(&mut front[..len_bytes]))
}

/// The same, off the back.
pub(crate) fn carve_back<'a, T: Pod>(bytes: &mut &'a mut [u8], len: usize) -> Option<&'a mut [T]> {
    let len_bytes = len * size_of::<T>();
    let back = bytes.split_off_mut(bytes.len().checked_sub(len_bytes)? / 16 * 16..)?;
    Some(bytemuck::cast_slice_mut(&mut back[..len_bytes]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_allocation_unwinds_with_its_cause() {
        let take = || Buffer::default().take::<u8>(isize::MAX as usize - 64).len();
        assert!(std::panic::catch_unwind(take).is_err_and(|cause| cause.is::<OutOfMemory>()));
    }
}

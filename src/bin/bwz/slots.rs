//! Memory for a few buffers the size of a default block, two to a huge page.
//!
//! On small pages each takes over 200 faults, and as many pages to free, which is some 5% of the
//! time to decode 10 MB. Compression and `.bz2` gain less, and cannot spare the rounding up.

use std::alloc::Layout;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering};

use memmap2::{MmapMut, MmapRaw};

const SLOT_BYTES: usize = 1 << 20;
const ALL_BYTES: usize = u16::BITS as usize * SLOT_BYTES;
const MIN_BYTES: usize = 800_000;
const HUGE_PAGE_BYTES: usize = 2 << 20;

pub struct Slots {
    is_open: AtomicBool,
    /// A bit for each slot in use.
    taken: AtomicU16,
    /// Made for the first slot, so that a small file never pays for it.
    map: OnceLock<Option<MmapRaw>>,
}

impl Slots {
    pub const fn new() -> Self {
        Self {
            is_open: AtomicBool::new(false),
            taken: AtomicU16::new(0),
            map: OnceLock::new(),
        }
    }

    /// Starts to hand out slots.
    pub fn open(&self) {
        self.is_open.store(true, Ordering::Relaxed);
    }

    /// A free slot with any contents, if there is one and `layout` suits it. Allocates nothing.
    #[inline]
    pub fn take(&self, layout: Layout) -> Option<*mut u8> {
        let suits = (MIN_BYTES..=SLOT_BYTES).contains(&layout.size())
            && layout.align() <= SLOT_BYTES
            && self.is_open.load(Ordering::Relaxed);
        if suits { self.take_any() } else { None }
    }

    #[cold]
    fn take_any(&self) -> Option<*mut u8> {
        let first = first_slot(self.map.get_or_init(map).as_ref()?);
        let with_lowest_free = |taken: u16| Some(taken | taken.checked_add(1)?);
        let taken = self
            .taken
            .fetch_update(Ordering::Acquire, Ordering::Relaxed, with_lowest_free);
        Some(first.wrapping_add(taken.ok()?.trailing_ones() as usize * SLOT_BYTES))
    }

    /// The number of the slot at `memory`, if it is one.
    #[inline]
    pub fn number(&self, memory: *mut u8) -> Option<usize> {
        let first = first_slot(self.map.get()?.as_ref()?);
        let offset = memory.addr().wrapping_sub(first.addr());
        (offset < ALL_BYTES).then_some(offset / SLOT_BYTES)
    }

    /// Lets slot `number` be taken again.
    ///
    /// # Safety
    /// Nothing uses it any more.
    pub unsafe fn give_back(&self, number: usize) {
        self.taken.fetch_and(!(1 << number), Ordering::Release);
    }
}

fn map() -> Option<MmapRaw> {
    let map = MmapMut::map_anon(ALL_BYTES + HUGE_PAGE_BYTES).ok()?;
    // Only a hint: small pages work too.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Some(map.into())
}

fn first_slot(map: &MmapRaw) -> *mut u8 {
    map.as_mut_ptr()
        .map_addr(|address| address.next_multiple_of(HUGE_PAGE_BYTES))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_are_apart_run_out_and_come_back() {
        let (slots, block) = (Slots::new(), Layout::new::<[u8; 900_000]>());
        assert_eq!(slots.take(block), None);
        slots.open();
        assert_eq!(slots.take(Layout::new::<[u8; SLOT_BYTES + 1]>()), None);
        let all: Vec<_> = std::iter::from_fn(|| slots.take(block)).collect();
        assert_eq!(all.len(), 16);
        for (number, &slot) in all.iter().enumerate() {
            assert_eq!(slot.addr() - all[0].addr(), number * SLOT_BYTES);
            assert_eq!(slots.number(slot), Some(number));
        }
        assert_eq!(slots.number(all[0].wrapping_sub(1)), None);
        assert_eq!(slots.number(all[15].wrapping_add(SLOT_BYTES)), None);
        // SAFETY: the test never touches a slot.
        unsafe { slots.give_back(5) };
        assert_eq!((slots.take(block), slots.take(block)), (Some(all[5]), None));
    }
}

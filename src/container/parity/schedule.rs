//! Which parity frames a stream has, and after which of its blocks. That follows from the length
//! of the body alone.

use super::{Layout, Shape};

/// Groups whose frames wait for the end of the stream. What is cut off a file can only be restored
/// if it was parity, and these come to more than 3% of 1 GiB.
pub(super) const HELD_GROUPS: usize = 8;

/// A parity frame, before its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    /// As far as it is known when the frame is written.
    pub layout: Layout,
    pub group: u64,
    /// Its place among the frames of its group.
    pub number: usize,
}

impl Slot {
    pub(crate) fn shape(self) -> Shape {
        self.layout.shape(self.group)
    }
}

pub(crate) struct Schedule {
    next: Slot,
    body_len: u64,
}

impl Schedule {
    pub(crate) fn new(percent: u8) -> Self {
        let layout = Layout {
            percent,
            body_len: None,
        };
        Self {
            next: Slot {
                layout,
                group: 0,
                number: 0,
            },
            body_len: 0,
        }
    }

    pub(super) fn layout(&self) -> Layout {
        self.next.layout
    }

    pub(super) fn body_len(&self) -> u64 {
        self.body_len
    }

    /// The body has grown by `len` bytes.
    pub(crate) fn advance(&mut self, len: u64) {
        self.body_len += len;
    }

    /// Ends the body, which makes all frames due.
    pub(crate) fn finish(&mut self) {
        self.next.layout.body_len = Some(self.body_len);
    }

    /// The next frame, if it is due. The caller takes all that are after each block, and after
    /// [`finish`](Self::finish).
    pub(crate) fn take_due(&mut self) -> Option<Slot> {
        let slot = self.next;
        // A group has only ended once more follows it, so the last is never empty.
        let ended = self.body_len.saturating_sub(1) / slot.layout.group_len();
        let due = slot.layout.groups();
        if slot.group >= due.unwrap_or(ended.saturating_sub(HELD_GROUPS as u64)) {
            return None;
        }
        self.next.number += 1;
        if self.next.number == slot.shape().frames {
            (self.next.group, self.next.number) = (slot.group + 1, 0);
        }
        Some(slot)
    }
}

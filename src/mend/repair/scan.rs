//! One pass over a file, which finds its intact parity frames and its landmarks wherever they are.

use std::ops::Range;

use super::bytes::Bytes;
use super::landmarks::Landmarks;
use super::signs::item_at;
use crate::Result;
use crate::container::parity::{Layout, MAX_FRAME_LEN, ParityFrame, is_parity};
use crate::container::{END, FRAME, Item, MAGIC, MAX_ITEM_LEN, SKIPPABLE, SYNC};
use crate::ledger::{Ledger, List};

/// After a block that is not followed by the next, none is skipped for this long. That bounds the
/// jumps that crafted frames can cause.
const WARY_LEN: u64 = 64 << 10;

/// Parity frames of one group and one length that follow each other.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub layout: Layout,
    pub stream_id: u32,
    pub pos: u64,
    pub count: usize,
    pub frame_len: u64,
    pub group: u64,
    /// The `number` and the `distance` of the first frame.
    pub number: usize,
    pub distance: u64,
}

impl Run {
    pub(super) fn len(&self) -> u64 {
        self.count as u64 * self.frame_len
    }

    /// Where its stream starts, if no byte before it was deleted or inserted.
    pub(super) fn origin(&self) -> i64 {
        self.pos as i64 - self.distance as i64
    }

    /// The frames with these `numbers`, which must be among its own.
    pub(super) fn part(&self, numbers: Range<usize>) -> Self {
        let skipped = (numbers.start - self.number) as u64 * self.frame_len;
        Self {
            pos: self.pos + skipped,
            count: numbers.len(),
            number: numbers.start,
            distance: self.distance + skipped,
            ..*self
        }
    }

    fn goes_on_with(&self, next: &Self) -> bool {
        (self.pos + self.len(), self.origin()) == (next.pos, next.origin())
            && (self.group, self.number + self.count) == (next.group, next.number)
            && (self.layout, self.stream_id) == (next.layout, next.stream_id)
            && self.frame_len == next.frame_len
    }
}

/// The runs of `file` in order, and its landmarks.
pub(super) fn scan(file: &mut dyn Bytes, ledger: &Ledger) -> Result<(List<Run>, Landmarks)> {
    let mut runs = ledger.list::<Run>("the list of parity frames");
    let mut landmarks = Landmarks::new(ledger);
    let (mut pos, mut wary_until) = (0, 0);
    loop {
        pos = file.find(pos..file.len(), find_item_start)?;
        if pos == file.len() {
            return Ok((runs, landmarks));
        }
        let Ok((item, len)) = Item::parse(&file.read(pos, MAX_ITEM_LEN)?) else {
            pos += 1;
            continue;
        };
        landmarks.add(pos..pos + len as u64, item)?;
        pos += match item {
            Item::Frame(block) if pos >= wary_until => {
                // No parity frame lies between two blocks that are still where they were written.
                let len = len as u64 + block.payload_len;
                match item_at(file, pos + len)? {
                    Some(Item::Frame(next)) if block.is_followed_by(&next) => len,
                    _ => {
                        wary_until = pos + WARY_LEN;
                        1
                    }
                }
            }
            Item::Skippable(head) if is_parity(&head) => {
                let len = (len + head.payload_len as usize).min(MAX_FRAME_LEN);
                let run = frame_at(file, pos, len)?;
                match (runs.last_mut(), run) {
                    (Some(last), Some(run)) if last.goes_on_with(&run) => last.count += 1,
                    (_, Some(run)) => runs.push(run)?,
                    (_, None) => {}
                }
                run.map_or(1, |run| run.frame_len)
            }
            _ => 1,
        };
    }
}

/// The parity frame of `len` bytes at `pos`, as a run of one, if it is intact.
fn frame_at(file: &mut dyn Bytes, pos: u64, len: usize) -> Result<Option<Run>> {
    let bytes = file.read(pos, len)?;
    Ok(ParityFrame::parse(&bytes).map(|(frame, len)| Run {
        layout: frame.slot.layout,
        stream_id: frame.stream_id,
        pos,
        count: 1,
        frame_len: len as u64,
        group: frame.slot.group,
        number: frame.slot.number,
        distance: frame.distance,
    }))
}

/// The first place where an item other than an index may start, also if the part ends in its name.
fn find_item_start(part: &[u8]) -> Option<usize> {
    let is_start = |&at: &usize| {
        matches!(part[at..], [_] | [SYNC, FRAME | SKIPPABLE | END, ..])
            || part[at..].starts_with(&MAGIC[..2])
    };
    memchr::memchr2_iter(SYNC, MAGIC[0], part).find(is_start)
}

//! SA-IS, the induced sort of Nong, Zhang and Chan (2009), for rotations.
//!
//! A position is S if its rotation is less than the next one, and L otherwise. An S position after
//! an L one is LMS, and the text from one LMS position through the next is an *LMS substring*.
//! Once the LMS positions are in order, two linear passes induce the order of all the rest. To get
//! them in order, each LMS substring is replaced by a *name* that sorts as it does, and that
//! *reduced text*, half as long at most, is sorted in the same way.
//!
//! This departs from the paper in four ways:
//! - The text is cyclic, so there is no sentinel. It must not be a power of a shorter string, and
//!   its reduced text then is none either.
//! - The substrings are not sorted by induction. If they repeat, `dictionary` collects the
//!   distinct ones by hashing, and `prefix_sort` sorts only those.
//! - If they are mostly distinct, `prefix_sort` sorts them all, and `refine` breaks the few ties
//!   without a recursion. It has a budget, past which the recursion runs after all. So the worst
//!   case is that of the prefix sort, O(n log n).
//! - The last induction, `induce_column`, moves whole runs, and writes the column as it goes.
//!
//! All levels work in one array. A level's result is at its front, and what must outlast a
//! recursion is at its back. Where a level does not fit, the sort gives up with `None`.

mod dictionary;
mod follow;
mod induce_column;
mod induce_names;
mod lms;
mod prefix_sort;
mod refine;
mod text;

use lms::Lms;
use prefix_sort::Strings;
use text::{Name, Symbol, Text, is_narrow};

use super::Entries;
use crate::stage::buffer::{carve, carve_back};
use crate::stage::progress;
use crate::stage::simd::prefetch;
use crate::stage::team::{Team, for_each};

/// What the levels lose to padding and alignment, all together.
const SLACK_BYTES: usize = 16 << 10;

/// The bytes of work to try first. A long block gets what the last induction needs, which is enough
/// unless more than 40% of its positions are LMS and their substrings are mostly distinct.
pub(super) fn usual_work_bytes(len: usize) -> usize {
    (5 * len).max((13 * len / 2).min(13 << 19)) + SLACK_BYTES
}

/// The bytes of work that are enough for every block. A level has a bit for each position, and at
/// most every other one is LMS. Each of those takes 4 bytes in the list, and 8 more: for the prefix
/// sort, or for a row and a bucket of the reduced text. The level below needs less than those 8.
pub(super) fn most_work_bytes(len: usize) -> usize {
    len.div_ceil(8) + len / 2 * (4 + 8) + SLACK_BYTES
}

/// Replaces `block`, which has these byte `counts`, with its last column. Giving up leaves it
/// as it was.
pub(super) fn transform(
    block: &mut [u8],
    counts: &[u32; 256],
    entries: &mut Entries,
    work: &mut [u8],
    team: &dyn Team,
) -> Option<()> {
    let (count, first) = sort_lms(Text::new(block, 256), work, team)?;
    progress::settle(block.len() as u64 / 10);
    induce_column::induce(block, counts, (count, first), entries, work, team);
    progress::settle(block.len() as u64 / 10);
    Some(())
}

/// Leaves the sorted LMS positions of `text` at the front of `work`. Returns how many there are,
/// and which comes first in the text.
fn sort_lms<S: Symbol>(
    text: Text<S>,
    mut work: &mut [u8],
    team: &dyn Team,
) -> Option<(usize, usize)> {
    let lms = Lms::mark(
        text.symbols,
        carve_back(&mut work, text.len().div_ceil(64))?,
    );
    let count = lms.count();
    // This holds the positions, then the names, and then the positions again.
    let list = carve_back::<u32>(&mut work, count + lms::SLACK)?;
    lms.list(list);
    let first = list[0] as usize;

    let alphabet = name(text, list, work, team)?;
    progress::settle(text.len() as u64 / 10);
    if let Some(alphabet) = alphabet {
        match is_narrow(alphabet) {
            true => sort_names::<u16>(list, count, alphabet, work, team)?,
            false => sort_names::<u32>(list, count, alphabet, work, team)?,
        }
    }
    lms.list(list);
    let (list, order) = (&*list, carve::<u32>(&mut work, count)?);
    for_each(team, order.chunks_mut(1 << 15), |order| {
        for at in 0..order.len() {
            if count > 1 << 19 {
                let ahead = order.get(at + 32).unwrap_or(&0);
                prefetch(list, induce_names::position(*ahead));
            }
            order[at] = list[induce_names::position(order[at])];
        }
    });
    Some((count, first))
}

/// Replaces the LMS positions in `list` with the reduced text, and returns the size of its
/// alphabet. Or else it needs no recursion, and leaves the order of that text at the front of `work`.
fn name<S: Symbol>(
    text: Text<S>,
    list: &mut [u32],
    mut work: &mut [u8],
    team: &dyn Team,
) -> Option<Option<usize>> {
    let count = list.len() - lms::SLACK;
    if let Some(alphabet) = dictionary::name(text, &mut list[..=count], work, team) {
        return Some(Some(alphabet));
    }
    let items = carve::<u64>(&mut work, count)?;
    let distinct = prefix_sort::sort(text, Strings::All(&list[..count + 2]), items, team);
    let list = &mut list[..count];
    // With few groups there are many repeats, and the recursion is the faster way.
    // SAFETY: `items` has each index once.
    if distinct * 5 >= count && unsafe { refine::sort(items, list, team) } {
        let order: &mut [u32] = bytemuck::cast_slice_mut(items);
        let low_half = usize::from(cfg!(target_endian = "big"));
        (0..count).for_each(|at| order[at] = order[2 * at + low_half]);
        return Some(None);
    }
    let alphabet = prefix_sort::count_groups(items);
    match is_narrow(alphabet) {
        true => prefix_sort::write_names::<u16>(items, bytemuck::cast_slice_mut(list)),
        false => prefix_sort::write_names::<u32>(items, list),
    }
    Some(Some(alphabet))
}

/// Leaves the sorted positions of a reduced text at the front of `work`.
fn sort_names<N: Name>(
    room: &[u32],
    len: usize,
    alphabet: usize,
    work: &mut [u8],
    team: &dyn Team,
) -> Option<()> {
    let text = Text::<N>::new(&bytemuck::cast_slice(room)[..len], alphabet);
    let (count, _) = sort_lms(text, work, team)?;
    induce_names::induce(text, count, work)?;
    Some(())
}

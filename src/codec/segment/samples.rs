//! Says whether the errors of predicted samples are better coded in their own order.
//!
//! In a photograph or a recording, an error's size follows those of its neighbours, which the sort
//! would scatter. In a drawing, or where stretches repeat, the sort gains more than that.

use super::Scope;
use super::entry_rows::EntryRows;
use crate::codec::Workspace;
use crate::stage::filter::{Filter, FilterSet, Text, holds_samples, rewriters_in};
use crate::stage::models::codes::{self, Numbering};
use crate::stage::models::column;
use crate::stage::progress::Part;

const TRIAL_LEN: usize = 1 << 17;

/// `filtered` is the output of the record filter.
pub(super) fn lose_by_sorting(filtered: &[u8], workspace: &mut Workspace) -> bool {
    if !holds_samples(filtered) {
        return false;
    }
    // Samples of two bytes have their low bytes, which cost the most, in the first half.
    let start = filtered.len().saturating_sub(TRIAL_LEN) / 4;
    let mut trial = filtered[start..][..filtered.len().min(TRIAL_LEN)].to_vec();
    let (mut unsorted, mut sorted) = (Vec::new(), Vec::new());
    codes::encode(&trial, Numbering::Plain, &mut unsorted, &mut Part::take(0));
    EntryRows::sort(&mut trial, Scope::Block, workspace.scratch, &|| 1);
    column::encode(&trial, &mut sorted, &mut Part::take(0));
    // The sort goes on learning on the whole text.
    unsorted.len() + unsorted.len() / 64 < sorted.len() && !has_far_repeats(filtered)
}

/// Whether the LZP filter takes away over one run in 32. It also shortens runs, which proves nothing.
fn has_far_repeats(bytes: &[u8]) -> bool {
    let runs = |bytes: &[u8]| super::huffman::Runs::of(bytes).count;
    let mut text = Text::default();
    text.bytes.extend(bytes);
    let mut lzp = rewriters_in(FilterSet::NONE.with(Filter::Lzp));
    let all = runs(bytes);
    lzp.any(|row| (row.run)(&mut text, false)) && runs(&text.bytes) < all - all / 32
}

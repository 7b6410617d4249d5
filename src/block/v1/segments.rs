//! The payload of a block with a structure filter: the filter's output, in segments.

use crate::block::stats::{CodingStats, Structure};
use crate::block::{Packed, Recipe};
use crate::codec::Workspace;
use crate::codec::segment::{Coding, Entropy, MAX_FILTER_GROWTH, Segment, SortStats, decode_all};
use crate::stage::Malformed;
use crate::stage::bytes::{set_len, take_bytes, take_len, take_number};
use crate::stage::filter::{Filter, FilterSet};

const MAX_SEGMENTS: usize = 1024;
/// Added to a method's code for a segment that is not sorted.
const UNSORTED: u64 = 2;
const MISFIT: Malformed = Malformed("its segments do not fit it");

/// Replaces `out` with the block, whose length the caller checks.
pub(in crate::block) fn decode(
    packed: Packed,
    (entropy, filter): (Entropy, Filter),
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    let segments = read(packed, entropy)?;
    let (mut filtered, mut sums) = (std::mem::take(workspace.heap), SortStats::default());
    set_len(&mut filtered, segments.iter().map(|own| own.len).sum());
    let wanted = stats.is_some().then_some(&mut sums);
    decode_all(&segments, workspace, &mut filtered, wanted)?;
    workspace.release_scratch_after(packed.len);
    super::undo(filter, &filtered, packed.len, out)?;
    if let Some(stats) = stats {
        let summary = super::summarize(filter, &filtered);
        let structure = summary.map(|summary| Structure::of_v1(&segments, summary, out));
        *stats = Some(CodingStats::new(sums, structure));
    }
    *workspace.heap = filtered;
    Ok(())
}

/// A segment's coding has the code of a frame's recipe. `entropy` is the block's.
fn coding_of(code: u64, entropy: Entropy) -> Option<Coding> {
    if code == Recipe::Plain(Coding::Sorted(entropy, FilterSet::NONE)).code() + UNSORTED {
        return Some(Coding::Unsorted(entropy));
    }
    match Recipe::from_code(code)? {
        Recipe::Plain(coding) if coding.filters().has(Filter::Words) => None,
        Recipe::Plain(coding) if coding.entropy().is_none_or(|own| own == entropy) => Some(coding),
        _ => None,
    }
}

fn read(packed: Packed<'_>, entropy: Entropy) -> Result<Vec<Segment<'_>>, Malformed> {
    let (mut rest, mut max_len) = (packed.payload, packed.len + MAX_FILTER_GROWTH);
    let mut heads = Vec::new();
    for _ in 0..take_len(&mut rest, MAX_SEGMENTS)? {
        let coding = coding_of(take_number(&mut rest)?, entropy);
        let len = take_len(&mut rest, max_len)?;
        let coding = coding.filter(|_| len > 0).ok_or(MISFIT)?;
        heads.push((coding, len, take_len(&mut rest, len)?));
        max_len -= len;
    }
    let mut segments = Vec::new();
    for (coding, len, payload_len) in heads {
        let payload = take_bytes(&mut rest, payload_len)?;
        segments.push(Segment {
            coding,
            len,
            payload,
        });
    }
    rest.is_empty().then_some(segments).ok_or(MISFIT)
}

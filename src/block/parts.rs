//! The payload of a block with trees: its *parts*, each coded alone, and the *extents* that say which
//! stretches of the block each part is made of.
//!
//! A tar of logs and programs may have two parts and many extents. So all its logs share their
//! templates, and all its programs one sort.

use std::ops::Range;

use super::describe::Describer;
use super::{CodingStats, Packed};
use crate::codec::Workspace;
use crate::codec::output::SLACK;
use crate::codec::payload::Part;
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, set_len, take_len};
use crate::stage::filter::FilterSet;

pub(super) const MAX_PARTS: usize = 256;
const MAX_EXTENTS: usize = 4096;
const MISFIT: Malformed = Malformed("its parts do not fit it");

/// A part as the encoder has it.
pub(super) struct CodedPart {
    /// Its stretches of the block, in order.
    pub ranges: Vec<Range<usize>>,
    pub payload: Vec<u8>,
    pub filters: FilterSet,
}

/// Appends `parts`, which cover the block.
pub(super) fn write(mut parts: Vec<CodedPart>, out: &mut Vec<u8>) {
    parts.sort_by_key(|part| part.ranges[0].start);
    put_number(out, parts.len() as u64 - 1);
    if parts.len() > 1 {
        let mut extents = Vec::new();
        for (number, part) in (0..).zip(&parts) {
            extents.extend(
                part.ranges
                    .iter()
                    .map(|range| (range.start, number, range.len())),
            );
        }
        extents.sort_unstable();
        put_number(out, extents.len() as u64);
        for (_, number, len) in extents {
            put_number(out, number);
            put_number(out, len as u64);
        }
    }
    parts.into_iter().for_each(|part| out.extend(part.payload));
}

/// A stretch of the block: the next `len` bytes of a part.
struct Extent {
    part: usize,
    len: usize,
}

fn read(packed: Packed<'_>) -> Result<(Vec<Extent>, Vec<Part<'_>>), Malformed> {
    let mut rest = packed.payload;
    let mut lens = vec![0; take_len(&mut rest, MAX_PARTS - 1)? + 1];
    let (mut extents, mut left) = (Vec::new(), packed.len);
    if let [only] = &mut lens[..] {
        *only = std::mem::take(&mut left);
    } else {
        for _ in 0..take_len(&mut rest, MAX_EXTENTS)? {
            let (part, len) = (
                take_len(&mut rest, lens.len() - 1)?,
                take_len(&mut rest, left)?,
            );
            (lens[part], left) = (lens[part] + len, left - len);
            extents.push(Extent { part, len });
        }
    }
    if left > 0 || lens.contains(&0) || extents.iter().any(|extent| extent.len == 0) {
        return Err(MISFIT);
    }
    let parts = lens
        .into_iter()
        .map(|len| Part::read(&mut rest, len))
        .collect::<Result<_, _>>()?;
    rest.is_empty().then_some((extents, parts)).ok_or(MISFIT)
}

/// Replaces `out` with the block.
pub(super) fn decode(
    packed: Packed,
    filters: FilterSet,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    let (extents, parts) = read(packed)?;
    let mut describer = stats
        .is_some()
        .then(|| Describer::new(filters, parts.len()));
    if let (
        [
            Part {
                has_tree: false,
                segments,
                ..
            },
        ],
        None,
    ) = (&parts[..], &describer)
    {
        workspace.release_large_bytes();
        return segments[0].decode(workspace, out, None);
    }
    set_len(out, packed.len + SLACK);
    let mut starts = vec![0];
    for part in &parts {
        let start = starts[starts.len() - 1];
        let room = &mut out[start..start + part.len + SLACK];
        match &mut describer {
            Some(describer) => describer.decode(part, packed.len, workspace, room)?,
            None => part.decode(packed.len, workspace, room)?,
        }
        starts.push(start + part.len);
    }
    out.truncate(packed.len);
    if !extents.is_sorted_by_key(|extent| extent.part) {
        workspace.release_scratch_after(packed.len);
        out.clone_into(workspace.spare);
        out.clear();
        for Extent { part, len } in extents {
            out.extend(&workspace.spare[starts[part]..][..len]);
            starts[part] += len;
        }
    }
    if let Some((stats, describer)) = stats.zip(describer) {
        *stats = Some(describer.finish(out));
    }
    Ok(())
}

//! Decodes segments, in any coding.

use super::{Coding, Entropy, SortStats, pieces, sorted, stored, unsorted};
use crate::codec::Workspace;
use crate::stage::Malformed;
use crate::stage::bits::BitReader;
use crate::stage::bytes::set_len;
use crate::stage::filter::FilterSet;
use crate::stage::mtf::Rule;

pub(crate) const WRONG_LENGTH: Malformed = Malformed("it decodes to the wrong length");

#[derive(Clone, Copy)]
pub(crate) struct Segment<'a> {
    pub coding: Coding,
    /// Its length when decoded, which is not zero.
    pub len: usize,
    pub payload: &'a [u8],
}

/// Fills `out` with the bytes of all `segments`, on as many threads as are idle. If `stats` is
/// given, the figures of those that are entropy-coded are added to it.
pub(crate) fn decode_all(
    segments: &[Segment],
    workspace: &mut Workspace,
    mut out: &mut [u8],
    stats: Option<&mut SortStats>,
) -> Result<(), Malformed> {
    let mut outcomes = vec![(Ok(()), None); segments.len()];
    let jobs = segments
        .iter()
        .zip(&mut outcomes)
        .map(|(segment, outcome)| {
            let out = out.split_off_mut(..segment.len);
            let out = out.expect("the lengths add up");
            (segment.len, (segment, out, outcome))
        });
    let wants_stats = stats.is_some();
    workspace.for_each(
        jobs.collect(),
        |(segment, out, (outcome, own)), workspace| {
            *outcome = segment.fill(workspace, out, wants_stats.then_some(own));
        },
    );
    if let Some(stats) = stats {
        let each = outcomes.iter().filter_map(|outcome| outcome.1);
        *stats = each.fold(*stats, SortStats::plus);
    }
    outcomes.into_iter().try_for_each(|outcome| outcome.0)
}

impl Segment<'_> {
    /// Replaces `out` with its bytes. An entropy-coded segment fills `stats`, if given.
    pub(crate) fn decode(
        &self,
        workspace: &mut Workspace,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<SortStats>>,
    ) -> Result<(), Malformed> {
        if let Coding::Sorted(entropy, filters) | Coding::Filtered(entropy, filters) = self.coding {
            sorted::decode(self, (entropy, filters), workspace, out, stats)?;
            return (out.len() == self.len).then_some(()).ok_or(WRONG_LENGTH);
        }
        self.check_payload_len()?;
        set_len(out, self.len);
        self.fill(workspace, out, stats)
    }

    fn check_payload_len(&self) -> Result<(), Malformed> {
        match (self.coding, self.payload.len()) {
            (Coding::Stored, len) if len != self.len => Err(WRONG_LENGTH),
            (Coding::Constant, 0 | 2..) => Err(Malformed("a constant block is not one byte")),
            _ => Ok(()),
        }
    }

    /// Like [`decode`](Self::decode), into a slice of the segment's length.
    fn fill(
        &self,
        workspace: &mut Workspace,
        out: &mut [u8],
        stats: Option<&mut Option<SortStats>>,
    ) -> Result<(), Malformed> {
        self.check_payload_len()?;
        let reader = BitReader::new(self.payload);
        match self.coding {
            Coding::Stored => {
                out.copy_from_slice(self.payload);
                stored::mask(out, workspace.crc);
            }
            Coding::Constant => out.fill(self.payload[0]),
            Coding::Sorted(entropy, FilterSet::NONE) => {
                sorted::unsort(entropy, reader, workspace, out, stats)?;
            }
            // A filter may need more room than the segment has.
            Coding::Sorted(..) | Coding::Filtered(..) => {
                let mut bytes = std::mem::take(workspace.spare);
                self.decode(workspace, &mut bytes, stats)?;
                out.copy_from_slice(&bytes);
                *workspace.spare = bytes;
            }
            Coding::Unsorted(entropy) => {
                let (tables, table_bits) = match entropy {
                    Entropy::Huffman => unsorted::decode(self.payload, out)
                        .map(|read| (read.tables.len(), read.table_bits))?,
                    _ => pieces::decode(reader, entropy, workspace.share, out).map(|()| (0, 0))?,
                };
                if let Some(stats) = stats {
                    let scratch = &mut *workspace.scratch;
                    *stats = Some(SortStats::of(out, Rule::Plain, tables, table_bits, scratch));
                }
            }
        }
        Ok(())
    }
}

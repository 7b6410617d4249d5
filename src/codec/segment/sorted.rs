//! One text through the filters that keep it whole, the sort and an entropy coder, and back. The
//! errors of predicted samples may go without the sort.

use super::entry_rows::EntryRows;
use super::{Coding, Content, Entropy, Scope, Segment, SortStats, huffman, pieces, samples, words};
use crate::codec::Workspace;
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::bwt::MAX_PACKED_LEN;
use crate::stage::bytes::set_len;
use crate::stage::filter::{Filter, FilterSet, Text, rewriters_in};
use crate::stage::mtf::Rule;

/// The most that the filters' parameters may add to a text.
pub(crate) const MAX_FILTER_GROWTH: usize = 1024;
/// So many runs cost some 250 times as much as an entry row. A block that shrinks to almost nothing
/// gets half the rows, which slows its walk a little.
const RUNS_FOR_A_ROW: usize = 700;
const MIN_ROWS: usize = 32;

/// The filters that are worth their time before `entropy`. Of each group, the first that suits runs.
fn filter_groups(entropy: Entropy) -> &'static [&'static [Filter]] {
    match entropy {
        Entropy::Huffman => &[&[Filter::X86], &[Filter::Repeats]],
        Entropy::Mixing2 => &[
            &[Filter::Unwrap],
            &[Filter::Records, Filter::X86, Filter::Text],
            &[Filter::Lzp],
        ],
        _ => &[
            &[Filter::Records, Filter::X86, Filter::Text],
            &[Filter::Lzp],
        ],
    }
}

/// Appends the payload of `bytes`, which are not empty, and returns its coding.
pub(super) fn encode(
    bytes: &[u8],
    entropy: Entropy,
    scope: Scope,
    tries_words: bool,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> Coding {
    let mut text = Text {
        bytes: std::mem::take(workspace.spare),
        ..Text::default()
    };
    bytes.clone_into(&mut text.bytes);
    let mut filters = FilterSet::NONE;
    for group in filter_groups(entropy) {
        let group = group.iter().copied().fold(FilterSet::NONE, FilterSet::with);
        if let Some(row) = rewriters_in(group).find(|row| (row.run)(&mut text, false)) {
            filters = filters.with(row.filter);
            if entropy == Entropy::Mixing2
                && row.filter == Filter::Records
                && samples::lose_by_sorting(&text.bytes, workspace)
            {
                let mut writer = BitWriter::new(payload);
                write_side_data(&text, text.bytes.len(), filters, &mut writer);
                pieces::encode(
                    &text.bytes,
                    Entropy::Codes1,
                    Content::Ids,
                    workspace.share,
                    writer,
                );
                *workspace.spare = text.bytes;
                return Coding::Filtered(Entropy::Codes1, filters);
            }
        }
    }
    let filtered_len = text.bytes.len();
    // A mixing model takes as long for codes as for their text, and does worse on them.
    if tries_words
        && entropy == Entropy::Huffman
        && words::substitute(&mut text.bytes, workspace, payload)
    {
        filters = filters.with(Filter::Words);
    }
    let mut writer = BitWriter::new(payload);
    write_side_data(&text, filtered_len, filters, &mut writer);
    // Beside a mixing model, the walk is a small part of the time.
    let scope = match entropy {
        Entropy::Huffman => scope,
        _ => Scope::Block,
    };
    let (mut rows, counts) =
        EntryRows::sort(&mut text.bytes, scope, workspace.scratch, workspace.share);
    let runs = huffman::Runs::of(&text.bytes);
    rows.thin(MIN_ROWS.max(runs.count / RUNS_FOR_A_ROW));
    rows.write(&mut writer, text.bytes.len());
    if entropy == Entropy::Huffman {
        huffman::encode(&text.bytes, &counts, runs, scope, workspace.scratch, writer);
    } else {
        workspace.release_scratch_after(bytes.len());
        pieces::encode(&text.bytes, entropy, Content::Text, workspace.share, writer);
    }
    *workspace.spare = text.bytes;
    Coding::Sorted(entropy, filters)
}

fn write_side_data(text: &Text, filtered_len: usize, filters: FilterSet, writer: &mut BitWriter) {
    if changes_length(filters) {
        writer.put(filtered_len as u32, 32);
    }
    rewriters_in(filters).for_each(|row| text.write_side(row.side_width, writer));
}

fn changes_length(filters: FilterSet) -> bool {
    rewriters_in(filters).any(|row| !row.keeps_length)
}

/// Replaces `out` with the text, whose length the caller checks.
pub(super) fn decode(
    segment: &Segment,
    (entropy, filters): (Entropy, FilterSet),
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<SortStats>>,
) -> Result<(), Malformed> {
    let max_len = segment.len + MAX_FILTER_GROWTH;
    let mut payload = segment.payload;
    let words = filters
        .has(Filter::Words)
        .then(|| words::Header::read(&mut payload, max_len, workspace))
        .transpose()?;
    let mut reader = BitReader::new(payload);
    let len = match changes_length(filters) {
        true => reader.take(32) as usize,
        false => segment.len,
    };
    let sorted_len = words.as_ref().map_or(len, |words| words.codes_len);
    if sorted_len == 0 || sorted_len > len || len > max_len {
        return Err(Malformed("the filtered length is out of range"));
    }
    let mut text = Text::default();
    for row in rewriters_in(filters) {
        text.read_side(row.side_width, max_len, &mut reader)?;
    }
    // Room for the whole text now, so that the buffer does not grow again.
    set_len(out, len.max(segment.len));
    out.truncate(len);
    let inner = &mut out[..sorted_len];
    if let Coding::Filtered(..) = segment.coding {
        pieces::decode(reader, entropy, workspace.share, inner)?;
        if let Some(stats) = stats {
            *stats = Some(SortStats::of(inner, Rule::Plain, 0, 0, workspace.scratch));
        }
    } else {
        unsort(entropy, reader, workspace, inner, stats)?;
    }
    if let Some(words) = words {
        words.expand(out, workspace)?;
    }
    if entropy != Entropy::Huffman && changes_length(filters) {
        workspace.release_scratch_after(segment.len);
    }
    text.bytes = std::mem::take(out);
    let mut rows = rewriters_in(filters).rev();
    let outcome = rows.try_for_each(|row| (row.undo)(&mut text, &mut Vec::new(), max_len));
    *out = text.bytes;
    outcome
}

/// Fills `out` from the part of the payload that `reader` has left.
pub(super) fn unsort(
    entropy: Entropy,
    mut reader: BitReader,
    workspace: &mut Workspace,
    out: &mut [u8],
    stats: Option<&mut Option<SortStats>>,
) -> Result<(), Malformed> {
    let (len, scratch, share) = (out.len(), &mut *workspace.scratch, workspace.share);
    let rows = EntryRows::read(&mut reader, len)?;
    if entropy == Entropy::Huffman {
        let column = huffman::Column::read(reader, len)?;
        if stats.is_none() && len <= MAX_PACKED_LEN {
            return column.unsort(&rows, scratch, share, out);
        }
        column.write(out)?;
        if let Some(stats) = stats {
            *stats = Some(column.stats(out, scratch));
        }
    } else {
        pieces::decode(reader, entropy, share, out)?;
        if let Some(stats) = stats {
            *stats = Some(SortStats::of(out, Rule::Plain, 0, 0, scratch));
        }
    }
    rows.unsort(out, scratch, share)
}

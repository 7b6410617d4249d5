//! One text through the filters that keep it whole, the sort and a method's coder, and back.

use super::entry_rows::EntryRows;
use super::{
    CodingStats, MAX_FILTER_GROWTH, Method, Packed, Recipe, SMALL_BLOCK_LEN, Scope, Share, extreme,
    huffman,
};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::MAX_PACKED_LEN;
use crate::stage::bytes::set_len;
use crate::stage::filter::{Kind, TABLE, Text};
use crate::stage::mtf::Rule;

/// So many runs cost some 250 times as much as an entry row. A block that shrinks to almost nothing
/// gets half the rows, which slows its walk a little.
const RUNS_FOR_A_ROW: usize = 700;
const MIN_ROWS: usize = 32;

/// Appends the payload of `text`, which is not empty and is used up.
pub(super) fn encode(
    text: &mut Text,
    method: Method,
    scope: Scope,
    scratch: &mut Buffer,
    share: Share,
    payload: &mut Vec<u8>,
) -> Recipe {
    let (mut recipe, len) = (Recipe::plain(method), text.bytes.len());
    for row in TABLE.iter().filter(|row| row.kind != Kind::Structure) {
        let serves = if method == Method::Extreme {
            row.for_extreme
        } else {
            row.for_huffman
        };
        let is_ruled_out = row.unless.iter().any(|&filter| recipe.has(filter));
        if serves && !is_ruled_out && (row.run)(text, false) {
            recipe = recipe.with(row.filter);
        }
    }
    let mut writer = BitWriter::new(payload);
    if recipe.changes_length() {
        writer.put(text.bytes.len() as u32, 32);
    }
    recipe
        .rows()
        .for_each(|row| text.write_side(row.side_width, &mut writer));
    // Under `extreme`, the walk is a small part of the time.
    let scope = if method == Method::Extreme {
        Scope::Block
    } else {
        scope
    };
    let (mut rows, counts) = EntryRows::sort(&mut text.bytes, scope, scratch, share);
    let runs = huffman::Runs::of(&text.bytes);
    rows.thin(MIN_ROWS.max(runs.count / RUNS_FOR_A_ROW));
    rows.write(&mut writer, text.bytes.len());
    if method == Method::Extreme {
        release_if_large(scratch, len);
        extreme::encode(&text.bytes, share, writer);
    } else {
        huffman::encode(&text.bytes, &counts, runs, scope, scratch, writer);
    }
    recipe
}

/// The scratch of a large block is most of the memory in use: give it back before the next stage
/// asks for more.
pub(super) fn release_if_large(scratch: &mut Buffer, len: usize) {
    if len > SMALL_BLOCK_LEN {
        *scratch = Buffer::default();
    }
}

/// Replaces `out` with the text, whose length the caller checks.
pub(super) fn decode(
    packed: Packed,
    scratch: &mut Buffer,
    share: Share,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    let (recipe, max_len) = (packed.recipe, packed.len + MAX_FILTER_GROWTH);
    let mut reader = BitReader::new(packed.payload);
    let len = match recipe.changes_length() {
        true => reader.take(32) as usize,
        false => packed.len,
    };
    if len == 0 || len > max_len {
        return Err(Malformed("the filtered length is out of range"));
    }
    let mut text = Text::default();
    for row in recipe.rows() {
        text.read_side(row.side_width, max_len, &mut reader)?;
    }
    // Room for the whole block now, so that the buffer does not grow again.
    set_len(out, len.max(packed.len));
    out.truncate(len);
    unsort(recipe.method, reader, scratch, share, out, stats)?;
    if recipe.method == Method::Extreme && recipe.changes_length() {
        release_if_large(scratch, packed.len);
    }
    text.bytes = std::mem::take(out);
    let mut rows = recipe.rows().rev();
    let outcome = rows.try_for_each(|row| (row.undo)(&mut text, &mut Vec::new(), max_len));
    *out = text.bytes;
    outcome
}

/// Fills `out` from the part of the payload that `reader` has left.
fn unsort(
    method: Method,
    mut reader: BitReader,
    scratch: &mut Buffer,
    share: Share,
    out: &mut [u8],
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    let len = out.len();
    let rows = EntryRows::read(&mut reader, len)?;
    if method == Method::Extreme {
        extreme::decode(reader, share, out)?;
        if let Some(stats) = stats {
            *stats = Some(CodingStats::of(out, Rule::Plain, 0, 0, scratch));
        }
    } else {
        let column = huffman::Column::read(reader, len)?;
        if stats.is_none() && len <= MAX_PACKED_LEN {
            return column.unsort(&rows, scratch, share, out);
        }
        column.write(out)?;
        if let Some(stats) = stats {
            *stats = Some(column.stats(out, scratch));
        }
    }
    rows.unsort(out, scratch, share)
}

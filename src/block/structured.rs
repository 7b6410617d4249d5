//! Blocks of lines, tables and records: picks a structure filter, and codes its streams.

use super::{
    CodingStats, MAX_FILTER_GROWTH, Method, Packed, Recipe, Scope, Share, probe, segments, sorted,
};
use crate::stage::Malformed;
use crate::stage::buffer::Buffer;
use crate::stage::filter::{Kind, Row, TABLE, Text};

/// In a shorter block, the filter's header and tables eat what it gains.
const MIN_LEN: usize = 2000;

/// What a filter makes of a sample, in hundredths of the plain size. A sample understates a filter,
/// which has more tables to pay for.
const CERTAIN: usize = 96;
const PROMISING: usize = 104;
const HOPELESS: usize = 110;
/// A sample of a shorter block is so much of it that it hardly understates.
const MIN_UNDERSTATED_LEN: usize = 500_000;

/// Puts the payload of `block` in the empty `payload`, if a structure filter pays.
pub(super) fn encode(
    block: &[u8],
    crc: u32,
    method: Method,
    text: &mut Text,
    scratch: &mut Buffer,
    share: Share,
    payload: &mut Vec<u8>,
) -> Option<Recipe> {
    let mut rows: Vec<&Row> = Vec::new();
    for row in TABLE
        .iter()
        .filter(|row| row.kind == Kind::Structure && block.len() >= MIN_LEN)
    {
        if !rows.iter().any(|other| row.unless.contains(&other.filter)) && (row.suits)(block) {
            rows.push(row);
        }
    }
    if rows.is_empty() {
        return None;
    }
    let chosen = Trials {
        crc,
        method,
        text,
        scratch,
        share,
    }
    .choose(block, &rows)?;
    payload.extend(chosen.payload);
    Some(chosen.recipe)
}

struct Coded {
    recipe: Recipe,
    payload: Vec<u8>,
    /// Whether the filter left little text, which is the sign that it has understood the data.
    is_convincing: bool,
}

fn smaller(a: Coded, b: Coded) -> Coded {
    if b.payload.len() < a.payload.len() {
        b
    } else {
        a
    }
}

/// Codes a block, or a sample of it, in one way after another.
struct Trials<'a> {
    crc: u32,
    method: Method,
    text: &'a mut Text,
    scratch: &'a mut Buffer,
    share: Share<'a>,
}

impl Trials<'_> {
    /// The smallest coding that is worth finding; `None` stands for the plain one. Coding a whole
    /// block in two ways takes too long, so a sample decides wherever it can.
    fn choose(&mut self, block: &[u8], rows: &[&Row]) -> Option<Coded> {
        let Some(sample) = sample_of(block) else {
            let all: Vec<Coded> = rows
                .iter()
                .filter_map(|row| self.filtered(row, block, true))
                .collect();
            return Some(all.into_iter().fold(self.plain(block), smaller));
        };
        let plain = self.plain(&sample).payload.len();
        let on_sample = |trials: &mut Self, row: &Row| {
            let coded = trials.filtered(row, &sample, false);
            coded.map_or(usize::MAX, |coded| coded.payload.len() * 100 / plain)
        };
        let (row, share) = match rows {
            &[row] => (row, None),
            _ => rows
                .iter()
                .map(|&row| (row, Some(on_sample(self, row))))
                .min_by_key(|pair| pair.1)?,
        };
        if share.is_some_and(|share| share > HOPELESS) {
            return None;
        }
        // The filter's tables take the room of the sort's.
        self.scratch.shrink();
        let whole = self.filtered(row, block, true)?;
        let promised = plain as u64 * block.len() as u64 / sample.len() as u64;
        let enough = if block.len() < MIN_UNDERSTATED_LEN {
            CERTAIN
        } else {
            PROMISING
        };
        let is_clear = (whole.payload.len() as u64) < promised + promised / 16
            && (whole.is_convincing || share.unwrap_or_else(|| on_sample(self, row)) < enough)
            && !probe::lines_come_again(block, whole.payload.len());
        Some(if is_clear {
            whole
        } else {
            smaller(self.plain(block), whole)
        })
    }

    fn plain(&mut self, bytes: &[u8]) -> Coded {
        let mut payload = Vec::new();
        bytes.clone_into(&mut self.text.bytes);
        let recipe = sorted::encode(
            self.text,
            self.method,
            Scope::Block,
            self.scratch,
            self.share,
            &mut payload,
        );
        Coded {
            recipe,
            payload,
            is_convincing: false,
        }
    }

    /// `None` if the filter of `row` makes `bytes` longer.
    fn filtered(&mut self, row: &Row, bytes: &[u8], is_block: bool) -> Option<Coded> {
        let (text, mut payload) = (&mut *self.text, Vec::new());
        bytes.clone_into(&mut text.bytes);
        (row.run)(text, true);
        if text.bytes.len() > bytes.len() + MAX_FILTER_GROWTH {
            return None;
        }
        // These filters are intricate and undoing one is cheap, so none is taken on trust.
        let is_exact = !is_block || is_undone(row, text, bytes);
        debug_assert!(is_exact, "the {} filter is wrong", row.name);
        if !is_exact {
            return None;
        }
        let is_short = text.bytes.len() * 2 < bytes.len();
        let text_cost = segments::encode(
            text,
            self.method,
            self.crc,
            self.scratch,
            self.share,
            &mut payload,
        );
        let recipe = Recipe::plain(self.method).with(row.filter);
        Some(Coded {
            recipe,
            is_convincing: is_short
                && (row.is_proved_by_length || text_cost * 3 < payload.len() * 2),
            payload,
        })
    }
}

/// Whether the inverse turns `text` into `original`. The text stays as it is.
fn is_undone(row: &Row, text: &mut Text, original: &[u8]) -> bool {
    let mut spare = Vec::new();
    let is_undone = (row.undo)(text, &mut spare, original.len()).is_ok();
    std::mem::swap(&mut text.bytes, &mut spare);
    is_undone && spare == original
}

/// Whole lines from a few places of `block`, unless that would be much of it.
fn sample_of(block: &[u8]) -> Option<Vec<u8>> {
    const STRETCHES: usize = 3;
    let len = (block.len() / 40).max(15_000) / STRETCHES;
    if block.len() <= 2 * STRETCHES * len {
        return None;
    }
    let mut sample = Vec::with_capacity(STRETCHES * len);
    for part in block.chunks_exact(block.len() / STRETCHES) {
        let stretch = &part[(part.len() - len) / 2..][..len];
        let ends = (
            memchr::memchr(b'\n', stretch),
            memchr::memrchr(b'\n', stretch),
        );
        sample.extend(match ends {
            (Some(first), Some(last)) if last - first > len / 2 => &stretch[first + 1..=last],
            _ => stretch,
        });
    }
    Some(sample)
}

/// Replaces `out` with the block, whose length the caller checks.
pub(super) fn decode(
    row: &Row,
    packed: Packed,
    text: &mut Text,
    scratch: &mut Buffer,
    share: Share,
    out: &mut Vec<u8>,
    stats: Option<&mut Option<CodingStats>>,
) -> Result<(), Malformed> {
    let mut segments = segments::read(packed, packed.len + MAX_FILTER_GROWTH)?;
    segments::decode(
        &mut segments,
        packed.crc,
        stats.is_some(),
        scratch,
        share,
        &mut text.bytes,
    )?;
    sorted::release_if_large(scratch, packed.len);
    (row.undo)(text, out, packed.len)?;
    // The block is now in the text, and the filter's output in `out`.
    std::mem::swap(&mut text.bytes, out);
    if let Some(stats) = stats {
        *stats = Some(CodingStats::of_segments(
            &segments,
            (row.describe)(&text.bytes, out),
            out,
        ));
    }
    Ok(())
}
